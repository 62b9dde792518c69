"""key and sync."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from wakelog.base.errors import InputError
from wakelog_agent.cli.common import ShipPath, open_logbook, open_ship
from wakelog_common.commandline import AsJson, warn_no_effect
from wakelog_common.formatting import format_time
from wakelog_common.terminal import print_error, print_json, say, warn

if TYPE_CHECKING:
    from wakelog_agent.sync.send import Sent
    from wakelog_agent.sync.state import SyncState

_FILE_HELP = "Write every year to this file instead, for e-mail or a USB stick."
_SHORT_HELP = "With --out: only the latest year, without voyages and DCS data. For a daily e-mail."
_OUTCOMES = {
    "written": "Written: {}.",
    "older": "Shore has kept {}, but shows a later message for that year.",
}


def key(
    ship: ShipPath,
    new: Annotated[
        bool, typer.Option("--new", help="Replace the key. The office must enrol the new one.")
    ] = False,
    as_json: AsJson = False,
) -> None:
    """Print the ship's public key, for the office.

    The key is created on first use.

    Example: wakelog key
    """
    from wakelog_agent.sync.key import key_beside, public_text, ship_key

    opened = open_ship(ship)
    text = public_text(ship_key(opened, renew=new))
    if as_json:
        print_json(
            {"imo": opened.profile.ship.imo, "key": text, "file": key_beside(opened.store_path)}
        )
    else:
        print(text)


def sync(
    ship: ShipPath,
    to_file: Annotated[
        Path | None, typer.Option("--out", "--to-file", metavar="FILE", help=_FILE_HELP)
    ] = None,
    short: Annotated[bool, typer.Option("--short", help=_SHORT_HELP)] = False,
    everything: Annotated[
        bool, typer.Option("--all", help="Also send what shore has confirmed or refused before.")
    ] = False,
    show: Annotated[bool, typer.Option("--show", help="Only show the sync's status.")] = False,
    as_json: AsJson = False,
) -> None:
    """Send each year's signed totals to shore.

    It exits with 1 if any is not confirmed.

    Example: wakelog sync --out totals.txt
    """
    from wakelog_agent.store.checksums import RecordDamagedError
    from wakelog_agent.store.damage import noted_damage
    from wakelog_agent.sync.gather import gather
    from wakelog_agent.sync.send import deliver, open_link, write_file
    from wakelog_agent.sync.state import sync_state

    if show and (to_file or everything):
        raise InputError("--show sends nothing. Leave out --out and --all.")
    if not to_file:
        warn_no_effect("without --out", short=short)
    with open_logbook(ship) as logbook:
        if show:
            sent = []
        elif to_file:
            warn_no_effect("with --out, which also writes what was sent before", all=everything)
            sent = write_file(logbook, to_file, short=short)
        else:
            link = open_link(logbook)
            gather(logbook, everything=everything)
            sent = deliver(logbook, link)
        state = sync_state(logbook)
        if damaged := noted_damage(logbook.ship.store_path):
            warn(str(RecordDamagedError(damaged)))
    troubles = state.uncomputed if to_file else state.troubles
    if as_json:
        print_json({"sent": sent, **dict(state)})
    elif show:
        _show(state)
    else:
        _tell(sent, state, to_file)
    if not show and (troubles or (state.waiting and not to_file)):
        for trouble in troubles:
            print_error(f"Error: {trouble}")
        raise typer.Exit(1)


def _show(state: SyncState) -> None:
    say(f"Shore: {state.url or 'none is set, so messages go by file'}")
    contact = f"{format_time(state.last_contact)} UTC" if state.last_contact else "never"
    say(f"Last confirmed: {contact}")
    say(f"Waiting: {state.waiting}")
    for trouble in state.troubles:
        say(trouble, bullet="! ")


def _tell(sent: list[Sent], state: SyncState, to_file: Path | None) -> None:
    from wakelog_agent.sync.state import subject

    for one in sent:
        words = _OUTCOMES.get(one.outcome, "Shore confirmed {}.")
        say(words.format(f"{subject(one.year, one.revision)} ({one.bytes:,} bytes)"))
    if to_file and sent:
        say(f"Send {to_file} to the office, which reads it with `wakelog-shore receive`.")
    elif to_file:
        say(f"No fuel or distance is recorded yet, so {to_file} holds no messages.")
    elif state.waiting:
        say(
            f"Still in the outbox: {state.waiting}. The running agent or the next sync tries again."
        )
    elif not sent and not state.troubles:
        say("Nothing is due.")
