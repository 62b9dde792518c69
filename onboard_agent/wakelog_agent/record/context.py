"""What the services of one running agent share."""

from dataclasses import dataclass, field
from typing import Protocol

from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import Problem


class Publish(Protocol):
    def __call__(self, topic: str, payload: bytes, *, retain: bool = False) -> None: ...


@dataclass
class AgentContext:
    """The intake writes these fields, on the event loop. `publish` is set while it is connected.

    refused, downgraded: the topics that the broker refuses, or grants only with QoS 0.
    year_problems: from the latest reports. The alert service writes this one.
    """

    logbook: Logbook
    connected: bool = False
    messages: int = 0
    store_problem: str | None = None
    clock_problem: str | None = None
    publish: Publish | None = None
    refused: list[str] = field(default_factory=list)
    downgraded: list[str] = field(default_factory=list)
    year_problems: list[Problem] = field(default_factory=list)
