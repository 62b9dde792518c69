"""What a check declares, what it can ask about a logged year, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Literal, NamedTuple

from wakelog.contract.ship import Ship

Severity = Literal["error", "warning", "info"]

# One value for each hour. None means that the value is not known.
Hourly = Sequence[float | None]


@dataclass(frozen=True, kw_only=True)
class Finding:
    """Something that a reader must know before trusting the figures.

    Findings with the same code, meter and subject are shown as one.

    code: its kind, as lower-case words joined by _.
    severity: an "error" keeps the year incomplete until it is corrected or accepted. A "warning"
        should be looked at. An "info" is advice.
    message: one or two sentences: what was seen, how much is at stake, and what to do.
    meter: the id of the meter that it is about, if any.
    subject: what else it is about, such as a fuel or a role.
    start, end: the time that it is about, in UTC.
    fuel_t: the fuel that may be missing, as tonnes of HFO. For an error, it widens the CII's range.
    distance_nm: the miles that may be too many. For an error, it widens the range too.
    count: how often it was seen. An acceptance ends if this, the time or an amount grows by 10%.
    """

    code: str
    severity: Severity
    message: str
    meter: str | None = None
    subject: str | None = None
    start: datetime | None = None
    end: datetime | None = None
    fuel_t: float = 0
    distance_nm: float = 0
    count: int = 1


class Anomaly(NamedTuple):
    """Something unusual in a meter's readings, and how it was counted.

    time: the time of the reading, in UTC.
    kind: such as "reset", "dip" or "replaced". The manual lists them.
    amount: what the decision added to the total or left out of it, in t, kWh or nm.
    """

    time: datetime
    kind: str
    amount: float


@dataclass(frozen=True, kw_only=True)
class LoggedMeter:
    """A meter or sensor that is in use.

    id, kind, role, return_of, part_of, measures: as in its settings.
    unit: "t", "kWh" or "nm". For a sensor, its own unit.
    fuels: the fuels that it carried.
    total: what it counted, in `unit`.
    highest_per_hour: its `max_rate` in `unit`, or the default for it.
    anomalies: in order of time.
    """

    id: str
    kind: str
    role: str | None
    return_of: str | None
    part_of: str | None
    measures: str | None
    unit: str | None
    fuels: tuple[str, ...]
    total: float
    highest_per_hour: float
    anomalies: Sequence[Anomaly]


@dataclass(frozen=True, kw_only=True)
class LoggedPeriod:
    """A declared period.

    id, kind: its number, and the name of its period kind.
    start, end: in UTC. `end` is None while it is open.
    """

    id: str
    kind: str
    start: datetime
    end: datetime | None


class TankBalance(NamedTuple):
    """One fuel between two successive soundings.

    start, end: the times of the soundings, in UTC.
    by_tanks_t: the tonnes used, by the soundings and the deliveries.
    recorded_t: the tonnes used, by the meters and entries.
    stock_t: the larger of the two soundings.
    """

    start: datetime
    end: datetime
    by_tanks_t: float
    recorded_t: float
    stock_t: float


@dataclass(frozen=True, kw_only=True)
class LoggedFuel:
    """One fuel that the ship burned or has on board.

    name: its name.
    cf: tonnes of CO2 per tonne.
    is_oil: whether it is a fuel oil or gas oil.
    burned_t: what the meters and entries give for the year.
    is_on_record: whether any delivery or sounding so far shows it on board.
    balances: one for each two successive soundings.
    """

    name: str
    cf: float
    is_oil: bool
    burned_t: float
    is_on_record: bool
    balances: Sequence[TankBalance]


class LoggedYear(ABC):
    """A year so far, or a part of one, as a check receives it.

    An hour is unknown if it has a gap, or only a share of a figure for more than 36 hours.

    ship: the ship's particulars.
    ship_types: the name of its type, then those of the type's bases.
    start, hours: the first hour, in UTC, and the number of hours.
    consumers: the names of the roles that burn fuel.
    generators: those of them that make electric power.
    not_used: the consumers that the ship states that it lacks.
    meters, fuels: by id and by name.
    periods: those that overlap the year, in order of time.
    share_of_reference: the CII before deductions, divided by the reference line. None with gaps.
    logged_totals: by role, the meters' and the log's totals over the time that both cover.
    """

    ship: Ship
    ship_types: Sequence[str]
    start: datetime
    hours: int
    consumers: Sequence[str]
    generators: Sequence[str]
    not_used: Sequence[str]
    meters: Mapping[str, LoggedMeter]
    fuels: Mapping[str, LoggedFuel]
    periods: Sequence[LoggedPeriod]
    share_of_reference: float | None
    logged_totals: Mapping[str, tuple[float, float]]

    def time(self, hour: int) -> datetime:
        """The start of an hour.

        hour: its position in the hourly values, from 0.
        """
        return self.start + timedelta(hours=hour)

    @abstractmethod
    def amounts(self, role: str, *, spread: bool = False) -> Hourly:
        """A role's t, kWh or nm in each hour. A role that has no source at all is unknown.

        role: the name of a meter role.
        spread: also give the shares of longer figures.
        """

    @abstractmethod
    def energy_gj(self, roles: Sequence[str], *, spread: bool = False) -> Hourly:
        """The fuel that consumers burned in each hour, in GJ. One without any source counts as 0.

        roles: the names of fuel roles.
        spread: also give the shares of longer figures.
        """

    @abstractmethod
    def measured(self, meter: str) -> Hourly:
        """What one meter counted in each hour, in its `unit`. For a sensor, its mean.

        meter: the meter's id.
        """

    @abstractmethod
    def cargo_t(self) -> Hourly:
        """The declared cargo on board in each hour, in tonnes."""

    @abstractmethod
    def in_period(self, *kinds: str) -> Sequence[bool]:
        """Whether each hour overlaps a period.

        kinds: the names of period kinds.
        """

    def track(self) -> Sequence[tuple[float, float, float]]:
        """The ship's fixes, in order: the hours since `start`, the latitude and the longitude."""
        return ()

    @abstractmethod
    def before(self) -> "LoggedYear | None":
        """The engines and the distance in the 120 days before `start`, if they were logged."""


@dataclass(frozen=True, kw_only=True)
class Check:
    """A cross-check on logged data. It changes no total, but can keep a year incomplete.

    name: its name, as lower-case words joined by _.
    label: its name for people.
    run: returns the findings for a logged year. It must give the same result each time.
    """

    name: str
    label: str = ""
    run: Callable[[LoggedYear], Iterable[Finding]]
