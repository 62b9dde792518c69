"""call: port calls and other stops."""

from typing import Annotated

import typer

from wakelog.base.model import validate
from wakelog.base.spans import overlap
from wakelog.base.times import parse_time
from wakelog.metering.declarations import Call, Departure
from wakelog.metering.ports import PORT_CALL_PURPOSES, PURPOSES, port_or_none
from wakelog_agent.cli.commands.entries import withdraw
from wakelog_agent.cli.commands.stops import confirm
from wakelog_agent.cli.common import (
    Author,
    Position,
    Reason,
    ShipPath,
    Time,
    YearFilter,
    author_or_login,
    open_logbook,
    year_or_always,
)
from wakelog_common.commandline import AsJson, subcommands
from wakelog_common.formatting import format_time
from wakelog_common.terminal import print_json, print_table, say

_OTHER_PURPOSES = ", ".join(name for name in PURPOSES if name not in PORT_CALL_PURPOSES)


def add(
    ship: ShipPath,
    port: Annotated[str, typer.Argument(metavar="LOCODE", help="Such as NLRTM, or the word sea.")],
    arrival: Time,
    departure: Annotated[
        str | None, typer.Argument(help="Leave it out until the ship leaves.")
    ] = None,
    purpose: Annotated[
        str,
        typer.Option(help=f"cargo or passengers for a port call. Other stops: {_OTHER_PURPOSES}."),
    ] = "cargo",
    name: Annotated[str | None, typer.Option(help="The name of the place.")] = None,
    position: Position = None,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Declare a stop, from the first berth to the last.

    Voyages run between port calls.

    Example: wakelog call add NLRTM 2025-03-01T06:00 2025-03-02T18:00
    """
    from wakelog_agent.reports.formatting import in_words

    fields = {
        "port": port_or_none(port),
        "start": parse_time(arrival),
        "end": parse_time(departure) if departure else None,
    }
    call = validate(Call, fields | {"purpose": purpose, "name": name, "position": position})
    with open_logbook(ship) as logbook:
        number = logbook.declare(call, author_or_login(author), reason)
    if as_json:
        return print_json({"id": str(number)})
    say(f"Entry {number}: {in_words(call, logbook.profile)}.")


def depart(ship: ShipPath, time: Time = "now", author: Author = None, reason: Reason = "") -> None:
    """End the stop that has no departure yet.

    Example: wakelog call depart now
    """
    departure = Departure(time=parse_time(time))
    with open_logbook(ship) as logbook:
        number = logbook.declare(departure, author_or_login(author), reason)
    say(f"Entry {number}: departure at {format_time(departure.time)} UTC.")


def list_calls(
    ship: ShipPath,
    year: YearFilter = None,
    as_json: AsJson = False,
) -> None:
    """List the declared stops.

    Example: wakelog call list --year 2025
    """
    from wakelog.voyages.figures import stop_line

    span = year_or_always(year)
    with open_logbook(ship) as logbook:
        calls = logbook.read(lambda view: view.declared().calls)
    lines = [stop_line(call) for call in calls if overlap([call.span], [span])]
    if as_json:
        return print_json(lines)
    print_table(
        "",
        ["ID", "Port", "Name", "Purpose", "Arrival (UTC)", "Departure (UTC)"],
        (
            [s.id, s.port, s.name, s.purpose, format_time(s.start), format_time(s.end)]
            for s in lines
        ),
    )


_HELP = """Declare port calls and other stops.

Example: wakelog call add NLRTM 2025-03-01T06:00 2025-03-02T18:00
"""
call = subcommands(
    "call", _HELP, add=add, confirm=confirm, depart=depart, list=list_calls, withdraw=withdraw
)
