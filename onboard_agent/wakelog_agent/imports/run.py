"""One file into the record, whole or not at all."""

from hashlib import file_digest
from pathlib import Path

from wakelog.errors import InputError
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.table import NoHeaderError, open_table
from wakelog_agent.files.text import opened
from wakelog_agent.imports import readings
from wakelog_agent.imports.outcome import Outcome
from wakelog_agent.imports.storing import Request, store_readings
from wakelog_agent.logbook import Logbook

MAX_READINGS_BYTES = 4_000_000_000


def import_file(
    logbook: Logbook,
    path: Path,
    *,
    author: str,
    reason: str = "",
    dry_run: bool = False,
    name: str | None = None,
    options: ReadOptions | None = None,
    progress: readings.Progress = lambda rows, share: None,
) -> Outcome:
    """The content tells the format. `name` is the file's in the record, if not the path's."""
    if not author.strip():
        raise InputError("An import needs its author's name.")
    try:
        table = open_table(path, readings.recognise, max_bytes=MAX_READINGS_BYTES, options=options)
    except NoHeaderError as error:
        raise InputError(f"{error} Readings need time, meter and value.") from None
    request = Request(
        logbook, name or path.name, _digest(path, table.sheet), author, reason, dry_run
    )
    return store_readings(request, table, progress)


def _digest(path: Path, sheet: str | None = None) -> str:
    """The file's SHA-256. Each sheet of a workbook is an import of its own."""
    with opened(path, MAX_READINGS_BYTES) as file:
        digest = file_digest(file, "sha256").hexdigest()  # type: ignore[arg-type]
    return digest if sheet is None else f"{digest}#{sheet}"
