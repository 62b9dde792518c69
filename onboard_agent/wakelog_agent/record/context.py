"""What the services of one running agent share."""

from dataclasses import dataclass
from typing import Protocol

from wakelog_agent.record.logbook import Logbook


class Publish(Protocol):
    def __call__(self, topic: str, payload: bytes, *, retain: bool = False) -> None: ...


@dataclass
class AgentContext:
    """The intake writes these fields, on the event loop. `publish` is set while it is connected."""

    logbook: Logbook
    connected: bool = False
    messages: int = 0
    store_problem: str | None = None
    clock_problem: str | None = None
    publish: Publish | None = None
