"""Writes a table as CSV or Excel, and a value as TOML."""

import json
import re
from collections.abc import Sequence
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog_common.csv_writer import Rows, csv_bytes
from wakelog_common.disk import write_whole

_UNPRINTABLE = re.compile(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]")


def write_table(
    path: Path,
    headers: Sequence[str],
    rows: Rows,
    *,
    sheet: str = "Table",
    quote_points: bool = False,
) -> None:
    """CSV or .xlsx, by the name's ending. None is an empty cell, and text stays text."""
    if path.suffix.lower() == ".csv":
        write_whole(path, csv_bytes(headers, rows, quote_points=quote_points))
    elif path.suffix.lower() == ".xlsx":
        from wakelog_common.xlsx_writer import WorkbookWriter

        book = WorkbookWriter()
        book.sheet(sheet).table(headers, rows, alone=True)
        write_whole(path, book.to_bytes())
    else:
        raise InputError(f"{path}: the name must end in .csv or .xlsx.")


def toml_value(value: object) -> str:
    if isinstance(value, dict):
        pairs = (
            f"{key if re.fullmatch(r'[A-Za-z0-9_]+', key) else toml_value(key)} = "
            f"{toml_value(item)}"
            for key, item in value.items()
        )
        return f"{{ {', '.join(pairs)} }}"
    if isinstance(value, list):
        return f"[{', '.join(map(toml_value, value))}]"
    text = json.dumps(value, ensure_ascii=False).encode(errors="replace").decode()
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)
