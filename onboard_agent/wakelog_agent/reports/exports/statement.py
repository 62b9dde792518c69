"""Writes the voyage statement to a file."""

from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.voyages.report import SpanReport
from wakelog_common.disk import write_whole
from wakelog_common.statement_files import statement_bytes

SUFFIXES = (".html", ".xlsx", ".csv")


def check_name(path: Path) -> None:
    if path.suffix.lower() not in SUFFIXES:
        raise InputError(f"{path}: the name must end in .html, .xlsx or .csv.")


def write_statement(report: SpanReport, path: Path) -> None:
    write_whole(path, statement_bytes(report, path.suffix.lower()))
