"""seemp: the annex to SEEMP part III."""

from pathlib import Path
from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.times import year_span
from wakelog_agent.cli.common import ShipPath, open_logbook, year_or_now
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_json, print_table, say, warn


def seemp(
    ship: ShipPath,
    year: Annotated[
        int | None,
        typer.Option(help="The last year before the plan's three.", show_default="this year"),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE.html", help="Write the printable annex.")
    ] = None,
    corrective: Annotated[
        bool, typer.Option("--corrective", help="Write it as a corrective plan.")
    ] = False,
    past: Annotated[
        list[str] | None,
        typer.Option(metavar="YEAR=CII", help="The CII of a year that the record lacks."),
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Show the three-year plan of SEEMP part III, or write its annex.

    Example: wakelog seemp --year 2025 --past 2023=4.61 --out annex.html
    """
    from wakelog.forecast.seemp import seemp_plan
    from wakelog_agent.record.seemp import PastValue, read_inputs, recorded_years
    from wakelog_agent.reports import planning_text as words
    from wakelog_agent.reports.exports.seemp_annex import annex_html, left_to_fill
    from wakelog_common.disk import write_whole
    from wakelog_common.formatting import format_cii, format_percent

    year_span(last := year_or_now(year))
    if out and out.suffix.lower() != ".html":
        raise InputError(f"{out}: the name must end in .html.")
    if corrective and not out:
        raise InputError("--corrective changes only the annex. Add --out annex.html.")
    typed = {}
    for given in past or []:
        fields = dict(zip(("year", "attained"), given.partition("=")[::2], strict=True))
        value = validate(PastValue, fields, f"--past {given}") if "=" in given else None
        if not (value and value.attained and last - 2 <= value.year <= last):
            raise InputError(
                f"--past {given}: write a year from {last - 2} to {last}, like {last - 1}=4.61."
            )
        typed[value.year] = value.attained
    with open_logbook(ship) as logbook:
        recorded, inputs = logbook.read(
            lambda view: (recorded_years(view, last), read_inputs(view.record))
        )
    measures = list(inputs.measures.values())
    plan = seemp_plan(logbook.profile, last, recorded, inputs.attained | typed, measures)
    for each in plan.past:
        if each.year in typed and each.source == "record":
            warn(f"--past {each.year} is not used, because that year is complete in the record.")
    if out:
        html = annex_html(logbook.ship, plan, inputs, corrective=corrective)
        write_whole(out, html.encode(errors="replace"))
    if as_json:
        return print_json(plan)
    print_table(
        "The past three years",
        ["Year", ">Required", ">Attained", "Rating", "Source"],
        (
            [y.year, *map(format_cii, (y.required, y.attained)), y.rating, words.SOURCES[y.source]]
            for y in plan.past
        ),
    )
    say(words.corrective_text(plan))
    print_table(
        f"The next three years, with {len(measures)} measure{'s' * (len(measures) != 1)}",
        ["Year", ">Required", ">No measures", ">Their effect", ">Expected", "Rating", ""],
        (
            [
                y.year,
                *map(format_cii, (y.required, y.unchanged)),
                format_percent(-y.effect_percent),
                format_cii(y.expected),
                y.rating,
                words.outlook(y),
            ]
            for y in plan.years
        ),
    )
    if left := left_to_fill(plan, inputs, corrective=corrective):
        say(f"Still to be filled in, on the crew's page: {'; '.join(left)}.")
    if out:
        say(f"Wrote {out}. It is a draft, and is not verified or approved.")
