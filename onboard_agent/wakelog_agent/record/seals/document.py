"""What a seal holds, and how it is kept in the record."""

import json
import zlib
from collections.abc import Iterator
from datetime import datetime
from hashlib import sha256
from math import isclose
from typing import Any, NamedTuple

from sqlalchemy import Connection, insert
from sqlmodel import col, select

from wakelog.base.errors import WakelogError
from wakelog.base.model import Model
from wakelog.cii.year_report import YearReport
from wakelog_agent.record.seals.chain import DayHash, canonical
from wakelog_agent.store.tables import SealRow

# Raise this whenever a corrected rule can give other figures for the same record and settings.
CALCULATION_VERSION = 2

# The figures that a seal vouches for. Wording and versions may change without breaking it.
_FIGURES = [
    "imo",
    "ship_type",
    "capacity",
    "fuel_t",
    "fuel_by_consumer_t",
    "co2_t",
    "distance_nm",
    "rated_part",
    "voyage_nm",
    "factors",
    "deductions_t",
    "attained_uncorrected",
    "attained",
    "required",
    "rating",
    "complete",
]


class Seal(Model):
    """`report` and `settings` are kept as JSON, so that any later version can read them.

    previous: the hash of the revision before. totals: what shore recomputes the CII from.
    stamps: tells cheaply that no reading of the year has been touched; the chain is the proof.
    calculation: the CALCULATION_VERSION that gave the report.
    particulars: the ship at the year's end, as it is sent ashore.
    """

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


class StoredSeal(NamedTuple):
    hash: str
    seal: Seal


def add_seal(connection: Connection, seal: Seal) -> str:
    document = canonical(seal.model_dump(mode="json"))
    digest = sha256(document).hexdigest()
    connection.execute(
        insert(SealRow).values(
            year=seal.year, revision=seal.revision, hash=digest, document=zlib.compress(document)
        )
    )
    return digest


def read_seals(connection: Connection, year: int | None = None) -> list[StoredSeal]:
    """In order of year and revision. Each is checked against its hash."""
    query = select(SealRow).order_by(col(SealRow.year), col(SealRow.revision))
    seals = []
    for row in connection.execute(query if year is None else query.where(SealRow.year == year)):
        try:
            document = zlib.decompress(row.document)
        except zlib.error:
            document = b""
        if sha256(document).hexdigest() != row.hash:
            raise WakelogError(
                f"The seal of {row.year}, revision {row.revision}, does not match its own hash. "
                "Restore a backup."
            )
        seals.append(StoredSeal(row.hash, Seal.model_validate(json.loads(document))))
    return seals


def changed_figures(sealed: dict[str, Any], report: YearReport) -> list[str]:
    now = report.model_dump(mode="json", include=set(_FIGURES))
    return [line for key in _FIGURES for line in _differences(key, sealed.get(key), now[key])]


def _differences(name: str, old: Any, new: Any) -> Iterator[str]:
    if isinstance(old, dict) or isinstance(new, dict):
        old, new = old or {}, new or {}
        for key in sorted(old.keys() | new.keys()):
            yield from _differences(f"{name}.{key}", old.get(key), new.get(key))
    elif isinstance(old, float) and isinstance(new, float):
        if not isclose(old, new, rel_tol=1e-9, abs_tol=1e-9):
            yield f"{name} was {old:.10g} and is {new:.10g}"
    elif old != new:
        yield f"{name} was {old} and is {new}"
