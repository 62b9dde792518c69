"""The base of every settings and report model, and readable validation errors."""

import json
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Annotated, Any, TypeVar
from unicodedata import normalize

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from wakelog.base.errors import InputError, choices


@lru_cache(maxsize=256)
def plain_name(text: str) -> str:
    """A name as people write it ("Ro-Ro Cargo"), converted for look-up ("ro_ro_cargo")."""
    return re.sub(r"[\W_]+", "_", normalize("NFKC", text).strip().lower()).strip("_")


def _reject_bool(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_reject_bool)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
AS_NAME = BeforeValidator(lambda v: plain_name(v) if isinstance(v, str) else v)
Name = Annotated[str, AS_NAME]


class Model(BaseModel):
    """Frozen, and strict about unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Section(Model):
    """A table that people write. Keys may have any letter case, and a misspelt key gets a hint."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = [field.alias or name for name, field in cls.model_fields.items()]
        renamed: dict[str, Any] = {}
        for key, value in data.items():
            name = key if key in known else plain_name(str(key))
            if name not in known:
                raise ValueError(f"unknown key {key!r}. {choices(name, known)}")
            if name in renamed:
                raise ValueError(f"the key {name!r} is given twice. Remove one.")
            renamed[name] = value
        return renamed


M = TypeVar("M", bound=BaseModel)

# What a value must be, by pydantic's error type or else by the first word of that type.
_EXPECTED = {
    "int": "a whole number",
    "float": "a number",
    "finite": "a finite number",
    "bool": "true or false",
    "string": "text",
    "path": "a path, as text",
    "date": "a date, such as 2025-03-14",
    "datetime": "a date and time, such as 2025-03-14T12:00:00Z",
    "timezone_aware": "a time with its UTC offset, such as 2025-03-14T12:00:00Z",
    "greater_than": "more than {gt}",
    "greater_than_equal": "at least {ge}",
    "less_than": "less than {lt}",
    "less_than_equal": "at most {le}",
    "string_too_short": "text of {min_length} or more characters",
    "string_too_long": "text of at most {max_length} characters",
    "string_pattern_mismatch": "text that matches {pattern}",
    "too_short": "a list or table of {min_length} or more items",
    "too_long": "a list or table of at most {max_length} items",
    **dict.fromkeys(("literal", "enum"), "{expected}"),
    **dict.fromkeys(("list", "tuple", "set", "frozen_set_type"), "a list"),
    **dict.fromkeys(("dict", "model", "dataclass"), "a table"),
}
_SENTENCES = {"missing": "is missing. Add it.", "extra_forbidden": "is an unknown key. Remove it."}
# Pydantic puts the name of a union's member among the keys: str, list[int], or a class name.
_UNION_MEMBER = re.compile(r"str|int|float|bool|date|datetime|[A-Z].*|.*[\[-].*")


def validate(model: type[M], data: object, place: str = "") -> M:
    """Build a model, or raise an InputError with a line for each wrong key under `place`."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        raise InputError(describe_problems(error.errors(), data, place)) from None


def describe_problems(problems: Sequence[ErrorDetails], data: Any = None, place: str = "") -> str:
    """Pydantic's errors in plain words, a line for each key. `data` is what was validated."""
    by_key: dict[str, list[ErrorDetails]] = {}
    for problem in problems:
        by_key.setdefault(_key_path(place, problem, data), []).append(problem)
    lines = []
    for key, found in by_key.items():
        # A union fails once for each member. The member that has the value's type says the most.
        specific = [problem for problem in found if not problem["type"].endswith("_type")]
        if specific or not any(other.startswith((f"{key}.", f"{key}[")) for other in by_key):
            text = _describe(specific or found)
            lines.append(f"{key}: {text}" if key else text)
    return "\n".join(lines)


def _describe(problems: Sequence[ErrorDetails]) -> str:
    expected = []
    for problem in problems:
        kind, context = problem["type"], problem.get("ctx", {})
        if kind in _SENTENCES:
            return _SENTENCES[kind]
        if kind in ("value_error", "assertion_error"):  # a validator's own message
            return str(context["error"])
        text = _EXPECTED.get(kind) or _EXPECTED.get(kind.partition("_")[0], "a valid value")
        limits = {name: str(value).removesuffix(".0") for name, value in context.items()}
        expected.append(text.format_map(limits))
    given = problems[0]["input"]
    shown = repr(given) if isinstance(given, str) else json.dumps(given, default=str, skipkeys=True)
    return f"must be {' or '.join(dict.fromkeys(expected))}, not {shown:.60}."


def _key_path(place: str, problem: ErrorDetails, data: Any) -> str:
    """`meters[main].unit`: a list item is named by its id or name, else by position from 1."""
    for depth, part in enumerate(problem["loc"], 1):
        table = data if isinstance(data, Mapping) else {}
        table = {plain_name(str(key)): value for key, value in table.items()} | dict(table)
        is_missing = problem["type"] == "missing" and depth == len(problem["loc"])
        if isinstance(part, int):
            data = data[part] if isinstance(data, list | tuple) and part < len(data) else None
            label = (data.get("id") or data.get("name")) if isinstance(data, Mapping) else None
            place += f"[{label or part + 1}]"
        elif part in table or is_missing or not _UNION_MEMBER.fullmatch(part):
            data = table.get(part)
            place += f".{part}" if place else part
    return place
