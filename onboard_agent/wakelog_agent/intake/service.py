"""The intake's loop: stay connected, commit what has arrived, and only then acknowledge it."""

import asyncio
import logging
import random
from collections.abc import Callable
from contextlib import suppress

import aiomqtt

from wakelog.base.errors import InputError
from wakelog.base.times import now_us
from wakelog_agent.intake.batch import Batch, BatchDecoder
from wakelog_agent.intake.connection import REFUSED, MqttConnection
from wakelog_agent.intake.outages import note_refused, note_session
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.sql import Connection
from wakelog_common.database import StoreError

log = logging.getLogger("wakelog")

FIRST_RETRY_S, MAX_RETRY_S = 0.25, 15
_STABLE_AFTER_S = 30
_STORE_RETRY_S = 1
_SUBSCRIBE_AGAIN_S = 30
_MAX_WARNED_TOPICS = 1000
OFFLINE = b'{"online":false}'


class Intake:
    def __init__(
        self, context: AgentContext, logbook: Logbook, *, trust_clock: bool = False
    ) -> None:
        self._context, self._logbook, self._ship = context, logbook, logbook.ship
        self._mqtt = self._ship.settings.mqtt
        self._trust_clock = trust_clock
        self._client_id = self._ship.client_id
        self._gave_up = False
        self._noted_refused: list[str] | None = None
        self._warned: set[str] = set()
        self._broker: MqttConnection | None = None
        self._stopping = asyncio.Event()

    def stop(self) -> None:
        """`run` returns once what has arrived is stored."""
        self._stopping.set()
        if self._broker:
            self._broker.wake()

    async def run(self, on_ready: Callable[[], None] = lambda: None) -> None:
        if not await self._store(self._prepare):
            return
        loop, delay_s = asyncio.get_running_loop(), FIRST_RETRY_S
        while not self._stopping.is_set():
            started = loop.time()
            try:
                await self._session(on_ready)
                problem = "the connection was lost"
            except aiomqtt.MqttError as error:
                problem = self._with_advice(str(error))
            except InputError as error:  # a password or certificate that is being replaced
                problem = str(error)
            finally:
                self._broker = self._context.publish = None
                self._context.connected = False
            if self._stopping.is_set():
                return
            if loop.time() - started > _STABLE_AFTER_S:
                delay_s = FIRST_RETRY_S
            log.warning(
                "Broker %s:%s: %s. Next try in %.2g s.", *self._mqtt.address, problem, delay_s
            )
            await self._pause(delay_s * random.uniform(0.8, 1.2))
            delay_s = min(2 * delay_s, MAX_RETRY_S)

    def _with_advice(self, problem: str) -> str:
        if "authorized" in problem.lower() or "password" in problem.lower():
            return f"{problem}. Check mqtt.username and the password"
        if "timed out" in problem and self._mqtt.uses_tls:
            return f"{problem}. The broker may have refused the client certificate"
        return problem

    def _prepare(self) -> None:
        with self._logbook.writing() as connection:
            saved = read_state(connection, "intake")
            self._clock = Clock(0 if self._trust_clock else saved.get("clock", 0))
            self._decoder = BatchDecoder(self._ship, connection, self._clock, self._logbook.entries)
            # The broker keeps a session's subscriptions, so unsubscribe for removed meters.
            self._old_topics = sorted(set(saved.get("topics", [])) - set(self._decoder.topics))
            topics = [*self._decoder.topics, *self._old_topics]
            write_state(connection, [("intake", "topics", topics)])

    async def _session(self, on_ready: Callable[[], None]) -> None:
        status_topic = self._mqtt.status_topic
        will = aiomqtt.Will(status_topic, OFFLINE, qos=1, retain=True) if status_topic else None
        broker = MqttConnection(
            self._mqtt, self._ship.folder, self._client_id, self._clock, will=will
        )
        async with broker:
            self._broker = broker
            # A backlog may come before the broker's answer, so storing does not wait for that.
            subscribing = asyncio.create_task(self._subscribe(broker, on_ready))
            subscribing.add_done_callback(lambda _: broker.wake())
            try:
                name, is_present = [self._client_id, *self._mqtt.address], broker.session_present
                await self._note(lambda store, now: note_session(store, name, is_present, now))
                while not self._stopping.is_set() and not broker.lost:
                    await self._store_arrivals(broker)
                    if subscribing.done():
                        subscribing.result()
            finally:
                subscribing.cancel()
                with suppress(asyncio.CancelledError, aiomqtt.MqttError):
                    await subscribing
                broker.wake()
                await self._store_arrivals(broker)
            if status_topic and not broker.lost:
                broker.publish(status_topic, OFFLINE, retain=True)

    async def _subscribe(self, broker: MqttConnection, on_ready: Callable[[], None]) -> None:
        """Returns when every topic is granted. Until then it asks again from time to time."""
        context, topics = self._context, self._decoder.topics
        if self._old_topics:
            await broker.client.unsubscribe(self._old_topics, timeout=600)
        wanted, is_first, is_ready = topics, True, False
        while True:
            await self._ask_for(broker, wanted, is_first=is_first)
            context.connected, context.publish = True, broker.publish
            granted = len(topics) - len(context.refused)
            if not is_ready and (granted or not topics):
                count = f"{granted} of {len(topics)}" if context.refused else granted
                log.info("ready: subscribed to %s topics on %s:%s", count, *self._mqtt.address)
                is_ready = True
                on_ready()
            if not (wanted := [*context.refused, *context.downgraded]):
                return
            is_first = False
            await asyncio.sleep(min(_SUBSCRIBE_AGAIN_S, self._ship.settings.alerts.delay_s))

    async def _ask_for(self, broker: MqttConnection, topics: list[str], *, is_first: bool) -> None:
        answers = {}
        if topics:
            codes = await broker.client.subscribe([(topic, 1) for topic in topics], timeout=600)
            answers = dict(zip(topics, codes, strict=True))
        refused = sorted(topic for topic, code in answers.items() if code == REFUSED)
        downgraded = [topic for topic, code in answers.items() if code == 0]
        for topic in [*refused, *downgraded] if is_first else ():
            log.error(
                "The broker does not grant QoS 1 on %s (%s). Check its ACL.", topic, answers[topic]
            )
        self._context.refused, self._context.downgraded = refused, downgraded
        if refused != self._noted_refused:
            if await self._note(lambda store, now: note_refused(store, refused, now)):
                self._noted_refused = refused

    async def _note(self, note: Callable[[Connection, int], None]) -> bool:
        """Store a note with the present time, or the last trusted time if that is later."""
        now = max(now_us(), self._clock.high_water)

        def write() -> None:
            with self._logbook.writing() as connection:
                note(connection, now)

        return await self._store(write)

    async def _store_arrivals(self, broker: MqttConnection) -> None:
        messages, answers = await broker.take()
        if not messages or self._gave_up:
            return
        batch = self._decoder.decode(messages)
        batch.state.append(("intake", "clock", self._clock.high_water))
        if not await self._store(lambda: self._write(batch)):
            return
        broker.acknowledge(answers)
        self._context.messages += len(messages)
        self._context.clock_problem = self._clock.problem
        for reply in batch.replies:
            with suppress(ValueError):
                broker.publish(*reply)
        for item in batch.rejected:
            if item.topic not in self._warned and len(self._warned) < _MAX_WARNED_TOPICS:
                self._warned.add(item.topic)
                log.warning(
                    "Rejected a message on %r: %.300r. `wakelog rejected` lists all.",
                    item.topic,
                    item.reason,
                )

    def _write(self, batch: Batch) -> None:
        with self._logbook.writing() as connection:
            batch.write(connection, self._ship.settings.store.max_rejected_mb * 1e6)

    async def _store(self, write: Callable[[], None]) -> bool:
        """Retry until the write is on disk. False only if the agent is stopped first."""
        while True:
            try:
                await asyncio.to_thread(write)
            except StoreError as error:
                if self._context.store_problem != str(error):
                    log.error("%s Nothing is acknowledged until it can be written.", error)
                self._context.store_problem = str(error)
                if self._stopping.is_set():
                    self._gave_up = True  # later messages must not be stored before this one
                    return False
                await self._pause(_STORE_RETRY_S)
            else:
                if self._context.store_problem:
                    log.info("The store can be written again. Logging resumes.")
                self._context.store_problem = None
                return True

    async def _pause(self, seconds: float) -> None:
        with suppress(TimeoutError):
            await asyncio.wait_for(self._stopping.wait(), seconds)
