"""Finding what shore does not have yet, and putting it in the outbox."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from typing import Any

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import from_us, now_us, to_us, year_span
from wakelog.checks.findings import finding_lines, open_messages
from wakelog.cii.measure import measure
from wakelog.cii.year_report import FindingLine, YearReport
from wakelog.contract.checks import Finding
from wakelog.metering.ledger import Ledger
from wakelog.sync.compose import added_fingerprint, compose, fingerprint, particulars_for_shore
from wakelog.sync.days import ReportedDays
from wakelog.sync.message import ADDED_PARTS, ALERT_PREFIX, AlertSummary, SealMark, SyncMessage
from wakelog_agent.record.closing import differs_only_by_edits
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import Problem
from wakelog_agent.record.seals.document import StoredSeal, read_seals, sealed_years
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.years import years_with_data
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.damage import note_damage
from wakelog_agent.store.entries import unchecked_entries
from wakelog_agent.store.lock import StoreInUseError, agent_lock
from wakelog_agent.sync.alerts import alerts_of, logger_problems, raised
from wakelog_agent.sync.days import read_days, remember, remembered, sealed_hashes
from wakelog_agent.sync.outbox import (
    Outbox,
    SyncHistory,
    is_too_large_for_link,
    outbox_transaction,
    read_history,
)
from wakelog_agent.sync.signing import Signer
from wakelog_common.disk import beside

_LOCK_WAIT_S = 300
_MAX_INCREMENT_DAYS = 31
_MUST_QUEUE = ""  # in place of a fingerprint: the year and its seals must be queued again
_EDITED = (
    "These are the sealed figures. The ship's settings were edited since, without a date, and its "
    "own report of this year now differs."
)
_Rated = tuple[Ledger, YearReport]


@dataclass(frozen=True)
class _Year:
    """`present` is the last of `sealed` while the year is as it was sealed.

    days: None if the record cannot be read.
    days_json: their DayMemory as JSON, which takes far less memory.
    sealed_days: each seal's day hashes, by its hash.
    added: the parts that are added to `present`.
    """

    sealed: dict[str, SyncMessage]
    present: SyncMessage
    days: ReportedDays | None
    days_json: str
    sealed_days: dict[str, list[str]]
    added: dict[str, Any]

    def with_days(self, message: SyncMessage) -> SyncMessage:
        if self.days is None:
            return message
        sealed = self.sealed_days[message.seal.hash] if message.seal else []
        days = self.days.model_copy(update={"sealed": sealed})
        return message.model_copy(update={"days": days})


def imo_of(logbook: Logbook) -> int:
    if logbook.profile.ship.imo is None:
        raise InputError(
            f"{logbook.ship.path}: ship.imo: is missing. Shore identifies the ship by it."
        )
    return logbook.profile.ship.imo


def gather(
    logbook: Logbook,
    *,
    everything: bool = False,
    by_agent: bool = False,
    signer: Signer | None = None,
) -> None:
    """Queue each year that has changed and each new seal, or with `everything`, all of them."""
    imo_of(logbook)
    try:
        # Two at once could give the older figures the higher number.
        with agent_lock(beside(logbook.ship.store_path, ".sync"), wait_s=_LOCK_WAIT_S):
            _gather(logbook, everything, by_agent, signer or Signer(logbook.ship.store_path))
    except StoreInUseError:
        raise WakelogError("Another sync is still computing the totals. Try again.") from None


def has_new_seal(logbook: Logbook, history: SyncHistory) -> bool:
    with logbook.database.reading() as connection:
        hashes = connection.exec_driver_sql("SELECT hash FROM seal").scalars()
        return not set(hashes) <= set(history.seals)


def _gather(logbook: Logbook, everything: bool, by_agent: bool, signer: Signer) -> None:
    with logbook.database.reading() as connection:
        before, open_alerts = read_history(connection), raised(connection)
    problems = logger_problems(logbook, by_agent=by_agent)
    # If nothing has been logged this year, the agent's alerts say why.
    running = [from_us(now_us()).year] if set(problems) & set(open_alerts) else []
    shore = logbook.ship.settings.shore
    route = f"{signer.sign().public_key} {shore.url if shore else ''}"
    everything = everything or before.out_of_step or route != before.route
    years: dict[int, _Year] = {}
    uncomputed: list[str] = []
    for year in sorted({*logbook.read(_years_with_data), *before.years, *running}):
        try:
            read = partial(_read_year, year, imo_of(logbook), before, uncomputed, problems)
            years[year] = logbook.read(read)
        except WakelogError as error:
            uncomputed.append(f"{year} cannot be sent: {error}")
    with outbox_transaction(logbook) as outbox:
        if everything:
            outbox.history.years = dict.fromkeys(outbox.history.years, _MUST_QUEUE)
        for year, found in years.items():
            if year in running:
                outbox.history.years.setdefault(year, _MUST_QUEUE)
            _queue(outbox, year, found, everything or outbox.history.years.get(year) == _MUST_QUEUE)
        outbox.history.gathered, outbox.history.uncomputed = now_us(), uncomputed
        outbox.history.route = route
        outbox.history.alerts = sorted(problem.key for problem in open_alerts)
        if before.out_of_step:
            outbox.history.out_of_step = False


def _queue(outbox: Outbox, year: int, found: _Year, everything: bool) -> None:
    history, present = outbox.history, found.present
    if found.days:
        remember(outbox.connection, year, found.days_json)
    # A year that was sent and has been emptied since must be emptied ashore too.
    if not (present.report.fuel_t or present.report.distance_nm or present.seal):
        if year not in history.years:
            return
    seals = [digest for digest in found.sealed if everything or digest not in history.seals]
    due = [found.sealed[digest] for digest in seals]
    changed = history.years.get(year) != fingerprint(present)
    if found.days:
        changed |= history.days.get(year) != found.days.id
        history.days[year] = found.days.id
    whole = present.model_copy(update=found.added)
    changed |= history.added.get(year) != added_fingerprint(whole)
    history.added[year] = added_fingerprint(whole)
    waiting = outbox.waiting_details(year)
    is_new = whole.details is not None and history.details.get(year) != whole.details_id
    if waiting and is_too_large_for_link(waiting) and not everything:
        history.details.pop(year, None)  # they are tried again after the totals
        changed, whole = True, whole.model_copy(update={"details": None})
    elif waiting or everything or (is_new and due):
        changed |= is_new
    elif is_new and outbox.has_allowance():
        changed = True
        outbox.charge(whole)
    else:
        whole = whole.model_copy(update={"details": None})
    if due or changed or everything:
        for message in (*(message for message in due if message != present), whole):
            outbox.put(found.with_days(message))
    history.seals = sorted({*history.seals, *seals})
    history.years[year] = fingerprint(present)


def _years_with_data(snapshot: Snapshot) -> set[int]:
    years = years_with_data(
        snapshot.record, unchecked_entries(snapshot.record), _MAX_INCREMENT_DAYS
    )
    sealed = sealed_years(snapshot.record)
    return years | sealed


def _read_year(
    year: int,
    imo: int,
    history: SyncHistory,
    uncomputed: list[str],
    problems: list[Problem],
    snapshot: Snapshot,
) -> _Year:
    seals = read_seals(snapshot.record, year)
    sealed = dict(_sealed_messages(seals, imo))
    latest = next(reversed(sealed.values()), None)
    last = remembered(snapshot.record, year).message
    added = {key: getattr(last, key) for key in ADDED_PARTS} if last else {}
    try:
        entries = snapshot.entries
    except RecordDamagedError as error:
        # Someone may have edited an entry, so shore must hear of it, and see the day.
        if (sound := last) is None:
            raise
        note_damage(snapshot.ship.store_path, error.what)
        entries, present = unchecked_entries(snapshot.record), _with_damage(sound, error)
    else:
        present, rated = _present(year, seals, latest, history, uncomputed, problems, snapshot)
        if rated:
            is_empty = not (present.report.fuel_t or present.report.distance_nm)
            added = {} if is_empty else _added_parts(snapshot, rated, problems, uncomputed)
        elif last is None or last.totals != present.totals:
            added = {}  # the last ones stay with a seal only if they are of the same figures
        del rated  # frees the ledger before the days are read
        sound = present.model_copy(update=added | {"details": None})
    try:
        memory = read_days(snapshot.record, entries, year).model_copy(update={"message": sound})
        days, days_json = memory.reported, memory.model_dump_json()
    except WakelogError as error:
        uncomputed.append(f"{year} is sent without the hashes of its days: {error}")
        days, days_json = None, ""
    sealed_days = {digest: sealed_hashes(seal) for digest, seal in seals}
    return _Year(sealed, present, days, days_json, sealed_days, added)


def _added_parts(
    snapshot: Snapshot, rated: _Rated, problems: list[Problem], uncomputed: list[str]
) -> dict[str, Any]:
    from wakelog_agent.sync.outlook import added_parts  # too large for the agent's start

    try:
        return added_parts(snapshot, *rated, problems)
    except WakelogError as error:
        uncomputed.append(f"{rated[1].year} is sent without its forecast and voyages: {error}")
        return {}


def _present(
    year: int,
    seals: list[StoredSeal],
    latest: SyncMessage | None,
    history: SyncHistory,
    uncomputed: list[str],
    problems: list[Problem],
    snapshot: Snapshot,
) -> tuple[SyncMessage, _Rated | None]:
    """The year's message, and the calculation if the message has its figures."""
    try:
        ledger = snapshot.ledger(year_span(year))
        report = snapshot.report(year, ledger)
    except WakelogError as error:
        if latest is None or _is_superseded(history, latest):
            raise
        uncomputed.append(f"{year} is sent only as it was sealed: {error}")
        return latest, None
    if latest and report.seal and report.seal.unchanged:
        known = {line["message"] for line in seals[-1].seal.report.get("findings", ())}
        edits = [f for f in report.findings if f.code == "meter_edited" and f.message not in known]
        return _with_findings(latest, seals[-1], edits) if edits else latest, (ledger, report)
    # An edit that is meant for today must not rate a sealed year again. Closing it again does.
    if latest and differs_only_by_edits(snapshot, seals[-1].seal):
        edited = Finding(code="seal_outdated", severity="warning", message=_EDITED)
        return _with_findings(latest, seals[-1], finding_lines([edited], year)), None
    profile, mark = ledger.profile, latest.seal if latest else None
    message = compose(
        report.model_dump(mode="json"),
        ship=particulars_for_shore(profile),
        fuels=[fuel.model_dump(mode="json", exclude_defaults=True) for fuel in profile.own_fuels],
        totals=measure(ledger, year, ledger.rated).totals.model_dump(mode="json"),
        seal=mark.model_copy(update={"unchanged": False}) if mark else None,
        alerts=alerts_of(snapshot.record, report, problems),
    )
    return message, (ledger, report)


def _with_damage(sound: SyncMessage, error: RecordDamagedError) -> SyncMessage:
    text = f"The store is damaged ({error.what}), so these are the last figures from before that."
    report = sound.report.model_copy(
        update={
            "complete": False,
            "alerts": [AlertSummary(key="damage", code="damage", message=text)],
            "warnings": [ALERT_PREFIX + text, *sound.report.warnings],
        }
    )
    mark = sound.seal.model_copy(update={"unchanged": False}) if sound.seal else None
    return sound.model_copy(update={"report": report, "seal": mark})


def _with_findings(
    sealed: SyncMessage, stored: StoredSeal, later: list[FindingLine]
) -> SyncMessage:
    """The sealed figures, with findings that came after the seal."""
    report = stored.seal.report
    report = report | {
        "imo": sealed.report.imo,
        "findings": [*(line.model_dump() for line in later), *report.get("findings", ())],
        "warnings": [*open_messages(later), *report["warnings"]],
    }
    mark = sealed.seal.model_copy(update={"unchanged": False}) if sealed.seal else None
    return compose(report, ship=sealed.ship, fuels=sealed.fuels, totals=sealed.totals, seal=mark)


def _is_superseded(history: SyncHistory, sealed: SyncMessage) -> bool:
    """Later figures were queued after this seal, and sending it again would replace them."""
    queued = sealed.seal is not None and sealed.seal.hash in history.seals
    return queued and history.years.get(sealed.report.year) != fingerprint(sealed)


def _sealed_messages(seals: list[StoredSeal], imo: int) -> Iterator[tuple[str, SyncMessage]]:
    order = 0
    for digest, seal in seals:
        order = max(order + 1, to_us(seal.sealed) // 1000)
        mark = SealMark(
            revision=seal.revision,
            hash=digest,
            sealed=seal.sealed,
            unchanged=True,
            order=order,
            author=seal.author,
            reason=seal.reason,
        )
        message = compose(
            seal.report | {"imo": imo},  # it may have been sealed before the number was set
            ship=seal.particulars or seal.settings["ship"],
            fuels=seal.settings["fuels"],
            totals=seal.totals,
            seal=mark,
        )
        yield digest, message
