"""Something that a person must attend to, and what the store remembers of such things."""

from typing import NamedTuple

from pydantic import Field

from wakelog.sync.message import WireModel
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.sql import Connection

_SCOPE = "alerts"


class Problem(NamedTuple):
    """`subject` tells apart the problems with one code, such as a meter's id or a topic.

    stops_logging: readings cannot be stored because of it.
    undecided: it is shown, but neither raises an alert nor lets an open one clear.
    """

    code: str
    text: str
    stops_logging: bool = False
    subject: str | None = None
    meter: str | None = None
    undecided: bool = False

    @property
    def key(self) -> str:
        return f"{self.code}:{self.subject}" if self.subject else self.code


class AlertMemory(WireModel, frozen=False):
    """Times are microseconds.

    open: each open alert's time of raising and its problem, by key.
    cleared: when each recent alert cleared, and how often in a row it has come back.
    agent_problems: those that only the running agent can see, for commands to read.
    outages: the times in which an alert said that readings were not arriving.
    awaited: when an agent first listened for each meter.
    undelivered: by output, the alerts that it has not taken yet, as JSON.
    """

    open: dict[str, tuple[int, Problem]] = Field(default_factory=dict)
    cleared: dict[str, tuple[int, int]] = Field(default_factory=dict)
    agent_problems: list[Problem] = Field(default_factory=list)
    outages: list[tuple[int, int]] = Field(default_factory=list)
    awaited: dict[str, int] = Field(default_factory=dict)
    undelivered: dict[str, list[str]] = Field(default_factory=dict)

    @property
    def open_problems(self) -> list[Problem]:
        return [problem for _, problem in self.open.values()]


def read_memory(connection: Connection) -> AlertMemory:
    return AlertMemory.model_validate(read_state(connection, _SCOPE).get("memory", {}))


def write_memory(connection: Connection, saved: object) -> None:
    write_state(connection, [(_SCOPE, "memory", saved)])
