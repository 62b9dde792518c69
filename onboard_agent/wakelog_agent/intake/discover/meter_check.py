"""Which meters send data. Values get the same checks as in the agent, but nothing is stored."""

from collections import defaultdict, deque
from dataclasses import dataclass
from datetime import datetime
from time import monotonic
from typing import Any, Literal

from wakelog.base.errors import InputError
from wakelog.base.times import from_us, now_us
from wakelog.contract.payloads import Position, Rejection, Sample
from wakelog.metering.declarations import Entry
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.positions import position_text
from wakelog.metering.series import Reading
from wakelog_agent.intake.discover.listen import Incoming
from wakelog_agent.intake.discover.rates import PresentRates, is_too_brief
from wakelog_agent.intake.router import Router, read_decoder_states, stored_id_for
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.reading_checks import as_sample, checked_reading
from wakelog_agent.settings.feeds import Feed
from wakelog_agent.settings.ship_file import ShipFile
from wakelog_agent.store.entries import read_entries

_MAX_READINGS_KEPT = 5000  # for each meter or device
_ENOUGH_S = 60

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
    position: str | None = None


def _read_store(ship: ShipFile) -> tuple[dict[str, dict[str, Any]], dict[str, int], list[Entry]]:
    """The decoders' states with the Sparkplug aliases, each meter's last time, and the entries."""
    if not ship.store_path.exists():
        return {}, {}, []
    with Logbook(ship) as logbook, logbook.database.reading() as connection:
        query = "SELECT id, last_time FROM meter WHERE last_time IS NOT NULL ORDER BY last_time"
        last_times = {meter_id_of(name): time for name, time in connection.exec_driver_sql(query)}
        return read_decoder_states(connection), last_times, read_entries(connection)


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
        decoder_states, last_times, self._entries = _read_store(ship)
        meters = ship.settings.meters
        self.answers = {m.id: _initial_result(m, listening, last_times.get(m.id)) for m in meters}
        self.awaited = {name for name, result in self.answers.items() if result.state == "silent"}
        self._router = Router(ship.profile.registry, meters, decoder_states, ship.folder)
        self.topics = self._router.topics
        self._clock, self._max_payload_bytes = clock, ship.settings.mqtt.max_payload_kb * 1024
        self._profile, self._next_look = ship.profile, monotonic() + _ENOUGH_S
        self._meters = {m.id: m for m in meters if self.answers[m.id].state != "out_of_service"}
        self._retained: dict[str, list[Reading]] = {}
        self._live: dict[str, deque[Reading]] = defaultdict(
            lambda: deque(maxlen=_MAX_READINGS_KEPT)
        )

    @property
    def readings(self) -> dict[str, list[Reading]]:
        """By stored id. A retained value may be old, so it is used only if there is no other."""
        return self._retained | {name: sorted(set(live)) for name, live in self._live.items()}

    def present_rates(self) -> PresentRates:
        meters = list(self._meters.values())
        return PresentRates(self._profile, meters, self._entries, self.readings, now_us())

    def _has_enough(self) -> bool:
        if self.awaited or monotonic() < self._next_look:
            return False
        self._next_look = monotonic() + _ENOUGH_S / 4
        return not any(
            is_too_brief(self._meters[meter_id_of(name)], heard)
            for name, heard in self.readings.items()
        )

    def add(self, incoming: Incoming) -> bool:
        """Returns whether every meter has now sent enough to give its rate."""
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
        return self._has_enough()

    def _read(self, feed: Feed, incoming: Incoming) -> str | None:
        """Returns what is wrong with the message as a whole, if anything."""
        reason = None
        for item in feed.decode(incoming.message):
            if isinstance(item, Sample | Position):
                try:
                    meter = feed.meters[item.meter]
                    self._accept(meter, as_sample(meter, item), incoming)
                except InputError as error:
                    self._reject(item.meter, str(error), incoming)
            elif isinstance(item, Rejection) and item.meter:
                self._reject(item.meter, item.reason, incoming)
            elif isinstance(item, Rejection):
                reason = item.reason
        return reason

    def _accept(self, meter: Meter, sample: Sample, incoming: Incoming) -> None:
        time, value, _ = reading = checked_reading(
            meter, sample, self._clock.plausible_span(), incoming.stamp, incoming.no_stamp_reason
        )
        stored_id = stored_id_for(meter, incoming.message.topic)
        if meter.id in self._meters and incoming.retained:
            self._retained[stored_id] = [reading]
        elif meter.id in self._meters:
            self._live[stored_id].append(reading)
        result, settings = self.answers[meter.id], meter.at(time)
        if meter.id in self.awaited or (result.state == "heard" and not incoming.retained):
            result.value, result.time = value * settings.scale + settings.offset, from_us(time)
            if meter.kind == "position":
                result.value, result.position = None, position_text(value)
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
