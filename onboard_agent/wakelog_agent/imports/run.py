"""Imports one file into the record, completely or not at all."""

from collections.abc import Sequence
from datetime import datetime
from hashlib import file_digest
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import InputTable, NoHeaderError, open_table
from wakelog_agent.files.text import opened
from wakelog_agent.imports import baplie, log, noon, ovd, plausible, readings
from wakelog_agent.imports.log_rows import MAX_LOG_BYTES
from wakelog_agent.imports.mapping import load_mapping
from wakelog_agent.imports.noon_sheet import NoonSheet, open_sheet
from wakelog_agent.imports.replacing import Record, Statement, is_passage, period_subject
from wakelog_agent.imports.result import ImportResult
from wakelog_agent.imports.storing import Request, store_readings, store_statement
from wakelog_agent.imports.timeline import place_in_time
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.record.logbook import Logbook

MAX_READINGS_BYTES = 4_000_000_000

_EXPECTED = (
    "Readings need time, meter and value, and an OVD log abstract Date_UTC. Any other noon sheet "
    "needs --mapping, which --draft-mapping proposes."
)


def import_file(
    logbook: Logbook,
    path: Path,
    *,
    author: str,
    reason: str = "",
    dry_run: bool = False,
    name: str | None = None,
    mapping: Path | None = None,
    options: ReadOptions | None = None,
    time: datetime | None = None,
    progress: readings.Progress = lambda rows, share: None,
) -> ImportResult:
    """The format is found from the content. Raises InputError, with nothing stored, for a bad file.

    name: the file's name for the record, if it is not the path's.
    mapping: the saved mapping of an operator's own noon sheet.
    time: when a stowage plan starts to apply.
    """
    if not author.strip():
        raise InputError("An import needs its author's name.")
    options, profile = options or ReadOptions(), logbook.profile

    def request(sheet: str | None = None) -> Request:
        digest = _digest(path) if sheet is None else f"{_digest(path)}#{sheet}"
        return Request(logbook, name or path.name, digest, author, reason, dry_run)

    with opened(path, MAX_READINGS_BYTES) as file:
        is_plan = baplie.is_plan(file.read(256))
    if is_plan and not mapping:
        warnings = RowWarnings("segment")
        plan = baplie.read_plan(path, profile.ship, options, time, warnings)
        return store_statement(request(), plan, warnings)
    if time:
        raise InputError(f"{path}: is not a BAPLIE plan. --time is only for those.")

    saved = load_mapping(mapping, profile).overridden_by(options) if mapping else None
    sheet = open_sheet(path, saved) if saved else None
    table = sheet.table if sheet else _open(path, options)
    if not saved and readings.recognise(table.keys):
        return store_readings(request(table.sheet), table, progress)
    if path.stat().st_size > MAX_LOG_BYTES:
        raise InputError(f"{path}: is larger than a log's limit of {MAX_LOG_BYTES:,} bytes.")
    warnings = RowWarnings(table.row_word)
    if not saved and ovd.recognise_bunkers(table.keys):
        deliveries = ovd.read_bunkers(table, profile, warnings)
        statement = Statement("ovd_bunkers", len(deliveries), deliveries)
    else:
        statement = _read_log(logbook, table, sheet, warnings)
    return store_statement(request(table.sheet), statement, warnings)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _recognise(keys: Sequence[str]) -> int:
    return max(readings.recognise(keys), ovd.recognise_log(keys), ovd.recognise_bunkers(keys))


def _open(path: Path, options: ReadOptions) -> InputTable:
    try:
        return open_table(path, _recognise, max_bytes=MAX_READINGS_BYTES, options=options)
    except NoHeaderError as error:
        raise InputError(f"{error} {_EXPECTED}") from None


def _read_log(
    logbook: Logbook, table: InputTable, sheet: NoonSheet | None, warnings: RowWarnings
) -> Statement:
    profile, record = logbook.profile, Record(logbook.entries())
    if sheet:
        rows = noon.read_log(sheet, profile, warnings)
        subjects = noon.subjects(sheet.mapping)
    else:
        rows = ovd.read_log(table, profile, record.deliveries(), warnings)
        # An abstract with fuel is the whole log, and may omit the columns that it has no use for.
        whole = {*profile.roles, *map(period_subject, profile.periods)}
        subjects = frozenset(whole if any(row.has_fuel for row in rows) else ())
    ends = record.report_times()
    reports = place_in_time(rows, warnings, earlier_ends=ends, is_daily=bool(sheet))
    bodies = log.declarations(reports, logbook.ship, table, warnings)
    if not bodies:
        raise InputError(f"{table.place}: its rows have no figures.")
    if record.has_passages() and not any(map(is_passage, bodies)):
        plausible.check_unmarked_miles(reports, warnings)
    log.check_deliveries(reports, record.deliveries(), warnings)
    return Statement("noon" if sheet else "ovd", len(rows), bodies, subjects, logbook.profile.fuels)
