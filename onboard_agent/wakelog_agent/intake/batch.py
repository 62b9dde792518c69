"""Decodes MQTT messages into a batch to store. A bad message is rejected, and never raises."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from typing import Any, NamedTuple

from wakelog.base.errors import InputError
from wakelog.base.times import from_us
from wakelog.contract.payloads import Message, Position, Rejection, Reply, Sample
from wakelog.metering.declarations import Declaration, Entry, FuelChange
from wakelog.metering.meter import Meter
from wakelog.metering.series import UNKNOWN, Reading
from wakelog_agent.intake.events import read_event
from wakelog_agent.intake.router import Router, matches, read_decoder_states, stored_id_for
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.deliveries import changeover_from
from wakelog_agent.record.entry_checks import checked_declaration
from wakelog_agent.record.reading_checks import (
    MAX_VALUE,
    as_sample,
    checked_reading,
    plausible_time,
)
from wakelog_agent.record.thinning import Thinning
from wakelog_agent.settings.feeds import Feed
from wakelog_agent.settings.ship_file import ShipFile
from wakelog_agent.store.entries import add_entry, storable, write_state
from wakelog_agent.store.readings import Row, add_rows, key_of_source, meter_keys
from wakelog_agent.store.rejected import RejectedItem, add_rejected
from wakelog_agent.store.sql import Connection
from wakelog_common.database import StoreError

MAX_VALUES_PER_MESSAGE = 100_000
_OVERSIZED_BYTES_KEPT = 1024
_MAX_REASONS = 5


class Received(NamedTuple):
    """A message as it arrived. Times are in microseconds since 1970, UTC.

    `stamp` is the time to give a value that has none of its own. It is None when the time of
    arrival cannot be used, and `no_stamp_reason` then says why.
    """

    topic: str
    payload: bytes
    received: int
    stamp: int | None
    redelivered: bool = False
    no_stamp_reason: str = ""


@dataclass
class Batch:
    """What one transaction writes."""

    received: int = 0
    rows: list[Row] = field(default_factory=list)
    device_rows: list[tuple[str, Reading]] = field(default_factory=list)
    entries: list[tuple[Declaration, str, str]] = field(default_factory=list)
    rejected: list[RejectedItem] = field(default_factory=list)
    state: list[tuple[str, str, Any]] = field(default_factory=list)
    replies: list[Reply] = field(default_factory=list)

    def write(self, connection: Connection, rejected_limit_bytes: float) -> None:
        devices = [
            (key_of_source(connection, name), *reading) for name, reading in self.device_rows
        ]
        add_rows(connection, self.rows + devices, self.received)
        for body, author, reason in self.entries:
            add_entry(connection, body, author, reason, once=True)
        add_rejected(connection, self.rejected, rejected_limit_bytes)
        write_state(connection, self.state)


class BatchDecoder:
    """The ship's decoders, starting from the state that the store has saved for them."""

    # Stored as a reason, and compared when rejected messages are read again: do not reword.
    TRUNCATED = "the payload is over mqtt.max_payload_kb, so only its start is kept"

    def __init__(
        self,
        ship: ShipFile,
        connection: Connection,
        clock: Clock,
        entries: Callable[[], Sequence[Entry]] = list,
    ) -> None:
        """`entries` reads the record, for a changeover that names a delivery."""
        saved = read_decoder_states(connection)
        self._ship, self._clock, self._entries = ship, clock, entries
        self._router = Router(ship.profile.registry, ship.settings.meters, saved, ship.folder)
        self._keys, self._thinning = meter_keys(connection), Thinning()
        self._needs_no_check = {
            meter.id
            for meter in ship.settings.meters
            if meter.kind != "position"
            if not meter.per_device and not any(settings.sentinels for _, settings in meter.epochs)
        }
        self._events_topic = ship.settings.mqtt.events_topic
        # A meter's wildcard can match what the agent itself publishes.
        own = {ship.settings.mqtt.status_topic, ship.settings.mqtt.topic_for_alerts}
        self._own_topics = own - {*self._router.topics, self._events_topic}
        self._max_payload = ship.settings.mqtt.max_payload_kb * 1024
        query = "SELECT id, last_value FROM meter WHERE last_value IS NOT NULL"
        self._last_counts = {name: value for name, value in connection.exec_driver_sql(query)}

    @property
    def topics(self) -> list[str]:
        return sorted({*self._router.topics, *filter(None, [self._events_topic])})

    def decode(self, messages: Iterable[Received]) -> Batch:
        batch = Batch()
        self._plausible = self._clock.plausible_span()
        for message in messages:
            if message.topic not in self._own_topics:
                self._add(message, batch)
            batch.received = message.received
        batch.state += self._router.take_changes()
        return batch

    def _add(self, message: Received, batch: Batch) -> None:
        topic, payload = message.topic, message.payload
        problems: list[Rejection] = []
        if len(payload) > self._max_payload:
            problems.append(Rejection(self.TRUNCATED))
            payload = payload[:_OVERSIZED_BYTES_KEPT]
        elif self._events_topic and matches(self._events_topic, topic):
            self._add_event(payload, batch, problems)
        elif feeds := self._router.feeds_for(topic):
            for feed in feeds:
                try:
                    self._add_values(feed, message, batch, problems)
                except (Exception, SystemExit) as error:
                    failed = f"the {feed.format} format failed: {type(error).__name__}: {error}"
                    reason = str(error) if isinstance(error, InputError) else failed
                    problems.append(Rejection(reason))
        else:
            problems.append(Rejection("no meter has this topic"))
        if problems:
            batch.rejected.append(_rejected_item(message, payload, problems))

    def _add_values(
        self, feed: Feed, message: Received, batch: Batch, problems: list[Rejection]
    ) -> None:
        rows, keys, meters, stamp = batch.rows, self._keys, feed.meters, message.stamp
        arrived = None if stamp is None else from_us(stamp)
        items = iter(feed.decode(Message(message.topic, message.payload, arrived)))
        checked_moment, time, plausible = None, 0, self._plausible
        for item in islice(items, MAX_VALUES_PER_MESSAGE):
            if not isinstance(item, Sample):
                if isinstance(item, Position):
                    self._add_fix(meters[item.meter], item, message, batch, problems)
                    continue
                self._add_other(feed, item, message.topic, batch, problems)
                continue
            name, value, moment, interval_s, unit = item
            meter = meters[name]
            # The values in a message mostly share one time, which is checked only once.
            if (
                checked_moment
                and moment is checked_moment
                and type(item) is Sample
                and interval_s is None
                and unit is None
                and name in self._needs_no_check
                and -MAX_VALUE < value < MAX_VALUE
            ):
                rows.append((keys[name], time, value + 0.0, 0))
                continue
            try:
                stored_id = stored_id_for(meter, message.topic)
                untimed_count = moment is None and meter.kind == "counter"
                if untimed_count and message.redelivered:
                    self._check_not_stored(stored_id, value)
                reading = checked_reading(meter, item, plausible, stamp, message.no_stamp_reason)
                self._add_reading(stored_id, reading, batch)
                if untimed_count:
                    self._last_counts[stored_id] = value
                checked_moment, time = moment if moment and moment.tzinfo else None, reading[0]
            except InputError as error:
                problems.append(Rejection(str(error), name))
        if next(items, None):
            raise InputError(f"it has more than {MAX_VALUES_PER_MESSAGE:,} values")

    def _add_fix(
        self,
        meter: Meter,
        fix: Position,
        message: Received,
        batch: Batch,
        problems: list[Rejection],
    ) -> None:
        try:
            sample, stamp = as_sample(meter, fix), message.stamp
            reading = checked_reading(
                meter, sample, self._plausible, stamp, message.no_stamp_reason
            )
            if self._thinning.keeps(meter.id, reading[0]):
                self._add_reading(meter.id, reading, batch)
        except InputError as error:
            problems.append(Rejection(str(error), meter.id))

    def _add_other(
        self,
        feed: Feed,
        item: Rejection | Reply,
        topic: str,
        batch: Batch,
        problems: list[Rejection],
    ) -> None:
        if isinstance(item, Reply):
            batch.replies.append(Reply(str(item.topic), bytes(item.payload)))
            return
        meter = feed.meters.get(item.meter or "")
        problems.append(Rejection(str(item.reason), meter.id if meter else None))
        if item.gap_from and meter and meter.kind not in ("counter", "position"):
            with suppress(InputError):
                since = plausible_time(meter, item.gap_from, self._plausible)
                self._add_reading(stored_id_for(meter, topic), (since, 0.0, UNKNOWN), batch)

    def _add_reading(self, stored_id: str, reading: Reading, batch: Batch) -> None:
        if key := self._keys.get(stored_id):
            batch.rows.append((key, *reading))
        else:
            batch.device_rows.append((stored_id, reading))

    def _check_not_stored(self, stored_id: str, value: float) -> None:
        """A redelivered count gets a new stamp, so it would look as if the counter fell."""
        if value < self._last_counts.get(stored_id, value):
            raise InputError("it has no time of its own, and repeats a message already stored")

    def _changeover(self, fields: Mapping[str, object]) -> FuelChange:
        entries = self._entries() if "delivery" in fields else []
        return changeover_from(fields, entries, self._ship.profile.fuels)

    def _add_event(self, payload: bytes, batch: Batch, problems: list[Rejection]) -> None:
        try:
            body, author, reason = read_event(payload, self._plausible, self._changeover)
            body = checked_declaration(self._ship.profile, self._ship.settings.meters, body)
            storable(body)  # what cannot be stored must fail here, not in the commit
            batch.entries.append((body, author, reason))
        except (ValueError, OverflowError, StoreError) as error:  # damage must not stop the intake
            problems.append(Rejection(str(error)))


def _rejected_item(message: Received, payload: bytes, problems: list[Rejection]) -> RejectedItem:
    meters = {problem.meter for problem in problems}
    meter = problems[0].meter if len(meters) == 1 else None
    reasons = dict.fromkeys(
        f"{p.meter}: {p.reason}" if p.meter and not meter else p.reason for p in problems
    )
    more = f"; and {len(reasons) - _MAX_REASONS} more" if len(reasons) > _MAX_REASONS else ""
    return RejectedItem(
        received=message.received,
        topic=message.topic,
        meter=meter,
        reason="; ".join(list(reasons)[:_MAX_REASONS]) + more,
        payload=payload,
        stamp=None if message.redelivered else message.stamp,
    )
