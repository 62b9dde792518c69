"""Listening for a while, without publishing and without touching the agent's session."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import aiomqtt

from wakelog.base.errors import WakelogError
from wakelog.base.times import from_us
from wakelog.contract.payloads import Message
from wakelog_agent.intake.batch import Received
from wakelog_agent.intake.connection import MqttConnection, mqtt_runner
from wakelog_agent.record.clock import Clock
from wakelog_agent.settings.mqtt import MqttSettings

_REFUSED = 128  # MQTT 3.1.1, 3.9.3


class Heard(NamedTuple):
    message: Message
    stamp: int | str
    retained: bool


class Listener:
    """`on_message` returns True when it has heard enough. Ctrl-C ends the listening early too."""

    def __init__(self, mqtt: MqttSettings, folder: Path) -> None:
        self.clock = Clock()
        self.address = "{}:{}".format(*mqtt.address)
        self.refused: list[str] = []
        self.seconds = 0.0
        self._mqtt, self._folder = mqtt, folder

    def listen(
        self,
        topics: Sequence[str],
        seconds: float,
        on_message: Callable[[Heard], bool | None],
        on_ready: Callable[[], None],
    ) -> None:
        logging.getLogger("mqtt").setLevel(logging.CRITICAL)
        try:
            runner = mqtt_runner()
            with suppress(KeyboardInterrupt), runner:
                runner.run(self._listen(topics, seconds, on_message, on_ready))
        except aiomqtt.MqttError as error:
            raise WakelogError(
                f"Cannot listen to the broker at {self.address}: {error}. Check that it runs, "
                "and the address and login in [mqtt]."
            ) from None

    async def _listen(
        self,
        topics: Sequence[str],
        seconds: float,
        on_message: Callable[[Heard], bool | None],
        on_ready: Callable[[], None],
    ) -> None:
        # With the agent's id, the broker would drop the agent and hand its backlog to us.
        client_id = f"wakelog-look-{secrets.token_hex(5)}"
        loop = asyncio.get_running_loop()
        async with MqttConnection(
            self._mqtt, self._folder, client_id, self.clock, persistent=False
        ) as link:
            # Retained messages may fill the link before the broker's answer is read.
            subscribing = asyncio.create_task(self._subscribe(link, topics, on_ready))
            subscribing.add_done_callback(lambda _: link.wake())
            began, enough = loop.time(), False
            time_is_up = asyncio.create_task(asyncio.sleep(seconds))
            time_is_up.add_done_callback(lambda _: link.wake())
            try:
                while not enough and not time_is_up.done():
                    if link.lost:
                        raise aiomqtt.MqttError("the connection was lost")
                    for received in (await link.take())[0]:
                        enough = bool(on_message(self._heard(received)))
                    if subscribing.done():
                        subscribing.result()
                    await asyncio.sleep(0)
            finally:
                self.seconds = round(loop.time() - began, 1)
                subscribing.cancel()
                time_is_up.cancel()

    async def _subscribe(
        self, link: MqttConnection, topics: Sequence[str], on_ready: Callable[[], None]
    ) -> None:
        answers = await link.client.subscribe([(topic, 0) for topic in topics])
        self.refused = [t for t, code in zip(topics, answers, strict=True) if code == _REFUSED]
        on_ready()

    def _heard(self, received: Received) -> Heard:
        stamp = received.stamp
        time = from_us(stamp) if isinstance(stamp, int) else None
        retained = time is None and self.clock.problem is None
        return Heard(Message(received.topic, received.payload, time), stamp, retained)
