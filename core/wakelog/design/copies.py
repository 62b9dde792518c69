"""Changed copies of a ship's design data."""

from dataclasses import replace
from typing import Any, TypeVar

from wakelog.base.model import Section
from wakelog.contract.design import DesignCase
from wakelog.contract.design_data import ByLoad

S = TypeVar("S", bound=Section)


def with_design(case: DesignCase, **keys: Any) -> DesignCase:
    return replace(case, design=case.design.model_copy(update=keys))


def scaled(section: S, **ratios: float) -> S:
    """Multiplies each of these keys that the section has a value for."""
    given = {key: getattr(section, key, None) for key in ratios}
    update = {key: _times(value, ratios[key]) for key, value in given.items() if value}
    return section.model_copy(update=update)


def _times(given: ByLoad, ratio: float) -> ByLoad:
    if isinstance(given, dict):
        return {load: value * ratio for load, value in given.items()}
    return given * ratio
