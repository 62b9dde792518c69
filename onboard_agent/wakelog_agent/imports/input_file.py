"""The file as an importer sees it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager
from datetime import datetime
from functools import cache
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name
from wakelog.contract.checks import Severity
from wakelog.contract.files import Delivery, InputFile, InputRow
from wakelog.contract.fuels import Fuel
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files.cells import is_nothing, key_of, text_of
from wakelog_agent.files.fuel_words import looks_like_fuel
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import InputTable
from wakelog_agent.files.text import read_text
from wakelog_agent.files.totals import is_sum, says_total
from wakelog_agent.imports.identity import ImoCheck
from wakelog_agent.imports.log_rows import LogReader, RowCells
from wakelog_agent.imports.noon_totals import LEFT_OUT, add_wrong_total
from wakelog_agent.imports.warnings import RowWarnings

_MAX_TEXT_BYTES = 12_000_000


class OpenedFile(InputFile):
    """`table` is None for an importer that recognises a file by its first bytes."""

    def __init__(
        self,
        path: Path,
        table: InputTable | None,
        *,
        name: str,
        profile: ShipProfile,
        deliveries: Sequence[Delivery],
        options: ReadOptions,
        time: datetime | None,
    ) -> None:
        self.name, self.ship, self.deliveries = name, profile.ship, deliveries
        self.headers = table.headers if table else ()
        self.time, self.timezone = time, options.timezone
        self.place = table.place if table else str(path)
        self.warnings = RowWarnings(table.row_word if table else "segment")
        self.column = cache(lambda name: table.column(name) if table and name else None)
        self._path, self._table, self._profile, self._options = path, table, profile, options
        self._imo = ImoCheck(profile.ship.imo, self.warnings)

    def text(self, encoding: str | None = None) -> str:
        with self._path.open("rb") as file:
            head = file.read(8)
        usable = encoding if head.isascii() and b"\0" not in head else None
        chosen = self._options.encoding or usable
        return read_text(self._path, max_bytes=_MAX_TEXT_BYTES, encoding=chosen)

    def has(self, column: str) -> bool:
        return self.column(column) is not None

    def rows(
        self, date: str, time: str = "", numbers: Iterable[str] = (), ignore: Iterable[str] = ()
    ) -> Iterator[InputRow]:
        if self._table is None or (dated := self.column(date)) is None:
            raise InputError(f"has no column {date!r}.")
        numeric = [self.column(name) for name in numbers]
        self._refuse_unread_fuel(self._table, numeric, set(ignore))
        parts: list[list[RowCells]] = [[]]
        for cells in LogReader(self._table, dated, self.column(time), numeric):
            if self._is_total(cells, dated, numeric, parts):
                parts.append([])
                continue
            parts[-1].append(cells)
            with self._table.at(cells.number, self.column("IMO")):
                self._imo.check(cells.cell(self.column("IMO")))
            yield _Row(self, cells)

    def _is_total(
        self, row: RowCells, date: int, numeric: list[int | None], parts: list[list[RowCells]]
    ) -> bool:
        """Checks a total against the rows since the last total, or else against all above it."""
        if row.text(date) and not says_total([row.text(date)]):
            return False
        names = self._profile.fuels.spellings
        stated = {
            at: value
            for at, header in enumerate(self.headers)
            if at in numeric and (key_of(header) == "distance" or looks_like_fuel(header, names))
            if (value := row.amount(at, signed=True))
        }

        def differences(rows: list[RowCells]) -> dict[int, float]:
            sums = {at: sum(r.amount(at, signed=True) or 0 for r in rows) for at in stated}
            return {at: summed for at, summed in sums.items() if not is_sum(stated[at], summed)}

        above = [cells for part in parts for cells in part]
        wrong = differences(parts[-1]) and differences(above)
        if not says_total(map(row.cell, range(len(self.headers)))):
            if wrong or not stated or len(parts[-1] or above) < 2:
                return False
        self.warnings.add(LEFT_OUT, row.number, "a total")
        for at, summed in wrong.items() if above else ():
            add_wrong_total(self.warnings, row.number, self.headers[at], stated[at], summed)
        return True

    def _refuse_unread_fuel(
        self, table: InputTable, read: Sequence[int | None], ignore: set[str]
    ) -> None:
        names = list(self._profile.fuels.spellings)
        for column, header in enumerate(table.headers):
            if column in read or header in ignore or not looks_like_fuel(header, names):
                continue
            if not all(is_nothing(c) or not text_of(c).strip("0.,") for c in table.cells([column])):
                raise table.error(
                    table.header_row,
                    column,
                    "looks like fuel, but is not a column of this format. Give it the format's "
                    "name; remove it if the other columns include it; or read the file through "
                    "--mapping.",
                )

    def fuel(self, name: str, year: int) -> Fuel:
        fuels = self._profile.fuels
        return fuels.get(self._options.fuel(fuels, name), year)

    def user_fuel(self, name: str) -> str | None:
        return self._options.fuels.get(plain_name(name))

    def check_imo(self, number: str) -> None:
        self._imo.check(number)

    def warn(
        self, text: str, row: int | None = None, detail: str = "", severity: Severity | None = None
    ) -> None:
        if severity:
            self.warnings.add_finding("imported_file", severity, text, row, detail)
        else:
            self.warnings.add(text, row, detail)

    def error(self, problem: object, row: int = 0) -> InputError:
        if self._table and row:
            return self._table.error(row, None, problem)
        is_placed = str(problem).startswith(str(self._path))
        return InputError(str(problem) if is_placed else f"{self.place}: {problem}")


class _Row(InputRow):
    def __init__(self, file: OpenedFile, cells: RowCells) -> None:
        self._column, self._cells, self.number = file.column, cells, cells.number
        self.time, self.has_time_of_day = cells.when()

    def text(self, column: str) -> str:
        return self._cells.text(self._column(column))

    def amount(self, column: str, signed: bool = False) -> float | None:
        return self._cells.amount(self._column(column), signed=signed)

    def hours(self, column: str) -> float | None:
        return self._cells.hours(self._column(column))

    def at(self, column: str | None = None) -> AbstractContextManager[None]:
        return self._cells.table.at(self.number, self._column(column))
