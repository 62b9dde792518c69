"""run, status and rejected: the agent and what it has received."""

from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.times import format_minute, from_us
from wakelog_agent.cli.common import ShipPath, open_logbook, open_ship
from wakelog_common.commandline import AsJson, warn_no_effect
from wakelog_common.terminal import print_json, print_table, say, start_logging

if TYPE_CHECKING:
    from wakelog_agent.record.status import Status

_LISTED = 20


def run(
    ship: ShipPath,
    trust_clock: Annotated[
        bool, typer.Option("--trust-clock", help="The PC's clock is right, though it was set back.")
    ] = False,
) -> None:
    """Run the agent: log the meters until stopped.

    Example: wakelog run /etc/wakelog/ship.toml
    """
    from wakelog_agent.service.agent import run_agent

    start_logging()
    run_agent(open_ship(ship), trust_clock=trust_clock)


def status(
    ship: ShipPath,
    as_json: AsJson = False,
    check: Annotated[
        bool, typer.Option("--check", help="List all problems, and exit with 1 if there is one.")
    ] = False,
) -> None:
    """Show what is stored, and each meter's health.

    Example: wakelog status --check
    """
    from wakelog_agent.record.checkup import check_everything
    from wakelog_agent.record.status import read_status
    from wakelog_agent.sync.state import sync_state

    with open_logbook(ship) as logbook:
        found, shore = read_status(logbook), sync_state(logbook)
        problems = check_everything(logbook, found) if check else []
    if as_json:
        alerts = [{"key": p.key, "code": p.code, "message": p.text} for p in problems]
        print_json(dict(found) | {"shore": shore} | ({"alerts": alerts} if check else {}))
    else:
        limits = [f"Meter {name}: {m.problem}" for name, m in found.meters.items() if m.problem]
        for text in dict.fromkeys([*shore.troubles, *limits, *(p.text for p in problems)]):
            say(text, bullet="! ")
        _show_status(found)
    if problems:
        raise typer.Exit(1)


def _show_status(found: "Status") -> None:
    say(f"The agent is {'running' if found.agent_running else 'not running'}.")
    dropped = f" ({found.rejected_dropped:,} more were dropped)" if found.rejected_dropped else ""
    say(f"{found.readings:,} readings are stored, and {found.rejected:,} rejected{dropped}.")
    say(
        f"The store takes {found.store_bytes / 1e6:,.1f} MB; "
        f"{found.disk_free_bytes / 1e9:,.1f} GB are free."
    )
    print_table(
        "Meters",
        ["Meter", "State", ">Readings", ">Rejected", "Last time (UTC)", ">Last value", ""],
        (
            [
                name,
                meter.state.replace("_", " "),
                f"{meter.readings:,}",
                f"{meter.rejected:,}",
                meter.last_time and f"{meter.last_time:%Y-%m-%d %H:%M:%S}",
                meter.position if meter.last_value is None else f"{meter.last_value:,.10g}",
                meter.unit or "",
            ]
            for name, meter in found.meters.items()
        ),
    )


def rejected(
    ship: ShipPath,
    retry: Annotated[
        bool, typer.Option("--retry", help="Read them all again with the present settings.")
    ] = False,
    meter: Annotated[str | None, typer.Option(help="List only this meter's.")] = None,
    limit: Annotated[
        int, typer.Option(min=1, max=10**9, metavar="NUMBER", help="How many to list.")
    ] = _LISTED,
    as_json: AsJson = False,
) -> None:
    """List the newest rejected messages, or read them again.

    Example: wakelog rejected --meter main --limit 5
    """
    from wakelog_agent.intake.retry import retry_rejected
    from wakelog_agent.store.rejected import read_rejected

    with open_logbook(ship) as logbook:
        if retry:
            warn_no_effect("with --retry, which reads all", meter=meter, limit=limit != _LISTED)
            outcome = retry_rejected(logbook)
            if as_json:
                return print_json(outcome)
            return say(f"{outcome.accepted:,} accepted; {outcome.still_rejected:,} still rejected.")
        with logbook.database.reading() as connection:
            items = read_rejected(connection, limit, meter=meter).values()
    if as_json:
        return print_json(
            [
                {
                    "received": from_us(item.received),
                    "topic": item.topic,
                    "meter": item.meter,
                    "reason": item.reason,
                    "payload": item.payload.decode(errors="backslashreplace"),
                }
                for item in items
            ]
        )
    if not items:
        return say("There are no rejected messages.")
    rows = []
    for item in items:
        payload = item.payload[:70].decode(errors="backslashreplace")
        rows.append([format_minute(item.received), item.topic, item.reason, payload])
    print_table("", ["Received (UTC)", "From", "Reason", "Payload"], rows)
