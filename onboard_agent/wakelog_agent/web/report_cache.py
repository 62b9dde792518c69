"""Reports are calculated once, on one thread, and shared by all viewers."""

import threading
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from dataclasses import dataclass
from typing import Any, TypeVar, cast

from wakelog.base.errors import WakelogError
from wakelog.base.spans import Span
from wakelog.base.times import DAY, FOREVER, from_us, now_us, to_us, year_span
from wakelog.cii.year_report import Gap, YearReport
from wakelog.forecast.projection import BASIS_DAYS, Projection, project
from wakelog.forecast.suggestions import Suggestion, suggest_periods
from wakelog.forecast.trend import TrendPoint, cii_trend
from wakelog.metering.declared import Declared
from wakelog.voyages.figures import Years
from wakelog_agent import heap
from wakelog_agent.record.dismissed import dismissed_spans
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.ship_time import ShipTime, read_ship_time
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.status import Status, read_status
from wakelog_agent.web.history_data import History, history_of, passages_to_confirm
from wakelog_agent.web.outfit import Outfit, outfit_of
from wakelog_agent.web.today_data import Today, is_too_early, time_before_logging, today_of

T = TypeVar("T")

_MAX_KEPT = 7  # a year's view can take 2 MB
_OLDEST_S = 60
_REST_FACTOR = 20  # new readings keep the worker busy for at most 1/20 of the time
_MAX_WAIT_S = 3
_STATUS_KEPT_S = 1
_TREND_POINTS = 27


@dataclass(frozen=True, kw_only=True)
class YearView:
    """All from one snapshot, so that the parts of a page agree."""

    made: int
    report: YearReport
    suggestions: list[Suggestion]
    projection: Projection
    today: Today
    history: History
    too_early: bool
    before_logging: Span | None

    @property
    def is_empty(self) -> bool:
        return not (any(self.report.fuel_t.values()) or self.report.distance_nm)

    @property
    def later_gaps(self) -> list[Gap]:
        return self.after_start(self.report.gaps)

    def after_start(self, gaps: list[Gap]) -> list[Gap]:
        """Those that figures for the time before logging would not fill."""
        until = self.before_logging[1] if self.before_logging else -FOREVER
        return [] if self.is_empty else [gap for gap in gaps if to_us(gap.end) > until]

    @property
    def only_start_missing(self) -> bool:
        return bool(self.before_logging and not self.later_gaps)


@dataclass
class _Slot:
    """`entries` and `readings` identify the state of the record that `latest` is from."""

    entries: Hashable
    readings: Hashable
    latest: Future[Any]
    earlier: Future[Any] | None = None
    finished: float = 0
    took_s: float = 0


class ReportCache:
    """An entry shows at once. New readings show within a minute, and mostly much sooner."""

    def __init__(self, logbook: Logbook) -> None:
        self._logbook = logbook
        # One report at a time, to limit the peak memory.
        self._worker = ThreadPoolExecutor(1, "page-work")
        self._slots: OrderedDict[Hashable, _Slot] = OrderedDict()
        self._status: tuple[float, Status] | None = None
        self._lock, self._status_lock = threading.Lock(), threading.Lock()
        self._closed = False

    def close(self) -> None:
        self._closed = True
        self._worker.shutdown(wait=False, cancel_futures=True)

    def status(self) -> Status:
        with self._status_lock:
            if self._status is None or time.monotonic() - self._status[0] > _STATUS_KEPT_S:
                status = read_status(self._logbook)
                self._status = time.monotonic(), status
            return self._status[1]

    def latest_year(self) -> int:
        """The latest year with readings or noon reports, or else the current year."""
        now = now_us()
        with self._logbook.database.reading() as connection:
            sql = connection.exec_driver_sql
            day = sql("SELECT max(day) FROM reading_day WHERE day <= ?", (now // DAY,)).scalar()
            if day == now // DAY:
                return from_us(now).year
            logged = sql(
                "SELECT max(substr(json_extract(body, '$.start'), 1, 4)) FROM entry "
                "WHERE json_extract(body, '$.what') = 'log'"
            ).scalar()
        # A last reading on New Year's Day only closes the year before.
        years = [int(logged or 0), from_us((day - 1) * DAY).year if day else 0]
        return min(max(years) or from_us(now).year, from_us(now).year)

    def year(self, year: int) -> YearView:
        return self.get(("year", year), lambda snapshot: _year_view(snapshot, year))

    def report(self, year: int) -> YearReport:
        return self.get(("report", year), lambda snapshot: snapshot.report(year))

    def projection(self, year: int, basis_days: int) -> Projection:
        if basis_days == BASIS_DAYS:
            return self.year(year).projection
        findings = self.year(year).report.findings

        def work(snapshot: Snapshot) -> Projection:
            ledger = snapshot.ledger(year_span(year))
            return project(ledger, basis_days, now=now_us(), findings=findings)

        return self.get(("projection", year, basis_days), work)

    def trend(self, year: int) -> list[TrendPoint]:
        """It takes as long as all the rest of a year, and only one view needs it."""
        until = self.year(year).projection.until

        def work(snapshot: Snapshot) -> list[TrendPoint]:
            return cii_trend(snapshot.ledger(year_span(year)), until, max_points=_TREND_POINTS)

        return self.get(("trend", year), work)

    def declared(self) -> Declared:
        return self.get("declared", Snapshot.declared)

    def outfit(self) -> Outfit:
        return outfit_of(self._logbook.profile, self._logbook.meters, self.declared())

    def ship_time(self) -> ShipTime:
        with self._logbook.database.reading() as connection:
            return read_ship_time(connection)

    def last_shown(self, year: int) -> YearView | None:
        """Returns a cached result only, and never calculates."""
        slot = self._slots.get(("year", year))
        ready = slot and (slot.latest if _succeeded(slot.latest) else slot.earlier)
        return cast(YearView, ready.result()) if ready else None

    def get(self, key: Hashable, work: Callable[[Snapshot], T]) -> T:
        entries, readings = self._state_of_record()
        with self._lock:
            slot = self._slots.get(key)
            if slot is None or slot.entries != entries or _is_due(slot, readings):
                usable = slot and slot.entries == entries and _succeeded(slot.latest)
                earlier = slot.latest if slot and usable else None
                slot = self._slots[key] = _Slot(entries, readings, Future(), earlier)
                slot.latest = self._worker.submit(self._calculate, slot, work)
            self._slots.move_to_end(key)
            if len(self._slots) > _MAX_KEPT:
                self._slots.popitem(last=False)
        # During a long job, show figures that lack only the latest readings.
        if (earlier := slot.earlier) and not wait([slot.latest], _MAX_WAIT_S).done:
            return cast(T, earlier.result())
        return cast(T, slot.latest.result())

    def _calculate(self, slot: _Slot, work: Callable[[Snapshot], T]) -> T:
        began = time.monotonic()
        try:
            return self._logbook.read(work, on_day=self._stop_if_closed)
        finally:
            slot.finished, slot.earlier = time.monotonic(), None
            slot.took_s = slot.finished - began
            heap.give_back()

    def _stop_if_closed(self) -> None:
        if self._closed:
            raise WakelogError("The agent is stopping.")

    def _state_of_record(self) -> tuple[Hashable, Hashable]:
        with self._logbook.database.reading() as connection:
            sql = connection.exec_driver_sql
            counts = sql("SELECT (SELECT max(id) FROM entry), (SELECT count(*) FROM seal)").one()
            stamps = tuple(sql("SELECT stamp FROM meter ORDER BY key").scalars())
            return (*counts, *dismissed_spans(connection), read_ship_time(connection)), stamps


def _succeeded(future: Future[Any]) -> bool:
    return future.done() and not future.cancelled() and future.exception() is None


def _is_due(slot: _Slot, readings: Hashable) -> bool:
    if not slot.latest.done():
        return False
    age_s = time.monotonic() - slot.finished
    changed = readings != slot.readings or not _succeeded(slot.latest)
    return age_s > _OLDEST_S or (changed and age_s > _REST_FACTOR * slot.took_s)


def _year_view(snapshot: Snapshot, year: int) -> YearView:
    span, now = year_span(year), now_us()
    noons = read_ship_time(snapshot.record).noons((span[0] - 2 * DAY, span[1]))
    # They need a ledger of their own, which is freed before the year's is made.
    passages = passages_to_confirm(snapshot, year)
    ledger = snapshot.ledger(span, cuts=noons)
    report = snapshot.report(year, ledger)
    projection = project(ledger, now=now, findings=report.findings)
    years = Years([(ledger, report)], now)
    too_early, before_logging = is_too_early(report, projection.until), time_before_logging(ledger)
    declined = dismissed_spans(snapshot.record)
    return YearView(
        made=now,
        report=report,
        # In a few hours, a consumer's usual load cannot be told from an operation.
        suggestions=[] if too_early else suggest_periods(ledger, now, declined),
        projection=projection,
        today=today_of(snapshot, years, noons, projection.until, before_logging),
        history=history_of(snapshot, years, projection.until, passages),
        too_early=too_early,
        before_logging=before_logging,
    )
