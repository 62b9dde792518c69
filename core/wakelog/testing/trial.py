"""What the checks of every kind of object share: their inputs, and how a fault is found."""

import sysconfig
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from random import Random
from traceback import extract_tb
from typing import Any, TypeVar

from pydantic import Field

from wakelog.base.model import Section
from wakelog.contract.alerts import Alert
from wakelog.contract.payloads import Message
from wakelog.plugins.loading import PLUGIN_FAILURES, failure_text
from wakelog.plugins.registry import Registry

T = TypeVar("T")
_CORE = Path(__file__).parents[1]


class Example(Section):
    """One value of `check_plugin`'s examples. Objects of different kinds may share a name."""

    topic: str = "ship/meter"
    options: dict[str, Any] = Field(default_factory=dict)
    messages: tuple[Message, ...] = ()
    files: tuple[bytes, ...] = ()
    alerts: tuple[Alert, ...] | None = None


@dataclass(frozen=True)
class Trial:
    """The plugin's module, a registry that includes it, and the example for one object."""

    module: object
    registry: Registry
    example: Example


def failure(error: BaseException) -> str:
    """The error, with the line of the plugin that caused it."""
    return failure_text(error) + _place(error)


def _place(error: BaseException) -> str:
    frames = (
        frame
        for frame in extract_tb(error.__traceback__)
        if not Path(frame.filename).is_relative_to(_CORE)
        and Path(frame.filename).parent != Path(sysconfig.get_path("stdlib"))
    )
    places = [f" (in {Path(frame.filename).name}, line {frame.lineno})" for frame in frames]
    return "".join(places[-1:])


def damaged(good: bytes) -> Iterator[bytes]:
    """Copies that are cut short, lack a byte or have a wrong one. They are the same each time."""
    random = Random(0)
    for place in random.sample(range(len(good)), min(60, len(good))):
        head, tail = good[:place], good[place + 1 :]
        yield from (head, head + tail, head + random.randbytes(1) + tail)


def case_faults(
    cases: Iterable[tuple[str, T]],
    run: Callable[[T], object],
    *,
    may_raise: tuple[type[Exception], ...] = (),
) -> Iterator[str]:
    """Runs each case twice. Gives each fault once, with the first case in which it occurs."""
    found: dict[str, str] = {}
    for description, case in cases:
        try:
            if run(case) != run(case):
                found.setdefault("", f"it gives different results from call to call {description}")
        except may_raise:
            continue
        except PLUGIN_FAILURES as error:
            key = f"{type(error)}{_place(error) or error}"
            found.setdefault(key, f"it fails {description}: {failure(error)}")
    yield from found.values()
