"""Sync on a schedule, as a service of the running agent."""

import asyncio
import logging
import random
import threading
from contextlib import suppress

from wakelog.base.errors import WakelogError
from wakelog.base.times import HOUR, SECOND, now_us
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.health import SYNC_FAILURES_TO_ALERT
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.shore import ShoreSettings
from wakelog_agent.sync.alerts import raised
from wakelog_agent.sync.gather import gather, has_new_seal
from wakelog_agent.sync.outbox import read_history
from wakelog_agent.sync.send import deliver, open_link
from wakelog_agent.sync.signing import SubprocessSigner
from wakelog_agent.sync.state import note_failures, subject, sync_state

log = logging.getLogger("wakelog")

_POLL_S = 30
_MAX_WAIT_S = 4 * 3600
_STOP_WAIT_S = 2


def back_off_s(failures: int, first_s: float) -> float:
    """Doubles up to four hours, less up to a quarter, so that ships do not all retry at once."""
    return min(_MAX_WAIT_S, first_s * 2.0 ** min(failures - 1, 30)) * random.uniform(0.75, 1)


class Schedule:
    def __init__(self, logbook: Logbook, settings: ShoreSettings) -> None:
        self._logbook, self._settings = logbook, settings
        self._signer, self._failures = SubprocessSigner(logbook.ship.store_path), 0

    def turn(self) -> float:
        """Do what is due. Returns the seconds until the next turn."""
        try:
            troubles, again = self._sync()
        except WakelogError as error:
            troubles, again = [str(error)], True
        except Exception as error:
            log.exception("The sync failed.")
            troubles, again = [f"{type(error).__name__}."], True
        self._failures = self._failures + 1 if again else 0
        with suppress(WakelogError):  # a failing store has its own alert
            self._count_failure(troubles if again else None)
        if again:
            wait_s = back_off_s(self._failures, self._settings.retry_s)
            troubles.append(f"Next try in {wait_s:,.0f} s.")
        else:
            wait_s = min(_POLL_S, self._settings.every_h * 3600, max(1, self._settings.retry_s))
        if troubles:
            log.warning("Sync: %s", " ".join(troubles))
        return wait_s

    def _count_failure(self, troubles: list[str] | None) -> None:
        if troubles is not None:
            note_failures(self._logbook, 1, " ".join(troubles))
        elif refused := sync_state(self._logbook).refused:  # for good, so there is no next try
            note_failures(self._logbook, SYNC_FAILURES_TO_ALERT, str(refused[0]))
        else:
            note_failures(self._logbook, 0)

    def _sync(self) -> tuple[list[str], bool]:
        logbook = self._logbook
        if due := self._is_due():
            gather(logbook, by_agent=True, signer=self._signer)
        if not (state := sync_state(logbook)).waiting:
            return state.troubles if due else [], False
        for sent in deliver(logbook, open_link(logbook), self._signer):
            log.info("Shore confirmed %s.", subject(sent.year, sent.revision))
        state = sync_state(logbook)
        return state.troubles, state.waiting > 0

    def _is_due(self) -> bool:
        with self._logbook.database.reading() as connection:
            history = read_history(connection)
            alerts = sorted(problem.key for problem in raised(connection))
        if history.gathered is None or history.out_of_step:
            return True
        # A new installation should not have to wait a day to be seen ashore.
        every_h = self._settings.every_h if history.years else min(self._settings.every_h, 0.25)
        if not 0 <= now_us() - history.gathered < every_h * HOUR:
            return True
        if (
            alerts != history.alerts
            and now_us() - history.gathered >= self._settings.retry_s * SECOND
        ):
            return True
        return not history.uncomputed and has_new_seal(self._logbook, history)


async def keep_syncing(context: AgentContext) -> None:
    """Runs until it is cancelled."""
    settings = context.logbook.ship.settings.shore
    if settings is None:
        return
    schedule, stopping = Schedule(context.logbook, settings), threading.Event()

    def work() -> None:
        while not stopping.wait(schedule.turn()):
            pass

    # Its own daemon thread: a hanging link must not block the intake's threads or a shutdown.
    thread = threading.Thread(target=work, name="sync", daemon=True)
    thread.start()
    try:
        await asyncio.Event().wait()
    finally:
        stopping.set()
        await asyncio.to_thread(thread.join, _STOP_WAIT_S)
