"""What people and other systems declare. Entries are never changed, and are stored as this JSON."""

from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wakelog.base.model import Model, Name, NonNegative
from wakelog.base.spans import Span, hours
from wakelog.base.times import FOREVER, UtcTime, to_us
from wakelog.contract.checks import Severity
from wakelog.metering import boil_off
from wakelog.metering.meter import Density
from wakelog.metering.ports import Locode, Purpose

Amount = Annotated[NonNegative, Field(le=1e9)]
Position = Annotated[str, Field(max_length=100)]


class Interval(Model):
    start: UtcTime
    end: UtcTime | None = None

    @model_validator(mode="after")
    def _in_order(self) -> Self:
        if self.end and self.end <= self.start:
            raise ValueError("the end must come after the start. Times are UTC.")
        return self

    @property
    def span(self) -> Span:
        return to_us(self.start), to_us(self.end) if self.end else FOREVER


class Period(Interval):
    """An operation. Without an end it is open. An `automatic` one has no person's word."""

    what: Literal["period"] = "period"
    kind: Name
    start_position: Position | None = None
    end_position: Position | None = None
    automatic: Literal[True] | None = None


class Switch(Model):
    """One end of a period, as another system announces it. Ends are paired in order of time."""

    what: Literal["switch"] = "switch"
    kind: Name
    time: UtcTime
    on: bool
    position: Position | None = None


class Closing(Model):
    """The end of the period, fuel change or outage that has the id `target`."""

    what: Literal["closing"] = "closing"
    target: str
    time: UtcTime
    position: Position | None = None


class Call(Interval):
    """A stop, from the first berth to the last. Without an end, the next Departure ends it.

    `port` is None at sea, or if it is not known. `name` is the place's name for people.
    continued: a log begins during the stop, so `start` is not the arrival.
    """

    what: Literal["call"] = "call"
    port: Locode | None = None
    purpose: Purpose = "cargo"
    name: str | None = Field(default=None, max_length=100)
    position: Position | None = None
    continued: Literal[True] | None = None


class Departure(Model):
    """The end of the stop that has none, and that began last before `time`.

    With a `port`, it does not end a stop at another port.
    """

    what: Literal["departure"] = "departure"
    time: UtcTime
    port: Locode | None = None


class Withdrawal(Model):
    """Cancels an entry, a period, or a whole import."""

    what: Literal["withdrawal"] = "withdrawal"
    target: str


class FuelChange(Interval):
    """A changeover: the fuel in a meter, its return meter and its sub-meters.

    `density` is at the meter. `delivery` is the entry that the fuel and `density_15c` came from.
    """

    what: Literal["fuel_change"] = "fuel_change"
    meter: str
    fuel: Name
    density: Density | None = None
    density_15c: Density | None = None
    delivery: int | None = None


class ManualFigure(Interval):
    """A meter's total amount over an interval, in t, kWh or nm, known by other means.

    It fills the interval's gaps with what the meter did not count, or replaces the meter.
    """

    what: Literal["correction"] = "correction"
    end: UtcTime
    meter: str
    amount: Amount
    replace: bool = False


class LoggedAmount(Model):
    """In t, kWh or nm. `within` says that it was used during that kind of period."""

    role: Name
    amount: Amount
    fuel: Name | None = None
    within: Name | None = None


class LogEntry(Interval):
    """Amounts by role, from a noon report or by hand. They fill the meters' gaps.

    `partial` amounts count too, but are known to be too low, so their time stays a gap.
    A consumer without an amount was idle, unless its role is in `unknown`.
    `hours_under_way` is a total for a time whose passages are not known one by one.
    """

    what: Literal["log"] = "log"
    end: UtcTime
    amounts: tuple[LoggedAmount, ...]
    origin: Literal["reported", "manual"] = "reported"
    partial: Literal[True] | None = None
    unknown: tuple[Name, ...] | None = None
    position: Position | None = None
    hours_under_way: Amount | None = None

    @model_validator(mode="after")
    def _hours_fit(self) -> Self:
        if self.hours_under_way and self.hours_under_way > hours([self.span]):
            raise ValueError(
                f"that time has only {hours([self.span]):,.1f} hours. Check the hours under way."
            )
        return self


class BoilOff(Interval):
    """All the cargo that the ship burned, from the liquid volumes in its cargo tanks.

    What meters and log entries do not account for is added to `role`.
    """

    what: Literal["boil_off"] = "boil_off"
    end: UtcTime
    opening_m3: Amount
    closing_m3: Amount
    density_kg_m3: float = Field(default=boil_off.METHANE_KG_M3, ge=400, le=700)
    nitrogen_t: Amount = 0
    fuel: Name = "lng"
    role: Name = "main_engine"

    @model_validator(mode="after")
    def _plausible(self) -> Self:
        if self.closing_m3 > self.opening_m3:
            raise ValueError(
                "the closing volume is above the opening one. Enter the time between two cargo "
                "operations, without the loading."
            )
        if self.nitrogen_t > boil_off.MAX_NITROGEN_SHARE * (self.mass_t + self.nitrogen_t):
            raise ValueError("the nitrogen is over 30% of the gas that was used. Check its unit.")
        return self

    @property
    def mass_t(self) -> float:
        used_m3 = self.opening_m3 - self.closing_m3
        return boil_off.cargo_burned_t(used_m3, self.density_kg_m3, self.nitrogen_t)


class Transfer(Interval):
    """The verified totals of the former company or flag, from the start of the year.

    They replace all readings and entries of that time. `claims_t` is as in `Totals`.
    With `consumers_unknown`, the fuel under other_consumer may have been burned by any consumer.
    """

    what: Literal["transfer"] = "transfer"
    end: UtcTime
    amounts: tuple[LoggedAmount, ...]
    hours_under_way: Amount
    claims_t: dict[Name, dict[Name, Amount]] = Field(default_factory=dict)
    voyage_nm: Amount = 0
    consumers_unknown: bool = False

    @property
    def distance_nm(self) -> float:
        return sum(part.amount for part in self.amounts if part.role == "distance")

    @property
    def fuel_t(self) -> dict[str, float]:
        fuels = sorted({part.fuel for part in self.amounts if part.fuel})
        return {f: sum(part.amount for part in self.amounts if part.fuel == f) for f in fuels}


class ReeferCount(Model):
    """Live reefer containers on board from this time on."""

    what: Literal["reefers"] = "reefers"
    time: UtcTime
    count: int = Field(ge=0, le=10_000)


class Cargo(Model):
    """What is on board from this time on. None means unknown."""

    what: Literal["cargo"] = "cargo"
    time: UtcTime
    mass_t: Amount | None = None
    teu: Amount | None = None
    passengers: Amount | None = None


class Bunkering(Model):
    """A delivery, as on its delivery note. Fuel that is landed has a negative mass."""

    what: Literal["bunkering"] = "bunkering"
    time: UtcTime
    fuel: Name
    mass_t: float = Field(ge=-1e9, le=1e9)
    note: str | None = None
    density_15c: Density | None = None
    sulphur_percent: float | None = Field(default=None, ge=0, le=5)
    port: str | None = Field(default=None, max_length=100)


class Sounding(Model):
    """All of one fuel on board. A delivery at the very same time is included."""

    what: Literal["sounding"] = "sounding"
    time: UtcTime
    fuel: Name
    mass_t: Amount


class Acceptance(Model):
    """A person accepts a finding, at the size that it had. `time` is the start of its year."""

    what: Literal["acceptance"] = "acceptance"
    time: UtcTime
    finding: str
    severity: Severity
    message: str
    start: datetime | None = None
    end: datetime | None = None
    fuel_t: float = 0
    distance_nm: float = 0
    count: int = 1


class ImportFinding(Model):
    """What an import saw in its file. `subject` tells apart the findings that have one code.

    entries: what it is about. Then it lasts as long as one of them counts.
    offered: a period that the file suggests. The finding ends once a person has declared it.
    """

    code: str
    severity: Severity
    subject: str
    message: str
    count: int = 1
    entries: tuple[int, ...] | None = None
    offered: Period | None = None


class DataLoss(Interval):
    """A part of the record that was lost for good. `lost` says what, in words."""

    what: Literal["data_loss"] = "data_loss"
    end: UtcTime
    lost: str
    meter: str | None = None


class Import(Model):
    """A file that was read. Its readings and entries name this entry as their batch.

    start, end: the time that the file covers.
    replaces: the imports of which this file is a new version. Their entries are this
        file's too, except those that it withdraws.
    keeps: the entries of other imports that this file states too.
    restores: the entries that an earlier version withdrew, and that count again.
    """

    what: Literal["import"] = "import"
    file: str
    format: str
    digest: str
    rows: int
    start: UtcTime | None = None
    end: UtcTime | None = None
    replaces: tuple[int, ...] | None = None
    keeps: tuple[int, ...] | None = None
    restores: tuple[int, ...] | None = None
    findings: tuple[ImportFinding, ...] | None = None


class Outage(Interval):
    """A time in which the broker had lost the logger's session, or refused these `topics`."""

    what: Literal["outage"] = "outage"
    cause: Literal["session", "subscription"]
    topics: tuple[str, ...] = ()


class MeterSettings(Model):
    """A meter's accounting settings, entered whenever they are first seen or change."""

    what: Literal["meter_settings"] = "meter_settings"
    meter: str
    settings: dict[str, Any]


class SettingsEdit(Model):
    """An edit to the ship's undated settings, by key. `years` are those that had data by then."""

    what: Literal["settings_edit"] = "settings_edit"
    before: dict[str, Any]
    after: dict[str, Any]
    years: tuple[int, ...]


Declaration = Annotated[
    Period
    | Switch
    | Closing
    | Call
    | Departure
    | Withdrawal
    | FuelChange
    | ManualFigure
    | LogEntry
    | BoilOff
    | Transfer
    | ReeferCount
    | Cargo
    | Bunkering
    | Sounding
    | Acceptance
    | DataLoss
    | Outage
    | Import
    | SettingsEdit
    | MeterSettings,
    Field(discriminator="what"),
]


@dataclass(frozen=True, kw_only=True, slots=True, weakref_slot=True)
class Entry:
    """Not a model, which would take ten times the memory. A year has thousands."""

    id: int
    recorded: datetime
    author: str
    reason: str = ""
    batch: int | None = None
    body: Declaration
