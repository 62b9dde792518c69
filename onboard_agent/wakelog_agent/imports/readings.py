"""A table of `time,meter,value` or `time,lat,lon`, read into packed days a part at a time."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import UTC, datetime
from itertools import groupby
from math import nan
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog.base.times import DAY, in_zone, now_us, zone_named
from wakelog.contract.payloads import Position, Sample
from wakelog.metering.meter import Meter
from wakelog.metering.positions import SLOT_US
from wakelog.metering.series import Reading
from wakelog_agent.files.angles import has_positions, read_angle
from wakelog_agent.files.cells import (
    Cell,
    has_any,
    is_nothing,
    plain_text,
    text_of,
    yes_or_no,
)
from wakelog_agent.files.table import InputTable
from wakelog_agent.imports.identity import ImoCheck
from wakelog_agent.imports.positions import PositionColumns, only_position_meter
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.entry_checks import find_source
from wakelog_agent.record.reading_checks import as_sample, checked_reading
from wakelog_agent.settings.ship_file import ShipFile
from wakelog_agent.store.blocks import pack, unpack
from wakelog_agent.store.columns import ReadingArrays
from wakelog_agent.store.rejected import RejectedItem, row_payload

MAX_REJECTED_KEPT = 100_000
_PACK_EVERY_ROWS = 500_000
_PROGRESS_ROWS = 20_000

_TIME: tuple[str, ...]
_TIME = ("time", "timestamp", "datetime", "time_utc", "timestamp_utc", "datetime_utc")
_TIME += ("received_time_utc", "base_date_time")  # as AIS providers write it
_DATE = ("date", "date_utc")
_METER = ("meter", "meter_id", "tag")
_VALUE = ("value", "reading")
_NO_NUMBER = ("inf", "infinity", "#n/a")

# Called with the rows read so far, and the share of the file if that is known.
Progress = Callable[[int, float | None], None]


def has_values(keys: Sequence[str]) -> bool:
    return has_any(keys, _METER) and has_any(keys, _VALUE)


def recognise(keys: Sequence[str]) -> int:
    return 3 if has_any(keys, (*_TIME, *_DATE)) and (has_values(keys) or has_positions(keys)) else 0


class PackedDay(NamedTuple):
    meter: str
    block: bytes
    size: int
    first: Reading
    last: Reading


@dataclass
class ImportedReadings:
    """`rejected` has the first MAX_REJECTED_KEPT of the `rejected_count` rows.

    `thinned` counts the fixes that are left out because they are so close in time.
    """

    rows: int = 0
    days: list[PackedDay] = field(default_factory=list)
    thinned: int = 0
    rejected_count: int = 0
    rejected: list[RejectedItem] = field(default_factory=list)


class _Days:
    """Readings by meter and day. They are packed now and then to save memory, and merged last."""

    def __init__(self, meters: Sequence[Meter]) -> None:
        self.thinned, self._positions = 0, {m.id for m in meters if m.kind == "position"}
        self._pending: dict[tuple[str, int], ReadingArrays] = defaultdict(ReadingArrays)
        self._packed: dict[tuple[str, int], list[PackedDay]] = defaultdict(list)

    def add(self, meter: str, reading: Reading) -> None:
        time, value, interval = reading
        day = self._pending[meter, time // DAY]
        day.times.append(time)
        day.values.append(value)
        day.intervals.append(interval)

    def pack_pending(self) -> None:
        while self._pending:
            key, readings = self._pending.popitem()
            self._packed[key].append(self._pack(key[0], set(readings)))

    def merged(self) -> Iterator[PackedDay]:
        self.pack_pending()
        for (meter, _), parts in sorted(self._packed.items()):
            if len(parts) == 1:
                yield parts[0]
            else:
                yield self._pack(
                    meter, {reading for part in parts for reading in unpack(part.block)}
                )

    def _pack(self, meter: str, distinct: set[Reading]) -> PackedDay:
        readings = sorted(distinct)
        if meter in self._positions:
            readings = [next(slot) for _, slot in groupby(readings, lambda r: r[0] // SLOT_US)]
            self.thinned += len(distinct) - len(readings)
        return PackedDay(meter, pack(readings), len(readings), readings[0], readings[-1])


def read_readings(
    table: InputTable, ship: ShipFile, name: str, warnings: RowWarnings, progress: Progress
) -> ImportedReadings:
    """A row that cannot be a reading is rejected. A cell that cannot be read stops the import."""
    reader = _RowReader(table, ship, warnings)
    days, found = _Days(ship.settings.meters), ImportedReadings()
    clock = Clock()
    clock.read()
    plausible, received = clock.plausible_span(), now_us()
    zone = zone_named(table.options.timezone) if table.options.timezone else reader.stated_zone
    for count, (row, cells) in enumerate(table.rows(), 1):
        meter, sample = reader.read(row, cells)
        try:
            if (time := sample.time) and time.tzinfo is None and (zone or not meter.timezone):
                sample = sample._replace(time=in_zone(time, zone or UTC))
            days.add(sample.meter, checked_reading(meter, sample, plausible))
        except InputError as reason:
            found.rejected_count += 1
            warnings.add(f"Rows of {meter.id} are rejected.", row, str(reason).rstrip("."))
            if found.rejected_count <= MAX_REJECTED_KEPT:
                item = RejectedItem(received, name, meter.id, str(reason), row_payload(sample))
                found.rejected.append(item)
        found.rows = count
        if not count % _PROGRESS_ROWS:
            progress(count, table.done)
            if not count % _PACK_EVERY_ROWS:
                days.pack_pending()
    if found.rejected_count > MAX_REJECTED_KEPT:
        warnings.add(f"Only the first {MAX_REJECTED_KEPT:,} rejected rows are kept.")
    found.days = list(days.merged())
    found.thinned = days.thinned
    return found


class _RowReader:
    def __init__(self, table: InputTable, ship: ShipFile, warnings: RowWarnings) -> None:
        time, date = table.column(*_TIME), table.column(*_DATE)
        meter, value = table.column(*_METER), table.column(*_VALUE)
        if time is not None and table.keys[time] not in ("time", "timeutc"):
            date = None
        when = time if date is None else date
        self._time_of_day_at = None if date is None else time
        assert when is not None
        self._fixes = PositionColumns(table) if has_positions(table.keys) else None
        self._only = only_position_meter(table, ship.settings.meters) if meter is None else None
        says_utc = any(table.keys[at].endswith("utc") for at in (time, date) if at is not None)
        self.stated_zone = UTC if says_utc else None
        self._time_at, self._meter_at, self._value_at = when, meter, value
        self._unit_at, self._interval_at = table.column("unit"), table.column("interval_s")
        self._imo_at, self._imo = table.column("imo"), ImoCheck(ship.profile.ship.imo, warnings)
        used = (time, date, meter, value, self._unit_at, self._interval_at, self._imo_at)
        has_meter = any(m.kind == "position" for m in ship.settings.meters)
        read = (*used, *(self._fixes.columns if self._fixes and has_meter else ()))
        if unused := [h for index, h in enumerate(table.headers) if h and index not in read]:
            warnings.add(f"These columns are not used: {', '.join(unused)}.")
        self._is_plain = used[4:] == (None, None, None)
        self._table, self._meters = table, ship.settings.meters
        self._dates, self._numbers = table.dates(when), table.numbers([value, self._interval_at])
        self._points = table.has_decimal_points
        self._by_spelling: dict[Cell, tuple[Meter, str]] = {}
        self._last_cell: Cell | None = None
        self._last_time: datetime | None = None

    def read(self, row: int, cells: Sequence[Cell]) -> tuple[Meter, Sample]:
        column: int | None = self._meter_at
        try:
            name = self._only.id if self._only else cells[self._meter_at or 0]
            if (source := self._by_spelling.get(name)) is None:
                source = self._by_spelling[name] = find_source(self._meters, text_of(name))
            meter, stored_id = source
            column = self._time_at
            cell = cells[column]
            if self._time_of_day_at is not None:
                self._last_time = self._dates.read(cell, cells[self._time_of_day_at]).time
            elif cell != self._last_cell:
                self._last_cell, self._last_time = cell, self._time(cell)
            if meter.kind == "position" and self._fixes:
                lat, lon = (
                    read_angle(cells[column := at], sides) for at, sides in self._fixes.axes
                )
                if (column := self._fixes.ship_at) is not None:
                    self._fixes.check_ship(cells[column])
                sample = as_sample(meter, Position(stored_id, lat, lon, self._last_time))
            elif (column := self._value_at) is None or meter.kind == "position":
                needs = "lat and lon" if meter.kind == "position" else "a value"
                raise InputError(f"{meter.id} needs {needs}. Put it in a file with such columns.")
            else:
                sample = Sample(stored_id, self._value(meter, cells[column]), self._last_time)
            if self._is_plain:
                return meter, sample
            if (column := self._imo_at) is not None:
                self._imo.check(cells[column])
            if (column := self._interval_at) is not None:
                sample = sample._replace(interval_s=self._numbers.read(cells[column]))
            if (column := self._unit_at) is not None:
                sample = sample._replace(unit=text_of(cells[column]) or None)
            return meter, sample
        except InputError as problem:
            raise self._table.error(row, column, problem) from None

    def _time(self, cell: Cell) -> datetime:
        """Nearly every long file has ISO 8601 or Unix seconds, so those are tried first."""
        if isinstance(cell, str):
            try:
                if cell[4:5] == "-" and cell[13:14] == ":":
                    return datetime.fromisoformat(cell)
                if len(cell) == 10 and cell.isdigit():
                    return datetime.fromtimestamp(int(cell), UTC)
            except ValueError:
                pass
        return self._dates.read(cell).time

    def _value(self, meter: Meter, cell: Cell) -> float:
        # Only a mark before the last three digits can be a thousands separator.
        if isinstance(cell, str) and cell[-1:].isdigit() and "_" not in cell:
            mark = cell[-4:-3]
            if mark != "," and (mark != "." or self._points):
                try:
                    return float(cell.replace(",", "."))
                except ValueError:
                    pass
        if is_nothing(cell) or plain_text(cell).lower().lstrip("+-") in _NO_NUMBER:
            return nan
        if not meter.role and plain_text(cell).isalpha():
            return float(yes_or_no(cell))
        value = self._numbers.read(cell)
        return nan if value is None else value
