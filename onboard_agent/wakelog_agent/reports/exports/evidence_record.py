"""The raw record in an evidence pack: written from a store, and read into a temporary one.

docs/verifying.md describes the files. Only readings and entries are copied, so a login, a key or
anything else in the store cannot get into a pack.
"""

import csv
import io
import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from itertools import groupby, islice, pairwise
from math import isfinite
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import IO, Any

from pydantic import Field, ValidationError

from wakelog.base.errors import InputError
from wakelog.base.jsonlimits import read_json
from wakelog.base.model import Model, validate
from wakelog.base.times import DAY, year_span
from wakelog.metering.series import Reading
from wakelog_agent.record.closing import ship_from_settings
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.exports.evidence_files import PackFiles
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.columns import ReadingArrays
from wakelog_agent.store.entries import copy_entry
from wakelog_agent.store.readings import add_block, key_of_source, read_day
from wakelog_agent.store.sql import Connection

READINGS, ENTRIES = "readings.csv", "entries.jsonl"
MAX_MARGIN_DAYS = 5 * 366
_COLUMNS = ["series", "time_us", "value", "interval_us"]
_MAX_ENTRIES_BYTES = 256 << 20
_MAX_ENTRY_BYTES = 4 << 20
_MAX_ROW_CHARACTERS = 2000
_MAX_SERIES = 100_000
_MAX_READINGS_A_DAY = 2_000_000


class _EntryLine(Model):
    """An entry as it is stored. `body` stays text, because that text is what a seal hashes."""

    id: int = Field(ge=1, lt=2**53)
    recorded: int = Field(ge=0, lt=2**53)
    author: str
    reason: str
    batch: int | None = Field(ge=0, lt=2**53)
    body: str


def write_record(record: Connection, year: int, margin_days: int, folder: Path) -> None:
    """Every entry, and the readings of the year and of `margin_days` on each side."""
    query = f"SELECT {', '.join(_EntryLine.model_fields)} FROM entry ORDER BY id"
    with (folder / ENTRIES).open("w", encoding="ascii", newline="") as file:
        for row in record.exec_driver_sql(query).mappings():
            file.write(json.dumps(row) + "\n")
    with (folder / READINGS).open("w", encoding="utf-8", newline="") as file:
        rows = csv.writer(file)
        rows.writerow(_COLUMNS)
        for name, key, day in _days_to_copy(record, year, margin_days):
            rows.writerows((name, *reading) for reading in read_day(record, key, day))


def _days_to_copy(record: Connection, year: int, margin: int) -> Iterator[tuple[str, int, int]]:
    """Also each series' nearest day beyond the margin, since a counter's step may be that long."""
    start, end = (time // DAY for time in year_span(year))
    series = defaultdict(list)
    for name, key, day in record.exec_driver_sql(
        "SELECT id, key, day FROM meter JOIN reading_day ON meter = key "
        "WHERE day >= ? AND day < ? ORDER BY id, day",
        (start - MAX_MARGIN_DAYS, end + MAX_MARGIN_DAYS),
    ):
        series[name, key].append(day)
    for (name, key), days in series.items():
        first = max((day for day in days if day < start - margin), default=days[0])
        last = min((day for day in days if day >= end + margin), default=days[-1])
        yield from ((name, key, day) for day in days if first <= day <= last)


@contextmanager
def rebuilt_record(
    files: PackFiles, settings: Mapping[str, Any], year: int, on_day: Callable[[], None]
) -> Iterator[Logbook]:
    """A logbook in a temporary folder, with the pack's record."""
    with TemporaryDirectory(prefix="wakelog-") as folder:
        try:
            ship = ship_from_settings(Path(folder, "settings.json"), settings)
        except InputError as error:
            raise InputError(str(error).replace(str(Path(folder, "_"))[:-1], "")) from None
        with Logbook(ship) as logbook:
            with logbook.database.writing() as store:
                with files.open(ENTRIES, _MAX_ENTRIES_BYTES) as file:
                    last_entry = _load_entries(store, file)
                with files.open(READINGS) as file:
                    _load_readings(store, file, year, last_entry + 1, on_day)
            yield logbook


def _load_entries(store: Connection, file: IO[bytes]) -> int:
    last = 0
    for number, line in enumerate(iter(partial(file.readline, _MAX_ENTRY_BYTES), b""), 1):
        if not line.strip():
            continue
        try:
            entry = validate(_EntryLine, read_json(line))
            if entry.id <= last:
                raise InputError("the ids must rise.")
            copy_entry(store, dict(entry))
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None
        except (ValidationError, UnicodeError):
            raise InputError(
                f"line {number}: this wakelog cannot read the entry. Use the version that "
                "report.html names, or a later one."
            ) from None
        last = entry.id
    return last


def _load_readings(
    store: Connection, file: IO[bytes], year: int, batch: int, on_day: Callable[[], None]
) -> None:
    keys: dict[str, int] = {}
    days: dict[str, int] = {}
    rows = _rows(file, year)
    for (name, day), group in groupby(rows, lambda row: (row[0], row[1][0] // DAY)):
        readings = ReadingArrays.of(row[1] for row in islice(group, _MAX_READINGS_A_DAY + 1))
        if len(readings) > _MAX_READINGS_A_DAY or len(keys) > _MAX_SERIES:
            raise InputError(
                f"is over the limit of {_MAX_SERIES:,} series, or of {_MAX_READINGS_A_DAY:,} "
                "readings in one series a day."
            )
        if days.get(name, day - 1) >= day or any(a >= b for a, b in pairwise(readings)):
            raise InputError(
                f"the rows of {name!r} must be distinct and in order of time. See the UTC day "
                f"that has time_us {readings.times[0]}."
            )
        days[name], keys[name] = day, keys.get(name) or key_of_source(store, name)
        add_block(store, keys[name], pack(readings), readings.last, batch)
        on_day()


def _rows(file: IO[bytes], year: int) -> Iterator[tuple[str, Reading]]:
    start, end = year_span(year)
    start, end = start - MAX_MARGIN_DAYS * DAY, end + MAX_MARGIN_DAYS * DAY
    text = io.TextIOWrapper(file, encoding="utf-8-sig", newline="")
    rows = csv.reader(iter(partial(text.readline, _MAX_ROW_CHARACTERS), ""))
    try:
        if next(rows, None) != _COLUMNS:
            raise ValueError
        for name, time, value, interval in filter(None, rows):
            reading = int(time), float(value), int(interval)
            is_in_range = start <= reading[0] < end and -(2**62) < reading[2] <= 366 * DAY
            if not (is_in_range and isfinite(reading[1]) and len(name) < _MAX_ROW_CHARACTERS / 2):
                raise ValueError
            yield name, reading
    except (ValueError, csv.Error):
        raise InputError(
            f"line {rows.line_num or 1}: must be UTF-8 text with the columns {','.join(_COLUMNS)}, "
            f"a time within five years of {year}, and an interval of a year at most. Use the file "
            "as wakelog wrote it."
        ) from None
