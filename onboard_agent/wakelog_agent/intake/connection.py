"""One connection to the broker. All use of aiomqtt's and paho's private parts is in this file.

aiomqtt 2 acknowledges a message on receipt, so a crash would lose whatever was not yet stored.
Its iterator makes a task for each message, and its bounded queue drops messages where we need to
wait. So aiomqtt connects, subscribes and keeps the connection alive. Messages are taken out of the
stream before its paho client sees them, and are acknowledged only by `acknowledge`.

A QoS 2 message is stored before its PUBREC, and paho answers the broker's PUBREL. paho itself would
send PUBREC while the message is only in memory.
"""

import asyncio
import socket
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, Self

import aiomqtt
import paho.mqtt.client as paho
from paho.mqtt.enums import MQTTErrorCode

from wakelog_agent.intake.batch import Received
from wakelog_agent.intake.packets import Publish, Splitter
from wakelog_agent.record.clock import Clock
from wakelog_agent.settings.mqtt import MqttSettings

# Past either of these, the socket is left unread until the store has caught up.
MAX_WAITING_MESSAGES = 2000
MAX_WAITING_BYTES = 250_000
_CHUNK_BYTES = 65_536

REFUSED = 0x80  # the answer to a subscription (MQTT 3.1.1, 3.9.3)
RETAINED = "the message was retained, so it may be old"
_UNTRUSTED = "this PC's clock is not trusted"


def mqtt_runner() -> asyncio.Runner:
    """aiomqtt watches sockets, which Windows' default event loop cannot do."""
    return asyncio.Runner(loop_factory=asyncio.SelectorEventLoop)


class MqttConnection:
    """`async with` connects. It raises aiomqtt.MqttError when that fails."""

    def __init__(
        self,
        mqtt: MqttSettings,
        folder: Path,
        client_id: str,
        clock: Clock,
        *,
        persistent: bool = True,
        will: aiomqtt.Will | None = None,
    ) -> None:
        self.client = aiomqtt.Client(
            *mqtt.address,
            identifier=client_id,
            clean_session=not persistent,
            username=mqtt.username,
            password=mqtt.password(folder),
            tls_context=mqtt.tls_context(folder),
            keepalive=mqtt.keepalive_s,
            will=will,
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._clock = clock
        self._paho = self.client._client
        self._splitter, self._for_paho = Splitter(mqtt.max_payload_kb * 1024), b""
        self._receive = self._paho._sock_recv
        self._paho._sock_recv = self._receive_for_paho  # type: ignore[method-assign]
        self._check_keep_alive, self._has_heard = self._paho.loop_misc, False
        self._paho.loop_misc = self._keep_alive  # type: ignore[method-assign]
        self._waiting: list[Received] = []
        self._unacknowledged: list[bytes] = []
        self._waiting_bytes = 0
        self._arrived = asyncio.Event()
        self._reading = False
        self.session_present = False
        self._on_connect = self._paho.on_connect
        self._paho.on_connect = self._note_session

    async def __aenter__(self) -> Self:
        try:
            await self.client.__aenter__()
        except BaseException:
            self._paho._sock_close()  # aiomqtt leaves the socket open when it is refused
            raise
        self.client._disconnected.add_done_callback(self._on_lost)
        self._paho.on_socket_register_write = self._write_when_possible
        self._watch_socket(True)
        self._read()
        return self

    async def __aexit__(self, *_: object) -> None:
        with suppress(aiomqtt.MqttError):
            await self.client.__aexit__(None, None, None)
        self._paho._sock_close()

    @property
    def lost(self) -> bool:
        return self.client._disconnected.done() or self._paho.socket() is None

    def wake(self) -> None:
        """Make `take` return, even if no message has arrived."""
        self._arrived.set()

    async def take(self) -> tuple[list[Received], list[bytes]]:
        """All that has arrived, and the answers to give to `acknowledge` once it is stored."""
        if not self.lost:
            await self._arrived.wait()
        self._arrived.clear()
        taken = self._waiting, self._unacknowledged
        self._waiting, self._unacknowledged, self._waiting_bytes = [], [], 0
        if not self._reading:
            self._watch_socket(True)
            self._read()  # TLS may hold data that the socket no longer signals
        return taken

    def acknowledge(self, answers: Sequence[bytes]) -> None:
        """After a lost connection this does nothing: the broker sends those messages again."""
        if answers and not self.lost:
            self._paho._packet_queue(paho.PUBACK, b"".join(answers), 0, 1)
            self._paho.loop_write()

    def publish(self, topic: str, payload: bytes, *, retain: bool = False) -> None:
        """QoS 0, without waiting. Raises ValueError for a topic that cannot be published to."""
        self._paho.publish(topic, payload, retain=retain)

    def _note_session(self, client: Any, data: Any, flags: Any, *rest: Any) -> None:
        """aiomqtt does not pass on whether the broker still had the session."""
        self.session_present = bool(flags.session_present)
        if self._on_connect:
            self._on_connect(client, data, flags, *rest)

    def _keep_alive(self) -> MQTTErrorCode:
        """Runs each second. The answer to a ping can be behind a backlog, or in an unread socket.

        So paho still sends its pings, but gives up only if the socket is read and nothing arrives.
        """
        if self._has_heard or not self._reading:
            self._paho._ping_t, self._paho._last_bytes_received = 0, paho.time_func()
        self._has_heard = False
        return self._check_keep_alive()

    def _on_lost(self, outcome: "asyncio.Future[None]") -> None:
        if not outcome.cancelled():
            outcome.exception()  # marks it as seen; the caller logs the loss
        self.wake()

    def _receive_for_paho(self, bufsize: int) -> bytes:
        """Replaces paho's socket read: keeps the messages, and gives paho the rest."""
        if not self._for_paho:
            data = self._receive(_CHUNK_BYTES)
            if not data:
                return b""
            self._has_heard = True
            try:
                messages, self._for_paho = self._splitter.feed(data)
            except ValueError as error:
                raise ConnectionError(f"the broker's data is not MQTT: {error}") from None
            if messages:
                self._keep(messages)
            if not self._for_paho:
                raise BlockingIOError
        part, self._for_paho = self._for_paho[:bufsize], self._for_paho[bufsize:]
        return part

    def _keep(self, messages: list[Publish]) -> None:
        now, first_stamp = self._clock.read(len(messages))
        for index, (topic, payload, _, retained, redelivered) in enumerate(messages):
            if retained or first_stamp is None:
                stamp, reason = None, RETAINED if retained else _UNTRUSTED
            else:
                stamp, reason = first_stamp + index, ""
            self._waiting.append(Received(topic, payload, now, stamp, redelivered, reason))
        self._waiting_bytes += sum([len(message[0]) + len(message[1]) for message in messages])
        self._unacknowledged += [message[2] for message in messages if message[2]]
        self._arrived.set()

    def _read(self) -> None:
        while not self.lost:
            count = len(self._waiting)
            if count >= MAX_WAITING_MESSAGES or self._waiting_bytes >= MAX_WAITING_BYTES:
                self._watch_socket(False)
                return
            self._paho.loop_read()
            pending = getattr(self._paho.socket(), "pending", None)
            if len(self._waiting) == count and not self._for_paho and not (pending and pending()):
                return
        self.wake()

    def _write_when_possible(self, _client: Any, _data: Any, connection: Any) -> None:
        """aiomqtt does this in the next loop iteration, when the socket may already be closed."""
        asyncio.get_running_loop().add_writer(connection.fileno(), self._paho.loop_write)

    def _watch_socket(self, watch: bool) -> None:
        self._reading = watch
        if connection := self._paho.socket():
            loop = asyncio.get_running_loop()
            if watch:
                loop.add_reader(connection.fileno(), self._read)
            else:
                loop.remove_reader(connection.fileno())
