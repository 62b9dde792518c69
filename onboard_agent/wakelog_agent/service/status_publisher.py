"""A retained status on MQTT, for the ship's other systems. The intake sets the last will."""

import asyncio
import json
import logging
import threading
import time

from wakelog.base.errors import WakelogError
from wakelog.base.times import SECOND, from_us, iso, now_us
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.health import find_problems, silent_meters
from wakelog_agent.record.status import read_status

log = logging.getLogger("wakelog")

EVERY_S = 60
_LOOK_S = 0.25
_FROM_THE_REPORT = (
    "attained",
    "attained_uncorrected",
    "required",
    "rating",
    "complete",
    "coverage",
)


async def publish_status(running: AgentContext) -> None:
    """Runs until it is cancelled. After each new connection it at once replaces the will."""
    topic = running.logbook.ship.settings.mqtt.status_topic
    assert topic is not None
    stopping = threading.Event()
    told, due = None, 0.0
    try:
        while True:
            if (publish := running.publish) and (publish is not told or time.monotonic() >= due):
                payload = await asyncio.to_thread(_payload, running, stopping)
                if running.publish is publish:
                    publish(topic, payload, retain=True)
                    told, due = publish, time.monotonic() + EVERY_S
            await asyncio.sleep(_LOOK_S)
    finally:
        stopping.set()


def _payload(running: AgentContext, stopping: threading.Event) -> bytes:
    """A report that fails is told as a problem: the last good figures must not stay retained."""

    def go_on() -> None:
        if stopping.is_set():
            raise WakelogError("The agent is stopping.")

    now = now_us() // SECOND * SECOND
    year = from_us(now).year
    figures = dict.fromkeys(_FROM_THE_REPORT)
    problems, silent = [], []
    try:
        status = read_status(running.logbook)
        problems = [problem.code for problem in find_problems(running, status)]
        silent = silent_meters(status)
        report = running.logbook.read(lambda snapshot: snapshot.report(year), on_day=go_on)
        figures = {key: getattr(report, key) for key in figures}
    except WakelogError as error:
        log.warning("The MQTT status has no figures: %s", error)
        problems.append("report")
    head = {"online": True, "time": iso(now), "imo": running.logbook.profile.ship.imo, "year": year}
    tail = {"problems": problems, "silent_meters": silent}
    return json.dumps(head | figures | tail, separators=(",", ":")).encode()
