"""Sealing a year, and verifying a seal against the raw record."""

from collections.abc import Callable, Sequence
from typing import Any

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import Model
from wakelog.base.times import from_us, now_us, year_span
from wakelog.cii.measure import measure
from wakelog.cii.ship_changes import delivery_warnings
from wakelog.contract.ship import Ship, without_changes_from
from wakelog.metering.meter import Meter
from wakelog.metering.meter_set import checked_meters
from wakelog.plugins.profile import ShipProfile
from wakelog.sync.compose import particulars_for_shore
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
from wakelog_agent.record.seals.status import first_touched_day, stamps_by_day
from wakelog_agent.record.ship_history import is_edited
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


def close_year(
    logbook: Logbook,
    year: int,
    author: str,
    reason: str,
    *,
    on_day: Callable[[], None] = lambda: None,
) -> tuple[StoredSeal, bool]:
    """The year's seal, and whether it is new. An unchanged year keeps the one it has."""
    span = year_span(year)

    def draft(snapshot: Snapshot) -> tuple[Seal, StoredSeal | None]:
        ledger = snapshot.ledger(span)
        report = snapshot.report(year, ledger, with_seal=False)
        if not report.fuel_t and not report.distance_nm:
            nothing = f"Nothing is recorded for {year}, so there is nothing to seal."
            raise InputError(" ".join([nothing, *delivery_warnings(ledger.profile.ship, span[1])]))
        earlier = read_seals(snapshot.record, year)
        seal = Seal(
            year=year,
            revision=len(earlier) + 1,
            sealed=from_us(now_us()).replace(microsecond=0),
            author=author,
            reason=reason,
            previous=earlier[-1].hash if earlier else None,
            settings=accounting_settings(ledger.profile, ledger.meters, span[1]),
            report=report.model_dump(mode="json"),
            totals=measure(ledger, year, ledger.rated).totals.model_dump(mode="json"),
            chain=_chain_of(snapshot, year),
            stamps=stamps_by_day(snapshot.record, span),
            calculation=CALCULATION_VERSION,
            particulars=particulars_for_shore(ledger.profile),
        )
        same = (
            earlier
            and earlier[-1].seal.chain == seal.chain
            and not changed_figures(earlier[-1].seal.report, report)
        )
        return seal, earlier[-1] if same else None

    seal, standing = logbook.read_afresh(draft, on_day=on_day)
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


def verify_year(
    logbook: Logbook,
    year: int,
    revision: int | None = None,
    *,
    on_day: Callable[[], None] = lambda: None,
) -> Verdict:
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
        span = year_span(year)
        now = accounting_settings(logbook.profile, snapshot.meters(span), span[1])
        changed = [key for key in now if key != "ship" and now[key] != seal.settings.get(key)]
        before, after = (ship.profile.stated for ship in (sealed_ship, logbook.ship))
        if _as_json(without_changes_from(before, span[1])) != _as_json(
            without_changes_from(after, span[1])
        ):
            changed.insert(0, "ship")
        is_older = not differences and seal.calculation < CALCULATION_VERSION
        # The checks also depend on plugins and on the year before, which the seal does not cover.
        report = report.model_copy(update={"complete": seal.report.get("complete")})
        (recalculated if is_older else differences).extend(changed_figures(seal.report, report))
        return day, differences, changed

    day, differences, settings_changed = logbook.read_afresh(compare, on_day=on_day)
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


def differs_only_by_edits(snapshot: Snapshot, seal: Seal) -> bool:
    """Whether the ship's undated settings were edited since the seal, but not the year's record."""
    ship = snapshot.ship
    try:
        sealed = checked(ship.path, seal.settings, ship.profile.registry).profile
    except WakelogError:
        return False
    meters = [meter.accounting_settings() for meter in snapshot.meters(year_span(seal.year))]
    return (
        is_edited(sealed, ship.profile)
        and meters == seal.settings["meters"]
        and first_touched_day(snapshot.record, snapshot.entries, seal) is None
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


def _as_json(ship: Ship) -> dict[str, Any]:
    return ship.model_dump(mode="json", exclude_defaults=True)


def _ship_until(profile: ShipProfile, meters: Sequence[Meter], end: int) -> Ship:
    """Later changes are left out, unless another setting is valid only with the later type."""
    ship = without_changes_from(profile.stated, end)
    if ship != profile.stated:
        try:
            shorter = ShipProfile(
                ship, fuels=profile.own_fuels, power=profile.power, registry=profile.registry
            )
            checked_meters(shorter, meters)
        except InputError:
            return profile.stated
    return ship


def accounting_settings(profile: ShipProfile, meters: Sequence[Meter], end: int) -> dict[str, Any]:
    """All of ship.toml that affects a figure before `end`. No address or secret is in it."""
    return {
        "ship": _as_json(_ship_until(profile, meters, end)),
        "power": profile.power.model_dump(mode="json", exclude_defaults=True),
        "fuels": [
            fuel.model_dump(mode="json", exclude_defaults=True) for fuel in profile.own_fuels
        ],
        "meters": [meter.accounting_settings() for meter in meters],
    }
