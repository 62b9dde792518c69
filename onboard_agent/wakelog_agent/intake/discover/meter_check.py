"""Which of a ship's meters are heard, judged as the agent would judge them, storing nothing."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal

from wakelog.base.errors import InputError
from wakelog.base.times import from_us, now_us
from wakelog.contract.payloads import Rejection, Sample
from wakelog.metering.meter import Meter
from wakelog_agent.intake.discover.listen import Heard
from wakelog_agent.intake.router import Router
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


@dataclass
class _Stored:
    memories: dict[str, dict[str, Any]] = field(default_factory=dict)
    last_times: dict[str, int] = field(default_factory=dict)


def _read_store(ship: ShipFile) -> _Stored:
    """The decoders start from the agent's memory, or they would know no Sparkplug alias."""
    stored = _Stored()
    if ship.store_path.exists():
        with Logbook(ship) as logbook, logbook.database.reading() as connection:
            sql = connection.exec_driver_sql
            for scope, key, value in sql(
                "SELECT scope, key, value FROM state WHERE scope LIKE 'decoder:%'"
            ):
                stored.memories.setdefault(scope, {})[key] = json.loads(value)
            query = "SELECT id, last_time FROM meter WHERE last_time IS NOT NULL"
            stored.last_times = {name: time for name, time in sql(query)}
    return stored


def _first_answer(meter: Meter, listening: bool, last_time: int | None) -> MeterCheckResult:
    now = now_us()
    state: State = "silent" if listening else "unchecked"
    if meter.excluded or not meter.service[0] <= now < meter.service[1]:
        state = "out_of_service"
    elif meter.topic is None:
        state = "imported"
    reason = "nothing came on its topic" if state == "silent" else None
    last_stored = None if last_time is None else from_us(last_time)
    return MeterCheckResult(state, meter.at(now).unit, reason=reason, last_stored=last_stored)


class MeterCheck:
    def __init__(self, ship: ShipFile, clock: Clock, *, listening: bool) -> None:
        stored, meters = _read_store(ship), ship.settings.meters
        self.answers = {
            m.id: _first_answer(m, listening, stored.last_times.get(m.id)) for m in meters
        }
        self.awaited = {name for name, answer in self.answers.items() if answer.state == "silent"}
        self._router = Router(ship.profile.registry, meters, stored.memories, ship.folder)
        self.topics = self._router.topics
        self._clock, self._max_payload_bytes = clock, ship.settings.mqtt.max_payload_kb * 1024

    def add(self, heard: Heard) -> bool:
        """Returns whether every meter has now been heard."""
        for feed in self._router.feeds_for(heard.message.topic):
            try:
                if len(heard.message.payload) > self._max_payload_bytes:
                    raise InputError("a message is over mqtt.max_payload_kb")
                reason = self._read(feed, heard)
            except Exception as error:
                reason = str(error)
            for name in self.awaited.intersection(feed.meters):
                if (answer := self.answers[name]).state == "silent":
                    answer.reason = reason or "its topic is live, but had no value for it"
        return not self.awaited

    def _read(self, feed: Feed, heard: Heard) -> str | None:
        """Returns what is wrong with the message as a whole, if anything."""
        reason = None
        for item in feed.decode(heard.message):
            if isinstance(item, Sample):
                try:
                    self._take(feed.meters[item.meter], item, heard)
                except InputError as error:
                    self._refuse(item.meter, str(error), heard)
            elif isinstance(item, Rejection) and item.meter:
                self._refuse(item.meter, item.reason, heard)
            elif isinstance(item, Rejection):
                reason = item.reason
        return reason

    def _take(self, meter: Meter, sample: Sample, heard: Heard) -> None:
        time, value, _ = checked_reading(meter, sample, heard.stamp, self._clock.believable())
        answer, settings = self.answers[meter.id], meter.at(time)
        if meter.id in self.awaited or (answer.state == "heard" and not heard.retained):
            answer.value, answer.time = value * settings.scale + settings.offset, from_us(time)
            if heard.retained:
                answer.state, answer.reason = (
                    "retained",
                    "only a retained message, which may be old",
                )
            else:
                answer.state, answer.reason = "heard", None
                self.awaited.discard(meter.id)

    def _refuse(self, name: str, reason: str, heard: Heard) -> None:
        if name in self.awaited:
            answer = self.answers[name]
            answer.state = "retained" if heard.retained else "rejected"
            answer.reason = reason.encode(errors="replace").decode()
