"""period: operations that the crew declares."""

from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name, validate
from wakelog.base.spans import overlap
from wakelog.base.times import DAY, FOREVER, format_minute, from_us, parse_time, year_span
from wakelog.metering.declarations import Closing, Period, Withdrawal
from wakelog.metering.ship_track import period_positions
from wakelog_agent.cli.common import (
    Author,
    Reason,
    ShipPath,
    Time,
    Yes,
    author_or_login,
    confirmation,
    open_logbook,
)
from wakelog_agent.record.deliveries import withdrawn_delivery_warnings
from wakelog_agent.record.withdrawn_imports import withdrawal_note
from wakelog_common.commandline import AsJson, subcommands
from wakelog_common.terminal import print_json, print_table, say, warn

_TRACK_MARGIN_US = 2 * DAY

Position = Annotated[str | None, typer.Option(help="As in the logbook: 60 10.2N 024 58.1E.")]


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
    year: Annotated[int | None, typer.Option(help="Only those that touch this year.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the periods that are not withdrawn.

    Example: wakelog period list --year 2025
    """
    span = (-FOREVER, FOREVER) if year is None else year_span(year)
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
    say(f"{period} ends at {closing.time:%Y-%m-%d %H:%M} UTC.")


def withdraw(
    ship: ShipPath,
    target: Annotated[str, typer.Argument(metavar="ID", help="Of a period, entry or import.")],
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Withdraw a period, an entry or a whole import. It stays in the record.

    Example: wakelog withdraw 12 --reason "Wrong date"
    """
    with open_logbook(ship) as logbook:
        number = logbook.declare(Withdrawal(target=target), author_or_login(author), reason)
        entries = logbook.entries()
    say(f"{target} is withdrawn, by entry {number}.")
    if note := withdrawal_note(entries, target):
        say(note)
    for warning in withdrawn_delivery_warnings(entries).values():
        warn(warning)


_HELP = """Declare operations, such as sailing in ice or cargo discharge.

Example: wakelog period add ice now
"""
period = subcommands("period", _HELP, add=add, list=list_periods, close=close, withdraw=withdraw)
