"""Sends the queued alerts. Any number of processes may do so at once."""

import logging
import threading
from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import update
from sqlmodel import col, select

from wakelog.base.errors import WakelogError
from wakelog.base.times import SECOND, now_us
from wakelog_shore.fleet.alerts.events import queue_silent_ships
from wakelog_shore.fleet.alerts.targets import all_targets, target_of
from wakelog_shore.fleet.alerts.transport import TIMEOUT_S, Alert, send
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import AlertRow, TargetRow

log = logging.getLogger("wakelog")

_ROUND_S, _ROUNDS_PER_SEARCH = 2, 30
_FIRST_RETRY_S, _MAX_RETRY_S = 10, 3600
# After this time, an alert that a process took is free again: that process has died.
_CLAIM_S = 10 * TIMEOUT_S


def deliver(database: Database, target: TargetRow, stop: threading.Event | None = None) -> int:
    """Sends what is due, up to the first failure. Returns how many were sent."""
    count = 0
    while not (stop and stop.is_set()) and (claimed := _claim(database, target)):
        number, failures, alert = claimed
        try:
            refused = send(target_of(target), alert)
        except WakelogError as error:
            log.warning("An alert to %r is not sent yet: %s", target.name, error)
            wait_s = min(_FIRST_RETRY_S * 2 ** min(failures, 20), _MAX_RETRY_S)
            retry = {"failures": failures + 1, "due": now_us() + wait_s * SECOND}
            _record(database, target, number, retry, str(error))
            break
        problem = f"The mail server refused {', '.join(refused)}." if refused else None
        _record(database, target, number, {"sent": now_us()}, problem)
        log.info("Sent an alert to %r: %s", target.name, alert.subject)
        count += 1
    return count


def _claim(database: Database, target: TargetRow) -> tuple[int, int, Alert] | None:
    """Of two processes that try to move an alert's `due`, one succeeds."""
    while True:
        is_due = col(AlertRow.sent).is_(None), col(AlertRow.due) <= now_us()
        query = select(AlertRow).filter_by(target=target.id).where(*is_due)
        with database.reading() as connection:
            row = connection.execute(query.order_by(col(AlertRow.due)).limit(1)).first()
        if row is None:
            return None
        claim = update(AlertRow).filter_by(id=row.id, due=row.due, sent=None)
        with database.writing() as connection:
            if connection.execute(claim.values(due=now_us() + _CLAIM_S * SECOND)).rowcount:
                return row.id, row.failures, Alert.model_validate_json(row.body)


def _record(
    database: Database, target: TargetRow, number: int, result: dict[str, int], problem: str | None
) -> None:
    with database.writing() as connection:
        connection.execute(update(AlertRow).filter_by(id=number).values(result))
        connection.execute(update(TargetRow).filter_by(id=target.id).values(problem=problem))


@contextmanager
def _logged() -> Iterator[None]:
    try:
        yield
    except WakelogError as error:
        log.warning("Alerts wait: %s", error)
    except Exception:
        log.exception("Alerts wait")


class AlertService:
    """Runs beside the server. Each target has a thread, so a slow one delays nothing else."""

    def __init__(self, database: Database) -> None:
        self._database, self._stop = database, threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._senders: dict[int | None, threading.Thread] = {}

    def start(self) -> None:
        self._thread.start()

    def stop(self) -> None:
        """Waits for the alerts that are on their way, or they would be sent again."""
        self._stop.set()
        self._thread.join()
        for sender in self._senders.values():
            sender.join(TIMEOUT_S)

    def _run(self) -> None:
        rounds = 0
        while not self._stop.is_set():
            with _logged():
                self._round(search=rounds % _ROUNDS_PER_SEARCH == 0)
            rounds += 1
            self._stop.wait(_ROUND_S)

    def _round(self, *, search: bool) -> None:
        if search:
            queue_silent_ships(self._database)
        with self._database.reading() as connection:
            targets = all_targets(connection)
        self._senders = {key: each for key, each in self._senders.items() if each.is_alive()}
        for target in targets:
            if target.id not in self._senders:
                sender = threading.Thread(target=self._deliver, args=[target], daemon=True)
                self._senders[target.id] = sender
                sender.start()

    def _deliver(self, target: TargetRow) -> None:
        with _logged():
            deliver(self._database, target, self._stop)
