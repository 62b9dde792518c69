"""A retained status on MQTT, for the ship's other systems. The intake sets the last will."""

import asyncio
import json
import logging
import threading
import time

from wakelog.base.errors import WakelogError
from wakelog.base.times import SECOND, from_us, iso, now_us
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.health import by_code, find_problems, meters_over_limit, silent_meters
from wakelog_agent.record.status import read_status

log = logging.getLogger("wakelog")

EVERY_S = 60
_POLL_S = 0.25
_REPORT_KEYS = ("attained", "attained_uncorrected", "required", "rating", "complete", "coverage")


async def publish_status(context: AgentContext) -> None:
    """Runs until cancelled. On each new connection it publishes at once, to replace the will."""
    topic = context.logbook.ship.settings.mqtt.status_topic
    assert topic is not None
    stopping = threading.Event()
    last_publish, due = None, 0.0
    try:
        while True:
            publish = context.publish
            if publish and (publish is not last_publish or time.monotonic() >= due):
                payload = await asyncio.to_thread(_payload, context, stopping)
                if context.publish is publish:
                    publish(topic, payload, retain=True)
                    last_publish, due = publish, time.monotonic() + EVERY_S
            await asyncio.sleep(_POLL_S)
    finally:
        stopping.set()


def _payload(context: AgentContext, stopping: threading.Event) -> bytes:
    """A failed report is published as a problem, so that old figures do not stay retained."""

    def check_stop() -> None:
        if stopping.is_set():
            raise WakelogError("The agent is stopping.")

    now = now_us() // SECOND * SECOND
    year = from_us(now).year
    figures = dict.fromkeys(_REPORT_KEYS)
    problems, silent, over_limit = [], [], []
    try:
        status = read_status(context.logbook)
        problems = [problem.code for problem in by_code(find_problems(context, status))]
        silent, over_limit = silent_meters(status), meters_over_limit(status)
        report = context.logbook.read(lambda snapshot: snapshot.report(year), on_day=check_stop)
        figures = {key: getattr(report, key) for key in figures}
    except WakelogError as error:
        log.warning("The MQTT status has no figures: %s", error)
        problems = list(dict.fromkeys([*problems, "report"]))
    head = {"online": True, "time": iso(now), "imo": context.logbook.profile.ship.imo, "year": year}
    tail = {"problems": problems, "silent_meters": silent, "over_limit_meters": over_limit}
    return json.dumps(head | figures | tail, separators=(",", ":")).encode()
