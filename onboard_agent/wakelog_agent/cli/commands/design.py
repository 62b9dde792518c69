"""eedi and eexi: the design indices."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from wakelog.base.errors import InputError
from wakelog_agent.cli.common import ShipPath, open_ship
from wakelog_common.commandline import AsJson, warn_no_effect
from wakelog_common.terminal import print_json, say

Steps = Annotated[bool, typer.Option("--steps", help="Show every intermediate value.")]
Html = Annotated[
    Path | None, typer.Option("--out", "--html", metavar="FILE.html", help="Write a report.")
]
Vary = Annotated[
    list[str] | None,
    typer.Option(
        metavar="QUANTITY=VALUES",
        help="Study capacity, power, speed or sfc, as in power=12200,11200 or speed=-5%,+5%. "
        "May be repeated.",
    ),
]
Together = Annotated[
    bool, typer.Option("--together", help="Vary all quantities in each row, not one at a time.")
]
Follows = Annotated[
    bool,
    typer.Option("--speed-follows-power", help="Where power is varied, let the speed go with it."),
]


def eedi(
    ship: ShipPath,
    steps: Steps = False,
    html: Html = None,
    vary: Vary = None,
    together: Together = False,
    follows: Follows = False,
    as_json: AsJson = False,
) -> None:
    """Calculate the attained and required EEDI.

    Example: wakelog eedi --steps --out eedi.html
    """
    _run("EEDI", ship, steps, html, vary or [], together, follows, as_json, solve_limit=False)


def eexi(
    ship: ShipPath,
    solve_limit: Annotated[
        bool, typer.Option("--solve-limit", help="Find the highest power limit that complies.")
    ] = False,
    steps: Steps = False,
    html: Html = None,
    vary: Vary = None,
    together: Together = False,
    follows: Follows = False,
    as_json: AsJson = False,
) -> None:
    """Calculate the attained and required EEXI, or the power limit that meets it.

    Example: wakelog eexi --solve-limit
    """
    _run("EEXI", ship, steps, html, vary or [], together, follows, as_json, solve_limit=solve_limit)


def _run(
    index: Literal["EEDI", "EEXI"],
    path: Path,
    steps: bool,
    html: Path | None,
    vary: list[str],
    together: bool,
    follows: bool,
    as_json: bool,
    *,
    solve_limit: bool,
) -> None:
    from wakelog_agent.cli.show_design import show_outcome
    from wakelog_agent.reports.design.result import calculate, read_changes

    if (together or follows) and not vary:
        raise InputError("--together and --speed-follows-power go with --vary. Add that.")
    if html and html.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{html}: the report's name must end in .html.")
    changes = read_changes(vary)
    ship = open_ship(path)
    outcome = calculate(
        ship, index, changes, together=together, follows=follows, solve_limit=solve_limit
    )
    if html:
        from wakelog_agent.reports.design.printed import calculation_report
        from wakelog_common.disk import write_whole

        write_whole(html, calculation_report(ship, outcome).encode())
    if as_json:
        warn_no_effect("with --json, which always has the steps", steps=steps)
        return print_json(outcome)
    show_outcome(outcome, steps=steps)
    if html:
        print()
        say(f"The calculation report is in {html}.")
