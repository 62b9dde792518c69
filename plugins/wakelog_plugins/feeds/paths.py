"""JMESPath expressions. Plain paths, like `fields.fuel` or `data[0]`, bypass the interpreter."""

import json
import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, TypeVar

from wakelog import InputError

Step = str | int
Getter = Callable[[Any], Any]
T = TypeVar("T")

_MAX_EXPRESSION = 500


@lru_cache(4096)
def _compiled(expression: str) -> Any:
    import jmespath

    if len(expression) > _MAX_EXPRESSION:
        raise InputError(f"an expression may have {_MAX_EXPRESSION} characters at most.")
    try:
        return jmespath.compile(expression)
    except (ValueError, RecursionError):
        raise InputError(
            f"{expression!r} is not a JMESPath expression. A key with a space, a dash or a leading "
            """digit needs double quotes, like 'fields."ME-1"'."""
        ) from None


def checked_expression(expression: str) -> str:
    _compiled(expression)
    return expression


def path_expression(steps: tuple[Step, ...]) -> str:
    """The expression for a plain path."""
    parts = (f"[{step}]" if isinstance(step, int) else f".{_quoted(step)}" for step in steps)
    return "".join(parts).removeprefix(".") or "@"


def _quoted(key: str) -> str:
    plain = re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", key)
    return key if plain else json.dumps(key, ensure_ascii=False)


def _steps(node: dict[str, Any]) -> tuple[Step, ...] | None:
    """The keys and positions of a parsed expression, or None if it is more than a path."""
    if node["type"] == "field" or (node["type"] == "index" and node["value"] >= 0):
        return (node["value"],)
    if node["type"] not in ("subexpression", "index_expression", "current", "identity"):
        return None
    steps: tuple[Step, ...] = ()
    for child in node["children"]:
        if (more := _steps(child)) is None:
            return None
        steps += more
    return steps


@lru_cache(4096)
def getter(expression: str) -> Getter:
    """A function that returns the value, or None if absent. It raises InputError if it fails."""
    compiled = _compiled(expression)
    steps = _steps(compiled.parsed)

    def search(data: Any) -> Any:
        try:
            return compiled.search(data)
        except (ValueError, TypeError, ArithmeticError) as error:
            raise InputError(f"the expression {expression} failed: {error!s:.120}") from None

    def follow(data: Any) -> Any:
        try:
            for step in steps or ():
                if type(data) is str:
                    return None
                data = data[step]
        except (LookupError, TypeError):
            return None
        return data

    return search if steps is None else follow


class PathIndex(Generic[T]):
    """Items indexed by expression. With plain paths, search time depends only on the data."""

    def __init__(self) -> None:
        self._here: list[T] = []
        self._below: dict[Step, PathIndex[T]] = {}
        self._searched: list[tuple[Getter, T]] = []

    def add(self, expression: str, item: T) -> None:
        steps = _steps(_compiled(expression).parsed)
        if steps is None:
            self._searched.append((getter(expression), item))
            return
        node = self
        for step in steps:
            node = node._below.setdefault(step, PathIndex())
        node._here.append(item)

    def find(self, data: Any) -> list[tuple[T, Any]]:
        """Each item whose path exists, with the value there or the InputError of its search."""
        found: list[tuple[T, Any]] = [(item, data) for item in self._here]
        if below := self._below:
            if isinstance(data, dict):
                for key in below if len(below) < len(data) else data:
                    if key in below and key in data:
                        node = below[key]
                        if node._below or len(node._here) > 1:
                            found += node.find(data[key])
                        else:  # the usual leaf, without the cost of a call
                            found.append((node._here[0], data[key]))
            elif isinstance(data, list):
                for position, element in enumerate(data):
                    if position in below:
                        found += below[position].find(element)
        for search, item in self._searched:
            try:
                if (value := search(data)) is not None:
                    found.append((item, value))
            except InputError as error:
                found.append((item, error))
        return found
