"""period: operations that the crew declares."""

from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name, validate
from wakelog.base.spans import overlap
from wakelog.base.times import DAY, FOREVER, format_minute, from_us, parse_time
from wakelog.metering.declarations import Closing, Period
from wakelog.metering.ship_track import period_positions
from wakelog_agent.cli.commands.entries import withdraw
from wakelog_agent.cli.common import (
    Author,
    Position,
    Reason,
    ShipPath,
    Time,
    YearFilter,
    Yes,
    author_or_login,
    confirmation,
    open_logbook,
    year_or_always,
)
from wakelog_common.commandline import AsJson, subcommands
from wakelog_common.formatting import format_time
from wakelog_common.terminal import print_json, print_table, say

_TRACK_MARGIN_US = 2 * DAY


def add(
    ship: ShipPath,
    kind: Annotated[
        str, typer.Argument(help="under_way, shore_power, safety, ice, or the type's own.")
    ],
    start: Time,
    end: Annotated[str | None, typer.Argument(help="Leave it out for an open period.")] = None,
    start_position: Position = None,
    end_position: Position = None,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
    yes: Yes = False,
) -> None:
    """Declare a period. Its readings may arrive before or after.

    Example: wakelog period add ice 2025-02-01T06:00 2025-02-02T18:00 --reason "Ice log"
    """
    times = {"start": parse_time(start), "end": parse_time(end) if end else None}
    positions = {"start_position": start_position, "end_position": end_position}
    period = validate(Period, {"kind": kind, **times, **positions})
    with open_logbook(ship) as logbook:
        number = logbook.declare(period, author_or_login(author), reason, confirmation(yes))
    if as_json:
        return print_json({"id": str(number)})
    until = f"to {format_minute(period.span[1])} UTC" if period.end else "UTC, open"
    say(f"Period {number}: {period.kind} from {format_minute(period.span[0])} {until}.")


def list_periods(
    ship: ShipPath,
    year: YearFilter = None,
    as_json: AsJson = False,
) -> None:
    """List the periods that are not withdrawn.

    Example: wakelog period list --year 2025
    """
    span = year_or_always(year)
    with open_logbook(ship) as logbook:
        periods = [period for period in logbook.periods() if overlap([period.span], [span])]
        times = [time for period in periods for time in period.span if time != FOREVER] or [0]
        around = min(times) - _TRACK_MARGIN_US, max(times) + _TRACK_MARGIN_US
        track = logbook.read(lambda view: view.track(around))
    items, rows = [], []
    for p in periods:
        first, last, from_track = period_positions(p, track.at)
        ends = {"start": from_us(p.start), "end": None if p.end == FOREVER else from_us(p.end)}
        positions = {"start_position": first, "end_position": last, "from_track": from_track}
        items.append(vars(p) | ends | positions)
        end = "open" if p.end == FOREVER else format_minute(p.end)
        rows.append([p.id, p.kind, format_minute(p.start), end, first, last, p.author, p.reason])
    if as_json:
        return print_json(items)
    print_table(
        "", ["ID", "Kind", "Start (UTC)", "End (UTC)", "From", "To", "Author", "Reason"], rows
    )


def close(
    ship: ShipPath,
    period: Annotated[str, typer.Argument(metavar="ID", help="Or the kind, if one of it is open.")],
    end: Time = "now",
    position: Position = None,
    author: Author = None,
    reason: Reason = "",
) -> None:
    """End an open period or fuel changeover.

    Example: wakelog period close ice now
    """
    with open_logbook(ship) as logbook:
        if (kind := plain_name(period)) in logbook.profile.periods:
            ids = [p.id for p in logbook.periods() if p.kind == kind and p.end == FOREVER]
            if len(ids) != 1:
                raise InputError(f"{len(ids)} {kind} periods are open. See `wakelog period list`.")
            period = ids[0]
        fields = {"target": period, "time": parse_time(end), "position": position}
        closing = validate(Closing, fields)
        logbook.declare(closing, author_or_login(author), reason)
    say(f"{period} ends at {format_time(closing.time)} UTC.")


_HELP = """Declare operations, such as sailing in ice or discharge.

Example: wakelog period add ice now
"""
period = subcommands("period", _HELP, add=add, list=list_periods, close=close, withdraw=withdraw)
