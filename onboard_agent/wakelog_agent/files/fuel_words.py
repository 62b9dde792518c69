"""Guesses from a header whether its column has fuel burned, so that none is silently skipped."""

import re
from collections.abc import Iterable

from wakelog.contract.fuels import AMBIGUOUS_FUELS
from wakelog_agent.files.cells import name_of

_FUEL = re.compile(
    r"fuel.*|foc?|do|go|bio.*|b\d+|hvo|fame|ammonia|cons|cons[uo]?m.*|.*(燃油|油耗).*"
)
_SOMETHING_ELSE = re.compile(
    r"rob|remain.*|stock|bunkered|received|(fresh)?water|fw|lub.*|lo|cyl.*|system|sludge|co2e?|"
    r"n2o|ch4|emissions?|s?sfo?c|sulph?f?ur|density|lcv|temp.*|viscosity|price|cost|usd|eur|"
    r"projected|current|type|grade|kwh|mwh|hours|hrs|distance"
)
_MASS = re.compile(r"t|mt|kg|tonnes?|tons?")
_OTHER_MASS = re.compile(r"cargo|dwt|deadweight|displacement|ballast|lightship|lightweight")


def looks_like_fuel(header: str, fuels: Iterable[str], *, any_mass: bool = False) -> bool:
    """With `any_mass`, a column in tonnes also counts, unless it is clearly something else."""
    name = name_of(header)
    words = name.split("_")

    def has(pattern: re.Pattern[str]) -> bool:
        return any(map(pattern.fullmatch, words))

    if has(_SOMETHING_ELSE):
        return False
    for fuel in (*fuels, *AMBIGUOUS_FUELS):
        # Also run together with a consumer, a grade or a unit: MEHFO, IFO380, hfot.
        if re.search(rf"(^|_)(me|ae|dg|blr)?{re.escape(fuel)}(\d*|m?t)(_|$)", name):
            return True
    if words[-2:] == ["to", "go"]:
        return False
    return has(_FUEL) or (any_mass and has(_MASS) and not has(_OTHER_MASS))
