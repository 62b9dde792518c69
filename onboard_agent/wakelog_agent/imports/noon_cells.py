"""A noon sheet's cells as times and amounts, in the units and zones that the sheet states."""

import re
from datetime import UTC, date, datetime, timedelta, timezone, tzinfo

from wakelog.base.errors import InputError
from wakelog.base.times import zone_named
from wakelog.base.units import UNITS
from wakelog.contract.fuels import FuelTable
from wakelog_agent.files.cells import Cell, is_nil, is_nothing, plain_text, shown
from wakelog_agent.files.dates import completed_date, read_time_of_day
from wakelog_agent.files.fuel_words import litres_in, names_distance, note_applies
from wakelog_agent.files.headers import Column
from wakelog_agent.files.layout import kind_of
from wakelog_agent.files.plain_table import PlainRow
from wakelog_agent.files.stated_units import StatedUnit, split_label, unit_named, units_in_note
from wakelog_agent.imports.log_rows import LogReader, RowCells
from wakelog_agent.imports.mapping import Measured
from wakelog_agent.imports.noon_sheet import NoonSheet, Spellings
from wakelog_agent.imports.warnings import RowWarnings

_LOCAL = re.compile(r"(.*\d) ?\(?(LT|L/T|LOCAL|SMT)\)?", re.IGNORECASE)
_OFFSET = re.compile(r"(?:UTC|GMT|ZD)? ?([+-]?) ?(\d{1,2})(?::?([0-5]\d)|[.,](\d{1,2}))? ?([EW]?)")
_MAX_OFFSET_H = 14
_BASE_UNITS = {"mass": "t", "energy": "kWh", "distance": "nm", "time": "h"}


class NoonCells:
    def __init__(self, sheet: NoonSheet, fuels: FuelTable, warnings: RowWarnings) -> None:
        self._fuels = fuels
        self._noted: dict[Column, StatedUnit | None] = {}
        mapping = sheet.mapping
        self._sheet, self._mapping, self._warnings = sheet, mapping, warnings
        columns = mapping.columns
        self._date, self._time = sheet.column(columns.date) or 0, sheet.column(columns.time)
        numeric = [sheet.column(header) for header in mapping.numeric_headers]
        default_time = read_time_of_day(mapping.report_time)[0]
        self._reader = LogReader(sheet.table, self._date, self._time, numeric, default_time)
        self._saved_zone = self._reader.zone
        self._prepare_times()

    def of(self, row: PlainRow) -> RowCells:
        return RowCells(self._reader, row.number, row.cells)

    def text(self, row: PlainRow, header: Spellings | None) -> str:
        return self.of(row).text(self._sheet.column(header))

    def _prepare_times(self) -> None:
        """Takes "LT" off the times, and completes the dates that the layout implies."""
        before = None
        for row in self._sheet.table.plain_rows:
            for at in {self._date, self._time or self._date}:
                if found := _LOCAL.fullmatch(plain_text(row.cells[at])):
                    row.cells[at] = found[1]
                    if not (self._mapping.timezone or self._mapping.columns.timezone):
                        self._warnings.add(
                            "Local times are read as UTC. Map the zone's column, or give "
                            "--timezone."
                        )
            day = row.cells[self._date] = self._whole_date(row, before)
            if not plain_text(day) and before and self._is_later_that_day(row, before):
                row.cells[self._date] = before.cells[self._date]
            before = row

    def _whole_date(self, row: PlainRow, before: PlainRow | None) -> Cell:
        cell, block = row.cells[self._date], row.block
        # Among whole dates, "Jul-25" is a month's total.
        if list(row.columns).index(self._date) in block.date_columns:
            if not plain_text(cell).isdecimal():
                return cell
        day = completed_date(cell, *block.month)
        if day != cell and before and before.block is block:
            if {plain_text(d)[4:8] for d in (day, before.cells[self._date])} == {"-12-", "-01-"}:
                if not block.month[1]:
                    problem = "the dates cross New Year, and have no year. Write it in each date."
                    raise self._sheet.table.error(row.number, self._date, problem)
        return day

    def _is_later_that_day(self, row: PlainRow, before: PlainRow) -> bool:
        """CSV leaves a merged date empty in all but its first row."""
        if self._time is None or row.block is not before.block:
            return False
        try:
            first, second = (read_time_of_day(r.cells[self._time])[0] for r in (before, row))
        except InputError:
            return False
        return first < second and kind_of(before.cells[self._date]) == "date"

    def check_no_units(self, row: PlainRow) -> None:
        """A row of units among the reports would be taken for a note."""
        for header in self._mapping.numeric_headers:
            at = self._sheet.column(header) or 0
            unit = unit_named(plain_text(row.cells[at])) if at in row.columns else None
            is_assumed = unit and unit.name in _BASE_UNITS.values() and not row.columns[at].unit
            if unit and unit != row.columns[at].unit and not is_assumed:
                problem = f"{unit.name} is a unit. Move it to the header, or repeat the header."
                raise self._sheet.table.error(row.number, at, problem)

    def date_text(self, row: PlainRow) -> str:
        return self.of(row).text(self._date)

    def written_date(self, row: PlainRow) -> datetime:
        return self._reader.dates.read(row.cells[self._date]).time

    def is_remark(self, row: PlainRow) -> bool:
        """Whether words stand in place of all its figures, as in a dated signature."""
        texts = [self.text(row, header) for header in self._mapping.numeric_headers]
        return any(texts) and not any(is_nil(t) or re.search(r"[\d#]", t) for t in texts)

    def is_dated(self, row: PlainRow) -> bool:
        if kind_of(row.cells[self._date]) == "date":
            return True
        try:
            return self._reader.dates.read(row.cells[self._date]).time.date() >= date(1992, 1, 1)
        except InputError:
            return False

    def when(self, row: PlainRow, *, reverse_zone: bool = False) -> tuple[datetime, bool]:
        """The row's time, and whether the row itself has the time of day."""
        at = self._sheet.column(self._mapping.columns.timezone)
        zone = self._saved_zone
        if at is not None:
            with self._sheet.table.at(row.number, at):
                is_zd = (self._mapping.zone_sign == "west") != reverse_zone
                zone = _zone(self._zone_cell(row, at), -1 if is_zd else 1)
        self._reader.zone = zone
        return self.of(row).when()

    def _zone_cell(self, row: PlainRow, at: int) -> Cell:
        """A log may give the zone only when it changes."""
        if is_nothing(row.cells[at]):
            rows = self._sheet.table.plain_rows
            above = (rows[n].cells[at] for n in range(row.number - 2, -1, -1))
            row.cells[at] = next((cell for cell in above if not is_nothing(cell)), "")
        return row.cells[at]

    def number(self, row: PlainRow, header: Spellings | None, dimension: str = "") -> float | None:
        """In t, nm or hours, by `dimension`. Without one, it is a count."""
        at, cells = self._sheet.column(header), self.of(row)
        value = cells.hours(at) if dimension == "time" else cells.amount(at)
        if not value or at is None or not dimension:
            return value
        is_clock = isinstance(row.cells[at], timedelta) or ":" in cells.text(at)
        unit = None if is_clock else _stated(row, at, {dimension})
        if not unit and dimension == "distance":
            unit = self._unit_in_notes(row, at, dimension)
        return value * self._factor(row, at, unit, dimension)

    def measured(self, row: PlainRow, entry: Measured, dimension: str = "mass") -> float | None:
        """In t, kWh or nm."""
        at = self._sheet.column(entry.column)
        if not (value := self.of(row).amount(at)) or at is None:
            return value
        unit = _stated(row, at, _alike(dimension))
        if not entry.unit:
            if dimension == "mass" and at not in row.units:
                self._check_not_litres(row, at)
            unit = unit or self._unit_in_notes(row, at, dimension)
            return value * self._factor(row, at, unit, dimension)
        if unit and unit[1:] != UNITS[entry.unit][:2]:
            raise self._sheet.table.error(
                row.number,
                at,
                f"the sheet says {unit.name}, and the mapping says {entry.unit}. Correct the one "
                "that is wrong.",
            )
        return value * entry.factor

    def _check_not_litres(self, row: PlainRow, at: int) -> None:
        """The lowest label that says anything of a unit decides."""
        for label in reversed(row.columns[at].labels):
            if split_label(label)[1]:
                return
            if word := litres_in(label):
                raise self._sheet.table.error(
                    row.number,
                    at,
                    f'{word} in its name may mean litres. If so, give the mapping unit = "l" and '
                    'the density. If the column is in tonnes, give it unit = "t".',
                )

    def _unit_in_notes(self, row: PlainRow, at: int, dimension: str) -> StatedUnit | None:
        """A title or a note gives the unit of the columns that have none of their own."""
        if (column := row.columns[at]) not in self._noted:
            name, spellings = column.name, self._fuels.spellings
            units = {
                unit
                for note in column.notes
                for subject, unit in units_in_note(note)
                if unit.dimension in _alike(dimension)
                if (
                    names_distance(subject) and unit.to_base
                    if dimension == "distance"
                    else note_applies(subject, name, spellings)
                )
            }
            if len(units) > 1:
                names = " and ".join(sorted(unit.name for unit in units))
                problem = f"the sheet's notes give both {names}. Write the unit in the header."
                raise self._sheet.table.error(row.number, at, problem)
            self._noted[column] = next(iter(units), None)
        return self._noted[column]

    def _factor(self, row: PlainRow, at: int, unit: StatedUnit | None, dimension: str) -> float:
        if unit is None:
            return 1
        base = _BASE_UNITS[dimension]
        if unit.to_base is None or unit.dimension != dimension:
            fix = f"Give the amount since the last report, in {base}."
            if unit.to_base and (unit.dimension, dimension) == ("volume", "mass"):
                fix = f'For fuel, give the mapping unit = "{unit.name}" and the density.'
            if unit not in (row.units.get(at), row.columns[at].unit):
                fix += f' If the sheet\'s title or note is not for it, set unit = "{base}".'
            problem = f"is in {unit.name}, which cannot be read as {base}. {fix}"
            raise self._sheet.table.error(row.number, at, problem)
        if unit.to_base != 1:
            name = self._sheet.table.headers[at]
            self._warnings.add(f"{name!r} is converted from {unit.name} to {base}.")
        return unit.to_base


def _alike(dimension: str) -> set[str]:
    """Fuel may be stated by volume, or in a unit such as gallons."""
    return {"mass", "volume", "unknown"} if dimension == "mass" else {dimension}


def _stated(row: PlainRow, at: int, dimensions: set[str]) -> StatedUnit | None:
    """A group's unit of fuel is not meant for the miles that stand next to it."""
    column = row.columns[at]
    is_foreign = column.unit and column.unit.dimension not in (*dimensions, "unknown")
    return row.units.get(at) or (None if column.shares_unit and is_foreign else column.unit)


def _zone(cell: Cell, sign: int) -> tzinfo:
    """`sign` is that of a bare "+8". "UTC+8" and "8E" are always east of Greenwich."""
    text = plain_text(cell).upper().removeprefix("'")
    if text in ("UTC", "GMT", "Z"):
        return UTC
    if "/" in text:
        return zone_named(plain_text(cell))
    if found := _OFFSET.fullmatch(text):
        hours = float(f"{found[2]}.{found[4] or 0}") + int(found[3] or 0) / 60
        if found[5] or text.startswith(("UTC", "GMT")):
            sign = -1 if found[5] == "W" else 1
        if hours <= _MAX_OFFSET_H and not (found[1] and found[5]):
            return timezone(timedelta(hours=hours * sign * (-1 if found[1] == "-" else 1)))
    raise InputError(f"{shown(cell)} is not a zone. Write it like +8, -3:30 or UTC+8.")
