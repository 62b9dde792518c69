"""Imports one file into the record, completely or not at all."""

from collections.abc import Sequence
from datetime import datetime
from hashlib import file_digest
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.contract.files import Importer, LogRow
from wakelog.metering.declarations import Declaration
from wakelog.plugins.registry import Registry
from wakelog_agent.files.fuel_words import looks_like_fuel
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import InputTable, NoHeaderError, open_table
from wakelog_agent.files.text import opened
from wakelog_agent.imports import deductions, importers, log, noon, plausible, readings, template
from wakelog_agent.imports.input_file import OpenedFile
from wakelog_agent.imports.log_rows import MAX_LOG_BYTES
from wakelog_agent.imports.mapping import load_mapping
from wakelog_agent.imports.noon_sheet import open_sheet
from wakelog_agent.imports.replacing import Record, Statement, is_passage, period_subject
from wakelog_agent.imports.result import ImportResult
from wakelog_agent.imports.storing import Request, store_readings, store_statement
from wakelog_agent.imports.timeline import place_in_time
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.record.deliveries import as_delivery
from wakelog_agent.record.logbook import Logbook

MAX_READINGS_BYTES = 4_000_000_000

_EXPECTED = (
    "Readings need time, meter and value, positions time, lat and lon, and an OVD log abstract "
    "Date_UTC. Any other noon sheet needs --mapping, which --draft-mapping proposes."
)


class UnknownFormatError(InputError):
    """The file may be a noon sheet that needs a mapping."""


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

    def by_importer(importer: Importer, table: InputTable | None) -> ImportResult:
        file = OpenedFile(
            path,
            table,
            name=name or path.name,
            profile=profile,
            deliveries=[as_delivery(body) for body in Record(logbook.entries()).deliveries()],
            options=options,
            time=time,
        )
        statement = _imported(logbook, importer, file)
        if not statement.bodies:
            return ImportResult(
                file=file.name,
                format=importer.name,
                summary=f"Nothing changed: {file.name} has nothing to store.",
                warnings=file.warnings.lines(),
                dry_run=dry_run,
                rows=0,
            )
        return store_statement(request(table.sheet if table else None), statement, file.warnings)

    with opened(path, MAX_READINGS_BYTES) as file:
        head = file.read(256)
    if not mapping and (importer := importers.by_first_bytes(profile.registry, head, path)):
        return by_importer(importer, None)
    if time:
        raise InputError(f"{path}: its rows have their own times. --time is for a BAPLIE plan.")

    saved = load_mapping(mapping, profile).overridden_by(options) if mapping else None
    sheet = open_sheet(path, saved) if saved else None
    table = sheet.table if sheet else _open(path, options, profile.registry)
    if not sheet and template.recognise(table.keys):
        sheet = open_sheet(path, template.mapping_for(table.keys, profile).overridden_by(options))
        table = sheet.table
    # A log can have the columns of a file of positions too.
    is_log = not readings.has_values(table.keys) and importers.header_score(
        profile.registry, table.keys
    )
    if not (sheet or is_log) and readings.recognise(table.keys):
        # A noon sheet with a latitude and a longitude must not lose its fuel as a track.
        fuel = [head for head in table.headers if looks_like_fuel(head, profile.fuels.spellings)]
        if fuel and not readings.has_values(table.keys):
            raise UnknownFormatError(
                f"{table.place}: has positions, and the column {fuel[0]!r}. As a noon sheet it "
                "needs --mapping. To import only the positions, remove the columns of fuel."
            )
        return store_readings(request(table.sheet), table, progress)
    if path.stat().st_size > MAX_LOG_BYTES:
        raise InputError(f"{path}: is larger than a log's limit of {MAX_LOG_BYTES:,} bytes.")
    if not sheet:
        importer = importers.by_header(profile.registry, table.keys, table.place)
        assert importer is not None
        return by_importer(importer, table)
    warnings = RowWarnings(table.row_word)
    rows = noon.read_log(sheet, profile, warnings)
    bodies = _declarations(logbook, rows, table.place, warnings, is_sheet=True)
    statement = Statement("noon", len(rows), bodies, noon.subjects(sheet.mapping), profile.fuels)
    return store_statement(request(table.sheet), statement, warnings)


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return file_digest(file, "sha256").hexdigest()


def _open(path: Path, options: ReadOptions, registry: Registry) -> InputTable:
    def recognise(keys: Sequence[str]) -> int:
        return max(
            readings.recognise(keys),
            template.recognise(keys),
            importers.header_score(registry, keys),
        )

    try:
        return open_table(path, recognise, max_bytes=MAX_READINGS_BYTES, options=options)
    except NoHeaderError as error:
        raise UnknownFormatError(f"{error} {_EXPECTED}") from None


def _imported(logbook: Logbook, importer: Importer, file: OpenedFile) -> Statement:
    profile = logbook.profile
    content = importers.read(importer, file, profile)
    if not (rows := content.rows):
        return Statement(importer.name, content.count, content.bodies)
    deductions.move_parts(rows, logbook.ship, file.warnings)
    deductions.check_sfoc(rows, logbook.ship, file.warnings)
    bodies = _declarations(logbook, rows, file.place, file.warnings, is_sheet=False)
    # A log with fuel is the whole log, and may omit the columns that it has no use for.
    whole = {"call", *profile.roles, *map(period_subject, profile.periods)}
    subjects = frozenset(whole if any(row.has_fuel for row in rows) else ())
    bodies += content.bodies
    return Statement(importer.name, content.count, bodies, subjects, profile.fuels)


def _declarations(
    logbook: Logbook, rows: list[LogRow], place: str, warnings: RowWarnings, *, is_sheet: bool
) -> list[Declaration]:
    record = Record(logbook.entries())
    reports = place_in_time(rows, warnings, earlier_ends=record.report_times(), is_daily=is_sheet)
    bodies = log.declarations(reports, logbook.ship, place, warnings, is_sheet=is_sheet)
    if not bodies:
        raise InputError(f"{place}: its rows have no figures.")
    if record.has_passages() and not any(map(is_passage, bodies)):
        plausible.check_unmarked_miles(reports, warnings)
    log.check_deliveries(reports, record.deliveries(), warnings)
    return bodies
