"""An operator's own noon sheet, read through its mapping."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise

from wakelog.contract.files import AmountKey, LogRow
from wakelog.metering.position_text import format_position, parse_coordinates
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files.cells import is_nothing, name_of, plain_text, text_of
from wakelog_agent.files.layout import kind_of
from wakelog_agent.files.plain_table import PlainRow
from wakelog_agent.imports import noon_checks
from wakelog_agent.imports.identity import ImoCheck
from wakelog_agent.imports.log_rows import DISTANCE, move_fuel, says_sts
from wakelog_agent.imports.mapping import HOURS, Amount, NoonMapping
from wakelog_agent.imports.noon_cells import NoonCells
from wakelog_agent.imports.noon_sheet import NoonSheet
from wakelog_agent.imports.noon_stock import StockRow, apply_stock
from wakelog_agent.imports.noon_totals import Figures, reports_among
from wakelog_agent.imports.replacing import period_subject
from wakelog_agent.imports.warnings import RowWarnings

_TOTAL_TOLERANCE, _TOTAL_TOLERANCE_T = 0.01, 0.15
_MAX_A_DAY = 48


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
    from_stock = (stock.role for stock in mapping.stocks if stock.role)
    return frozenset((*kinds, *from_stock, *(amount.role for amount in mapping.amounts)))


def read_log(sheet: NoonSheet, profile: ShipProfile, warnings: RowWarnings) -> list[LogRow]:
    return _NoonReader(sheet, profile, warnings).read()


def _share_miles(reports: Sequence[LogRow]) -> None:
    """A day with a row for each fuel or engine gives its miles only once."""
    with_miles = {report.time for report in reports if DISTANCE in report.amounts}
    for report in reports:
        if report.time in with_miles and report.has_fuel and not report.hours:
            report.amounts.setdefault(DISTANCE, 0)


class _NoonReader:
    def __init__(self, sheet: NoonSheet, profile: ShipProfile, warnings: RowWarnings) -> None:
        self._sheet, self._table, self._mapping = sheet, sheet.table, sheet.mapping
        self._profile, self._warnings = profile, warnings
        self._cells = NoonCells(sheet, profile.fuels, warnings)
        self._amounts = sorted(sheet.mapping.amounts, key=lambda amount: bool(amount.part_of))

    def read(self) -> list[LogRow]:
        sheet, table, mapping, warnings = self._sheet, self._table, self._mapping, self._warnings
        self._check_mapping()
        fuels = self._profile.fuels
        fuel_columns = [sheet.column(amount.column) or 0 for amount in self._amounts]
        for row in table.plain_rows:
            if not self._cells.is_dated(row):
                self._cells.check_no_units(row)
                noon_checks.check_no_subheader(table, row, fuel_columns, fuels, warnings)
            elif row.number_in_file in row.block.broken:
                raise table.error(row.number, None, row.block.broken[row.number_in_file])
        reports = reports_among(table.plain_rows, self._cells, self._figures, warnings)

        imo, imo_at = ImoCheck(self._profile.ship.imo, warnings), sheet.column(mapping.columns.imo)
        imo_at = table.column("imo", "imo_no", "imo_number") if imo_at is None else imo_at
        used = {imo_at, *map(sheet.column, mapping.headers)}
        noon_checks.check_unmapped(sheet, reports, used, fuels, warnings)
        noon_checks.check_bunkers_dated(sheet, reports)
        noon_checks.check_unread(sheet, warnings)
        for row in reports:
            with table.at(row.number, imo_at):
                imo.check(self._cells.of(row).cell(imo_at))

        pairs = [(row, self._report(row)) for row in self._joined(reports)]
        in_order = sorted(pairs, key=lambda pair: pair[1].time)
        noon_checks.check_sheets_differ(table, [report for _, report in pairs])
        self._check_amounts([row for row, _ in in_order])
        self._check_zone_sign(pairs)
        _share_miles([report for _, report in pairs])
        self._apply_stocks(in_order)
        self._mark_unknown(pairs)
        for row, report in pairs:
            self._check_total_columns(row, report)
        return [report for _, report in pairs]

    def _joined(self, rows: Sequence[PlainRow]) -> list[PlainRow]:
        """Rows for one date, from tables with no column of fuel in common, are one report."""
        mapping, column = self._mapping, self._sheet.column
        fuel = {column(entry.column) for entries in mapping.lists.values() for entry in entries}
        mapped = {column(header) for header in mapping.headers if header != mapping.columns.date}

        def completes(first: PlainRow, row: PlainRow) -> bool:
            shared = first.columns.keys() & row.columns.keys()
            texts = ({text_of(r.cells[at]) for r in (first, row)} for at in shared & mapped)
            is_other_table = not row.columns.keys() & mapped <= first.columns.keys()
            return is_other_table and not shared & fuel and all(len(t - {""}) < 2 for t in texts)

        reports: list[PlainRow] = []
        places: dict[object, list[int]] = defaultdict(list)
        for row in rows:
            same_date = places[self._cells.written_date(row)]
            at = next((n for n in same_date[-_MAX_A_DAY:] if completes(reports[n], row)), None)
            if at is None:
                same_date.append(len(reports))
                reports.append(row)
            else:
                reports[at] = reports[at].completed_by(row)
        return reports

    def _check_mapping(self) -> None:
        mapping = self._mapping
        entries = (*mapping.amounts, *mapping.stocks, *mapping.bunkers)
        counted = [
            *map(self._sheet.column, (mapping.columns.distance, *(e.column for e in entries)))
        ]
        for column in counted:
            if column is not None and counted.count(column) > 1:
                raise self._table.error(0, column, "is mapped twice, and would count twice.")
        for amount in mapping.amounts:
            alike = (other for other in mapping.amounts if other.role == amount.role)
            if amount.within and not amount.part_of and any(not other.within for other in alike):
                self._warnings.add(
                    f"{amount.column[0]} is added to the other {amount.role} columns. If they "
                    "include it, say so with part_of."
                )

    def _value(self, row: PlainRow, amount: Amount) -> float | None:
        quantity = self._profile.role(amount.role).quantity
        return self._cells.measured(row, amount, "mass" if quantity == "fuel" else quantity)

    def _figures(self, row: PlainRow) -> Figures:
        """What a row of totals would add up. A footer's text in these columns is no figure."""
        distance, found = self._mapping.columns.distance, {}
        for header, amount in [(distance, None), *((a.column, a) for a in self._amounts)]:
            at = self._sheet.column(header)
            if at is not None and kind_of(row.cells[at]) == "number":
                if plain_text(row.cells[at]).startswith("-"):
                    continue  # a footer may show a difference; a report is refused later
                found[self._table.headers[at]] = (
                    self._value(row, amount)
                    if amount
                    else self._cells.number(row, header, "distance")
                )
        return {name: value for name, value in found.items() if value}

    def _report(self, row: PlainRow) -> LogRow:
        cells, columns = self._cells, self._mapping.columns
        time, exact = cells.when(row)
        report = LogRow(
            number=row.number,
            time=time,
            has_time_of_day=exact,
            event=cells.text(row, columns.event),
            periods={"sts"} if says_sts(cells.text(row, columns.voyage_type)) else set(),
            position=self._position(row),
            from_port=(port := cells.text(row, columns.port) or None),
            to_port=port,
            purpose=cells.text(row, columns.purpose) or None,
            cargo=(
                cells.number(row, columns.cargo_t, "mass"),
                cells.number(row, columns.teu),
                cells.number(row, columns.passengers),
            ),
            reefers=cells.number(row, columns.reefers),
        )
        for name in HOURS:
            setattr(report, name, cells.number(row, getattr(columns, name), "time"))
        if (distance_nm := cells.number(row, columns.distance, "distance")) is not None:
            report.amounts[DISTANCE] = distance_nm
        for amount in self._amounts:
            if (value := self._value(row, amount)) is not None:
                self._add(report, amount, self._fuel(row, amount, value), value)
        return report

    def _position(self, row: PlainRow) -> str | None:
        columns = self._mapping.columns
        lat, lon = (self._cells.text(row, name) for name in (columns.latitude, columns.longitude))
        if not (lat and lon):
            return self._cells.text(row, columns.position)[:100] or None
        if position := parse_coordinates(lat, lon):
            return format_position(*position)
        text = "A position that cannot be read is left out. Write it like 60 10.2N and 024 58.1E."
        self._warnings.add(text, row.number, f"{lat} {lon}"[:40])
        return None

    def _fuel(self, row: PlainRow, amount: Amount, value: float) -> str | None:
        if not (amount.fuel or amount.fuel_column):
            return None
        # In a column for any fuel, a zero says that the consumer was idle, whatever fuel is named.
        name = amount.fuel or (self._cells.text(row, amount.fuel_column) if value else "diesel")
        with self._table.at(row.number, self._sheet.column(amount.fuel_column or amount.column)):
            return self._fuel_named(name)

    def _fuel_named(self, name: str) -> str:
        return self._mapping.fuel(self._profile.fuels, name)

    def _add(self, report: LogRow, amount: Amount, fuel: str | None, value: float) -> None:
        use = AmountKey(amount.role, fuel, amount.within)
        if not amount.part_of:
            report.amounts[use] += value
        elif left_t := move_fuel(report, use, value, [amount.part_of]):
            self._warnings.add(
                f"{amount.column[0]} is a part of the {amount.part_of} fuel. What exceeds that is "
                "neither counted nor claimed.",
                report.number,
                f"{left_t:g} t {fuel}",
            )

    def _check_amounts(self, rows: Sequence[PlainRow]) -> None:
        for amount in self._amounts:
            if rows and (amount.fuel or amount.fuel_column):
                noon_checks.check_fuel_column(
                    self._table,
                    self._sheet.column(amount.column) or 0,
                    [value for row in rows if (value := self._value(row, amount)) is not None],
                    amount.fuel and self._fuel_named(amount.fuel),
                    self._profile.fuels,
                    self._warnings,
                )

    def _mark_unknown(self, pairs: Sequence[tuple[PlainRow, LogRow]]) -> None:
        """An empty cell may mean an idle consumer, but N/A says that its fuel is not known."""
        for row, report in pairs:
            known = {use.role for use, amount in report.amounts.items() if amount}
            for amount in self._amounts:
                cell = row.cells[self._sheet.column(amount.column) or 0]
                if (amount.fuel or amount.fuel_column) and not amount.part_of and report.has_fuel:
                    if is_nothing(cell) and name_of(cell) and amount.role not in known:
                        known.add(amount.role)
                        report.gaps.add(amount.role)
                        self._warnings.add(
                            f"The {amount.role} fuel is unknown, not zero, and leaves a gap. "
                            "Write 0 or NIL if none was burned.",
                            row.number,
                            text_of(cell),
                        )

    def _check_zone_sign(self, pairs: Sequence[tuple[PlainRow, LogRow]]) -> None:
        """+8 is east of Greenwich as an offset, but west of it as a navigator's description."""
        at = self._sheet.column(self._mapping.columns.timezone)
        if at is None or self._mapping.zone_sign:
            return
        times = {r.number: self._cells.when(row, reverse_zone=True)[0] for row, r in pairs}
        east = west = 0
        for before, after in pairwise(sorted((r for _, r in pairs), key=lambda r: r.time)):
            as_east = (after.time - before.time).total_seconds() / 3600
            as_west = (times[after.number] - times[before.number]).total_seconds() / 3600
            if after.hours and as_east != as_west:
                east += abs(after.hours - as_east) < 0.1
                west += abs(after.hours - as_west) < 0.1
        choose = 'Set zone_sign = "east" if +8 means UTC+8, or "west" if it means UTC-8.'
        if west > east:
            raise self._table.error(0, at, f"the hours show that + is west of Greenwich. {choose}")
        if not east and any(times[report.number] != report.time for _, report in pairs):
            self._warnings.add(f"A zone of +8 is read as UTC+8. {choose}")

    def _apply_stocks(self, pairs: Sequence[tuple[PlainRow, LogRow]]) -> None:
        mapping = self._mapping
        rows: list[StockRow] = []
        cells_before = None
        for row, report in pairs if mapping.stocks else ():
            if row.cells == cells_before:
                report.amounts = rows[-1].report.amounts  # so it stays a repeat, and counts once
                continue
            cells_before = row.cells
            rows.append(stock_row := StockRow(report))
            tanks: dict[str, list[float | None]] = {}
            for stock in mapping.stocks:
                mass_t = self._cells.measured(row, stock)
                if self._sheet.column(stock.column) in row.columns:
                    tanks.setdefault(self._fuel_named(stock.fuel), []).append(mass_t)
            for fuel, masses in tanks.items():
                if None not in masses:
                    stock_row.on_board_t[fuel] = sum(filter(None, masses))
            for delivery in mapping.bunkers:
                mass_t = self._cells.measured(row, delivery)
                stock_row.bunkered_t[self._fuel_named(delivery.fuel)] += mass_t or 0
        roles: dict[str, str | None] = {}
        for stock in mapping.stocks:
            fuel = self._fuel_named(stock.fuel)
            roles[fuel] = roles.get(fuel) or stock.role
        for fuel, role in roles.items():
            apply_stock(rows, fuel, role, self._warnings)
        if len(rows) > 1 and any(roles.values()) and not (first := rows[0].report).has_fuel:
            # Its miles would count without their fuel, or replace the previous file's last report.
            first.amounts.clear()
            for name in HOURS:
                setattr(first, name, None)
            self._warnings.add("The first row gives only the opening stock.", first.number)

    def _check_total_columns(self, row: PlainRow, report: LogRow) -> None:
        for total in self._mapping.totals:
            fuel = total.fuel and self._fuel_named(total.fuel)
            counted_t = sum(
                mass_t
                for use, mass_t in report.amounts.items()
                if use.fuel and fuel in (None, use.fuel) and total.role in (None, use.role)
            )
            if (stated_t := self._cells.measured(row, total)) is None:
                continue
            if abs(stated_t - counted_t) > max(_TOTAL_TOLERANCE_T, _TOTAL_TOLERANCE * stated_t):
                self._warnings.add_finding(
                    "sheet_total",
                    "error" if stated_t > counted_t else "warning",
                    f"The sheet's column {total.column[0]!r} is "
                    f"{'more' if stated_t > counted_t else 'less'} than the fuel that counts. Look "
                    "for a column that is missing from the mapping, or a mistyped cell.",
                    row.number,
                    f"{stated_t:g} t stated, {counted_t:g} t counted",
                )
