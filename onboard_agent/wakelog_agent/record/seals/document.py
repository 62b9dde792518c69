"""What a seal holds, and how it is kept in the record."""

import json
import zlib
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime
from hashlib import sha256
from math import isclose
from typing import Any, NamedTuple

from pydantic import ConfigDict

from wakelog.base.model import Model
from wakelog.cii.year_report import YearReport
from wakelog_agent.record.seals.chain import DayHash, canonical
from wakelog_agent.store.check import seal_documents
from wakelog_agent.store.entries import LOST_SEALS, read_state
from wakelog_agent.store.sql import Connection
from wakelog_common.formatting import format_fuel

# Raise this whenever a corrected rule can give other figures for the same record and settings.
CALCULATION_VERSION = 2

# The figures that a seal vouches for. Wording and versions may change without breaking it.
# Each has its name for people, and its unit.
_FIGURES = {
    "imo": ("the IMO number", ""),
    "ship_type": ("the ship type", ""),
    "capacity": ("the capacity", ""),
    "fuel_t": ("the fuel burned", "t"),
    "fuel_by_consumer_t": ("a consumer's fuel", "t"),
    "co2_t": ("the CO2", "t"),
    "distance_nm": ("the distance", "nm"),
    "rated_part": ("the rated part of the year", ""),
    "voyage_nm": ("the distance deducted", "nm"),
    "factors": ("a correction factor", ""),
    "deductions_t": ("the fuel deducted", "t"),
    "attained_uncorrected": ("the CII before deductions", ""),
    "attained": ("the attained CII", ""),
    "required": ("the required CII", ""),
    "rating": ("the rating", ""),
    "complete": ("the year", ""),
}
_Path = tuple[str, ...]
# A new key in one of these is a new fuel or consumer. Elsewhere it comes from a newer version.
_BY_FUEL = "fuel_t", "fuel_by_consumer_t"
_FIRST_ENTRY_KINDS = (
    *("period", "switch", "closing", "withdrawal", "fuel_change", "correction", "log"),
    *("reefers", "cargo", "bunkering", "sounding", "import", "meter_settings"),
)


class Seal(Model):
    """`report` and `settings` are kept as JSON, so that any later version can read them.

    previous: the hash of the revision before. totals: what shore recomputes the CII from.
    stamps: tells cheaply that no reading of the year has been touched; the chain is the proof.
    calculation: the CALCULATION_VERSION that gave the report.
    particulars: the ship at the year's end, as it is sent ashore.
    entry_kinds: the kinds of entries that existed, and so the ones that the seal can speak for.
    lost_revisions: the earlier seals of the year that the store no longer had.
    """

    model_config = ConfigDict(extra="allow")

    year: int
    revision: int
    sealed: datetime
    author: str
    reason: str
    previous: str | None
    settings: dict[str, Any]
    report: dict[str, Any]
    totals: dict[str, Any]
    chain: list[DayHash]
    stamps: dict[str, str]
    calculation: int = 1
    particulars: dict[str, Any] | None = None
    entry_kinds: list[str] | None = None
    lost_revisions: list[int] | None = None

    def knows(self, kind: str) -> bool:
        if self.entry_kinds is None:  # 0.1.0 did not list them
            return self.calculation > 1 or kind in _FIRST_ENTRY_KINDS
        return kind in self.entry_kinds


class StoredSeal(NamedTuple):
    hash: str
    seal: Seal


def add_seal(connection: Connection, seal: Seal) -> str:
    document = canonical(seal.model_dump(mode="json"))
    digest = sha256(document).hexdigest()
    connection.exec_driver_sql(
        "INSERT INTO seal (year, revision, hash, document) VALUES (?, ?, ?, ?)",
        (seal.year, seal.revision, digest, zlib.compress(document)),
    )
    return digest


def read_seals(connection: Connection, year: int | None = None) -> list[StoredSeal]:
    """In order of year and revision. Each is checked against its hash."""
    return [
        StoredSeal(digest, Seal.model_validate(json.loads(document)))
        for digest, document in seal_documents(connection, year)
    ]


def next_revision(connection: Connection, year: int, seals: Sequence[StoredSeal]) -> int:
    """The number of a seal that was lost is not used again, since shore may hold that seal."""
    lost: int = read_state(connection, LOST_SEALS).get(str(year), 0)
    return max(lost, seals[-1].seal.revision if seals else 0) + 1


def missing_revisions(seals: Sequence[StoredSeal], before: int) -> list[int]:
    return sorted(set(range(1, before)) - {stored.seal.revision for stored in seals})


def changed_figures(
    sealed: dict[str, Any],
    report: YearReport,
    *,
    ignore: Collection[str] = (),
    every_key: bool = False,
) -> list[str]:
    """A key that `sealed` lacks is newer than it, and is compared only with `every_key`."""
    now = report.model_dump(mode="json", include=set(_FIGURES))
    return [
        _in_words(*change)
        for key in _FIGURES
        if key not in ignore and (every_key or key in sealed)
        for change in _differences((key,), sealed.get(key), now[key], every_key or key in _BY_FUEL)
    ]


def _differences(
    path: _Path, old: Any, new: Any, every_key: bool
) -> Iterator[tuple[_Path, Any, Any]]:
    if (old or new) and isinstance(old or {}, dict) and isinstance(new or {}, dict):
        every_key, old, new = every_key or old is None, old or {}, new or {}
        for key in sorted(old.keys() | new.keys() if every_key else old):
            yield from _differences((*path, key), old.get(key), new.get(key), every_key)
    elif isinstance(old, float) and isinstance(new, float):
        if not isclose(old, new, rel_tol=1e-9, abs_tol=1e-9):
            yield path, old, new
    elif old != new and (old or new):
        yield path, old, new


def _in_words(path: _Path, old: Any, new: Any) -> str:
    if path == ("complete",):
        return f"the year is {'now' if new else 'no longer'} complete"
    subject, unit = _FIGURES[path[0]]
    keys = path[1:]
    if keys and keys[0] in _FIGURES:  # a total of the rated part
        (total, unit), keys = _FIGURES[keys[0]], keys[1:]
        subject = f"{total} in {subject}"
    if parts := [key if path[0] == "factors" else format_fuel(key) for key in keys]:
        subject += f" ({', '.join(parts)})"

    def shown(value: Any) -> str:
        if isinstance(value, float):
            return f"{value:.10g} {unit}".strip()
        return "none" if value is None else str(value).replace("_", " ")

    return f"{subject} was {shown(old)} and is {shown(new)}"


def sealed_years(connection: Connection) -> set[int]:
    return set(connection.exec_driver_sql("SELECT year FROM seal").scalars())
