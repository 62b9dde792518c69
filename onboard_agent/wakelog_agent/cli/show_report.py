"""A report as text. What makes it provisional comes first."""

from collections.abc import Callable, Iterable, Sequence
from functools import partial

from wakelog.base.numbers import fmt, percent_down, tonnes
from wakelog.cii.report import CiiReport, DeductionLine
from wakelog.cii.year_report import FindingLine, YearReport
from wakelog.reporting.verdict import acceptance_text, errors_to_resolve, severity_label
from wakelog_agent.reports.formatting import (
    accepted_notice,
    anomalies_text,
    name_and_id,
    range_text,
    rated_part_text,
)
from wakelog_agent.reports.labels import with_fuel_labels
from wakelog_common.formatting import format_fuel, format_name, format_time
from wakelog_common.terminal import listed, print_table, say

_GAPS_SHOWN = 10
_ADVICE = "Correct each error. If the figures are right, use `wakelog accept ID --reason ...`."
_PLAN = {True: "due", False: "not due", None: "unknown: it depends on the two years before"}


def cii_text(value: float | None) -> str:
    return "not defined" if value is None else f"{value:.3f}"


def show_report(report: CiiReport) -> None:
    labelled = partial(with_fuel_labels, fuels=report.fuel_t)
    _show_open_items(report)
    who = [report.name, report.imo and f"IMO {report.imo}", format_name(report.ship_type)]
    size = f"{report.capacity:,.0f} {report.capacity_unit.upper()}"
    say(", ".join([*(str(part) for part in who if part), size, str(report.year)]))
    provisional = " (provisional)" if report.rating and not report.complete else ""
    print_table(
        "CII, in g of CO2 per capacity-mile",
        ["", ">CII", "Rating"],
        [
            ["Before deductions", cii_text(report.attained_uncorrected), report.rating_uncorrected],
            ["After deductions", cii_text(report.attained), f"{report.rating or '-'}{provisional}"],
            ["Required", cii_text(report.required), ""],
        ],
    )
    say()
    if isinstance(report, YearReport) and report.range and report.range.best is not None:
        say(
            f"{'Range' if report.complete else 'Provisional'}: the CII may be "
            f"{range_text(report.range)}."
        )
    if report.boundaries:
        limits = zip("ABCD", report.boundaries.in_order(), strict=True)
        say("Boundaries: " + ", ".join(f"{grade} up to {edge:.3f}" for grade, edge in limits))
    if report.rating:
        say(f"Corrective plan: {_PLAN[report.corrective_plan_due]}")
    say(f"Fuel: {labelled(tonnes(report.fuel_t))}, giving {fmt(report.co2_t)} t CO2")
    say(f"Distance: {fmt(report.distance_nm)} nm")
    if isinstance(report, YearReport) and report.rated_part:
        say(rated_part_text(report.rated_part))
    if factors := [f"{name} = {value:g}" for name, value in report.factors.items() if value != 1]:
        say(f"Correction factors (MEPC.355(78), 4.6): {', '.join(factors)}")
    _show_deductions("Deductions", report.deductions, labelled)
    _show_deductions("Deductions outside MEPC.355(78)", report.additional_deductions, labelled)
    listed(
        "Alternatives that cannot be combined with this claim",
        [
            f"{' + '.join(other.deductions)}: CII {cii_text(other.attained)}, rating {other.rating}"
            for other in report.alternatives
        ],
    )
    listed("Measured, but not claimed", list(map(labelled, report.unclaimed)))
    if isinstance(report, YearReport):
        _show_record(report)
        advice = [f for f in report.findings if f.severity == "info" and not f.accepted]
        listed("Advice", [f"Info {finding.id}: {labelled(finding.message)}" for finding in advice])
    own_fuels = [
        f"{format_fuel(fuel)} has C_F {factor.cf:.6g}: {factor.source}."
        for fuel, factor in report.fuel_factors.items()
        if not factor.source.startswith("MEPC.364")
    ]
    listed("Notes", [*map(labelled, report.notes), *own_fuels])
    plugins = ", ".join(f"{name} {version}" for name, version in report.plugins.items())
    say()
    say(f"Rules: {', '.join(report.rules)}. Computed by {plugins}.")


def _show_open_items(report: CiiReport) -> None:
    """A report from totals, and one that 0.1.0 sealed, has warnings but no findings."""
    if isinstance(report, YearReport) and report.findings:
        if notice := accepted_notice(report):
            say(notice, bullet="! ")
        show_findings(report.findings, report.fuel_t, _ADVICE)
    elif report.warnings:
        for warning in report.warnings:
            say(with_fuel_labels(warning, report.fuel_t), bullet="! ")
        say()


def show_findings(findings: Sequence[FindingLine], fuels: Iterable[str], advice: str = "") -> None:
    """The open errors and warnings, then all that was accepted. `advice` is for open errors."""
    shown = [finding for finding in findings if finding.severity != "info" or finding.accepted]
    for finding in sorted(shown, key=lambda finding: finding.accepted is not None):
        label, text = severity_label(finding, findings), with_fuel_labels(finding.message, fuels)
        say(f"{label} {finding.id}: {text}", bullet="- " if finding.accepted else "! ")
        if accepted := acceptance_text(finding):
            say(accepted, indent=2)
    if advice and errors_to_resolve(findings):
        say(advice)
    if shown:
        say()


def _show_deductions(
    title: str, lines: Sequence[DeductionLine], labelled: Callable[[str], str]
) -> None:
    if lines:
        say()
        say(title)
    for line in lines:
        effect = "not defined" if line.effect is None else f"{line.effect:+.4f}"
        basis = line.paragraph or (line.approval and f"approved: {line.approval}")
        say(f"{line.label} ({basis or 'no approval is recorded, so it is not counted'})", indent=2)
        say(labelled(line.measured), indent=4, bullet="Measured:   ")
        say(labelled(line.arithmetic), indent=4, bullet="Arithmetic: ")
        say(effect if line.counted else f"{effect}, if approved", indent=4, bullet="On the CII: ")


def _show_record(report: YearReport) -> None:
    if report.meters:
        print_table(
            "Meters",
            ["Meter", "Role", ">Total", "", ">Manual", ">Coverage", "Anomalies"],
            (
                [
                    name_and_id(name, meter.label),
                    format_name(meter.role),
                    f"{meter.total:,.3f}",
                    meter.unit,
                    f"{meter.manual:,.3f}" if meter.manual else None,
                    f"{percent_down(meter.coverage):.1f}%",
                    anomalies_text(meter.events),
                ]
                for name, meter in report.meters.items()
            ),
        )
    if any(origin.manual or origin.reported for origin in report.origins.values()):
        print_table(
            "Source of each amount",
            ["Role", ">Measured", ">Manual", ">From reports", ""],
            (
                [format_name(role), *map(fmt, (o.measured, o.manual, o.reported)), o.unit]
                for role, o in report.origins.items()
            ),
        )
    gaps = [
        f"{gap.source}: {format_time(gap.start)} to {format_time(gap.end)} ({gap.hours:,.2f} h)"
        for gap in report.gaps[:_GAPS_SHOWN]
    ]
    if len(report.gaps) > _GAPS_SHOWN:
        gaps.append(f"and {len(report.gaps) - _GAPS_SHOWN:,} more: see --json")
    listed("Gaps (`wakelog manual` fills one)", gaps)
    listed(
        "Manual entries",
        [
            f"Entry {line.id}: {fmt(line.amount)} {line.unit} "
            f"{'replace' if line.replaces else 'fill'} {line.source} "
            f"from {format_time(line.start)} to {format_time(line.end)} "
            f"({line.author}: {line.reason})"
            for line in report.manual_entries
        ],
    )
    listed(
        "Meters compared with noon reports for the same time",
        [
            f"{format_name(role)}: metered {fmt(both.metered)} {both.unit}, "
            f"reported {fmt(both.reported)}, difference {both.difference:+,.3f}"
            for role, both in report.log_comparisons.items()
        ],
    )
    if report.reconciliations:
        amounts = ">Opening", ">Delivered", ">Closing", ">Used", ">Recorded", ">Difference"
        print_table(
            "Tank soundings compared with the record, in t",
            ["Fuel", "From", "To", *amounts],
            (
                [
                    format_fuel(line.fuel),
                    f"{line.start:%Y-%m-%d}",
                    f"{line.end:%Y-%m-%d}",
                    *map(fmt, (line.opening_t, line.delivered_t, line.closing_t)),
                    *map(fmt, (line.by_tanks_t, line.recorded_t, line.difference_t)),
                ]
                for line in report.reconciliations
            ),
        )
    elif report.bunkered_t:
        say()
        bunkered = with_fuel_labels(tonnes(report.bunkered_t), report.bunkered_t)
        say(f"Bunkered: {bunkered}. Two soundings of a fuel would reconcile it.")
    if report.seal and report.seal.unchanged:
        say()
        say(f"Sealed as revision {report.seal.revision}: {report.seal.hash}")
