"""The calculation report: one self-contained HTML file, laid out for A4."""

import re
from hashlib import sha256

from markupsafe import Markup, escape

from wakelog.base.times import from_us, now_us
from wakelog.design.report import DesignReport, Part, Step
from wakelog_agent.reports.design import charts, formatting
from wakelog_agent.reports.design.inputs import input_tables, reference_tables
from wakelog_agent.reports.design.labels import KeyWords
from wakelog_agent.reports.design.result import DesignResult
from wakelog_agent.settings.ship_file import ShipFile
from wakelog_common.templating import templates_of

_PARTS: dict[Part, str] = {
    "ship": "Basic data",
    "main": "Propulsion power",
    "auxiliary": "Auxiliary power",
    "fuel": "CO2 per kWh",
    "speed": "Reference speed",
    "factors": "Correction factors",
    "attained": "Attained index",
    "required": "Required index",
}
_SUBSCRIPT = re.compile(r"(?<![\w.\[])(P|V|C|f|m|MCR|MPP|COP)_([A-Za-z]+(?:\(\d+\))?)(?![\w\]])")
_POWER = re.compile(r"\^(?:\((\d/\d)\)|(-?\d+(?:\.\d+)?))")


def typeset(text: str) -> Markup:
    """Escape the text, then format subscripts (P_ME, CO2), exponents and x as HTML."""
    html = _SUBSCRIPT.sub(r"\1<sub>\2</sub>", str(escape(text)))
    html = _POWER.sub(lambda found: f"<sup>{found[1] or found[2]}</sup>", html)
    return Markup(html.replace(" x ", " &times; ").replace("CO2", "CO<sub>2</sub>"))


def _css_string(text: str) -> Markup:
    """Every character is escaped, so that a ship's name cannot end the string or the style."""
    return Markup('"' + "".join(f"\\{ord(character):06x}" for character in text) + '"')


def calculation_report(ship: ShipFile, result: DesignResult) -> str:
    design = ship.settings.design
    assert design
    environment = templates_of("wakelog_agent.reports.design")
    in_words = KeyWords(ship.profile)
    environment.filters["typeset"] = lambda text: typeset(in_words(text))
    environment.filters["css_string"] = _css_string
    is_on_curve = result.v_ref_route in ("curve", "stated", "stated_limited")
    on_curve_kn = result.v_ref_kn if is_on_curve else None
    return environment.get_template("calculation.html").render(
        report=result,
        formatting=formatting,
        type_label=ship.profile.type.label or ship.profile.type.name,
        inputs=input_tables(ship.profile, design),
        references=reference_tables(design),
        curve=design.speed.curve and charts.speed_chart(design.speed.curve, on_curve_kn),
        parts=_by_part,
        studies=[
            (formatting.study_table(result, table), charts.study_chart(result, table))
            for table in result.study
        ],
        entered=dict(ship.profile.ship.factors),
        file_name=ship.path.name,
        digest=sha256(ship.path.read_bytes()).hexdigest(),
        today=from_us(now_us()).date(),
    )


def _by_part(report: DesignReport, shown: list[Step]) -> list[tuple[str, list[Step]]]:
    steps = [step for step in report.steps if step not in shown]
    grouped = {title: [s for s in steps if s.part == part] for part, title in _PARTS.items()}
    return [(title, lines) for title, lines in grouped.items() if lines]
