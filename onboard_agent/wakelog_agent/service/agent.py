"""The agent: the intake, and the services that run beside it and can never stop it."""

import asyncio
import logging
import signal
from collections.abc import Awaitable, Callable, Iterator
from contextlib import contextmanager
from functools import partial

from wakelog.base.errors import WakelogError, errors_in
from wakelog_agent import heap
from wakelog_agent.intake.connection import mqtt_runner
from wakelog_agent.intake.service import Intake
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.service.alerts.service import AlertService
from wakelog_agent.service.housekeeping import run_housekeeping
from wakelog_agent.settings.ship_file import ShipFile
from wakelog_agent.store.database import migrate_in_subprocess
from wakelog_agent.store.lock import agent_lock
from wakelog_agent.store.restore import put_back_rescued
from wakelog_common import systemd

log = logging.getLogger("wakelog")

Service = Callable[[AgentContext], Awaitable[None]]
_LOCK_WAIT_S = 2
_RESTART_S = 30


def run_agent(ship: ShipFile, *, trust_clock: bool = False) -> None:
    """Until SIGTERM or Ctrl-C."""
    heap.share_one_heap()
    put_back_rescued(ship.store_path)
    migrate_in_subprocess(ship.store_path)
    with mqtt_runner() as runner:
        runner.run(_until_signalled(ship, trust_clock))


async def _until_signalled(ship: ShipFile, trust_clock: bool) -> None:
    with opened_agent(ship, trust_clock=trust_clock) as agent:
        loop = asyncio.get_running_loop()
        for number in (signal.SIGTERM, signal.SIGINT, getattr(signal, "SIGBREAK", signal.SIGINT)):
            signal.signal(number, lambda *_: loop.call_soon_threadsafe(agent.stop))
        await agent.run()


class Agent:
    """`writer` waits only briefly for a lock, so the agent can report that and stop promptly."""

    def __init__(self, running: AgentContext, writer: Logbook, *, trust_clock: bool) -> None:
        self.running, self._writer = running, writer
        self._intake = Intake(running, writer, trust_clock=trust_clock)
        self._alerts = AlertService(running, writer)
        self.ready = asyncio.Event()

    def stop(self) -> None:
        self._intake.stop()

    async def run(self) -> None:
        tasks = [asyncio.create_task(self._keep_running(service)) for service in self._services()]
        tasks.append(asyncio.create_task(systemd.feed_watchdog()))
        # Report ready before connecting, so systemd does not kill the agent if the broker is down.
        systemd.notify("READY=1")
        try:
            await self._intake.run(self.ready.set)
        finally:
            systemd.notify("STOPPING=1")
            for task in tasks:
                task.cancel()
            await asyncio.gather(*tasks, return_exceptions=True)
            await self._alerts.close()
        log.info("stopped")

    def _services(self) -> list[Service]:
        settings = self.running.logbook.ship.settings
        optional = [
            (settings.web, _serve_page),
            (settings.shore, _sync_to_shore),
            (settings.mqtt.status_topic, _publish_status),
        ]
        housekeeping = partial(run_housekeeping, self._writer)
        return [housekeeping, self._alerts.run, *(run for wanted, run in optional if wanted)]

    async def _keep_running(self, service: Service) -> None:
        while True:
            try:
                return await service(self.running)
            except WakelogError as error:
                log.error("%s Next try in %d s.", error, _RESTART_S)
            except Exception:
                log.exception("A service failed. Next try in %d s.", _RESTART_S)
            await asyncio.sleep(_RESTART_S)


# Each is imported only if it is set up, which saves memory and keeps its errors from the intake.
async def _serve_page(running: AgentContext) -> None:
    from wakelog_agent.web.service import serve

    await serve(running)


async def _sync_to_shore(running: AgentContext) -> None:
    from wakelog_agent.sync.service import keep_syncing

    await keep_syncing(running)


async def _publish_status(running: AgentContext) -> None:
    from wakelog_agent.service.status_publisher import publish_status

    await publish_status(running)


@contextmanager
def opened_agent(ship: ShipFile, *, trust_clock: bool = False) -> Iterator[Agent]:
    """Locks the store, so that no second agent can run on it."""
    with errors_in(ship.path):
        ship.settings.mqtt.password(ship.folder)
        ship.settings.mqtt.tls_context(ship.folder)
    with (
        Logbook(ship) as logbook,
        agent_lock(ship.store_path),
        Logbook(ship, busy_timeout_s=_LOCK_WAIT_S) as writer,
    ):
        yield Agent(AgentContext(logbook), writer, trust_clock=trust_clock)
