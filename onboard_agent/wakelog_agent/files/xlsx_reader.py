"""The sheets of an Excel workbook, as rows of cells."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO
from xml.etree import ElementTree

from python_calamine import CalamineError, CalamineSheet, CalamineWorkbook, PasswordError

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

Faults = dict[int, dict[int, str]]


@dataclass(frozen=True)
class SheetData:
    name: str
    cells: CalamineSheet
    faults: Faults

    def rows(self) -> Iterator[tuple[int, list[Cell]]]:
        """Numbered as the spreadsheet shows them."""
        if self.cells.start is None:
            return
        margin: list[Cell] = [""] * self.cells.start[1]
        for number, found in enumerate(self.cells.iter_rows(), 1):
            row = [*margin, *found]
            for column, text in self.faults.get(number, {}).items():
                row += [""] * (column + 1 - len(row))
                row[column] = text
            yield number, row


def read_sheets(path: Path, file: BinaryIO) -> Iterator[SheetData]:
    try:
        is_xlsx = file.read(2) == b"PK"
        faults = _inspect(path, file) if is_xlsx else {}
        if not is_xlsx and _ERROR_IN_XLS.search(file.read()):
            raise InputError(f"{path}: has a formula that failed. Fix it, or save it as .xlsx.")
        file.seek(0)
        workbook = CalamineWorkbook.from_filelike(file)
        for name in workbook.sheet_names:
            yield SheetData(name, workbook.get_sheet_by_name(name), faults.get(name, {}))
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


def _inspect(path: Path, file: BinaryIO) -> dict[str, Faults]:
    """Refuse what would not fit in memory, and find each sheet's failed formulas."""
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
        faults = {}
        for sheet in ElementTree.fromstring(archive.read("xl/workbook.xml")).iterfind("*/{*}sheet"):
            target = targets[next((v for k, v in sheet.items() if k.endswith("}id")), None)]
            xml = archive.read(target[1:] if target.startswith("/") else f"xl/{target}")
            name = sheet.get("name", "")
            _check_extent(f"{path}, sheet {name!r}", xml)
            faults[name] = _failed_formulas(xml)
        return faults


def _check_extent(place: str, xml: bytes) -> None:
    """A sheet is held as one rectangle, however little of it is filled."""
    columns, last_row = {b"A"}, 0
    for cell in _FILLED.finditer(xml):
        columns.add(cell[1])
        last_row = max(last_row, int(cell[2]))
    if last_row * (max(map(_column_index, columns)) + 1) > MAX_CELLS:
        raise InputError(
            f"{place}: spans more than {MAX_CELLS:,} cells. Delete stray cells far from the "
            "table, or save it as CSV."
        )


def _failed_formulas(xml: bytes) -> Faults:
    faults: Faults = {}
    for pattern, text in ((_ERROR, "#ERROR"), (_UNCALCULATED, "#FORMULA WITHOUT A RESULT")):
        for column, row in pattern.findall(xml):
            faults.setdefault(int(row), {})[_column_index(column)] = text
    return faults


def _column_index(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(reversed(letters))) - 1
