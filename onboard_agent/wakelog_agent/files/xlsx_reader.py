"""The sheets of an Excel workbook, as rows of cells."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime, time
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

from python_calamine import (
    CalamineError,
    CalamineSheet,
    CalamineWorkbook,
    PasswordError,
    SheetVisibleEnum,
)

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import Cell

MAX_UNPACKED_BYTES = 200_000_000
MAX_CELLS = 10_000_000

_FILLED = re.compile(rb'<(?:\w+:)?c\b[^<>]*?\br="([A-Z]{1,3})(\d{1,9})"[^<>]*(?<!/)>')
# The library gives both of these as empty cells, which would silently lose a figure.
_ERROR = re.compile(rb'<c r="([A-Z]{1,3})(\d{1,9})"[^<>]* t="e"')
_UNCALCULATED = re.compile(
    rb'<c r="([A-Z]{1,3})(\d{1,9})"(?![^<>]* t="str")[^<>]*><f[^<>]*>[^<]*</f>'
    rb"(?:<v ?/>|<v></v>)?</c>"
)

# In the older format: a formula record whose result is an error, and an error as a constant.
_ERROR_IN_XLS = re.compile(
    rb"\x06\x00.{8}\x02.[\x00\x07\x0f\x17\x1d\x24\x2a].{3}\xff\xff|\x05\x02\x08\x00.{7}\x01",
    re.DOTALL,
)

_ROW_NUMBER = re.compile(rb'( r="[A-Z]{0,3})(\d{1,9})(?=")')
_MAX_EMPTY_ROWS = 1_000
_DAY_ZERO = datetime(1899, 12, 31)  # noqa: DTZ001

Faults = dict[int, dict[int, str]]


@dataclass(frozen=True)
class SheetData:
    name: str
    cells: CalamineSheet
    faults: Faults
    moved_rows: dict[int, int]
    is_hidden: bool

    @property
    def merged(self) -> list[tuple[int, int, int, int]]:
        """The top, left, bottom and right of merged cells. Rows count from 1, columns from 0."""
        ranges = self.cells.merged_cell_ranges or ()
        return [(top + 1, left, bottom + 1, right) for (top, left), (bottom, right) in ranges]

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Numbered as the spreadsheet shows them."""
        if self.cells.start is None:
            return
        margin: list[Cell] = [""] * self.cells.start[1]
        for position, found in enumerate(self.cells.iter_rows(), 1):
            number = self.moved_rows.get(position, position)
            row = [*margin, *map(_with_duration, found)]
            for column, text in self.faults.get(number, {}).items():
                row += [""] * (column + 1 - len(row))
                row[column] = text
            yield number, row


def _with_duration(cell: Cell) -> Cell:
    """24:00 and more in a cell of hours and minutes is given as a day early in 1900."""
    if isinstance(cell, date) and cell.year == 1900:
        return (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    return cell


def read_sheets(path: Path, file: BinaryIO) -> Iterator[SheetData]:
    try:
        is_xlsx = file.read(2) == b"PK"
        faults, moved, file = _inspect(path, file) if is_xlsx else ({}, {}, file)
        if not is_xlsx and _ERROR_IN_XLS.search(file.read()):
            raise InputError(f"{path}: has a formula that failed. Fix it, or save it as .xlsx.")
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
        for sheet in workbook.sheets_metadata:
            name, is_hidden = sheet.name, sheet.visible != SheetVisibleEnum.Visible
            cells = workbook.get_sheet_by_name(name)
            yield SheetData(name, cells, faults.get(name, {}), moved.get(name, {}), is_hidden)
    except PasswordError:
        raise InputError(f"{path}: is protected by a password. Save it without one.") from None
    except (
        CalamineError,
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        KeyError,
        RuntimeError,
    ) as error:
        raise InputError(
            f"{path}: is not a workbook, or is damaged ({error}). Save it again as .xlsx or CSV."
        ) from None


def _inspect(
    path: Path, file: BinaryIO
) -> tuple[dict[str, Faults], dict[str, dict[int, int]], BinaryIO]:
    """Refuses what would not fit in memory.

    Returns each sheet's failed formulas, the true numbers of its moved rows, and the file to read.
    """
    with zipfile.ZipFile(file) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(
                f"{path}: unpacks to more than {MAX_UNPACKED_BYTES:,} bytes. Save it as CSV."
            )
        if "xl/workbook.xml" not in archive.namelist():
            raise InputError(
                f"{path}: is not an .xlsx or .xls workbook. Save it as one, or as CSV."
            )
        links = ElementTree.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
        targets = {link.get("Id"): link.get("Target", "") for link in links}
        faults, moved, rewritten = {}, {}, {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("*/{*}sheet"):
            target = targets[next((v for k, v in sheet.items() if k.endswith("}id")), None)]
            member = target[1:] if target.startswith("/") else f"xl/{target}"
            xml = archive.read(member)
            name = sheet.get("name", "")
            rows = _filled_rows(f"{path}, sheet {name!r}", xml)
            faults[name] = _failed_formulas(xml)
            if max(rows, default=0) > len(rows) + _MAX_EMPTY_ROWS:
                rewritten[member], moved[name] = _without_empty_rows(xml, rows)
        if rewritten:
            with zipfile.ZipFile(file := io.BytesIO(), "w") as copy:
                for member in dict.fromkeys(archive.namelist()):
                    copy.writestr(member, rewritten.get(member) or archive.read(member))
        return faults, moved, file


def _without_empty_rows(xml: bytes, filled: set[int]) -> tuple[bytes, dict[int, int]]:
    """The library holds every empty row above a stray cell, so the filled rows are moved up."""
    new = {row: position for position, row in enumerate(sorted(filled), 1)}
    xml = _ROW_NUMBER.sub(lambda found: b"%b%d" % (found[1], new.get(int(found[2]), 1)), xml)
    return xml, {position: row for row, position in new.items()}


def _filled_rows(place: str, xml: bytes) -> set[int]:
    """A sheet is held as one rectangle, however little of it is filled."""
    columns, rows = {b"A"}, set()
    for cell in _FILLED.finditer(xml):
        columns.add(cell[1])
        rows.add(int(cell[2]))
    if max(rows, default=0) * (max(map(_column_index, columns)) + 1) > MAX_CELLS:
        raise InputError(
            f"{place}: spans more than {MAX_CELLS:,} cells. Delete stray cells far from the "
            "table, or save it as CSV."
        )
    return rows


def _failed_formulas(xml: bytes) -> Faults:
    faults: Faults = {}
    for pattern, text in ((_ERROR, "#ERROR"), (_UNCALCULATED, "#FORMULA WITHOUT A RESULT")):
        for column, row in pattern.findall(xml):
            faults.setdefault(int(row), {})[_column_index(column)] = text
    return faults


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
