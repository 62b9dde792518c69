"""Calls an exporter, and checks what it returns."""

from collections.abc import Iterable, Mapping
from datetime import date
from math import isfinite

from wakelog.contract.files import Exporter, ShipLog


def exported(exporter: Exporter, log: ShipLog) -> bytes | list[dict[str, str | float | None]]:
    found = exporter.write(log)
    if isinstance(found, bytes):
        return found
    if isinstance(found, str | Mapping) or not isinstance(found, Iterable):
        raise TypeError(f"write must return bytes or rows, not {found!r:.60}")
    if exporter.suffix not in (".csv", ".xlsx"):
        raise TypeError(f"write must return bytes for a {exporter.suffix} file, not rows")
    rows = []
    for row in found:
        if not (isinstance(row, Mapping) and all(isinstance(header, str) for header in row)):
            raise TypeError(f"a row must be a dict of cells by header, not {row!r:.60}")
        for header, cell in row.items():
            is_number = isinstance(cell, int | float) and isfinite(cell)
            if not (is_number or isinstance(cell, str | date | None)):
                raise TypeError(f"{header!r} must be text, a number or None, not {cell!r:.60}")
        rows.append(dict(row))
    return rows
