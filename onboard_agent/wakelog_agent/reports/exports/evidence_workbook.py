"""The verifier's workbook."""

from collections import defaultdict
from collections.abc import Sequence
from math import fsum

from xlsxwriter.utility import xl_col_to_name

from wakelog.base.times import format_minute, from_us
from wakelog.base.units import REPORTED_IN
from wakelog_agent.reports.exports import plant_tables, tables
from wakelog_agent.reports.exports.cii_sheet import UNDEFINED, CiiSheet, Inputs, Ref
from wakelog_agent.reports.exports.contents import Contents
from wakelog_agent.reports.exports.days import DISTANCE, sources_of, verified_totals
from wakelog_agent.reports.formatting import rated_part_text
from wakelog_common.dcs_form import form_table, status_of
from wakelog_common.formatting import format_fuel
from wakelog_common.xlsx_writer import Content, Formula, SheetWriter, Styled, WorkbookWriter

_MAX_ROWS = 100_000
_LISTS = {
    "Findings": (tables.findings, "What the checks found, and who accepted it"),
    "Acceptances": (tables.acceptances, "Every acceptance, also those that no longer count"),
    "Voyage log": (tables.voyage_log, "Voyage adjustments, as MEPC.355(78), appendix 2 asks"),
    "Voyages": (tables.voyages, "Each voyage and port stay. The rows add up to the year"),
    "Periods": (tables.periods, "Every declared period, with its amounts within the year"),
    "Gaps": (tables.gaps, "Time without a figure"),
    "Manual entries": (tables.manual_entries, "Manual figures"),
    "Meters": (tables.meters, "Each meter's total and coverage"),
    "Conversions": (plant_tables.conversions, "How each meter's readings became tonnes"),
    "Sensors": (plant_tables.sensors, "Temperatures, densities, valves and other logged values"),
    "Fallbacks": (plant_tables.fallbacks, "The values that were used while a sensor was lost"),
    "Anomalies": (tables.anomalies, "Resets, rollovers and readings that were not counted"),
    "Origins": (tables.origins, "Amounts from meters, manual figures and noon reports"),
    "Against reports": (tables.comparisons, "Meters compared with noon reports for the same time"),
    "Against tanks": (tables.tanks, "Soundings and deliveries compared with the record"),
    "Entries": (tables.entries, "The year's entries as stored, including withdrawn ones"),
}
_SHEETS = {
    "CII": "The calculation, in live formulas",
    "Daily": "Totals by UTC day. An empty cell is unknown, not zero",
    "Deductions": "Each deduction, and what was measured but not claimed",
    **{name: about for name, (_, about) in _LISTS.items()},
    "DCS": "The IMO DCS data",
}


def workbook(contents: Contents) -> bytes:
    book = WorkbookWriter()
    _summary(book.sheet("Summary"), contents)
    sheets = {name: book.sheet(name) for name in _SHEETS}
    totals = _daily(sheets["Daily"], contents)
    burned_t = defaultdict(list)
    for (role, fuel), total in totals.items():
        if fuel and role != _VOYAGE:
            burned_t[fuel].append(total)
    inputs = Inputs(
        burned_t=burned_t,
        distance_nm=totals[DISTANCE],
        voyage_nm=totals[_VOYAGE, None] if contents.report.voyage_nm else None,
        measured_t=_deductions(sheets["Deductions"], contents, totals),
    )
    CiiSheet(sheets["CII"], contents, inputs).write()
    for name, (build, _) in _LISTS.items():
        _list(sheets[name], build(contents))
    sheets["DCS"].table(*form_table(contents.dcs), alone=True)
    return book.to_bytes()


def _shown(decimals: int | None) -> str | None:
    return None if decimals is None else f"#,##0.{'0' * decimals}".rstrip(".")


def _summary(sheet: SheetWriter, contents: Contents) -> None:
    report = contents.report
    sheet.widen(28, 110)

    def paragraph(label: str, text: str) -> None:
        sheet.row(label, Styled(text, "wrapped"))

    sheet.row(contents.status, style="strong" if contents.is_settled else "warning")
    for label, text in contents.headlines:
        paragraph(label, text)
    sheet.row()
    sheet.row(f"CII {report.year}: {contents.title}", style="title")
    for label, value, decimals in (
        ("Rating", report.rating, None),
        ("Attained CII", report.attained, 4),
        ("Before deductions", report.attained_uncorrected, 4),
        ("Required CII", report.required, 4),
        ("CO2, t", report.co2_t, 3),
        ("Distance, nm", report.distance_nm, 1),
    ):
        sheet.row(label, Styled(UNDEFINED if value is None else value, "left", _shown(decimals)))
    if report.rated_part:
        paragraph("Rated part", rated_part_text(report.rated_part))
    paragraph("IMO DCS data", status_of(contents.dcs))
    paragraph("Seal", contents.seal_text)
    if report.seal:
        paragraph("Seal's hash", report.seal.hash)
    paragraph("Origin", contents.origin)
    sheet.heading("Sheets")
    for name, about in _SHEETS.items():
        paragraph(name, about)
    sheet.heading("How the rules were applied")
    for note in report.notes:
        paragraph("Note", contents.labelled(note))


# Used instead of a role, for the columns of amounts within voyage adjustments.
_VOYAGE = "(voyage)"
_Totals = dict[tuple[str, str | None], Ref]


def _daily(sheet: SheetWriter, contents: Contents) -> _Totals:
    """The totals are above the days and outside their filter. Returns those that are rated."""
    ledger, is_divided = contents.ledger, contents.report.rated_part is not None
    verified = list(verified_totals(ledger))
    days = [*(day for _, day in verified), *contents.days]
    labels: list[Content] = [Styled("Former company", "strong") for _ in verified]
    labels += [from_us(day.start).date() for day in contents.days]
    remarks = [
        f"Verified totals from {format_minute(start)} to {format_minute(end)}, not a day"
        for (start, end), _ in verified
    ]
    remarks += [", ".join(day.kinds) for day in contents.days]
    columns: dict[tuple[str, str | None], tuple[str, int, Sequence[float | None]]] = {}
    for source in sources_of(ledger):
        role, fuel_label = ledger.profile.roles[source[0]], format_fuel(source[1] or "")
        name = ", ".join(filter(None, (role.label, fuel_label, REPORTED_IN[role.quantity])))
        columns[source] = name, 3 if source[1] else 1, [day.amounts[source] for day in days]
    if any(day.voyage_t or day.voyage_nm for day in days):
        miles = [day.voyage_nm for day in days]
        columns[_VOYAGE, None] = "In voyage adjustments, nm", 1, miles
        for fuel in sorted({fuel for day in days for fuel in day.voyage_t}):
            fuel_t = [day.voyage_t.get(fuel, 0) for day in days]
            columns[_VOYAGE, fuel] = f"In voyage adjustments, {format_fuel(fuel)}, t", 3, fuel_t
    if contents.dcs.hours_under_way is not None:
        columns["(under way)", None] = "Hours under way", 2, [day.under_way_h for day in days]
    columns["(gaps)", None] = "Hours with a gap", 2, [day.gap_h for day in days]

    totals: _Totals = {}
    first = 4 if is_divided else 3

    def cells(index: int) -> str:
        letter = xl_col_to_name(index)
        return f"{letter}{first}:{letter}{first + len(days) - 1}"

    for number, title in enumerate(["Year", "Rated part"] if is_divided else ["Year"], 1):
        top: list[Content] = [Styled(title, "strong")]
        for index, (key, (_, decimals, values)) in enumerate(columns.items(), 1):
            counted = (
                v for v, day in zip(values, days, strict=True) if number == 1 or day.is_rated
            )
            total, text = fsum(filter(None, counted)), f"SUM({cells(index)})"
            if number == 2:
                text = f'SUMIF({cells(len(columns) + 2)},"yes",{cells(index)})'
            top.append(Styled(Formula(text, total), "strong", _shown(decimals)))
            totals[key] = Ref(f"{sheet.name}!{xl_col_to_name(index)}{number}", total)
        sheet.row(*top)
    sheet.widen(17 if verified else 12, *[17] * len(columns))
    sheet.table(
        [
            "Day, UTC",
            *(name for name, _, _ in columns.values()),
            "Periods",
            *["Rated"] * is_divided,
        ],
        (
            [
                labels[row],
                *(Styled(values[row], "plain", _shown(n)) for _, n, values in columns.values()),
                remarks[row],
                *["yes" if day.is_rated else "no"] * is_divided,
            ]
            for row, day in enumerate(days)
        ),
        alone=True,
    )
    return totals


def _deductions(
    sheet: SheetWriter, contents: Contents, totals: _Totals
) -> dict[tuple[str, str], Ref]:
    """Returns the cell of each deduction's measured tonnes."""
    report, cells = contents.report, {}
    sheet.widen(38, 11, 10, 14, 14, 12, 12, 36, 50, 80)
    sheet.row(
        *("Deduction", "Term", "Fuel", "Measured, t", "Claimed, t", "Counted", "Effect on the CII"),
        *("Basis", "What was measured", "Arithmetic"),
        style="header",
    )
    for line in (*report.deductions, *report.additional_deductions):
        for index, fuel in enumerate(line.measured_t or [""]):
            measured_t = line.measured_t.get(fuel, 0)
            measured = Styled(measured_t, "input", _shown(3))
            daily = totals.get((_VOYAGE, fuel)) if line.term == "voyage" else None
            if daily and abs(daily.value - measured_t) < 1e-6:  # unless it had to be capped
                measured = Styled(Formula(daily.address, daily.value), "plain", _shown(3))
            basis = line.paragraph or line.approval or "no approval"
            texts = basis, contents.labelled(line.measured), contents.labelled(line.arithmetic)
            once = [Styled(line.effect, "plain", "0.0000"), *(Styled(t, "wrapped") for t in texts)]
            addresses = sheet.row(
                *(line.label, line.term, format_fuel(fuel), measured),
                Styled(line.claimed_t.get(fuel, 0), "plain", _shown(3)),
                Styled("yes" if line.counted else "no", "figure"),
                *([] if index else once),
            )
            cells[line.name, fuel] = Ref(f"{sheet.name}!{addresses[3]}", measured_t)
    if not cells:
        sheet.row("None", style="remark")
    if report.alternatives:
        sheet.heading("Alternatives that cannot be combined with this claim (MEPC.355(78), 4.2)")
    for other in report.alternatives:
        attained = UNDEFINED if other.attained is None else f"{other.attained:.4f}"
        sheet.row(f"{' + '.join(other.deductions)}: CII {attained}, rating {other.rating or '-'}")
    if report.unclaimed:
        sheet.heading("Measured, but not claimed")
    for text in report.unclaimed:
        sheet.row(contents.labelled(text))
    return cells


def _list(sheet: SheetWriter, table: tables.ExportTable) -> None:
    formats = [_shown(column.decimals) for column in table.columns]
    sheet.table(
        [column.name for column in table.columns],
        (
            [Styled(cell, "plain", shown) for cell, shown in zip(row, formats, strict=True)]
            for row in table.rows[:_MAX_ROWS]
        ),
        alone=True,
    )
    if not table.rows:
        sheet.row("None", style="remark")
    elif len(table.rows) > _MAX_ROWS:
        sheet.row(f"{len(table.rows) - _MAX_ROWS:,} more rows are left out.", style="warning")
