"""Sealing a year, and verifying a seal against the raw record."""

from collections.abc import Sequence
from typing import Any

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import Model
from wakelog.base.times import from_us, now_us, year_span
from wakelog.cii.measure import measure
from wakelog.metering.meter import Meter
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.seals.chain import DayHash, chain, declaration_digests
from wakelog_agent.record.seals.document import (
    CALCULATION_VERSION,
    Seal,
    StoredSeal,
    add_seal,
    changed_figures,
    read_seals,
)
from wakelog_agent.record.seals.status import stamps_by_day
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.settings.ship_file import checked


class Verdict(Model):
    """`differences` are in the record or its result; `settings_changed` are in ship.toml alone.

    `recalculated` lists the figures of an intact record that a later version's corrections moved.
    """

    year: int
    revision: int
    hash: str
    verified: bool
    first_differing_day: str | None
    differences: list[str]
    settings_changed: list[str]
    recalculated: list[str]


def close_year(logbook: Logbook, year: int, author: str, reason: str) -> tuple[StoredSeal, bool]:
    """The year's seal, and whether it is new. An unchanged year keeps the one it has."""
    span = year_span(year)

    def draft(snapshot: Snapshot) -> tuple[Seal, StoredSeal | None]:
        ledger = snapshot.ledger(span)
        report = snapshot.report(year, ledger, with_seal=False)
        if not report.fuel_t and not report.distance_nm:
            raise InputError(f"Nothing is recorded for {year}, so there is nothing to seal.")
        earlier = read_seals(snapshot.record, year)
        seal = Seal(
            year=year,
            revision=len(earlier) + 1,
            sealed=from_us(now_us()).replace(microsecond=0),
            author=author,
            reason=reason,
            previous=earlier[-1].hash if earlier else None,
            settings=accounting_settings(ledger.profile, ledger.meters),
            report=report.model_dump(mode="json"),
            totals=measure(ledger, year, span).totals.model_dump(mode="json"),
            chain=_chain_of(snapshot, year),
            stamps=stamps_by_day(snapshot.record, span),
            calculation=CALCULATION_VERSION,
        )
        same = (
            earlier
            and earlier[-1].seal.chain == seal.chain
            and not changed_figures(earlier[-1].seal.report, report)
        )
        return seal, earlier[-1] if same else None

    seal, standing = logbook.read_afresh(draft)
    if standing:
        return standing, False
    with logbook.writing() as connection:
        if len(read_seals(connection, year)) >= seal.revision:
            raise WakelogError(f"{year} was sealed by someone else meanwhile. Try again.")
        return StoredSeal(add_seal(connection, seal), seal), True


def find_seal(logbook: Logbook, year: int, revision: int | None) -> StoredSeal:
    with logbook.database.reading() as connection:
        seals = read_seals(connection, year)
    if not seals:
        raise InputError(f"{year} is not sealed. `wakelog close-year` seals it.")
    if revision is not None and not 1 <= revision <= len(seals):
        raise InputError(f"{year} has revisions 1 to {len(seals)}.")
    if [stored.seal.previous for stored in seals] != [None, *(s.hash for s in seals[:-1])]:
        raise WakelogError(f"A revision of {year} is missing or replaced. Restore a backup.")
    return seals[(revision or len(seals)) - 1]


def verify_year(logbook: Logbook, year: int, revision: int | None = None) -> Verdict:
    """Hash the raw record and compute the year again, with the settings that were sealed."""
    digest, seal = find_seal(logbook, year, revision)
    sealed_ship = checked(logbook.ship.path, seal.settings, logbook.profile.registry)

    recalculated: list[str] = []

    def compare(snapshot: Snapshot) -> tuple[str | None, list[str], list[str]]:
        day, differences = _first_difference(seal.chain, _chain_of(snapshot, year))
        try:
            then = Snapshot(sealed_ship, snapshot.record, snapshot.amounts)
            report = then.report(year, with_seal=False)
        except WakelogError as error:
            return day, [*differences, f"the year cannot be computed: {error}"], []
        now = accounting_settings(logbook.profile, snapshot.meters(year_span(year)))
        changed = [section for section in now if now[section] != seal.settings.get(section)]
        is_older = not differences and seal.calculation < CALCULATION_VERSION
        (recalculated if is_older else differences).extend(changed_figures(seal.report, report))
        return day, differences, changed

    day, differences, settings_changed = logbook.read_afresh(compare)
    return Verdict(
        year=year,
        revision=seal.revision,
        hash=digest,
        verified=not differences,
        first_differing_day=day,
        differences=differences,
        settings_changed=settings_changed,
        recalculated=recalculated,
    )


def _chain_of(snapshot: Snapshot, year: int) -> list[DayHash]:
    span, record = year_span(year), snapshot.record
    return chain(record, span, declaration_digests(record, snapshot.entries, span))


def _first_difference(sealed: list[DayHash], now: list[DayHash]) -> tuple[str | None, list[str]]:
    for old, new in zip(sealed, now, strict=True):
        if old != new:
            names = sorted({name for name, _ in old.parts.items() ^ new.parts.items()})
            return old.day, [f"the record first differs on {old.day}, in {', '.join(names)}"]
    return None, []


def accounting_settings(profile: ShipProfile, meters: Sequence[Meter]) -> dict[str, Any]:
    """All of ship.toml that affects a figure. No address or secret is in it."""
    return {
        "ship": profile.ship.model_dump(mode="json", exclude_defaults=True),
        "power": profile.power.model_dump(mode="json", exclude_defaults=True),
        "fuels": [
            fuel.model_dump(mode="json", exclude_defaults=True) for fuel in profile.own_fuels
        ],
        "meters": [meter.accounting_settings() for meter in meters],
    }
