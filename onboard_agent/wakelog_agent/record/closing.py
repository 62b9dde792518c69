"""Sealing a year, and verifying a seal against the raw record."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import Any, get_args

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import Model, plain_name
from wakelog.base.times import from_us, now_us, year_span
from wakelog.cii.measure import measure
from wakelog.cii.ship_changes import delivery_warnings
from wakelog.cii.year_report import YearReport
from wakelog.contract.ship import Ship, without_changes_from
from wakelog.metering.declarations import Declaration
from wakelog.metering.meter import Meter
from wakelog.metering.meter_set import checked_meters
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import Registry
from wakelog.sync.compose import particulars_for_shore
from wakelog_agent.record.damage import DAMAGED
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.seals.chain import (
    DECLARATIONS,
    DayHash,
    chain,
    declaration_digests,
    first_days,
)
from wakelog_agent.record.seals.document import (
    CALCULATION_VERSION,
    Seal,
    StoredSeal,
    add_seal,
    changed_figures,
    missing_revisions,
    next_revision,
    read_seals,
)
from wakelog_agent.record.seals.status import first_touched_day, stamps_by_day
from wakelog_agent.record.ship_history import is_edited
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.settings.ship_file import ShipFile, checked
from wakelog_agent.store.check import check_seal_list
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.entries import unchecked_entries

_ACCOUNTING_TABLES = "ship", "power", "fuels", "meters"
_FEED_KEYS = "topic", "format", "options", "timezone"


class Verdict(Model):
    """`differences` are in the record or its result; `settings_changed` are in ship.toml alone.

    `recalculated` lists the figures of an intact record that a later version's corrections moved.
    `later_entries` are of kinds that did not exist when the year was sealed. They are left out.
    `lost_revisions` are earlier seals of the year that the store had lost when it made this one.
    """

    year: int
    revision: int
    hash: str
    verified: bool
    first_differing_day: str | None
    differences: list[str]
    settings_changed: list[str]
    recalculated: list[str]
    later_entries: list[int]
    lost_revisions: list[int]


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
        revision = next_revision(snapshot.record, year, earlier)
        seal = Seal(
            year=year,
            revision=revision,
            sealed=from_us(now_us()).replace(microsecond=0),
            author=author,
            reason=reason,
            previous=earlier[-1].hash if earlier else None,
            settings=accounting_settings(ledger.profile, ledger.meters, span[1]),
            report=report.model_dump(mode="json"),
            totals=measure(ledger, year, ledger.rated).totals.model_dump(mode="json"),
            chain=_chain_of(snapshot, year),
            entry_kinds=_entry_kinds(),
            stamps=stamps_by_day(snapshot.record, span),
            calculation=CALCULATION_VERSION,
            particulars=particulars_for_shore(ledger.profile),
            lost_revisions=missing_revisions(earlier, revision) or None,
        )
        _refuse_damage(report, seal)
        same = (
            earlier
            and earlier[-1].seal.lost_revisions == seal.lost_revisions
            and earlier[-1].seal.chain == seal.chain
            and not changed_figures(earlier[-1].seal.report, report)
        )
        return seal, earlier[-1] if same else None

    seal, unchanged = logbook.read_afresh(draft, on_day=on_day)
    if unchanged:
        return unchanged, False
    with logbook.writing() as connection:
        if next_revision(connection, year, read_seals(connection, year)) > seal.revision:
            raise WakelogError(f"{year} was sealed by someone else meanwhile. Try again.")
        return StoredSeal(add_seal(connection, seal), seal), True


def _refuse_damage(report: YearReport, seal: Seal) -> None:
    """A seal cannot be taken back, and would no longer match once the store is repaired."""
    days = [link.day for link in seal.chain if "damaged" in link.parts.values()]
    if days or any(f.code == DAMAGED and f.severity == "error" for f in report.findings):
        what = f"the readings of {days[0]}" if days else f"a part that {seal.year} depends on"
        raise RecordDamagedError(what)


def find_seal(logbook: Logbook, year: int, revision: int | None) -> StoredSeal:
    with logbook.database.reading() as connection:
        check_seal_list(connection)
        seals = read_seals(connection, year)
        missing = missing_revisions(seals, next_revision(connection, year, seals))
    if undeclared := set(missing) - set((seals[-1].seal.lost_revisions or ()) if seals else ()):
        raise WakelogError(
            f"Revision {min(undeclared)} of {year} is missing from the store. Restore a backup "
            "that has it, or close the year again: the new seal then states that it is lost."
        )
    if not seals:
        raise InputError(f"{year} is not sealed. `wakelog close-year` seals it.")
    if any(
        later.previous != digest and later.revision == earlier.revision + 1
        for (digest, earlier), (_, later) in pairwise(seals)
    ):
        raise WakelogError(f"A revision of {year} was replaced. Restore a backup.")
    by_number = {stored.seal.revision: stored for stored in seals}
    if revision is not None and revision not in by_number:
        lost = f" Lost: {', '.join(map(str, missing))}." if missing else ""
        raise InputError(f"{year} has revisions 1 to {max(by_number)}.{lost}")
    return by_number[revision or max(by_number)]


def verify_year(
    logbook: Logbook,
    year: int,
    revision: int | None = None,
    *,
    on_day: Callable[[], None] = lambda: None,
) -> Verdict:
    stored = find_seal(logbook, year, revision)
    return logbook.read_afresh(lambda snapshot: check_seal(snapshot, stored), on_day=on_day)


def check_seal(snapshot: Snapshot, stored: StoredSeal) -> Verdict:
    """Hash the raw record and compute the year again, with the settings that were sealed."""
    (digest, seal), ship = stored, snapshot.ship
    span = year_span(seal.year)
    sealed_ship = ship_from_settings(ship.path, seal.settings, ship.profile.registry)
    then = Snapshot(sealed_ship, snapshot.record, snapshot.amounts.for_other_settings())
    try:
        damage, _ = [], snapshot.entries
    except RecordDamagedError as error:  # the chain can still name the day of an edited entry
        damage, snapshot.entries = [str(error)], unchecked_entries(snapshot.record)
    then.entries = [entry for entry in snapshot.entries if seal.knows(entry.body.what)]
    day, differences = _first_difference(seal.chain, _chain_of(then, seal.year))
    differences += damage
    recalculated: list[str] = []
    settings_changed: list[str] = []
    try:
        report = then.report(seal.year, with_seal=False)
    except WakelogError as error:
        differences.append(f"the year cannot be computed: {error}")
    else:
        is_older = not differences and seal.calculation < CALCULATION_VERSION
        # The checks also depend on plugins and on the year before, which the seal does not cover.
        changes = changed_figures(seal.report, report, ignore=["complete"])
        (recalculated if is_older else differences).extend(changes)
        settings_changed = _changed_tables(snapshot, sealed_ship, seal)
    unknown = {entry.id for entry in snapshot.entries} - {entry.id for entry in then.entries}
    return Verdict(
        year=seal.year,
        revision=seal.revision,
        hash=digest,
        verified=not differences,
        first_differing_day=day,
        differences=differences,
        settings_changed=settings_changed,
        recalculated=recalculated,
        later_entries=sorted(unknown & first_days(snapshot.entries, span).keys()),
        lost_revisions=seal.lost_revisions or [],
    )


def _changed_tables(snapshot: Snapshot, sealed_ship: ShipFile, seal: Seal) -> list[str]:
    span, profile = year_span(seal.year), snapshot.ship.profile
    now = accounting_settings(profile, snapshot.meters(span), span[1])
    changed = [key for key in now if key != "ship" and now[key] != seal.settings.get(key)]
    before, after = (
        _as_json(without_changes_from(each.stated, span[1]))
        for each in (sealed_ship.profile, profile)
    )
    return changed if before == after else ["ship", *changed]


def ship_from_settings(
    path: Path, settings: Mapping[str, Any], registry: Registry | None = None
) -> ShipFile:
    """The reverse of `accounting_settings`. Any setting that can name a file is refused."""
    meters = settings.get("meters")
    keys = [key for m in meters if isinstance(m, dict) for key in m] if type(meters) is list else []
    extra = [key for key in settings if key not in _ACCOUNTING_TABLES]
    if extra := extra + [key for key in keys if plain_name(key) in _FEED_KEYS]:
        raise InputError(
            f"{path}: {extra[0]!r:.60} does not belong in a seal or an evidence pack, or it needs "
            "a later wakelog."
        )
    return checked(path, dict(settings), registry)


def _entry_kinds() -> list[str]:
    return sorted(kind.model_fields["what"].default for kind in get_args(get_args(Declaration)[0]))


def differs_only_by_edits(snapshot: Snapshot, seal: Seal) -> bool:
    """Whether the ship's undated settings were edited since the seal, but not the year's record."""
    ship = snapshot.ship
    try:
        sealed = ship_from_settings(ship.path, seal.settings, ship.profile.registry).profile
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
    for old, new in zip_longest(sealed, now):
        if old is None or new is None:
            return None, ["the seal does not have one hash for each day of the year"]
        if old != new:
            names = sorted({name for name, _ in old.parts.items() ^ new.parts.items()})
            parts = (
                "the declarations"
                if name == DECLARATIONS
                else f"the readings of {name.rstrip('/')}"
                for name in names
            )
            return old.day, [f"the record first differs on {old.day}, in {', '.join(parts)}"]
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
