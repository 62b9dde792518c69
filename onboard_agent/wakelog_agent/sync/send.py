"""Emptying the outbox: to shore, or into a file."""

from pathlib import Path

from wakelog.base.errors import InputError, WakelogError, errors_in
from wakelog.base.model import Model
from wakelog.base.times import from_us, now_us
from wakelog.sync.envelope import pack, unpack
from wakelog.sync.mailfile import BEGIN, write_mail
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.sync.client import LinkError, ShoreClient
from wakelog_agent.sync.gather import gather
from wakelog_agent.sync.outbox import Queued, entries, outbox_transaction, read_history
from wakelog_agent.sync.signing import Signer
from wakelog_agent.sync.state import note_failures, sync_state
from wakelog_common.disk import write_whole


class Sent(Model):
    """`outcome` is shore's word for it, or `written`. `revision` is None if it is not sealed."""

    year: int
    revision: int | None
    sequence: int
    bytes: int
    outcome: str


def open_link(logbook: Logbook) -> ShoreClient:
    ship = logbook.ship
    if ship.settings.shore is None:
        raise InputError(
            f"{ship.path}: has no [shore] section. Add one with the office's url, or write the "
            "messages for e-mail with --out FILE."
        )
    with errors_in(ship.path):
        return ShoreClient(ship.settings.shore, ship.folder)


def deliver(logbook: Logbook, client: ShoreClient, signer: Signer | None = None) -> list[Sent]:
    """What shore confirmed. The outbox keeps the rest, with the reason."""
    signer = signer or Signer(logbook.ship.store_path)
    sent = _one_round(logbook, client, signer)
    with logbook.database.reading() as connection:
        out_of_step = read_history(connection).out_of_step
    if out_of_step:
        gather(logbook, signer=signer)
        sent += _one_round(logbook, client, signer)
    if not sync_state(logbook).troubles:
        note_failures(logbook, 0)
    return sent


def _one_round(logbook: Logbook, client: ShoreClient, signer: Signer) -> list[Sent]:
    with logbook.database.reading() as connection:
        waiting = [row for row in entries(connection) if not row.final]
    envelopes, sent = signer.sign([row.body for row in waiting]).envelopes, []
    for row, envelope in zip(waiting, envelopes, strict=True):
        try:
            receipt = client.send(envelope)
        except LinkError as error:
            with outbox_transaction(logbook) as outbox:
                outbox.unanswered(row.sequence, str(error))
            break
        with outbox_transaction(logbook) as outbox:
            if receipt.accepted:
                outbox.confirmed(row.sequence, receipt)
                sent.append(_sent(row, envelope, receipt.outcome))
            else:
                outbox.refused(row.sequence, receipt)
            if outbox.history.out_of_step:
                break
    return sent


def write_file(logbook: Logbook, target: Path, *, short: bool = False) -> list[Sent]:
    """Every year and seal, because no receipt says which earlier files arrived.

    short: only the latest year, without its details.
    """
    _check_target(target)
    gather(logbook, everything=True)
    with logbook.database.reading() as connection:
        rows = sorted(entries(connection), key=lambda row: row.sequence)
    if short and rows:
        latest = min(max(row.year for row in rows), from_us(now_us()).year)
        rows = [row for row in rows if row.year >= latest]
    bodies = [_without_details(row.body) if short else row.body for row in rows]
    envelopes = Signer(logbook.ship.store_path).sign(bodies).envelopes
    try:
        write_whole(target, write_mail(envelopes))
    except WakelogError as error:
        raise InputError(str(error)) from None  # any failure to write has the same exit code
    return [_sent(row, envelope, "written") for row, envelope in zip(rows, envelopes, strict=True)]


def _without_details(body: bytes) -> bytes:
    return pack(unpack(body).model_copy(update={"details": None}))


def _check_target(target: Path) -> None:
    """A typing mistake must not overwrite the store, the settings or the key."""
    if not target.exists():
        return
    if target.is_file():
        with target.open("rb") as file:
            if file.read(len(BEGIN)) in (b"", BEGIN.encode()):
                return
    raise InputError(f"{target} exists, and is not a file of wakelog messages. Name a new file.")


def _sent(row: Queued, envelope: bytes, outcome: str) -> Sent:
    return Sent(
        year=row.year,
        revision=row.revision or None,
        sequence=row.sequence,
        bytes=len(envelope),
        outcome=outcome,
    )
