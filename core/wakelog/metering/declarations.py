"""What people and other systems declare. Entries are never changed, and are stored as this JSON."""

from datetime import datetime
from typing import Annotated, Any, Literal, Self

from pydantic import Field, model_validator

from wakelog.base.model import Model, Name, NonNegative
from wakelog.base.spans import Span
from wakelog.base.times import FOREVER, UtcTime, to_us
from wakelog.metering.meter import Density

Amount = Annotated[NonNegative, Field(le=1e9)]
Position = Annotated[str, Field(max_length=100)]


class _Interval(Model):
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


class Period(_Interval):
    """An operation. Without an end it is open."""

    what: Literal["period"] = "period"
    kind: Name
    start_position: Position | None = None
    end_position: Position | None = None


class Switch(Model):
    """One end of a period, as another system announces it. Ends are paired in order of time."""

    what: Literal["switch"] = "switch"
    kind: Name
    time: UtcTime
    on: bool
    position: Position | None = None


class Closing(Model):
    """The end of the period or fuel change that has the id `target`."""

    what: Literal["closing"] = "closing"
    target: str
    time: UtcTime
    position: Position | None = None


class Withdrawal(Model):
    """Cancels an entry, a period, or a whole import."""

    what: Literal["withdrawal"] = "withdrawal"
    target: str


class FuelChange(_Interval):
    """A changeover: the fuel in a meter, its return meter and its sub-meters."""

    what: Literal["fuel_change"] = "fuel_change"
    meter: str
    fuel: Name
    density: Density | None = None


class ManualFigure(_Interval):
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


class LogEntry(_Interval):
    """Amounts by role, from a noon report or by hand. They fill the meters' gaps.

    `partial` amounts count too, but are known to be too low, so their time stays a gap.
    """

    what: Literal["log"] = "log"
    end: UtcTime
    amounts: tuple[LoggedAmount, ...]
    origin: Literal["reported", "manual"] = "reported"
    partial: Literal[True] | None = None
    position: Position | None = None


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


class Sounding(Model):
    """All of one fuel on board. A delivery at the very same time is included."""

    what: Literal["sounding"] = "sounding"
    time: UtcTime
    fuel: Name
    mass_t: Amount


class Import(Model):
    """A file that was read. Its readings and entries name this entry as their batch."""

    what: Literal["import"] = "import"
    file: str
    format: str
    digest: str
    rows: int


class MeterSettings(Model):
    """A meter's accounting settings, entered whenever they are first seen or change."""

    what: Literal["meter_settings"] = "meter_settings"
    meter: str
    settings: dict[str, Any]


Declaration = Annotated[
    Period
    | Switch
    | Closing
    | Withdrawal
    | FuelChange
    | ManualFigure
    | LogEntry
    | ReeferCount
    | Cargo
    | Bunkering
    | Sounding
    | Import
    | MeterSettings,
    Field(discriminator="what"),
]


class Entry(Model):
    id: int
    recorded: datetime
    author: str
    reason: str = ""
    batch: int | None = None
    body: Declaration
