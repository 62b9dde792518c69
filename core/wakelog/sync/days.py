"""The hashes of a year's finished days, and how two reports of them are compared."""

from collections.abc import Iterator
from datetime import date, timedelta
from hashlib import sha256
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import ConfigDict, Field, model_validator

from wakelog.base.model import Model

MAX_EARLIER = 100

ChangeKind = Literal["late", "withdrawn", "rewritten", "unexplained"]
_Hash = Annotated[str, Field(pattern=r"^([0-9a-f]{16})?$")]
_Count = Annotated[int, Field(ge=0, lt=2**53)]


class ReportedDays(Model):
    """Lists and day numbers start at 1 January, with 0. A day with nothing recorded has no hash.

    readings, entries: how many each day has. last_entry: the id of the record's latest entry.
    serial: rises whenever a hash is added or changes. earlier: the ids of the versions before.
    withdrawn, rewritten: for a day, the last serial at which it changed in that way.
    sealed: the days' hashes in the message's seal.
    """

    model_config = ConfigDict(extra="ignore")

    hashes: list[_Hash] = Field(default_factory=list, max_length=366)
    readings: list[_Count] = Field(default_factory=list)
    entries: list[_Count] = Field(default_factory=list)
    last_entry: _Count = 0
    serial: _Count = 0
    earlier: list[str] = Field(default_factory=list)
    withdrawn: dict[int, int] = Field(default_factory=dict)
    rewritten: dict[int, int] = Field(default_factory=dict)
    sealed: list[_Hash] = Field(default_factory=list, max_length=366)

    @model_validator(mode="after")
    def _same_days(self) -> Self:
        if not len(self.hashes) == len(self.readings) == len(self.entries):
            raise ValueError("hashes, readings and entries must have the same length.")
        return self

    @property
    def id(self) -> str:
        return sha256(f"{self.serial},{','.join(self.hashes)}".encode()).hexdigest()[:8]

    def at(self, day: int) -> "DayState":
        if day >= len(self.hashes):
            return DayState("", 0, 0)
        return DayState(self.hashes[day], self.readings[day], self.entries[day])

    def unlike_seal(self) -> list[int]:
        pairs = zip(self.hashes, self.sealed, strict=False)
        return [day for day, (reported, sealed) in enumerate(pairs) if reported != sealed]


class DayState(NamedTuple):
    hash: str
    readings: int
    entries: int


class DayChange(NamedTuple):
    """`checked` is true if the hashes and counts decide the kind, without trusting the ship."""

    day: int
    kind: ChangeKind
    checked: bool
    before: DayState
    after: DayState


def date_of(year: int, day: int) -> date:
    return date(year, 1, 1) + timedelta(day)


def changed_days(old: ReportedDays, new: ReportedDays) -> Iterator[DayChange]:
    for day in range(len(old.hashes)):
        if old.at(day).hash != new.at(day).hash:
            yield DayChange(day, *_kind(old, new, day), old.at(day), new.at(day))


def _kind(old: ReportedDays, new: ReportedDays, day: int) -> tuple[ChangeKind, bool]:
    """The ship's own check counts only if it had the old report, and the counts allow it."""
    before, after = old.at(day), new.at(day)
    if not before.hash:
        return "late", True
    remembers = old.id in new.earlier
    withdrawn = (
        remembers and new.withdrawn.get(day, 0) > old.serial and new.last_entry > old.last_entry
    )
    grew = after.readings >= before.readings and after[1:] != before[1:]
    if after.entries < before.entries or not (grew or withdrawn):
        return "rewritten", True
    if not remembers:
        return "unexplained", False
    if new.rewritten.get(day, 0) > old.serial:
        return "rewritten", False
    return "withdrawn" if withdrawn else "late", False
