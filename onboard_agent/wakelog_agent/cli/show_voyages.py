"""Voyages, the report of a span, and the fuel on board, as text."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from wakelog.base.numbers import fmt
from wakelog.voyages.on_board import OnBoard
from wakelog.voyages.report import SpanReport, VoyageLine
from wakelog_agent.cli.show_report import cii_text, show_findings
from wakelog_agent.reports.labels import with_fuel_labels
from wakelog_common.formatting import format_fuel, format_name, format_number, format_time
from wakelog_common.terminal import listed, print_table, say
from wakelog_common.voyage_text import EEOI_UNITS, effect_text, route_text, stock_note

_MAX_ALIKE, _MAX_ROWS = 3, 12


def show_voyages(rows: Sequence[VoyageLine]) -> None:
    if not rows:
        return say("That year has no voyages: it has not begun, or it is before the delivery.")
    _voyage_table(rows)
    listed("Findings", list(_open_findings(rows)))
    if not any(row.kind == "port" or row.origin or row.to for row in rows):
        say()
        say("No port call is declared. See `wakelog stops` and `wakelog call add`.")


def _open_findings(rows: Sequence[VoyageLine]) -> Iterator[str]:
    """A ferry can have a thousand that are alike, so only the first few of each id are shown."""
    found: dict[str, dict[str, list[int]]] = defaultdict(lambda: defaultdict(list))
    fuels = {fuel for row in rows for fuel in row.fuel_t}
    for row in rows:
        for line in row.findings:
            if line.severity != "info" and not line.accepted:
                found[line.id][with_fuel_labels(line.message, fuels)].append(row.number)

    def named(numbers: list[int]) -> str:
        shown, more = ", ".join(map(str, numbers[:_MAX_ROWS])), len(numbers) - _MAX_ROWS
        return f"No. {shown}{f' and {more:,} more' if more > 0 else ''}"

    for by_message in found.values():
        alike = list(by_message.items())
        for message, numbers in alike[:_MAX_ALIKE]:
            yield f"{'All rows' if len(numbers) == len(rows) else named(numbers)}: {message}"
        if others := sorted(number for _, numbers in alike[_MAX_ALIKE:] for number in numbers):
            yield f"{named(others)}: the same, with other figures. --json lists them."


def _voyage_table(rows: Sequence[VoyageLine]) -> None:
    amounts = [">Fuel, t", ">CO2, t", ">nm", ">kn", ">CII", "", ">EEOI"]
    print_table(
        "Voyages and port stays. Their ratings are informative; * is provisional.",
        [">No.", "Route", "Start (UTC)", "End (UTC)", *amounts],
        (
            [
                row.number,
                route_text(row),
                format_time(row.start),
                format_time(row.end),
                format_number(sum(row.fuel_t.values())),
                format_number(row.co2_t),
                format_number(row.distance_nm, 0),
                format_number(row.speed_kn),
                format_number(row.attained if row.kind == "voyage" else None, 2),
                (row.rating or "" if row.kind == "voyage" else "") + ("" if row.complete else "*"),
                format_number(row.eeoi if row.kind == "voyage" else None, 2),
            ]
            for row in rows
        ),
    )


def show_span(report: SpanReport) -> None:
    show_findings(report.findings, report.fuel_t)
    who = ", ".join(str(p) for p in (report.name, report.imo and f"IMO {report.imo}") if p)
    say(f"{who or 'The ship'} from {format_time(report.start)} to {format_time(report.end)} UTC")
    kind = "informative" if report.complete else "informative, provisional"
    print_table(
        "CII, in g of CO2 per capacity-mile",
        ["", ">CII", f"Rating ({kind})"],
        [
            ["Before deductions", cii_text(report.attained_uncorrected), report.rating_uncorrected],
            ["After deductions", cii_text(report.attained), report.rating],
            ["Required", cii_text(report.required), ""],
        ],
    )
    fuels = list(report.fuel_t)
    amounts = [
        *((format_name(role), t) for role, t in report.fuel_by_consumer_t.items()),
        ("Total", report.fuel_t),
        *((f"Deducted: {format_name(name)}", t) for name, t in report.deducted_t.items()),
    ]
    print_table(
        "Fuel, in t",
        ["", *(f">{format_fuel(fuel)}" for fuel in fuels)],
        ([name, *(format_number(t.get(fuel), 3) for fuel in fuels)] for name, t in amounts),
    )
    say()
    say(f"CO2: {fmt(report.co2_t)} t; {fmt(report.corrected_co2_t)} t after deductions")
    say(
        f"Distance: {fmt(report.distance_nm)} nm in {fmt(report.hours)} h, at "
        f"{format_number(report.speed_kn)} kn"
    )
    if report.eeoi:
        say(f"EEOI: {report.eeoi:.3f} g of CO2 per {EEOI_UNITS[report.eeoi_unit]}")
    for effect in report.years:
        say(effect_text(effect))
    if len(report.voyages) > 1:
        _voyage_table(report.voyages)
    listed("Notes", report.notes)


def show_on_board(stocks: Sequence[OnBoard]) -> None:
    print_table(
        "Fuel on board, in t",
        ["Fuel", ">On board", "Sounding (UTC)", ">Sounded", ">Delivered", ">Burned"],
        (
            [
                format_fuel(s.fuel),
                format_number(s.mass_t),
                format_time(s.sounded),
                # These count from the sounding, so without one they are not known.
                *(
                    format_number(mass_t if s.sounded else None)
                    for mass_t in (s.sounded_t, s.delivered_t, s.burned_t)
                ),
            ]
            for s in stocks
        ),
    )
    listed("To check", [note for stock in stocks if (note := stock_note(stock))])
