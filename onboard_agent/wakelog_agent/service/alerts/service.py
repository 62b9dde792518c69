"""Looks for problems, and sends their alerts. It works on if the store is what fails."""

import asyncio
import logging
import threading
import time
from collections.abc import Callable
from functools import partial

from wakelog.base.errors import WakelogError
from wakelog.base.times import SECOND, now_us
from wakelog_agent import heap
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.health import agent_problems, find_problems, record_problems
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import AlertMemory, Problem, read_memory, write_memory
from wakelog_agent.record.status import read_status, silent_after_us
from wakelog_agent.record.year_problems import YEAR_CODES, year_problems
from wakelog_agent.service.alerts.listeners import Listeners
from wakelog_agent.service.alerts.outputs import Send, as_json, check_webhook_files, outputs_of
from wakelog_agent.service.alerts.threads import in_own_thread
from wakelog_agent.service.alerts.tracker import Tracker
from wakelog_agent.settings.ship_file import ShipFile

log = logging.getLogger("wakelog")

_MAX_POLL_S = 10
_REST_FACTOR = 20  # looking for problems takes at most 1/20 of the time
_BACKLOG_WAIT_S = 90
_FIRST_RETRY_S, _MAX_RETRY_S = 1, 60
_MAX_UNDELIVERED = 500


class AlertService:
    """`writer` waits only briefly for the store's lock."""

    def __init__(self, context: AgentContext, writer: Logbook) -> None:
        self._context, self._logbook, self._writer = context, context.logbook, writer
        self._ship: ShipFile = context.logbook.ship
        self._settings = self._ship.settings.alerts
        self._poll_s = min(_MAX_POLL_S, self._settings.delay_s / 3)
        self._outputs = outputs_of(self._ship)
        self._listeners = Listeners(self._ship.profile.registry)
        self._memory = self._load()
        self._tracker = Tracker(self._memory, self._settings.delay_s)
        self._saved: object = None
        self._save_problem: str | None = None
        self._saving = asyncio.Lock()
        self._listening_since: float | None = None
        self._queued = {name: asyncio.Event() for name in self._outputs}

    def _load(self) -> AlertMemory:
        with self._logbook.database.reading() as connection:
            memory = read_memory(connection)
        listened = (meter.id for meter in self._logbook.meters if meter.topic)
        memory.awaited = {name: memory.awaited.get(name, now_us()) for name in listened}
        memory.undelivered = {name: memory.undelivered.get(name, []) for name in self._outputs}
        # Until the first reports are made, the findings of the last run stand.
        self._context.year_problems = [p for p in memory.open_problems if p.code in YEAR_CODES]
        return memory

    async def run(self, _: AgentContext) -> None:
        """Until it is cancelled. After a failure it can be run again, with nothing forgotten."""
        try:
            check_webhook_files(self._ship)
        except WakelogError as error:
            log.error("%s: %s", self._ship.path, error)
        async with asyncio.TaskGroup() as tasks:
            tasks.create_task(self._watch())
            tasks.create_task(self._watch_years())
            for name, send in self._outputs.items():
                tasks.create_task(self._deliver(name, send))

    async def close(self) -> None:
        self._listeners.close()
        self._memory.agent_problems = []
        await self._save()

    async def _watch(self) -> None:
        while True:
            await asyncio.sleep(min(1, self._poll_s))
            began = time.monotonic()
            problems, is_known = await self._look()
            took_s = time.monotonic() - began
            for alert in self._tracker.update(problems, now_us(), time.monotonic(), is_known):
                self._listeners.tell(alert)
                for name, waiting in self._memory.undelivered.items():
                    waiting.append(as_json(alert, self._ship.profile.ship))
                    del waiting[1:-_MAX_UNDELIVERED]  # the first may be on its way
                    self._queued[name].set()
            await self._save()
            await asyncio.sleep(max(self._poll_s - 1, min(60, _REST_FACTOR * took_s)))

    async def _look(self) -> tuple[list[Problem], Callable[[Problem], bool]]:
        """The problems, and whether an open one that is not among them has really ended."""
        context, logbook, in_record, is_read = self._context, self._logbook, [], False
        store_problem = self._save_problem
        try:
            in_record = await in_own_thread(lambda: record_problems(logbook, read_status(logbook)))
            is_read = True
        except (WakelogError, OSError) as error:
            store_problem = f"The store cannot be read: {error}"
        own = agent_problems(context)
        if store_problem and not context.store_problem:
            own.append(Problem("store", store_problem, True))
        self._memory.agent_problems = own
        if not context.connected or context.store_problem:
            self._listening_since = None
        elif self._listening_since is None:
            self._listening_since = time.monotonic()

        def is_known(problem: Problem) -> bool:
            if problem.code == "subscription":
                return context.connected
            if problem.code == "clock":  # the clock is read when a message arrives
                return context.messages > 0
            return is_read or problem.code in ("store", "broker")

        judged = [p._replace(undecided=True) if self._is_excused(p) else p for p in in_record]
        return [*own, *judged, *context.year_problems], is_known

    def _is_excused(self, problem: Problem) -> bool:
        """A meter is not blamed while the logger cannot hear it, or has only just begun to."""
        if problem.code != "meters":
            return False
        meter = next(meter for meter in self._logbook.meters if meter.id == problem.meter)
        if self._listening_since is None or meter.topic in self._context.refused:
            return True
        allowed_s = (silent_after_us(meter, now_us()) or 0) / SECOND
        # After a lost session there is no backlog that shows whether the meter was sending.
        wait_s = allowed_s if "session" in self._memory.open else min(allowed_s, _BACKLOG_WAIT_S)
        return time.monotonic() - self._listening_since < wait_s

    async def _watch_years(self) -> None:
        stopping, every_s = threading.Event(), self._settings.findings_every_s
        try:
            while True:
                # A report would slow a backlog, and show gaps that the backlog will fill.
                await self._context.wait_for_quiet(min(every_s, self._settings.delay_s), every_s)
                began = time.monotonic()
                try:
                    found = await in_own_thread(partial(self._year_problems, stopping))
                    self._context.year_problems = found
                except (WakelogError, OSError):
                    pass  # `_look` reports a failing store
                except Exception:  # the other alerts must go on
                    log.exception("The year could not be checked for alerts.")
                await asyncio.sleep(
                    max(every_s, min(900, _REST_FACTOR * (time.monotonic() - began)))
                )
        finally:
            stopping.set()

    def _year_problems(self, stopping: threading.Event) -> list[Problem]:
        def check_stop() -> None:
            if stopping.is_set():
                raise WakelogError("The agent is stopping.")

        try:
            status = read_status(self._logbook)
            others = [*self._memory.open_problems, *find_problems(self._context, status)]
            return year_problems(self._logbook, status, others, check_stop)
        finally:
            heap.give_back()

    async def _deliver(self, name: str, send: Send) -> None:
        """In order: a later alert waits until the one before it is delivered."""
        waiting, delay_s, last_error = self._memory.undelivered[name], _FIRST_RETRY_S, None
        while True:
            if not waiting:
                self._queued[name].clear()
                await self._queued[name].wait()
            try:
                await send(waiting[0])
            except WakelogError as error:
                if str(error) != last_error:
                    log.warning("Alerts for the %s wait, and are tried again: %s", name, error)
                last_error = str(error)
                await asyncio.sleep(delay_s)
                delay_s = min(2 * delay_s, _MAX_RETRY_S)
            else:
                del waiting[0]
                delay_s, last_error = _FIRST_RETRY_S, None
                if not self._save_problem:  # a locked store must not delay the next alert
                    await self._save()

    async def _save(self) -> None:
        def write(state: object) -> None:
            with self._writer.writing() as connection:
                write_memory(connection, state)

        async with self._saving:
            state = self._memory.model_dump(mode="json")
            try:
                if state != self._saved or self._save_problem:
                    await in_own_thread(partial(write, state))
                self._saved, self._save_problem = state, None
            except WakelogError as error:
                self._save_problem = str(error)
