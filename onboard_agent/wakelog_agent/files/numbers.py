"""Numbers with either decimal mark and any grouping. 1,234 is read only once the file shows how."""

import re
from collections.abc import Callable, Iterable
from functools import cached_property
from math import isfinite

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import Cell, is_nothing, plain_text, shown
from wakelog_agent.files.options import DecimalMark


def _form(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"\d+|[1-9]\d{{0,2}}([{group} '\u2019])\d{{3}}(?:\1\d{{3}})*"
    return re.compile(
        rf"[+-]?(?:(?:{whole})(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_FORMS: dict[DecimalMark, re.Pattern[str]] = {"point": _form(".", ","), "comma": _form(",", ".")}
_TO_FLOAT = {
    "point": str.maketrans("", "", ", '\u2019"),
    "comma": str.maketrans(",", ".", ". '\u2019"),
}


def _meanings(text: str) -> dict[DecimalMark, float]:
    text = text.removeprefix("'")
    return {
        mark: float(text.translate(_TO_FLOAT[mark]))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


class Numbers:
    """Reads the numbers of one table.

    cells: gives all the numeric cells. It is called only when one is ambiguous.
    thousands: gives the cells that are always above 1,000, so that 57,000 there shows the grouping.
    commas_separate: the file is comma-separated, so 1.234 has a decimal point by default.
    """

    def __init__(
        self,
        cells: Callable[[], Iterable[Cell]] = tuple,
        *,
        thousands: Callable[[], Iterable[Cell]] = tuple,
        given: DecimalMark | None = None,
        commas_separate: bool = False,
    ) -> None:
        self._cells, self._thousands = cells, thousands
        self._given, self._commas_separate = given, commas_separate

    def read(self, cell: Cell) -> float | None:
        """None for an empty cell."""
        if is_nothing(cell):
            return None
        if isinstance(cell, int | float) and not isinstance(cell, bool):
            return float(cell)
        meanings = _meanings(plain_text(cell)) if isinstance(cell, str) else {}
        values = set(meanings.values())
        if not values or not all(map(isfinite, values)):
            raise InputError(f"{shown(cell)} is not a number. Write digits only, like 1234.5.")
        if len(values) == 1:
            return values.pop()
        marks = {self._given} if self._given else self._marks_shown
        if not marks and self._commas_separate and "." in str(cell):
            marks = {"point"}
        if len(marks) != 1:
            why = "the file uses both decimal marks" if marks else "no other number shows which"
            raise InputError(
                f"{shown(cell)} can be {min(values, key=abs):g} or {max(values, key=abs):g}, and "
                f"{why}. Give --decimal point or --decimal comma."
            )
        return meanings[next(iter(marks))]

    @cached_property
    def _marks_shown(self) -> set[DecimalMark]:
        marks: set[DecimalMark] = set()
        # Only a number's shape matters, and a long file has few shapes.
        shapes = str.maketrans("23456789", "11111111")
        for text in {cell.translate(shapes) for cell in self._cells() if isinstance(cell, str)}:
            if len(meanings := _meanings(plain_text(text))) == 1:
                marks.update(meanings)
        for cell in () if marks else self._thousands():
            if isinstance(cell, str) and len(set((found := _meanings(cell.strip())).values())) > 1:
                marks.add(max(found, key=lambda mark: found[mark]))
        return marks
