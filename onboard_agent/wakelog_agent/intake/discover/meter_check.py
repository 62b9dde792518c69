"""Which meters send data. Values get the same checks as in the agent, but nothing is stored."""

from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal

from wakelog.base.errors import InputError
from wakelog.base.times import from_us, now_us
from wakelog.contract.payloads import Rejection, Sample
from wakelog.metering.meter import Meter
from wakelog_agent.intake.discover.listen import Incoming
from wakelog_agent.intake.router import Router, read_decoder_states
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.reading_checks import checked_reading
from wakelog_agent.settings.feeds import Feed
from wakelog_agent.settings.ship_file import ShipFile

State = Literal[
    "heard", "rejected", "retained", "silent", "imported", "out_of_service", "unchecked"
]


@dataclass
class MeterCheckResult:
    """The field names are JSON keys. `last_stored` is the time of the agent's latest reading."""

    state: State
    unit: str | None
    value: float | None = None
    time: datetime | None = None
    reason: str | None = None
    last_stored: datetime | None = None


def _read_store(ship: ShipFile) -> tuple[dict[str, dict[str, Any]], dict[str, int]]:
    """The decoders' saved states, which hold the Sparkplug aliases, and each meter's last time."""
    if not ship.store_path.exists():
        return {}, {}
    with Logbook(ship) as logbook, logbook.database.reading() as connection:
        query = "SELECT id, last_time FROM meter WHERE last_time IS NOT NULL"
        last_times = {name: time for name, time in connection.exec_driver_sql(query)}
        return read_decoder_states(connection), last_times


def _initial_result(meter: Meter, listening: bool, last_time: int | None) -> MeterCheckResult:
    now = now_us()
    state: State = "silent" if listening else "unchecked"
    if meter.excluded or not meter.service[0] <= now < meter.service[1]:
        state = "out_of_service"
    elif meter.topic is None:
        state = "imported"
    reason = "no message on its topic" if state == "silent" else None
    last_stored = None if last_time is None else from_us(last_time)
    return MeterCheckResult(state, meter.at(now).unit, reason=reason, last_stored=last_stored)


class MeterCheck:
    def __init__(self, ship: ShipFile, clock: Clock, *, listening: bool) -> None:
        decoder_states, last_times = _read_store(ship)
        meters = ship.settings.meters
        self.answers = {m.id: _initial_result(m, listening, last_times.get(m.id)) for m in meters}
        self.awaited = {name for name, result in self.answers.items() if result.state == "silent"}
        self._router = Router(ship.profile.registry, meters, decoder_states, ship.folder)
        self.topics = self._router.topics
        self._clock, self._max_payload_bytes = clock, ship.settings.mqtt.max_payload_kb * 1024

    def add(self, incoming: Incoming) -> bool:
        """Returns whether every meter has now sent a value."""
        for feed in self._router.feeds_for(incoming.message.topic):
            try:
                if len(incoming.message.payload) > self._max_payload_bytes:
                    raise InputError("a message is over mqtt.max_payload_kb")
                reason = self._read(feed, incoming)
            except Exception as error:
                reason = str(error)
            for name in self.awaited.intersection(feed.meters):
                if (result := self.answers[name]).state == "silent":
                    result.reason = reason or "its topic has messages, but no value for this meter"
        return not self.awaited

    def _read(self, feed: Feed, incoming: Incoming) -> str | None:
        """Returns what is wrong with the message as a whole, if anything."""
        reason = None
        for item in feed.decode(incoming.message):
            if isinstance(item, Sample):
                try:
                    self._accept(feed.meters[item.meter], item, incoming)
                except InputError as error:
                    self._reject(item.meter, str(error), incoming)
            elif isinstance(item, Rejection) and item.meter:
                self._reject(item.meter, item.reason, incoming)
            elif isinstance(item, Rejection):
                reason = item.reason
        return reason

    def _accept(self, meter: Meter, sample: Sample, incoming: Incoming) -> None:
        time, value, _ = checked_reading(
            meter, sample, self._clock.plausible_span(), incoming.stamp, incoming.no_stamp_reason
        )
        result, settings = self.answers[meter.id], meter.at(time)
        if meter.id in self.awaited or (result.state == "heard" and not incoming.retained):
            result.value, result.time = value * settings.scale + settings.offset, from_us(time)
            if incoming.retained:
                result.state = "retained"
                result.reason = "only a retained message, which may be old"
            else:
                result.state, result.reason = "heard", None
                self.awaited.discard(meter.id)

    def _reject(self, name: str, reason: str, incoming: Incoming) -> None:
        if name in self.awaited:
            result = self.answers[name]
            result.state = "retained" if incoming.retained else "rejected"
            result.reason = reason.encode(errors="replace").decode()
