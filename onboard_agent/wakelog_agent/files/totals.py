"""What a table says of its own sums."""

import re
from collections.abc import Iterable

from wakelog_agent.files.cells import Cell, name_of

_TOTAL = (
    r"(sub|grand)?_?(totals?|totale[sn]?|ttl|tot)|sum|summe|gesamt|итого|всего|합계|.*[合总小]计"
)
IS_TOTAL = re.compile(_TOTAL)
SAYS_TOTAL = re.compile(rf"(.*_)?({_TOTAL})(_.*)?")
_TOLERANCE = 0.001


def says_total(cells: Iterable[Cell]) -> bool:
    return any(isinstance(cell, str) and SAYS_TOTAL.fullmatch(name_of(cell)) for cell in cells)


def is_sum(stated: float, summed: float, *, rounded: bool = True) -> bool:
    rounding = (0.5 if stated.is_integer() else 0.05) * rounded
    return abs(stated - summed) <= _TOLERANCE * stated + rounding
