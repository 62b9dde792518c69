"""The text and tables that the terminal output and the printed report share."""

from typing import NamedTuple

from wakelog.design.calculation_log import fmt_sig
from wakelog.design.report import DesignReport, Step
from wakelog.design.study import Quantity, StudyTable

QUANTITY_NAMES: dict[Quantity, str] = {
    "capacity": "capacity",
    "power": "installed power",
    "speed": "speed",
    "sfc": "SFC",
}


class DesignTable(NamedTuple):
    """A header that starts with > aligns its column to the right."""

    title: str
    headers: list[str]
    rows: list[list[str]]


def index_unit(report: DesignReport) -> str:
    return f"g CO2/({'GT' if report.capacity_unit == 'gt' else 't'} nm)"


def decimal_places(attained: float, limit: float | None) -> int:
    """Three, or more if that is needed to show that the index is above the limit."""
    missed = limit is not None and attained > limit
    return next(
        (n for n in range(3, 9) if not missed or f"{attained:.{n}f}" != f"{limit:.{n}f}"), 9
    )


def verdict(report: DesignReport) -> str:
    if report.attained is None:
        return f"No {report.index} is calculated."
    if keys := dict.fromkeys(each.key for each in report.open_questions if each.decides):
        return f"No verdict: it depends on {' and '.join(keys)}. See the warnings."
    if report.open_questions:
        # A margin would be that of only one reading.
        keys = dict.fromkeys(each.key for each in report.open_questions)
        verdicts = {each.compliant for asked in report.open_questions for each in asked.readings}
        if verdicts != {None}:
            text = "Does not comply" if False in verdicts else "Complies"
            text += ", or has no requirement," * (None in verdicts)
            return f"{text} under every reading of {' and '.join(keys)}. See the warnings."
    if report.required is None:
        return "No requirement applies."
    margin = abs(report.attained / report.required - 1)
    by = f"{margin:.1%}" if margin >= 0.0005 else "less than 0.1%"
    if report.compliant:
        return f"Complies: {by} under the limit."
    return f"Does not comply: {by} over the limit."


def headline(report: DesignReport) -> list[tuple[str, str]]:
    if report.attained is None:
        return []
    places = decimal_places(report.attained, report.required)
    attained = "Attained EEDI, as EEXI" if report.eedi_stands_in else f"Attained {report.index}"
    lines = [
        (attained, report.attained, places, index_unit(report)),
        (f"Required {report.index}", report.required, places, ""),
        ("Reference line", report.reference, 3, ""),
        (f"{report.index} in weather", report.attained_weather, 3, "(not statutory)"),
        ("V_ref", report.v_ref_kn, 2, "kn"),
        ("P_ME", report.p_me_kw or None, 1, "kW"),
        ("P_PTI", report.p_pti_kw or None, 1, "kW"),
        ("P_AE", report.p_ae_kw, 1, "kW"),
    ]
    texts = [
        (label, f"{value:,.{places}f} {unit}".strip())
        for label, value, places, unit in lines
        if value is not None
    ]
    if report.attained_range:
        low, high = (f"{value:,.{places}f}" for value in report.attained_range)
        texts[0] = f"Possible {report.index}", f"{low} to {high} {index_unit(report)}"
    elif any(each.attained is None for asked in report.open_questions for each in asked.readings):
        texts[0] = f"Possible {report.index}", texts[0][1]
    return texts


def remarks(report: DesignReport) -> list[str]:
    """The sentences that go with the headline figures."""
    lines = []
    if report.power_limit:
        lines.append(f"{report.power_limit}.")
    elif report.index == "EEXI" and report.v_ref_kn:
        lines.append("No power limit.")
    if report.open_questions:
        lines.append(
            "This is not a final result. Single figures, the limit and the steps are those of the "
            "reading that the warnings mark as shown."
        )
    return lines


def step_value(step: Step) -> str:
    return f"{fmt_sig(step.value)} {step.unit}".strip()


def phase_table(report: DesignReport) -> DesignTable:
    rows = [
        [
            f"{limit.phase}{' (applies)' if limit.phase == report.phase else ''}",
            f"{limit.reduction_percent:.4g}%",
            f"{limit.required:.3f}",
            {True: "yes", False: "no", None: "open"}[limit.met],
        ]
        for limit in report.phases
    ]
    return DesignTable("Limits by phase", ["Phase", ">Reduction", ">Limit", "Met"], rows)


def study_table(report: DesignReport, table: StudyTable) -> DesignTable:
    names = [QUANTITY_NAMES[quantity] for quantity in table.varied]
    title = f"Varying {names[0]}"
    if len(names) > 1:
        title = f"Varying {', '.join(names[:-1])} and {names[-1]} together"
    if table.speed_follows_power:
        title += ", with speed following power"
    elif "speed" not in table.varied:
        title += ", at the same speed"
    phases = sorted({limit.phase for row in table.rows for limit in row.phases} - {0})
    headers = [">Capacity", ">Power, kW", ">V_ref, kn", ">SFC", f">{report.index}", ">Line"]
    headers += [f">Phase {phase}" for phase in phases] or [">Required"]
    rows = []
    for row in table.rows:
        cells = [f"{row.capacity:,.0f}", f"{row.power_kw:,.0f}", f"{row.v_ref_kn:.2f}"]
        cells += [f"{row.sfc:.1f}", f"{row.attained:.3f}", f"{row.reference:.3f}"]
        by_phase = {limit.phase: _limit(limit.required, limit.met) for limit in row.phases}
        limits = [by_phase.get(phase, "-") for phase in phases]
        rows.append(cells + (limits or [_limit(row.required, row.compliant)]))
    return DesignTable(title, headers, rows)


def _limit(required: float | None, met: bool | None) -> str:
    result = {True: "pass", False: "fail", None: "open"}[met]
    return "-" if required is None else f"{required:.3f} {result}"


def additional_notes(report: DesignReport, shown: DesignReport) -> list[str]:
    """The warnings, defaults and unconfirmed rules of `report` that are not in `shown`."""
    known = {*shown.warnings, *shown.defaults, *shown.unconfirmed}
    notes = (*report.warnings, *report.defaults, *report.unconfirmed)
    return [note for note in notes if note not in known]
