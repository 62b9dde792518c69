"""Listening for a while, without publishing and without touching the agent's session."""

import asyncio
import logging
import secrets
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple, Self

import aiomqtt

from wakelog.base.errors import WakelogError
from wakelog.base.times import from_us
from wakelog.contract.payloads import Message
from wakelog_agent.intake.batch import Received
from wakelog_agent.intake.connection import REFUSED, RETAINED, MqttConnection, mqtt_runner
from wakelog_agent.record.clock import Clock
from wakelog_agent.settings.mqtt import MqttSettings


class Incoming(NamedTuple):
    """`stamp` and `no_stamp_reason` are as in Received."""

    message: Message
    stamp: int | None
    no_stamp_reason: str

    @classmethod
    def of(cls, received: Received) -> Self:
        time = None if received.stamp is None else from_us(received.stamp)
        message = Message(received.topic, received.payload, time)
        return cls(message, received.stamp, received.no_stamp_reason)

    @property
    def retained(self) -> bool:
        return self.no_stamp_reason == RETAINED


OnMessage = Callable[[Incoming], bool | None]
OnReady = Callable[[], None]


class Listener:
    """`on_message` returns True to stop listening early. Ctrl-C also stops it."""

    def __init__(self, mqtt: MqttSettings, folder: Path) -> None:
        self.clock = Clock()
        self.address = "{}:{}".format(*mqtt.address)
        self.refused: list[str] = []
        self.seconds = 0.0
        self._mqtt, self._folder = mqtt, folder

    def listen(
        self, topics: Sequence[str], seconds: float, on_message: OnMessage, on_ready: OnReady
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
        self, topics: Sequence[str], seconds: float, on_message: OnMessage, on_ready: OnReady
    ) -> None:
        # With the agent's id, the broker would drop the agent and hand its backlog to us.
        client_id = f"wakelog-look-{secrets.token_hex(5)}"
        loop = asyncio.get_running_loop()
        async with MqttConnection(
            self._mqtt, self._folder, client_id, self.clock, persistent=False
        ) as broker:
            # Retained messages may fill the queue before the broker's answer is read.
            subscribing = asyncio.create_task(self._subscribe(broker, topics, on_ready))
            subscribing.add_done_callback(lambda _: broker.wake())
            started, enough = loop.time(), False
            time_is_up = asyncio.create_task(asyncio.sleep(seconds))
            time_is_up.add_done_callback(lambda _: broker.wake())
            try:
                while not enough and not time_is_up.done():
                    if broker.lost:
                        raise aiomqtt.MqttError("the connection was lost")
                    for received in (await broker.take())[0]:
                        enough |= bool(on_message(Incoming.of(received)))
                    if subscribing.done():
                        subscribing.result()
                    await asyncio.sleep(0)
            finally:
                self.seconds = round(loop.time() - started, 1)
                subscribing.cancel()
                time_is_up.cancel()

    async def _subscribe(
        self, broker: MqttConnection, topics: Sequence[str], on_ready: OnReady
    ) -> None:
        answers = await broker.client.subscribe([(topic, 0) for topic in topics])
        self.refused = [t for t, code in zip(topics, answers, strict=True) if code == REFUSED]
        on_ready()
