"""An operator's own noon sheet, read through its mapping."""

from collections.abc import Sequence
from difflib import get_close_matches

from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files.cells import key_of
from wakelog_agent.files.dates import read_time_of_day
from wakelog_agent.files.fuel_words import looks_like_fuel
from wakelog_agent.files.table import InputTable, Recogniser
from wakelog_agent.imports.identity import ImoCheck
from wakelog_agent.imports.log_rows import (
    DISTANCE,
    LogReader,
    LogRow,
    RowCells,
    Use,
    move_fuel,
    says_sts,
)
from wakelog_agent.imports.mapping import Amount, NoonMapping
from wakelog_agent.imports.replacing import period_subject
from wakelog_agent.imports.warnings import RowWarnings

_HOURS = ("hours", "hours_under_way", "hours_in_ice", "hours_on_shore_power")
_NUMBERS = (*_HOURS, "distance", "cargo_t", "teu", "passengers", "reefers")
_SUMS = {"total", "totals", "subtotal", "grandtotal", "sum", "average", "avg", "合计", "总计"}


def recogniser(mapping: NoonMapping) -> Recogniser:
    headers = [*(header for _, header in mapping.columns), *(a.column for a in mapping.amounts)]
    wanted = {key_of(name) for header in headers if header for name in header}
    return lambda keys: len(wanted.intersection(keys))


def subjects(mapping: NoonMapping) -> frozenset[str]:
    """The roles and periods that the sheet has columns for, even if their cells are empty."""
    columns = mapping.columns
    periods = {
        "under_way": columns.hours_under_way or columns.event,
        "ice": columns.hours_in_ice,
        "sts": columns.voyage_type or columns.event,
        "shore_power": columns.hours_on_shore_power,
    }
    kinds = (period_subject(kind) for kind, column in periods.items() if column)
    return frozenset((*kinds, *(amount.role for amount in mapping.amounts)))


def read_log(
    table: InputTable, mapping: NoonMapping, profile: ShipProfile, warnings: RowWarnings
) -> list[LogRow]:
    at = {name: _column(table, header) for name, header in mapping.columns}
    if at["imo"] is None:
        at["imo"] = table.column("imo", "imo_no", "imo_number")
    amounts = [
        (amount, _column(table, amount.column), _column(table, amount.fuel_column))
        for amount in sorted(mapping.amounts, key=lambda amount: bool(amount.part_of))
    ]
    counted = [at["distance"], *(column for _, column, _ in amounts)]
    for column in counted:
        if column is not None and counted.count(column) > 1:
            raise table.error(table.header_row, column, "is mapped twice, and would count twice.")
    for amount in mapping.amounts:
        alike = (other for other in mapping.amounts if other.role == amount.role)
        if amount.within and not amount.part_of and any(not other.within for other in alike):
            warnings.add(
                f"{amount.column[0]} is added to the other {amount.role} columns. If they include "
                "it, say so with part_of."
            )
    used = {*at.values(), *counted, *(column for *_, column in amounts)}
    _check_unmapped(table, mapping, profile, used, warnings)

    date, default_time = at["date"], read_time_of_day(mapping.report_time)[0]
    assert date is not None
    reader = LogReader(table, date, at["time"], [*map(at.get, _NUMBERS), *counted], default_time)
    imo, rows = ImoCheck(profile.ship.imo, warnings), []
    for cells in reader:
        if reason := _skip_reason(cells, date, counted):
            warnings.add("Rows that are not reports are left out.", cells.number, reason)
            continue
        with table.at(cells.number, at["imo"]):
            imo.check(cells.cell(at["imo"]))
        row = _row(cells, at)
        for amount, column, fuel_column in amounts:
            if (value := cells.amount(column)) is not None:
                name = amount.fuel or cells.text(fuel_column)
                with table.at(cells.number, column if fuel_column is None else fuel_column):
                    fuel = None
                    if amount.fuel or fuel_column is not None:
                        # A zero says that the consumer was idle; its fuel does not matter.
                        fuel = mapping.fuel(profile.fuels, name if value else "diesel")
                _add(row, amount, fuel, value * amount.factor, warnings)
        rows.append(row)
    return rows


def _column(table: InputTable, spellings: Sequence[str] | None) -> int | None:
    if spellings is None:
        return None
    found = {column for name in spellings if (column := table.column(name)) is not None}
    if len(found) == 1:
        return found.pop()
    if found:
        problem = f"has several of the spellings {', '.join(spellings)}. Map each on its own."
    else:
        # Only suggested, never used: "ME HFO" is as close to "AE HFO" as to its own misspelling.
        close = get_close_matches(key_of(spellings[0]), table.keys, n=1)
        guess = f" Is it {table.headers[table.keys.index(close[0])]!r}?" if close else ""
        problem = (
            f"has no column {spellings[0]!r}.{guess} The mapping can list several spellings, "
            'like ["Distance", "Distanse"].'
        )
    raise table.error(table.header_row, None, problem)


def _check_unmapped(
    table: InputTable,
    mapping: NoonMapping,
    profile: ShipProfile,
    used: set[int | None],
    warnings: RowWarnings,
) -> None:
    ignored = set(map(key_of, mapping.ignore))
    rest = [
        header or f"no. {column + 1}"
        for column, header in enumerate(table.headers)
        if column not in used and key_of(header) not in ignored
        if header or any(table.cells([column]))
    ]
    if fuel := [header for header in rest if looks_like_fuel(header, profile.fuels.spellings)]:
        raise table.error(
            table.header_row,
            None,
            f"these columns look like fuel, and are not mapped: {', '.join(map(repr, fuel))}. "
            "Give each its [[amounts]] entry; or list it under `ignore` if it is not fuel "
            "burned, or if the others include it.",
        )
    if rest:
        warnings.add(f"These columns are not mapped: {', '.join(rest)}.")


def _skip_reason(cells: RowCells, date: int, counted: Sequence[int | None]) -> str | None:
    """Why the row is not a report (a total, a row of units, or a note), or None."""
    if any(key_of(cells.text(column)) in _SUMS for column in (0, date)):
        return "a total"
    if not any(char.isdigit() for c in (date, *counted) for char in cells.text(c)):
        return " ".join(filter(None, map(cells.text, (date, *counted))))[:60] or "no date"
    return None


def _row(cells: RowCells, at: dict[str, int | None]) -> LogRow:
    time, exact = cells.when()
    mass_t, teu, passengers = (cells.amount(at[name]) for name in ("cargo_t", "teu", "passengers"))
    row = LogRow(
        number=cells.number,
        time=time,
        has_time_of_day=exact,
        event=cells.text(at["event"]),
        periods={"sts"} if says_sts(cells.text(at["voyage_type"])) else set(),
        position=cells.text(at["position"])[:100] or None,
        cargo=(mass_t, teu, passengers),
        reefers=cells.amount(at["reefers"]),
    )
    for name in _HOURS:
        setattr(row, name, cells.hours(at[name]))
    if (distance_nm := cells.amount(at["distance"])) is not None:
        row.amounts[DISTANCE] = distance_nm
    return row


def _add(
    row: LogRow, amount: Amount, fuel: str | None, value: float, warnings: RowWarnings
) -> None:
    use = Use(amount.role, fuel, amount.within)
    if not amount.part_of:
        row.amounts[use] += value
    elif left_t := move_fuel(row, use, value, [amount.part_of]):
        warnings.add(
            f"{amount.column[0]} is a part of the {amount.part_of} fuel. What exceeds that is "
            "neither counted nor claimed.",
            row.number,
            f"{left_t:g} t {fuel}",
        )
