"""What a regulation declares, the ship's year that it is handed, and what it returns."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, NamedTuple

from wakelog.base.model import Section
from wakelog.contract.checks import Finding
from wakelog.contract.fuels import Fuel, OwnFuel
from wakelog.contract.ship import Ship

Confirmation = Literal["text", "two sources", "one source", "recalled", "derived"]


class Burned(NamedTuple):
    """The fuel of one kind that one consumer burned.

    fuel: the fuel's name.
    mass_t: its mass, in tonnes.
    role: the consumer.
    engine: the `engine` of its meter, such as "otto_slow". None if that is not stated.
    """

    fuel: str
    mass_t: float
    role: str = "main_engine"
    engine: str | None = None


@dataclass(frozen=True, kw_only=True)
class Stop:
    """A port call, or any other stop.

    port: its UN/LOCODE. None at sea, or if it is not known.
    purpose: "cargo" and "passengers" make a port call. None means that nobody has confirmed it.
    start, end: in UTC, if they are known.
    lat, lon: its position in degrees, if it is known.
    """

    port: str | None
    purpose: str | None = "cargo"
    start: datetime | None = None
    end: datetime | None = None
    lat: float | None = None
    lon: float | None = None


@dataclass(frozen=True, kw_only=True)
class Leg:
    """A voyage or a port stay, as far as it lies in the year.

    kind: "voyage" or "port".
    origin, destination: the port calls at its ends. None before the first call or after the last.
        A stay has its call in both.
    start, end: in UTC, if they are known.
    stops: those on the way that are not port calls, and those that nobody has confirmed.
    burned: all its fuel.
    energy_kwh: by meter role, such as "shore_power".
    distance_nm, hours_at_sea: the miles over ground, and the hours outside every stop.
    cargo: the mean cargo over the miles, by unit: "t", "teu" or "passengers". Only what is known.
    ice_nm, burned_in_ice: the parts of `distance_nm` and `burned` that are in `ice` periods.
    complete: false if the leg has an open error, such as a gap.
    """

    kind: Literal["voyage", "port"] = "voyage"
    origin: Stop | None
    destination: Stop | None
    start: datetime | None = None
    end: datetime | None = None
    stops: Sequence[Stop] = ()
    burned: Sequence[Burned] = ()
    energy_kwh: Mapping[str, float] = field(default_factory=dict)
    distance_nm: float = 0
    hours_at_sea: float = 0
    cargo: Mapping[str, float] = field(default_factory=dict)
    ice_nm: float = 0
    burned_in_ice: Sequence[Burned] = ()
    complete: bool = True


@dataclass(frozen=True, kw_only=True)
class ShipYear:
    """A ship's calendar year by voyage, consumer and fuel.

    ship: the particulars at the year's end.
    ship_types: the name of its type, then those of the type's bases.
    year: the calendar year.
    legs: in order of time. They add up to the year.
    calls: every port call on record, in order of time, also those of other years.
    fuels: each fuel that is burned, by name, with its IMO factor.
    own_fuels: the ship's [[fuels]] entries, by name. They give the parts of a blend.
    options: the ship's [regulations.NAME] table, as the regulation's model.
    before: gives the year before, or None if it is not logged without an open error. It takes as
        long as that year's report.
    """

    ship: Ship
    ship_types: Sequence[str]
    year: int
    legs: Sequence[Leg]
    calls: Sequence[Stop]
    fuels: Mapping[str, Fuel]
    own_fuels: Mapping[str, OwnFuel]
    options: Any
    before: Callable[[], "ShipYear | None"] = lambda: None


@dataclass(frozen=True, kw_only=True)
class Figure:
    """One named result.

    name: its JSON key. A point groups figures: "ets.allowances_t" is `allowances_t` in `ets`.
    label: its name for people.
    value: None if it is not defined.
    unit: such as "t" or "EUR".
    arithmetic: how it was calculated, with the numbers.
    source: the rule's instrument and article.
    confirmed: how well the rule is confirmed.
    by_leg: its value for each of the year's legs, if it can be divided.
    headline: whether summaries show it.
    adds_up: whether its sum over a fleet has a meaning.
    pools: whether it is a balance that ships may pool. Two or more can if its sum is not below
        zero. A value of None means that this ship may not join a pool.
    """

    name: str
    label: str
    value: float | str | None
    unit: str = ""
    arithmetic: str = ""
    source: str = ""
    confirmed: Confirmation | None = None
    by_leg: Sequence[float | str | None] = ()
    headline: bool = False
    adds_up: bool = False
    pools: bool = False


@dataclass(frozen=True, kw_only=True)
class RegulationResult:
    """What a regulation gives for one year.

    figures: in the order in which they are shown.
    findings: an error makes this result incomplete. It has no effect on the CII.
    applies: if false, the result is shown only to someone who asks for this regulation by name.
    """

    figures: Sequence[Figure] = ()
    findings: Sequence[Finding] = ()
    applies: bool = True


class RegulationOptions(Section):
    """The base class of a regulation's model for its [regulations.NAME] table.

    Give every field a default.
    """


@dataclass(frozen=True, kw_only=True)
class Regulation:
    """A set of rules that is calculated from a ship's year.

    name: its name in commands and settings, as lower-case words joined by _.
    label: its name for people.
    calculate: returns the result for a year. It must give the same result each time.
    options: the model for its settings.
    """

    name: str
    label: str = ""
    calculate: Callable[[ShipYear], RegulationResult]
    options: type[RegulationOptions] = RegulationOptions
