"""What a noon sheet has that its mapping leaves out or contradicts."""

import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from math import isclose

from wakelog.contract.files import LogRow
from wakelog.contract.fuels import FuelTable
from wakelog_agent.files.cells import key_of, plain_text, text_of
from wakelog_agent.files.fuel_words import (
    consumer_in,
    fuels_in,
    looks_like_fuel,
    names_consumption,
    names_stock,
)
from wakelog_agent.files.layout import has_numbers
from wakelog_agent.files.plain_table import PlainRow, PlainTable
from wakelog_agent.files.stated_units import unit_named
from wakelog_agent.files.totals import says_total
from wakelog_agent.imports.noon_sheet import NoonSheet
from wakelog_agent.imports.warnings import RowWarnings

_OTHER_UNITS = {"kg", "l", "m3", "km"}
_NOT_FUEL_UNITS = {"nm", "km", "kn", "h", "min", "kW", "kWh", "MWh"}


def check_unmapped(
    sheet: NoonSheet,
    reports: Sequence[PlainRow],
    used: set[int | None],
    fuels: FuelTable,
    warnings: RowWarnings,
) -> None:
    """Any column of numbers can be fuel, whatever its name, until a person has decided."""
    ignored = set(map(key_of, sheet.mapping.ignore))
    like_fuel, others = [], []
    for at, column in enumerate(sheet.table.columns):
        cells = [row.cells[at] for row in reports]
        names = (column.name, column.written, column.labels[-1], f"no. {at + 1}")
        if at in used or not ignored.isdisjoint(key_of(name) for name in names if name):
            continue
        # In CSV, a group of fuel can also reach over the columns next to it.
        own = column.written or column.name
        is_fuel = looks_like_fuel(column.name, fuels.spellings) and (
            looks_like_fuel(own, fuels.spellings) or consumer_in(own)
        )
        # Digits are a figure, as in "approx. 2", unless they are part of a name such as RMG380.
        words = (fuels_in(text[:60], fuels.spellings)[1] for text in set(map(text_of, cells)))
        if is_fuel and (has_numbers(cells) or any(re.search("[1-9]", "".join(w)) for w in words)):
            like_fuel.append(column.name)
        elif units := {u.name for c in cells if (u := unit_named(text_of(c)))} & _OTHER_UNITS:
            warnings.add_finding(
                "column_undecided",
                "error",
                f"The column {column.name!r} has the unit {min(units)}, and is not read. Write "
                "the unit in the header or after each number, or list it under `ignore`.",
            )
        elif has_numbers(cells):
            warnings.add_finding(
                "column_undecided",
                "error" if _could_be_fuel(reports, at) else "warning",
                f"The column {column.name!r} has numbers and is not mapped. Map it "
                f"{'under [[stocks]]' if names_stock(column.name) else 'if it is fuel'}, or list "
                "it under `ignore`.",
            )
        elif column.written or any(map(text_of, cells)):
            others.append(column.name)
    if like_fuel:
        raise sheet.table.error(
            0,
            None,
            f"these columns look like fuel, and are not mapped: {', '.join(map(repr, like_fuel))}. "
            "Give each its [[amounts]] entry; or list it under `ignore` if it is not fuel "
            "burned, or if the others include it.",
        )
    if others:
        warnings.add(f"These columns are not mapped: {', '.join(others)}.")


def _could_be_fuel(reports: Sequence[PlainRow], at: int) -> bool:
    """Only the values and their unit can show that it is not. A wind force of 4 could be 4 t."""
    rows = [row for row in reports if has_numbers([row.cells[at]])]
    texts = [plain_text(row.cells[at]) for row in rows]
    column = rows[0].columns[at]
    units = {row.units.get(at) or (None if column.shares_unit else column.unit) for row in rows}
    if all(unit and unit.name in _NOT_FUEL_UNITS for unit in units):
        return False
    if 4 * sum(text.startswith(("+", "-")) for text in texts) > len(texts):
        return False
    return len(texts) < 5 or texts != [str(n + 1) for n in range(len(texts))]


def check_no_subheader(
    table: PlainTable,
    row: PlainRow,
    columns: Sequence[int],
    fuels: FuelTable,
    warnings: RowWarnings,
) -> None:
    """A row without a date may give the columns of fuel new names, and would pass for a note."""
    for at in columns:
        label = text_of(row.cells[at])
        named, rest = fuels_in(label[:60], fuels.spellings)
        if named and all(map(consumer_in, rest)):
            if key_of(label) not in row.columns[at].short_keys:
                warnings.add_finding(
                    "sheet_row_left_out",
                    "error",
                    "A row among the reports names another fuel, but the rows under it count as "
                    "mapped. Repeat the whole header there, and map its columns.",
                    row.number,
                    label,
                )


def check_bunkers_dated(sheet: NoonSheet, reports: Sequence[PlainRow]) -> None:
    """A delivery in a row of its own would be left out, and with it fuel burned from the stock."""
    dated = {row.number for row in reports}
    last = max(dated, default=0)
    bunkers = {sheet.column(entry.column) for entry in sheet.mapping.bunkers}
    others = {sheet.column(header) for header in sheet.mapping.numeric_headers} - bunkers
    for before, row in pairwise(sheet.table.plain_rows):
        if row.number not in dated and before.number in dated and row.number < last:
            filled = {at for at in row.columns if has_numbers([row.cells[at]])}
            if filled & bunkers and not (filled & others or says_total(row.cells)):
                problem = "has bunkers, but no date. Move them to the next report's row."
                raise sheet.table.error(row.number, None, problem)


def check_unread(sheet: NoonSheet, warnings: RowWarnings) -> None:
    for block in sheet.unread:
        grid = block.grid
        where = grid.name_of(block.header_row) + (f" of sheet {grid.sheet!r}" if grid.sheet else "")
        is_read = any(row.block.grid.sheet == grid.sheet for row in sheet.table.plain_rows)
        first = sheet.table.plain_rows[0].block
        if grid.sheet == first.grid.sheet and block.header_row < first.header_row:
            if len(block.rows) < 3:
                continue  # the form's heading, with the ship's particulars
        if grid.is_hidden and not is_read:
            warnings.add(f"The hidden sheet {grid.sheet!r} is not read.")
        elif not block.dated_numbers:
            warnings.add(f"The table at {where} has no dates, and is not read.")
        else:
            warnings.add_finding(
                "table_unread",
                "error",
                f"The table at {where} has dated figures, but not the mapping's columns, and is "
                "not read. Add its spellings to the mapping"
                + ("." if is_read else ", or list the sheet under `ignore`."),
            )


def check_fuel_column(
    table: PlainTable,
    at: int,
    values: Sequence[float],
    fuel: str | None,
    fuels: FuelTable,
    warnings: RowWarnings,
) -> None:
    """`values` are in order of time."""
    column = table.columns[at]
    falls = [after < before for before, after in pairwise(values) if after != before]
    if any(values):
        # In CSV, the group of a stock can also reach over the columns next to it.
        is_stock = names_stock(column.labels[-1]) or (
            names_stock(column.name) and 3 * sum(falls) >= 2 * len(falls) > 0
        )
        if is_stock and not names_consumption(column.labels[-1]):
            raise table.error(
                0, at, "is fuel remaining on board, not fuel burned. Map it under [[stocks]]."
            )
        if len(falls) >= 8 and sum(falls) >= 0.9 * len(falls):
            warnings.add_finding(
                "column_like_stock",
                "warning",
                f"{column.name!r} counts as fuel burned, but falls from day to day like a stock. "
                "If it is one, map it under [[stocks]].",
            )
    named = {fuels.spellings.get(name) for name in fuels_in(column.labels[-1], fuels.spellings)[0]}
    if fuel and len(named) == 1 and not named & {None, fuel}:
        warnings.add(f"{column.name!r} names {named.pop()}, and counts as {fuel}, as mapped.")


def _check_no_summary(table: PlainTable, sheets: Sequence[Sequence[LogRow]]) -> None:
    sums = [sum(sum(row.amounts.values()) for row in rows) for rows in sheets]
    count = sum(map(len, sheets))
    for rows, own in zip(sheets, sums, strict=True):
        if 3 * len(rows) <= count and isclose(2 * own, sum(sums), rel_tol=1e-4):
            raise table.error(
                rows[0].number,
                None,
                "this sheet is the sum of the others, and would count twice. List it under "
                "`ignore`, or choose one sheet with --sheet.",
            )


def check_sheets_differ(table: PlainTable, rows: Sequence[LogRow]) -> None:
    """Sheets may share the day on which one ends and the next begins, or repeat a row exactly."""
    by_sheet: dict[str | None, list[LogRow]] = defaultdict(list)
    for row in rows:
        if any(row.amounts.values()):
            by_sheet[table.plain_rows[row.number - 1].block.grid.sheet].append(row)
    _check_no_summary(table, list(by_sheet.values()))
    spans = {name: (min(r.time for r in s), max(r.time for r in s)) for name, s in by_sheet.items()}
    seen: dict[object, tuple[str | None, LogRow]] = {}
    for name, same_sheet in by_sheet.items():
        for row in same_sheet:
            other, first = seen.setdefault(row.time, (name, row))
            (start, end), (next_start, next_end) = sorted((spans[name], spans[other]))
            follows = start < end == next_start < next_end
            if other != name and first != row and not follows:
                raise table.error(
                    row.number,
                    None,
                    f"has the same date as {table.row_word} {first.number}, with other figures. "
                    "Choose one sheet with --sheet, or list the other under `ignore`.",
                )
