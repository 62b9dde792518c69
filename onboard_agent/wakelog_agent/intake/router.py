"""Finds the decoders of the meters that subscribe to a topic."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from typing import Any

from wakelog.metering.meter import Meter, device_id
from wakelog.plugins.registry import Registry
from wakelog_agent.settings.feeds import Feed, build_feeds
from wakelog_agent.store.entries import read_state
from wakelog_agent.store.sql import Connection

_MAX_CACHED_TOPICS = 4096


def matches(topic_filter: str, topic: str) -> bool:
    """MQTT 3.1.1, 4.7."""
    wanted, levels = topic_filter.split("/"), topic.split("/")
    if topic.startswith("$") and wanted[0] in "+#":
        return False
    if wanted[-1] == "#":
        wanted.pop()
        levels = levels[: len(wanted)]
    return len(wanted) == len(levels) and all(
        part in ("+", level) for part, level in zip(wanted, levels, strict=True)
    )


def stored_id_for(meter: Meter, topic: str) -> str:
    """A device is named by the levels of its topic that the meter's + and # stand for."""
    if not meter.per_device:
        return meter.id
    wanted, levels = (meter.topic or "").split("/"), topic.split("/")
    named = [level for part, level in zip(wanted, levels, strict=False) if part == "+"]
    rest = levels[len(wanted) - 1 :] if wanted[-1] == "#" else []
    return device_id(meter.id, "/".join(named + rest))


def read_decoder_states(connection: Connection) -> dict[str, dict[str, Any]]:
    """Each decoder's saved state, by its scope."""
    query = "SELECT DISTINCT scope FROM state WHERE scope LIKE 'decoder:%'"
    scopes = list(connection.exec_driver_sql(query).scalars())
    return {scope: read_state(connection, scope) for scope in scopes}


class Router:
    """`saved` holds each decoder's state by its scope. Lookups are cached by topic."""

    def __init__(
        self,
        registry: Registry,
        meters: Sequence[Meter],
        saved: Mapping[str, Mapping[str, Any]],
        folder: Path = Path(),
    ) -> None:
        self._all = build_feeds(registry, meters, saved, folder)
        self._feeds: dict[str, list[Feed]] = defaultdict(list)
        for feed in self._all:
            self._feeds[feed.topic].append(feed)
        self.topics = sorted(self._feeds)
        self._wildcards = [topic for topic in self.topics if "+" in topic or "#" in topic]
        self.feeds_for = lru_cache(_MAX_CACHED_TOPICS)(self._feeds_for)

    def _feeds_for(self, topic: str) -> list[Feed]:
        filters = {topic, *(wildcard for wildcard in self._wildcards if matches(wildcard, topic))}
        return [feed for name in sorted(filters) for feed in self._feeds.get(name, ())]

    def take_changes(self) -> Iterator[tuple[str, str, Any]]:
        for feed in self._all:
            while feed.state.changed:
                yield feed.state_scope, *feed.state.changed.popitem()
