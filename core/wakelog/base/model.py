"""The base of every settings and report model, and readable validation errors."""

import re
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, TypeVar
from unicodedata import normalize

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, model_validator

from wakelog.base.errors import InputError, choices


def plain_name(text: str) -> str:
    """A name as people write it ("Ro-Ro Cargo"), in the form it is looked up by."""
    return re.sub(r"[\W_]+", "_", normalize("NFKC", text).strip().lower()).strip("_")


def _not_a_switch(value: object) -> object:
    if isinstance(value, bool):
        raise ValueError("needs a number, not true or false")
    return value


Number = Annotated[float, BeforeValidator(_not_a_switch)]
Positive = Annotated[Number, Field(gt=0)]
NonNegative = Annotated[Number, Field(ge=0)]
Name = Annotated[str, BeforeValidator(lambda v: plain_name(v) if isinstance(v, str) else v)]


class Model(BaseModel):
    """Frozen, and strict about unknown keys, NaN and infinity."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


class Section(Model):
    """A table that people type: keys in any letter case, and a hint for a misspelt one."""

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if not isinstance(data, Mapping):
            return data
        known = [field.alias or name for name, field in cls.model_fields.items()]
        tidy: dict[str, Any] = {}
        for key, value in data.items():
            name = key if key in known else plain_name(str(key))
            if name not in known:
                raise ValueError(f"unknown key {key!r}. {choices(name, known)}")
            if name in tidy:
                raise ValueError(f"the key {name!r} is given twice. Remove one.")
            tidy[name] = value
        return tidy


M = TypeVar("M", bound=BaseModel)


def validate(model: type[M], data: object, place: str = "") -> M:
    """Build a model, or raise an InputError with a line for each wrong key."""
    try:
        return model.model_validate(data)
    except ValidationError as error:
        lines = []
        for problem in error.errors():
            if problem["type"] == "missing":
                text = "is missing. Add it."
            elif problem["type"] == "value_error":
                text = problem["msg"].removeprefix("Value error, ")
            else:
                text = f"{problem['msg']}, not {problem['input']!r:.60}."
            key = _key_path(place, problem["loc"], data)
            lines.append(f"{key}: {text}" if key else text)
        raise InputError("\n".join(lines)) from None


def _key_path(place: str, location: Sequence[int | str], data: Any) -> str:
    """`meters[main].unit`: list items go by their id or name, else by position from 1."""
    for part in location:
        try:
            data = data[part]
        except (LookupError, TypeError):
            data = None
        if isinstance(part, int):
            label = (data.get("id") or data.get("name")) if isinstance(data, Mapping) else None
            place += f"[{label or part + 1}]"
        else:
            place += f".{part}" if place else part
    return place
