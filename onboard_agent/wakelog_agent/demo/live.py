"""The demo: an embedded broker, the real agent, and a made-up ship that publishes to them."""

import asyncio
import json
import logging
import secrets
import signal
import socket
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiomqtt

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import SECOND, from_us, iso, now_us, year_span
from wakelog.cii.year_report import YearReport
from wakelog.metering import declarations as d
from wakelog.metering.positions import position_in
from wakelog_agent.demo.year import EVENTS_TOPIC, POSITION_METER, MadeUpYear
from wakelog_agent.intake.connection import mqtt_runner
from wakelog_agent.service.agent import Agent, opened_agent
from wakelog_agent.settings.ship_file import load_ship

_HOST = "127.0.0.1"
_IN_FLIGHT = 200
_LIVE_EVERY_S = 2
_TIMEOUT_S = 120


def free_port() -> int:
    with socket.socket() as probe:
        probe.bind((_HOST, 0))
        return int(probe.getsockname()[1])


def run_demo(
    folder: Path,
    ship_type: str,
    *,
    once: bool,
    web_port: int | None,
    tell: Callable[[str], None],
    show: Callable[[YearReport], None],
) -> None:
    """With `once`, send all of last year. Otherwise send this year so far, then live values."""
    path = folder / "ship.toml"
    if path.exists() or (folder / "wakelog.db").exists():
        raise InputError(f"{folder} already has a ship. Name an empty folder.")
    made_up = MadeUpYear(ship_type, from_us(now_us()).year - once)
    port = free_port()
    text = made_up.ship_toml()
    text += f'\n[mqtt]\nhost = "{_HOST}"\nport = {port}\nevents_topic = "{EVENTS_TOPIC}"\n'
    if not once:
        text += f'\n[web]\nhost = "{_HOST}"\nport = {web_port or free_port()}\n'
    folder.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")

    async def demo() -> None:
        task = asyncio.current_task()
        assert task is not None
        loop = asyncio.get_running_loop()
        signal.signal(signal.SIGTERM, lambda *_: loop.call_soon_threadsafe(task.cancel))
        async with _broker(port), _agent(path) as agent, aiomqtt.Client(_HOST, port) as client:
            tell(f"A made-up ship sends {made_up.year} over MQTT, to {_HOST}:{port} ...")
            await _send_year(client, agent, made_up)
            show(await asyncio.to_thread(agent.running.logbook.report, made_up.year))
            if not once:
                await _go_live(client, agent, made_up, tell)

    with suppress(KeyboardInterrupt, asyncio.CancelledError), mqtt_runner() as runner:
        runner.run(demo())


@asynccontextmanager
async def _broker(port: int) -> AsyncIterator[None]:
    try:
        from amqtt.broker import Broker
    except ImportError:
        raise WakelogError(
            "The demo needs its broker. Install wakelog with the demo extra: pip install '.[demo]'"
        ) from None
    for noisy in ("amqtt", "transitions"):
        logging.getLogger(noisy).setLevel(logging.CRITICAL)
    listeners = {"default": {"type": "tcp", "bind": f"{_HOST}:{port}"}}
    plugins = {"amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}}
    broker = Broker({"listeners": listeners, "plugins": plugins})
    await broker.start()
    try:
        yield
    finally:
        await broker.shutdown()


@asynccontextmanager
async def _agent(path: Path) -> AsyncIterator[Agent]:
    with opened_agent(load_ship(path)) as agent:
        running = asyncio.create_task(agent.run())
        try:
            await _until(lambda: agent.ready.is_set() or running.done())
            yield agent
        finally:
            agent.stop()
            await running


async def _until(done: Callable[[], bool]) -> None:
    for _ in range(_TIMEOUT_S * 100):
        if done():
            return
        await asyncio.sleep(0.01)
    raise WakelogError("The demo's agent gets no messages from its broker.")


def _reading(made_up: MadeUpYear, meter: str, time: int, value: float) -> tuple[str, str]:
    position = position_in(value) if meter == POSITION_METER else None
    fields = {"lat": position[0], "lon": position[1]} if position else {"value": value}
    return made_up.topic_of(meter), json.dumps({"time": iso(time), **fields})


def _event(body: d.Period | d.FuelChange) -> tuple[str, str]:
    fields = body.model_dump(mode="json", exclude_none=True, exclude={"what"})
    if "kind" in fields:
        fields["period"] = fields.pop("kind")
    return EVENTS_TOPIC, json.dumps(fields | {"author": "demo", "reason": "made up"})


async def _publish(
    client: aiomqtt.Client, agent: Agent, messages: Iterable[tuple[str, str]]
) -> None:
    """Waits for the agent after each batch: the embedded broker handles a backlog badly.

    That also shows that every message has arrived, so they are sent with QoS 0, which is quicker.
    """
    client.pending_calls_threshold = _IN_FLIGHT
    waiting = list(messages)
    for first in range(0, len(waiting), _IN_FLIGHT):
        some = waiting[first : first + _IN_FLIGHT]
        expected = agent.running.messages + len(some)
        await asyncio.gather(*(client.publish(*message, timeout=_TIMEOUT_S) for message in some))
        await _until(lambda: agent.running.messages >= expected)  # noqa: B023


async def _send_year(client: aiomqtt.Client, agent: Agent, made_up: MadeUpYear) -> None:
    until = min(now_us() // SECOND * SECOND, year_span(made_up.year)[1])
    await _publish(client, agent, (_reading(made_up, *one) for one in made_up.readings(until)))
    await _publish(client, agent, map(_event, made_up.events(until)))
    entries = [*made_up.crew_entries(until), *made_up.calls(now_us(), confirm_last=False)]
    await asyncio.to_thread(agent.running.logbook.declare_all, entries, "demo", "made up")


async def _go_live(
    client: aiomqtt.Client, agent: Agent, made_up: MadeUpYear, tell: Callable[[str], None]
) -> None:
    from wakelog_agent.web.users import add_user

    logbook, password = agent.running.logbook, secrets.token_urlsafe(9)
    await asyncio.to_thread(add_user, logbook, "chief", password)
    web = logbook.ship.settings.web
    assert web is not None
    tell(f"\nThe crew's page: http://{web.host}:{web.port}/")
    tell(f"Log in as chief, with the password {password}")
    tell(f"The ship's settings: {logbook.ship.path}. Ctrl-C stops the demo.")
    while True:
        time = now_us() // SECOND * SECOND
        values = made_up.values_at(time).items()
        await _publish(client, agent, (_reading(made_up, m, time, value) for m, value in values))
        await asyncio.sleep(_LIVE_EVERY_S)
