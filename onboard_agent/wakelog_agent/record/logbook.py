"""A ship's settings and record together. The commands, the page and the sync all go through it."""

import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Self, TypeVar

from wakelog.base.errors import InputError, choices
from wakelog.base.spans import overlap
from wakelog.base.times import FOREVER, format_minute, from_us, to_us, year_span
from wakelog.checks.findings import CANNOT_BE_ACCEPTED, acceptance_of
from wakelog.cii.year_report import FindingLine, YearReport
from wakelog.metering import declarations as d
from wakelog.metering.declared import EffectivePeriod, withdrawn_ids
from wakelog_agent.record import transfer_checks
from wakelog_agent.record.deliveries import identity
from wakelog_agent.record.entry_checks import check_against_calls, check_length, checked_declaration
from wakelog_agent.record.implausible import Confirm
from wakelog_agent.record.limit_watch import LimitWatch
from wakelog_agent.record.meter_history import unrecorded
from wakelog_agent.record.regulations import report_with_finding
from wakelog_agent.record.ship_history import record_settings
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.settings.ship_file import ShipFile, load_ship
from wakelog_agent.store.cache import CachedAmounts, delete_cache, locked_cache
from wakelog_agent.store.cache_damage import count_damaged
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.damage import note_damage
from wakelog_agent.store.database import Database
from wakelog_agent.store.entries import add_entry, read_entries, read_state, write_state
from wakelog_agent.store.readings import meter_keys, withdraw_blocks
from wakelog_agent.store.sql import Connection
from wakelog_common.backup import shows_damage
from wakelog_common.database import BUSY_TIMEOUT_S

T = TypeVar("T")


class Logbook:
    """Safe to use from several threads, and beside a running agent."""

    def __init__(
        self,
        ship: ShipFile,
        database: Database | None = None,
        *,
        busy_timeout_s: float = BUSY_TIMEOUT_S,
    ) -> None:
        self.ship, self.profile, self.meters = ship, ship.profile, ship.settings.meters
        self.database = database or Database(ship.store_path, busy_timeout_s=busy_timeout_s)
        self.limit_watch = LimitWatch(self.meters, ship.store_path)
        self._settings_recorded = False
        with self.database.reading() as connection:
            owner = read_state(connection, "ship").get("imo")
        if owner and self.profile.ship.imo not in (None, owner):
            self.close()
            raise InputError(
                f"{ship.path}: ship.imo: the store {ship.store_path} belongs to IMO {owner}. "
                "Give this ship its own store.path."
            )

    @classmethod
    def open(cls, path: Path) -> Self:
        return cls(load_ship(path))

    def close(self) -> None:
        self.database.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    @contextmanager
    def writing(self) -> Iterator[Connection]:
        """A transaction in which the record knows this ship and its settings."""
        with self.database.writing() as connection:
            if not self._settings_recorded:
                meter_keys(connection, (meter.id for meter in self.meters))
                if imo := self.profile.ship.imo:
                    write_state(connection, [("ship", "imo", imo)])
                try:
                    entries = read_entries(connection)
                    for body in unrecorded(self.meters, entries):
                        add_entry(connection, body, self.ship.path.name)
                    record_settings(connection, self.profile, entries, self.ship.path.name)
                except RecordDamagedError as error:  # readings can be logged all the same
                    note_damage(self.ship.store_path, error.what)
            yield connection
        self._settings_recorded = True

    def read(
        self, work: Callable[[Snapshot], T], *, on_day: Callable[[], None] = lambda: None
    ) -> T:
        """Run `work` on one unchanging view of the record. `on_day` is called for each day."""
        try:
            return self._read(work, self.database.cache_beside, on_day)
        except sqlite3.DatabaseError as error:
            # Only the cache is opened with sqlite3 itself. A full disk must not cost the report.
            if shows_damage(error):
                delete_cache(self.database.cache_beside)
            return self._read(work, None, on_day)

    def read_afresh(
        self, work: Callable[[Snapshot], T], *, on_day: Callable[[], None] = lambda: None
    ) -> T:
        """As `read`, from the raw record alone: the cache is neither used nor changed."""
        return self._read(work, None, on_day)

    def _read(
        self, work: Callable[[Snapshot], T], store: Path | None, on_day: Callable[[], None]
    ) -> T:
        with locked_cache(store) as cache, self.database.reading() as record:
            damaged = count_damaged(cache.execute)
            result = work(Snapshot(self.ship, record, CachedAmounts(cache, record, on_day)))
            if store and count_damaged(cache.execute) > damaged:
                # It may have been met only after the findings were made.
                return work(Snapshot(self.ship, record, CachedAmounts(cache, record, on_day)))
            return result

    def report(self, year: int) -> YearReport:
        return self.read(lambda snapshot: snapshot.report(year))

    def accept(self, finding_id: str, author: str, reason: str) -> tuple[int, FindingLine]:
        """Accept a finding at the size that it has now. Returns the entry's id, and the finding."""
        if not reason.strip():
            raise InputError("An acceptance needs a reason, which the verifier will read.")
        wanted, year = finding_id.strip(), finding_id.strip().partition("-")[0]
        if not (year.isascii() and year.isdigit() and len(year) == 4):
            raise InputError(
                f"{wanted!r} is not a finding's id, which starts with its year, like 2026-gaps. "
                "`wakelog report` lists them."
            )
        report = self.read(lambda view: report_with_finding(view, wanted))
        lines = {line.id: line for line in (report or self.report(int(year))).findings}
        if (line := lines.get(wanted)) is None:
            raise InputError(
                f"There is no finding {wanted!r} for the year. One of a single voyage cannot be "
                f"accepted. {choices(wanted, lines) if lines else ''}"
            )
        if line.code in CANNOT_BE_ACCEPTED:
            raise InputError(f"{wanted} cannot be accepted. It ends by itself, or when you fix it.")
        if line.accepted:
            raise InputError(f"{wanted} is accepted already, by {line.accepted.author}.")
        body = acceptance_of(line, from_us(year_span(int(year))[0]))
        return self.declare(body, author, reason), line

    def entries(self) -> list[d.Entry]:
        with self.database.reading() as connection:
            return read_entries(connection)

    def periods(self) -> list[EffectivePeriod]:
        return self.read(lambda snapshot: snapshot.declared().periods)

    def declare(
        self, body: d.Declaration, author: str, reason: str = "", confirm: Confirm | None = None
    ) -> int:
        """Check and enter a declaration. Returns its id."""
        return self.declare_all([body], author, reason, confirm)[0]

    def declare_all(
        self,
        bodies: Sequence[d.Declaration],
        author: str,
        reason: str,
        confirm: Confirm | None = None,
    ) -> list[int]:
        """Enter all of them or none."""
        if not author.strip():
            raise InputError("An entry needs its author's name.")
        checked = [checked_declaration(self.profile, self.meters, body) for body in bodies]
        for body in checked:
            self._check_against_record(body, reason)
        if confirm:
            if asked := self.read(lambda view: [q for b in checked for q in view.questions(b)]):
                confirm(asked)
        with self.writing() as connection:
            for body in checked:
                if isinstance(body, d.Withdrawal) and body.target.isdigit():
                    withdraw_blocks(connection, int(body.target))
            return [add_entry(connection, body, author, reason) for body in checked]

    def _check_against_record(self, body: d.Declaration, reason: str) -> None:
        by_hand = isinstance(body, d.LogEntry) and body.origin == "manual"
        if (by_hand or isinstance(body, d.ManualFigure | d.BoilOff)) and not reason.strip():
            raise InputError("A manual figure needs a reason, which says where it comes from.")
        if isinstance(body, d.Closing):
            self._check_closing(body)
        elif isinstance(body, d.Call | d.Departure):
            check_against_calls(body, self.read(Snapshot.declared).calls)
        elif isinstance(body, d.Transfer):
            transfer_checks.check_against_record(body, reason, self._valid(d.Transfer))
        elif isinstance(body, d.Withdrawal):
            self._check_withdrawal(body.target)
        elif isinstance(body, d.Bunkering):
            for number, other in self._valid(d.Bunkering):
                if identity(other) == identity(body):
                    raise InputError(f"This delivery is entered already, as entry {number}.")
        elif isinstance(body, d.BoilOff):
            for number, figure in self._valid(d.BoilOff):
                if shared := overlap([figure.span], [body.span]):
                    raise InputError(
                        f"Entry {number} has cargo tank figures for {format_minute(shared[0][0])} "
                        f"to {format_minute(shared[0][1])} UTC. Withdraw it, or change the times."
                    )

    def _valid(self, kind: type[T]) -> list[tuple[int, T]]:
        entries = self.entries()
        gone = withdrawn_ids(entries)
        return [
            (e.id, e.body) for e in entries if isinstance(e.body, kind) and str(e.id) not in gone
        ]

    def _check_closing(self, closing: d.Closing) -> None:
        declared = self.read(Snapshot.declared)
        spans = {period.id: period.span for period in declared.periods}
        spans |= {str(entry.id): change.span for entry, change in declared.fuel_changes()}
        if closing.target not in spans:
            raise InputError(
                f"There is no period or fuel changeover {closing.target}. `wakelog entries` lists "
                "them."
            )
        start, end = spans[closing.target]
        if end != FOREVER:
            raise InputError(
                f"{closing.target} ended at {format_minute(end)}. Withdraw it and add it again."
            )
        if to_us(closing.time) <= start:
            raise InputError(f"The end must come after the start, {format_minute(start)} UTC.")
        for period in declared.periods:
            if period.id == closing.target:
                check_length(period.kind, (start, to_us(closing.time)))

    def _check_withdrawal(self, target: str) -> None:
        declared = self.read(Snapshot.declared)
        if target in declared.withdrawn:
            raise InputError(f"{target} is withdrawn already.")
        body = next((e.body for e in declared.entries if str(e.id) == target), None)
        if isinstance(body, d.DataLoss | d.Outage):
            raise InputError(f"Entry {target} cannot be withdrawn. Accept its finding instead.")
        if isinstance(body, d.Withdrawal | d.MeterSettings | d.SettingsEdit):
            raise InputError(f"Entry {target} cannot be withdrawn. Make a new, correct entry.")
        if body is None and all(period.id != target for period in declared.periods):
            raise InputError(f"There is no entry or period {target}. `wakelog entries` lists them.")
