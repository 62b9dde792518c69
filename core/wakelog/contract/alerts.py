"""What an alert listener declares, and what it receives."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime
from typing import Literal


@dataclass(frozen=True, kw_only=True)
class Alert:
    """A problem on board that has begun or ended.

    key: identifies the problem, such as "meters:main". It is the same when the problem clears.
    code: its kind, such as "meters", "broker" or "finding".
    state: "raised" or "cleared".
    message: what was seen and what to do, as it was when the alert was raised.
    since: when it was raised, in UTC.
    time: when it took this state, in UTC.
    meter: the id of the meter that it is about, if any.
    """

    key: str
    code: str
    state: Literal["raised", "cleared"]
    message: str
    since: datetime
    time: datetime
    meter: str | None = None


@dataclass(frozen=True, kw_only=True)
class AlertListener:
    """Receives the running agent's alerts.

    name: its name, as lower-case words joined by _.
    label: its name for people.
    notify: is called once for each alert, in order, on a thread of its own. It may block. If it
        raises an exception, that is logged, and the alert is not given to it again.
    """

    name: str
    label: str = ""
    notify: Callable[[Alert], object]
