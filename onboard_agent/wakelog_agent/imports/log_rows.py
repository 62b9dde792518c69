"""One report of a ship's log, whichever kind of file it came from."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from wakelog.base.errors import InputError
from wakelog.base.times import in_zone, zone_named
from wakelog.contract.files import AmountKey, LogRow
from wakelog_agent.files.cells import Cell, is_nil, is_nothing, name_of, text_of
from wakelog_agent.files.table import InputTable

MAX_LOG_BYTES = 30_000_000
MAX_LOG_ROWS = 50_000
# Soundings of the same stock differ by less than this; a greater rise is a delivery.
SOUNDING_ERROR_T = 20
_NOON = timedelta(hours=12)

_MAX_VALUE = 1e9


DISTANCE = AmountKey("distance")


def move_fuel(row: LogRow, part: AmountKey, mass_t: float, sources: Sequence[str]) -> float:
    """Move `mass_t` from the `sources` roles to `part`. Returns the tonnes not found there."""
    for role in sources:
        whole = AmountKey(role, part.fuel)
        if moved_t := min(mass_t, row.amounts.get(whole, 0)):
            row.amounts[whole] -= moved_t
            row.amounts[part] += moved_t
            mass_t -= moved_t
    return mass_t if mass_t > 1e-6 else 0


def says_sts(voyage_type: str) -> bool:
    """As in "Roundtrip-STS", but not "Non-STS" or "Sea tests"."""
    words = set(re.split(r"[_\d]", name_of(voyage_type)))
    return "sts" in words and words.isdisjoint(("no", "non", "not", "without"))


@dataclass(frozen=True)
class Report:
    """A row and the time that it covers. A row that only marks an event covers none."""

    row: LogRow
    start: int
    end: int


class RowCells:
    """One row's cells, with errors that name their place. An absent column is empty."""

    def __init__(self, reader: "LogReader", number: int, cells: Sequence[Cell]) -> None:
        self.table, self.number, self._reader, self._cells = reader.table, number, reader, cells

    def cell(self, column: int | None) -> Cell:
        return "" if column is None or is_nothing(self._cells[column]) else self._cells[column]

    def text(self, column: int | None) -> str:
        return text_of(self.cell(column))

    def amount(self, column: int | None, *, signed: bool = False) -> float | None:
        if (cell := self.cell(column)) == "":
            return None
        with self.table.at(self.number, column):
            value = 0.0 if is_nil(cell) else self._reader.numbers.read(cell)
            if value is not None and not 0 <= (abs(value) if signed else value) < _MAX_VALUE:
                raise InputError(
                    f"{value:g} is out of range. Fix it, or leave it empty if unknown."
                )
        return value

    def hours(self, column: int | None) -> float | None:
        """A number, or hours and minutes like 23:30."""
        cell = self.cell(column)
        if isinstance(cell, timedelta):
            return cell / timedelta(hours=1)
        text = re.sub(r"(?i)^(\d+) ?(?:h|hrs?) ?(\d\d?) ?(?:m|mins?)?$", r"\1:\2", text_of(cell))
        if not isinstance(cell, datetime) and ":" in text:
            parts = text.split(":")
            if len(parts) <= 3 and all(part.isdecimal() and len(part) < 5 for part in parts):
                return sum(int(part) / 60**place for place, part in enumerate(parts))
        return self.amount(column)

    def when(self) -> tuple[datetime, bool]:
        """The row's time, and whether the row itself has the time of day."""
        reader = self._reader
        with self.table.at(self.number, reader.date):
            reader.dates.read(self.cell(reader.date))
        with self.table.at(self.number, reader.date if reader.time is None else reader.time):
            time, exact = reader.dates.read(self.cell(reader.date), self.cell(reader.time))
            time += timedelta() if exact else reader.default_time
            if not 1992 <= time.year < 2200:
                raise self.table.error(self.number, reader.date, f"{time.date()} is out of range.")
            return (time if time.tzinfo else in_zone(time, reader.zone)).astimezone(UTC), exact


class LogReader:
    """Iterates over a table of reports. `default_time` is for rows with no time of day."""

    def __init__(
        self,
        table: InputTable,
        date: int,
        time: int | None,
        numeric: Sequence[int | None],
        default_time: timedelta = _NOON,
    ) -> None:
        self.table, self.date, self.time, self.default_time = table, date, time, default_time
        self.dates, self.numbers = table.dates(date), table.numbers(numeric)
        self.zone = zone_named(table.options.timezone) if table.options.timezone else UTC

    def __iter__(self) -> Iterator[RowCells]:
        rows = 0
        for rows, (number, cells) in enumerate(self.table.rows(), 1):
            if rows > MAX_LOG_ROWS:
                raise InputError(f"{self.table.place}: has over {MAX_LOG_ROWS:,} rows. Split it.")
            yield RowCells(self, number, cells)
        if not rows:
            raise InputError(f"{self.table.place}: has a header, but no rows under it.")
