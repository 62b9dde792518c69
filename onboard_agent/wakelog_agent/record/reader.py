"""`open_record`: a read-only view of a ship's record, for scripts and notebooks."""

import shutil
import weakref
from collections.abc import Callable, Iterator
from datetime import date
from os import PathLike
from pathlib import Path
from tempfile import mkdtemp
from typing import NamedTuple, Self, TypeVar

from wakelog.base.errors import InputError, WakelogError, choices
from wakelog.base.spans import Span, overlap
from wakelog.base.times import FOREVER, from_us, now_us, parse_time, to_us, year_span
from wakelog.cii.year_report import YearReport
from wakelog.contract.ship import Ship
from wakelog.metering.meter import Meter
from wakelog.reporting.hourly import HourlyAmount, hourly_of_meter, hourly_of_ship
from wakelog.voyages.report import SpanReport, VoyageLine
from wakelog_agent.record.damage import refuse_damaged_days
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.spans import span_report, voyages_of, years_of
from wakelog_agent.record.stored_readings import Reading, readings_of_day, sources_by_day
from wakelog_agent.record.years import years_with_data
from wakelog_agent.settings.ship_file import load_ship
from wakelog_agent.store.read_only import open_to_read

T = TypeVar("T")
_ALWAYS = -FOREVER, FOREVER


class MeterInfo(NamedTuple):
    """A meter as ship.toml describes it. `unit` is the one before any dated change."""

    id: str
    label: str
    kind: str
    role: str | None
    unit: str | None


def open_record(path: str | PathLike[str] = "ship.toml") -> "Record":
    """Open the record that this ship.toml names. It can be used beside a running agent."""
    return Record(path)


class Record:
    """A ship's record, for reading only. Each call sees the record as it is at that moment.

    A time is a datetime, a date or ISO 8601 text. Without a zone it is UTC. `end` is excluded.
    """

    def __init__(self, path: str | PathLike[str]) -> None:
        ship = load_ship(Path(path).expanduser().absolute())
        scratch = Path(mkdtemp(prefix="wakelog-"))
        self._delete_scratch = weakref.finalize(self, shutil.rmtree, scratch, ignore_errors=True)
        try:
            self._logbook = Logbook(ship, open_to_read(ship.store_path, scratch))
        except BaseException:
            self._delete_scratch()
            raise

    def close(self) -> None:
        self._logbook.close()
        self._delete_scratch()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __repr__(self) -> str:
        return f"<Record of {self._logbook.ship.path}>"

    @property
    def ship(self) -> Ship:
        return self._logbook.ship.settings.ship

    def meters(self) -> list[MeterInfo]:
        """Those in ship.toml, then those that were removed but have data."""
        meters = self._read(lambda view: view.meters(_ALWAYS))
        return [MeterInfo(m.id, m.name, m.kind, m.role, m.unit) for m in meters]

    def years(self) -> list[int]:
        """The years that have readings or reported figures."""
        return sorted(self._read(lambda view: years_with_data(view.record, view.entries)))

    def report(self, year: int) -> YearReport:
        """As `wakelog report --year`."""
        return self._read(lambda view: view.report(year))

    def report_between(self, start: date | str, end: date | str) -> SpanReport:
        """As `wakelog report --from --until`."""
        return self._read(lambda view: span_report(view, _span(start, end)))

    def voyages(self, year: int) -> list[VoyageLine]:
        """As `wakelog voyages`."""
        return self._read(lambda view: voyages_of(view, year))

    def hourly(
        self, start: date | str, end: date | str, *, meter: str | None = None
    ) -> list[HourlyAmount]:
        """The amounts that the reports add up, or one meter's own. None lie in the future."""
        span = _span(start, end)

        def amounts(view: Snapshot) -> list[HourlyAmount]:
            chosen = _meter(view, meter) if meter is not None else None
            rows = [row for year in years_of(span) for row in _hourly(view, year, span, chosen)]
            refuse_damaged_days(view.amounts, span)
            return rows

        now = from_us(now_us())
        rows = (row for row in self._read(amounts) if row.start < now or row.amount)
        return sorted(rows, key=lambda row: (row.start, row.role, row.fuel or ""))

    def readings(
        self, meter: str, start: date | str | None = None, end: date | str | None = None
    ) -> Iterator[Reading]:
        """In order of time. They are read a day at a time, since a year can have millions."""
        span = _span(start, end)
        chosen = self._read(lambda view: _meter(view, meter))
        return self._readings(chosen, span)

    def _readings(self, meter: Meter, span: Span) -> Iterator[Reading]:
        with self._open().database.reading() as record:
            days = sources_by_day(record, meter, span)
        for day, sources in days.items():
            with self._open().database.reading() as record:
                readings = readings_of_day(record, meter, span, day, sources)
            yield from readings

    def _read(self, work: Callable[[Snapshot], T]) -> T:
        return self._open().read(work)

    def _open(self) -> Logbook:
        if not self._delete_scratch.alive:
            raise WakelogError("This record is closed. Call open_record() again.")
        return self._logbook


def _span(start: date | str | None, end: date | str | None) -> Span:
    first = -FOREVER if start is None else to_us(parse_time(str(start)))
    last = FOREVER if end is None else to_us(parse_time(str(end)))
    if first >= last:
        raise InputError(f"The end, {end}, must come after the start, {start}.")
    return first, last


def _meter(view: Snapshot, name: str) -> Meter:
    meters = {meter.id: meter for meter in view.meters(_ALWAYS)}
    if name not in meters:
        raise InputError(f"There is no meter {name!r}. {choices(name, meters)}")
    return meters[name]


def _hourly(view: Snapshot, year: int, span: Span, meter: Meter | None) -> Iterator[HourlyAmount]:
    """From the ledger of the whole year, so that the amounts are the same as in its report."""
    ledger = view.ledger(year_span(year), cuts=span)
    (part,) = overlap([span], [ledger.span])
    if meter is None:
        return hourly_of_ship(ledger, part)
    if not meter.role or meter.excluded:
        raise InputError(f"The meter {meter.id} adds to no total. Use readings() for its values.")
    account = ledger.accounts.get(meter.id)
    return hourly_of_meter(ledger, part, account) if account else iter(())
