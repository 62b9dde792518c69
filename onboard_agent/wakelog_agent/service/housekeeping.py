"""Background work: packing finished days, freeing space, updating the cache, checking the store."""

import asyncio
import logging
import threading
import time
from collections.abc import Sequence
from contextlib import AbstractContextManager, suppress
from functools import partial
from itertools import count

from wakelog.base.errors import WakelogError
from wakelog.base.times import DAY, HOUR, now_us
from wakelog.metering.meter import Meter
from wakelog_agent import heap
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.store.check import check_store
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.readings import days_without_digest, pack_day, put_blocks, unpacked_days
from wakelog_agent.store.sql import Connection

log = logging.getLogger("wakelog")

_EVERY_S = 600
_CHECK_EVERY_S = 24 * 3600
_POLL_S = 5
_REFRESH_S = 1
_PASSAGES_EVERY, _PASSAGES_BACK_US = 6, 30 * DAY  # every sixth round
_DAYS_AT_A_TIME = 10
_PAGES_AT_A_TIME = 500


class _StoppedError(Exception):
    pass


def tidy_store(logbook: Logbook, stopping: threading.Event | None = None) -> int:
    """Returns how many meter-days were packed. Each step is short, so the intake can write too."""

    def check_stop(pause_s: float = 0) -> None:
        if stopping and stopping.wait(pause_s):
            raise _StoppedError

    with logbook.database.reading() as connection:
        days = unpacked_days(connection, (now_us() - HOUR) // DAY)
        older = days_without_digest(connection)
    packed = 0
    for key, day in days:
        # The damage is noted for the alerts. The other days can still be packed.
        with suppress(RecordDamagedError):
            with logbook.writing() as connection:
                pack_day(connection, key, day)
            packed += 1
        check_stop(0.01)
    for first in range(0, len(older), _DAYS_AT_A_TIME):
        with logbook.writing() as connection:
            for key, day in older[first : first + _DAYS_AT_A_TIME]:
                with suppress(RecordDamagedError):
                    put_blocks(connection, key, day, {})
        check_stop(0.01)
    while _has_free_pages(logbook) and _release_pages(logbook):
        check_stop(0.01)
    waiting = list(logbook.meters)
    while waiting:
        del waiting[: logbook.read(partial(_refresh, waiting), on_day=check_stop)]
    return packed


def check_for_damage(logbook: Logbook, stopping: threading.Event | None = None) -> None:
    """Raises RecordDamagedError, and leaves a note of it that raises an alert."""

    def reading() -> AbstractContextManager[Connection]:
        if stopping and stopping.wait(0.001):
            raise _StoppedError
        return logbook.database.reading()

    check_store(reading)


def _refresh(meters: Sequence[Meter], snapshot: Snapshot) -> int:
    """Returns how many are done. Each use of the cache checks the whole file, and locks it."""
    until = time.monotonic() + _REFRESH_S
    for done, meter in enumerate(meters, 1):
        snapshot.amounts.refresh(meter)
        if time.monotonic() > until:
            return done
    return len(meters)


def _has_free_pages(logbook: Logbook) -> bool:
    with logbook.database.reading() as connection:
        return bool(connection.exec_driver_sql("PRAGMA freelist_count").scalar())


def _release_pages(logbook: Logbook) -> bool:
    with logbook.database.writing() as connection:
        free: int = connection.exec_driver_sql("PRAGMA freelist_count").scalar()
        # Python's driver takes one step of this pragma, which frees one page.
        for _ in range(min(free, _PAGES_AT_A_TIME)):
            connection.exec_driver_sql("PRAGMA incremental_vacuum(1)").close()
        left: int = connection.exec_driver_sql("PRAGMA freelist_count").scalar()
    return 0 < left < free


def _enter_passages(logbook: Logbook) -> None:
    from wakelog_agent.record.passages import enter_automatic_passages

    enter_automatic_passages(logbook, now_us() - _PASSAGES_BACK_US)


async def run_housekeeping(logbook: Logbook, context: AgentContext) -> None:
    """Runs until it is cancelled."""
    stopping, check_at = threading.Event(), 0.0
    try:
        for round_ in count():
            await context.wait_for_quiet(_POLL_S, _EVERY_S)
            try:
                if time.monotonic() >= check_at:
                    check_at = time.monotonic() + _CHECK_EVERY_S
                    await asyncio.to_thread(check_for_damage, logbook, stopping)
                await asyncio.to_thread(tidy_store, logbook, stopping)
                if logbook.ship.settings.track.automatic_passages and not round_ % _PASSAGES_EVERY:
                    await asyncio.to_thread(_enter_passages, logbook)
            except RecordDamagedError as error:
                log.error("%s", error)
            except WakelogError as error:
                log.warning("Housekeeping is postponed: %s", error)
            heap.give_back()
            await asyncio.sleep(_EVERY_S)
    finally:
        stopping.set()
