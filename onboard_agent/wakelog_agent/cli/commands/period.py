"""period: operations that the crew declares."""

from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name, validate
from wakelog.base.spans import overlap
from wakelog.base.times import FOREVER, format_minute, from_us, parse_time, year_span
from wakelog.metering.declarations import Closing, Period, Withdrawal
from wakelog_agent.cli.common import (
    RECORD,
    AsJson,
    Author,
    Reason,
    ShipPath,
    author_or_login,
    open_logbook,
)
from wakelog_common.terminal import print_json, print_table, say

Position = Annotated[str | None, typer.Option(help="As in the logbook: 60 10.2N 024 58.1E.")]

app = typer.Typer(no_args_is_help=True, help="Declare operations: ice, discharge, under way, ...")


@app.command()
def add(
    ship: ShipPath,
    kind: Annotated[
        str, typer.Argument(help="under_way, shore_power, safety, ice, or the type's own.")
    ],
    start: Annotated[str, typer.Argument(help="ISO 8601, or now.")],
    end: Annotated[str | None, typer.Argument(help="Leave it out for an open period.")] = None,
    start_position: Position = None,
    end_position: Position = None,
    author: Author = None,
    reason: Reason = "",
    as_json: AsJson = False,
) -> None:
    """Declare a period, before or long after its readings."""
    period = validate(
        Period,
        {
            "kind": kind,
            "start": parse_time(start),
            "end": parse_time(end) if end else None,
            "start_position": start_position,
            "end_position": end_position,
        },
    )
    with open_logbook(ship) as logbook:
        number = logbook.declare(period, author_or_login(author), reason)
    if as_json:
        return print_json({"id": str(number)})
    until = f"to {format_minute(period.span[1])} UTC" if period.end else "UTC, open"
    say(f"Period {number}: {period.kind} from {format_minute(period.span[0])} {until}.")


@app.command("list")
def list_periods(
    ship: ShipPath,
    year: Annotated[int | None, typer.Option(help="Only those that touch this year.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the periods that stand."""
    span = (-FOREVER, FOREVER) if year is None else year_span(year)
    with open_logbook(ship) as logbook:
        periods = [period for period in logbook.periods() if overlap([period.span], [span])]
    if as_json:
        return print_json(
            [
                vars(p)
                | {"start": from_us(p.start), "end": None if p.end == FOREVER else from_us(p.end)}
                for p in periods
            ]
        )
    print_table(
        "",
        ["ID", "Kind", "Start (UTC)", "End (UTC)", "Author", "Reason"],
        (
            [
                p.id,
                p.kind,
                format_minute(p.start),
                "open" if p.end == FOREVER else format_minute(p.end),
                p.author,
                p.reason,
            ]
            for p in periods
        ),
    )


@app.command()
def close(
    ship: ShipPath,
    period: Annotated[str, typer.Argument(metavar="ID", help="Or the kind, if one of it is open.")],
    end: Annotated[str, typer.Argument(help="ISO 8601, or now.")] = "now",
    position: Position = None,
    author: Author = None,
    reason: Reason = "",
) -> None:
    """End an open period or fuel change."""
    with open_logbook(ship) as logbook:
        if (kind := plain_name(period)) in logbook.profile.periods:
            ids = [p.id for p in logbook.periods() if p.kind == kind and p.end == FOREVER]
            if len(ids) != 1:
                raise InputError(f"{len(ids)} {kind} periods are open. See `wakelog period list`.")
            period = ids[0]
        closing = validate(
            Closing, {"target": period, "time": parse_time(end), "position": position}
        )
        logbook.declare(closing, author_or_login(author), reason)
    say(f"{period} ends at {closing.time:%Y-%m-%d %H:%M} UTC.")


def withdraw(
    ship: ShipPath,
    target: Annotated[str, typer.Argument(metavar="ID", help="Of a period, entry or import.")],
    author: Author = None,
    reason: Reason = "",
) -> None:
    """Take back a period, an entry or a whole import. The record keeps both."""
    with open_logbook(ship) as logbook:
        number = logbook.declare(Withdrawal(target=target), author_or_login(author), reason)
    say(f"{target} is withdrawn, by entry {number}.")


app.command()(withdraw)


def register(parent: typer.Typer) -> None:
    parent.add_typer(app, name="period", rich_help_panel=RECORD)
    parent.command(rich_help_panel=RECORD)(withdraw)
