"""A file in memory, for testing an importer without the agent.

The agent's reader also takes Excel, other separators, decimal commas and other forms of a date.
"""

import csv
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from datetime import datetime
from math import isfinite

from wakelog.base.errors import InputError
from wakelog.base.times import parse_time
from wakelog.contract.checks import Severity
from wakelog.contract.files import InputFile, InputRow
from wakelog.contract.fuels import Fuel
from wakelog.plugins.profile import ShipProfile

_MADE_UP_DAY = "2026-03-01"


def key_of(header: str) -> str:
    return re.sub(r"[\W_]", "", header.lower())


class FileInMemory(InputFile):
    """With a `filler`, the table has one row, with that text in any column that is asked for."""

    def __init__(
        self, content: bytes, profile: ShipProfile, *, is_table: bool, filler: str | None = None
    ) -> None:
        self.name, self.ship, self.deliveries = "example", profile.ship, ()
        self.time, self.timezone = None, None
        self.content, self.profile, self.filler = content, profile, filler
        lines = list(csv.reader(self.text().splitlines())) if is_table else []
        self.headers, self._lines = lines[0] if lines else [], lines[1:]
        self.keys = [key_of(header) for header in self.headers]

    def text(self, encoding: str | None = None) -> str:
        return self.content.decode(encoding or "utf-8-sig", errors="replace")

    def has(self, column: str) -> bool:
        return self.filler is not None or key_of(column) in self.keys

    def rows(
        self, date: str, time: str = "", numbers: Iterable[str] = (), ignore: Iterable[str] = ()
    ) -> Iterator[InputRow]:
        if not self.has(date):
            raise InputError(f"has no column {date!r}.")
        if self.filler is not None:
            yield _Row(2, {key_of(date): _MADE_UP_DAY, key_of(time): ""}, date, time, self.filler)
        for number, cells in enumerate(self._lines, 2):
            if any(cells):
                yield _Row(number, dict(zip(self.keys, cells, strict=False)), date, time, "")

    def fuel(self, name: str, year: int) -> Fuel:
        return self.profile.fuels.get("diesel" if name == self.filler else name, year)

    def user_fuel(self, name: str) -> str | None:
        return None

    def check_imo(self, number: str) -> None:
        if self.ship.imo and str(self.ship.imo) not in number:
            raise InputError(f"is for IMO {number}, and this ship is {self.ship.imo}.")

    def warn(
        self, text: str, row: int | None = None, detail: str = "", severity: Severity | None = None
    ) -> None:
        """There is no user to warn."""


class _Row(InputRow):
    def __init__(
        self, number: int, cells: Mapping[str, str], date: str, time: str, filler: str
    ) -> None:
        self.number, self._cells, self._filler = number, cells, filler
        stated = f"{self.text(date)} {self.text(time) if time else ''}".strip()
        self.has_time_of_day = ":" in stated
        self.time: datetime = parse_time(stated if self.has_time_of_day else f"{stated} 12:00")

    def text(self, column: str) -> str:
        return self._cells.get(key_of(column), self._filler).strip()

    def amount(self, column: str, signed: bool = False) -> float | None:
        if not (text := self.text(column)):
            return None
        try:
            if isfinite(value := float(text)) and (signed or value >= 0):
                return value
        except ValueError:
            pass
        raise InputError(f"line {self.number}, column {column!r}: {text!r} is not an amount.")

    def hours(self, column: str) -> float | None:
        clock = re.fullmatch(r"(\d+):([0-5]\d)", self.text(column))
        return int(clock[1]) + int(clock[2]) / 60 if clock else self.amount(column)

    def at(self, column: str | None = None) -> AbstractContextManager[None]:
        return nullcontext()
