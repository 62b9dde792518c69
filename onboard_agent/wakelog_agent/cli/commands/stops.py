"""stops and passages: what the track shows, and confirming it."""

from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.times import parse_time, to_us, year_span
from wakelog.metering.ports import port_or_none
from wakelog.metering.position_text import format_position
from wakelog_agent.cli.common import (
    Author,
    Reason,
    ShipPath,
    Year,
    author_or_login,
    open_logbook,
    year_or_now,
)
from wakelog_common.commandline import AsJson
from wakelog_common.formatting import format_time
from wakelog_common.terminal import print_json, print_table, say


def stops(ship: ShipPath, year: Year = None, as_json: AsJson = False) -> None:
    """List the stops that the track shows.

    Each has its declared call, or a suggested port.

    Example: wakelog stops --year 2025
    """
    from wakelog_agent.files.port_list import searoute_file
    from wakelog_agent.record.stops import checked_stops

    with open_logbook(ship) as logbook:
        found = logbook.read(lambda view: checked_stops(view, year_span(year_or_now(year))))
    if as_json:
        return print_json(found)
    if not found:
        return say(f"The track has no stops in {year_or_now(year)}.")
    print_table(
        "",
        ["Start (UTC)", "End (UTC)", "Position", "Port", "Name", ">nm off", "Call"],
        (
            [
                format_time(stop.start),
                "in progress" if stop.in_progress else format_time(stop.end),
                format_position(stop.lat, stop.lon),
                *(stop.port, stop.name),
                f"{stop.suggestions[0].distance_nm:.1f}" if stop.suggestions else None,
                f"{stop.purpose}, entry {stop.call}" if stop.call else "not confirmed",
            ]
            for stop in found
        ),
    )
    if first := next((stop for stop in found if stop.call is None), None):
        time = f"{first.start:%Y-%m-%dT%H:%M}"
        port = "" if first.port else " --port LOCODE"
        say(f"To confirm a stop and its port: wakelog call confirm {time}{port} --purpose cargo")
        if not (logbook.ship.settings.track.ports or searoute_file()):
            say("There is no port list. Install wakelog[ports], or set ports under [track].")


def confirm(
    ship: ShipPath,
    time: Annotated[str, typer.Argument(help="Any time within the stop, or the word now.")],
    port: Annotated[
        str | None,
        typer.Option(metavar="LOCODE", help="Or the word sea.", show_default="as suggested"),
    ] = None,
    purpose: Annotated[
        str | None,
        typer.Option(help="As for `call add`.", show_default="as last time at this berth"),
    ] = None,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Declare a stop that `wakelog stops` lists.

    Its times are taken from the track.

    Example: wakelog call confirm 2025-03-01T06:10 --purpose cargo
    """
    from wakelog_agent.record.stops import confirm_stop, stop_at
    from wakelog_agent.reports.formatting import in_words

    at = to_us(parse_time(time))
    with open_logbook(ship) as logbook:
        stop = logbook.read(lambda view: stop_at(view, at))
        if not (port or stop.port or stop.purpose):
            raise InputError(
                "No port code is known for this stop. Give --port LOCODE or --port sea."
            )
        if not (purpose := purpose or stop.purpose):
            raise InputError("Give --purpose, such as cargo, passengers, bunkers or waiting.")
        code = port_or_none(port) if port else stop.port
        number, call = confirm_stop(logbook, stop, code, purpose, author_or_login(author), reason)
    if as_json:
        return print_json({"id": str(number)})
    say(f"Entry {number}: {in_words(call, logbook.profile)}.")


def passages(
    ship: ShipPath,
    year: Year = None,
    confirm: Annotated[
        bool, typer.Option("--confirm", help="Declare all that have ended as under_way periods.")
    ] = False,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """List the sea passages that nobody has declared.

    They are found from the track or the distance.

    Example: wakelog passages --year 2025 --confirm
    """
    from wakelog_agent.record.passages import checked_passages, confirm_passages

    with open_logbook(ship) as logbook:
        found = logbook.read(lambda view: checked_passages(view, year_span(year_or_now(year))))
        if confirm:
            found = [passage for passage in found if not passage.in_progress]
            confirm_passages(logbook, found, author_or_login(author), reason)
    if as_json:
        return print_json(found)
    if not found:
        return say(f"No undeclared sea passage was found in {year_or_now(year)}.")
    print_table(
        "",
        ["Start (UTC)", "End (UTC)", ">Hours", ">nm"],
        (
            [
                format_time(passage.start),
                "in progress" if passage.in_progress else format_time(passage.end),
                f"{passage.hours:,.1f}",
                f"{passage.distance_nm:,.0f}",
            ]
            for passage in found
        ),
    )
    say("These are now under_way periods." if confirm else "To declare them all, add --confirm.")
