"""What an importer or exporter declares and receives. Neither has access to the store."""

from abc import ABC, abstractmethod
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from wakelog.contract.checks import Severity
from wakelog.contract.fuels import Fuel
from wakelog.contract.ship import Ship


class AmountKey(NamedTuple):
    """What an amount measures. Amounts are in t, kWh or nm.

    role: a meter role, such as "main_engine" or "distance".
    fuel: the fuel's name, for a role that burns one.
    within: a period kind, such as "cargo_heating", if all of the amount was used for that.
    """

    role: str
    fuel: str | None = None
    within: str | None = None


@dataclass(kw_only=True)
class LogRow:
    """One report of a ship's log. What is unknown is None, or absent.

    number: its line or row in the file, for messages.
    time: when the report was made.
    has_time_of_day: False if the file has only the date.
    event: "arrival", "departure", "bosp" or "eosp". Any other text is an ordinary report.
    position, lat_lon: as text, and in degrees north and east. An importer gives either.
    from_port, to_port: UN/LOCODEs. A departure is from `from_port`, an arrival at `to_port`.
    purpose: why the ship stopped, as in `wakelog call add`. Give it on the arrival or departure.

    Since the previous report:
    hours: the time that the row covers.
    amounts: everything that was burned, used and sailed.
    parts: the portions of `amounts` that can earn a deduction, each with its `within`.
    nitrogen_t: the nitrogen in LNG cargo that was burned. It is not part of `amounts`.
    gaps: what is missing for some of the time. A consumer's role marks only its fuel as unknown.
        Any other text, such as a meter's id, marks all the amounts as too low.
    periods: the period kinds that lasted for the whole row, such as "sts" or "safety".
    voyage: a name that tells one voyage from the next.
    hours_under_way, hours_in_ice, ice_nm, hours_on_shore_power: as the names say.
    supply: by energy role, the SFOC in g/kWh of gas oil, and the fuel that the generators burned.

    From this report on:
    cargo: tonnes, TEU and passengers.
    reefers: the number of live reefer containers.
    on_board_t: by fuel, what remains on board.
    """

    number: int = field(default=0, compare=False)
    time: datetime
    has_time_of_day: bool = True
    event: str = ""
    position: str | None = None
    lat_lon: tuple[float, float] | None = None
    from_port: str | None = None
    to_port: str | None = None
    purpose: str | None = None
    hours: float | None = None
    amounts: dict[AmountKey, float] = field(default_factory=lambda: defaultdict(float))
    parts: dict[AmountKey, float] = field(default_factory=lambda: defaultdict(float))
    nitrogen_t: float = 0
    gaps: set[str] = field(default_factory=set)
    periods: set[str] = field(default_factory=set)
    voyage: str = ""
    hours_under_way: float | None = None
    hours_in_ice: float | None = None
    ice_nm: float | None = None
    hours_on_shore_power: float | None = None
    supply: dict[str, tuple[float | None, str | None]] = field(default_factory=dict)
    cargo: tuple[float | None, float | None, float | None] = (None, None, None)
    reefers: float | None = None
    on_board_t: dict[str, float] = field(default_factory=dict)

    @property
    def has_fuel(self) -> bool:
        return any(key.fuel for key in self.amounts)


@dataclass(frozen=True, kw_only=True)
class Delivery:
    """A bunker delivery.

    number: its line or row in the file, for messages.
    time, fuel: when it was received, and the fuel's name.
    mass_t: negative for fuel that was landed.
    note: the number of the delivery note.
    density_15c: in kg/m3.
    sulphur_percent, port: as on the note.
    """

    number: int = field(default=0, compare=False)
    time: datetime
    fuel: str
    mass_t: float
    note: str | None = None
    density_15c: float | None = None
    sulphur_percent: float | None = None
    port: str | None = None


@dataclass(frozen=True, kw_only=True)
class ReeferCount:
    """The live reefer containers on the whole ship.

    time: from when the count applies.
    count: the live reefers.
    boxes: all the containers that the file lists, if known.
    """

    time: datetime
    count: int
    boxes: int | None = None


class InputRow(ABC):
    """One row of a table. A column is given by its header. An absent column reads as empty.

    number: the line or row in the file.
    time: in UTC. It is 12:00 if the row has only a date.
    has_time_of_day: False if the row has only a date.
    """

    number: int
    time: datetime
    has_time_of_day: bool

    @abstractmethod
    def text(self, column: str) -> str:
        """A cell's text. It is trimmed, and empty for a cell such as N/A.

        column: its header.
        """

    @abstractmethod
    def amount(self, column: str, signed: bool = False) -> float | None:
        """A number with either decimal mark.

        column: its header.
        signed: allow a negative number. Otherwise it is refused.
        """

    @abstractmethod
    def hours(self, column: str) -> float | None:
        """A number, or hours and minutes such as 23:30.

        column: its header.
        """

    @abstractmethod
    def at(self, column: str | None = None) -> AbstractContextManager[None]:
        """In this `with` block, an InputError gets the file's name and the row.

        column: the header of the column that the error should name too.
        """


class InputFile(ABC):
    """The file that an importer reads, and what it may know of the ship.

    name: the file's name.
    headers: the table's headers. Empty for an importer that has `starts`.
    time, timezone: the user's --time and --timezone, if given.
    ship: the ship's particulars.
    deliveries: those that the record has.
    """

    name: str
    headers: Sequence[str]
    time: datetime | None
    timezone: str | None
    ship: Ship
    deliveries: Sequence[Delivery]

    @abstractmethod
    def text(self, encoding: str | None = None) -> str:
        """The whole file.

        encoding: is used if the file begins in ASCII, and the user names no encoding.
        """

    @abstractmethod
    def has(self, column: str) -> bool:
        """Whether the table has a column.

        column: its header. Case, spaces and punctuation make no difference.
        """

    @abstractmethod
    def rows(
        self, date: str, time: str = "", numbers: Iterable[str] = (), ignore: Iterable[str] = ()
    ) -> Iterator[InputRow]:
        """The table's rows. If it has a column IMO, that is checked against the ship's number.

        date, time: the columns of each row's time.
        numbers: the columns with numbers. Together they show which decimal mark the file uses.
        ignore: columns that look like fuel burned, but add none. Any other such column that is
            not in `numbers` gets the file refused.
        """

    @abstractmethod
    def fuel(self, name: str, year: int) -> Fuel:
        """A fuel that the ship or the user's --fuel knows. Raises InputError for any other.

        name: as the file writes it.
        year: the year whose factor is wanted.
        """

    @abstractmethod
    def user_fuel(self, name: str) -> str | None:
        """The fuel that the user's --fuel gives for a name, if any.

        name: as the file writes it.
        """

    @abstractmethod
    def check_imo(self, number: str) -> None:
        """Raises InputError if the file is for another ship.

        number: the IMO number in the file.
        """

    @abstractmethod
    def warn(
        self, text: str, row: int | None = None, detail: str = "", severity: Severity | None = None
    ) -> None:
        """Warn the user.

        text: the warning. Those with the same text make one line.
        row, detail: the row's number and what it shows, which that line lists.
        severity: if given, the warning also stays on the record, as a finding in the reports.
        """


@dataclass(frozen=True, kw_only=True)
class Importer:
    """A format that `wakelog import` and the page can read. Give either `score` or `starts`.

    name: its name, as lower-case words joined by _. It is stored with each import.
    label: its name for people.
    read: translates the file. It raises InputError for a file that cannot be used.
    score: for a table in CSV or Excel. It gets a row's cells in lower case, without spaces and
        punctuation, and returns how many are its headers, or 0 if this is not its header row.
    starts: for any other file. It gets the first 256 bytes, and says whether this is its format.
    """

    name: str
    label: str = ""
    read: Callable[[InputFile], Iterable[LogRow | Delivery | ReeferCount]]
    score: Callable[[Sequence[str]], int] | None = None
    starts: Callable[[bytes], bool] | None = None


@dataclass(frozen=True, kw_only=True)
class ShipLog:
    """What an exporter receives: the record of a year, or of a part of one.

    ship: the ship's particulars.
    rows: in order of time, each in a minute of its own: each day, and wherever something
        changes. The first has the opening state, and covers one minute at most.
    deliveries: those of the same time.
    fuels: every fuel that the ship can use, by name.
    warn: shows a sentence to the user, such as what the format cannot carry.
    """

    ship: Ship
    rows: Sequence[LogRow]
    deliveries: Sequence[Delivery]
    fuels: Mapping[str, Fuel]
    warn: Callable[[str], None]


@dataclass(frozen=True, kw_only=True)
class Exporter:
    """A format that `wakelog export` and the page can write.

    name: its name in the command, as lower-case words joined by _.
    label: its name for people.
    suffix: the ending of the file's name. Rows need ".csv" or ".xlsx".
    write: returns the file as bytes, or as rows that each map headers to text, a number or None.
        It raises InputError if the format cannot hold the record.
    """

    name: str
    label: str = ""
    suffix: str = ".csv"
    write: Callable[[ShipLog], bytes | Iterable[Mapping[str, str | float | None]]]
