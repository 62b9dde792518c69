"""What the services of one running agent share."""

import asyncio
from dataclasses import dataclass, field
from typing import Protocol

from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import Problem

_BUSY_MESSAGES_PER_S = 500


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

    async def wait_for_quiet(self, step_s: float, at_most_s: float) -> None:
        """Lets a backlog drain, but not for ever: some ships are always busy."""
        for _ in range(max(1, round(at_most_s / step_s))):
            before = self.messages
            await asyncio.sleep(step_s)
            if self.messages - before < _BUSY_MESSAGES_PER_S * step_s:
                return
