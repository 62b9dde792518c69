"""A list of ports: the user's file, or the one in the `searoute` package."""

import json
import re
from collections.abc import Iterator
from importlib.util import find_spec
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog.contract.geo import is_position
from wakelog.metering.ports import locode
from wakelog.voyages.ports import Place

_MAX_BYTES = 50_000_000
_CODE = ("locode", "un_locode", "code", "port_code")
_NAME = ("name", "port_name", "main_port_name", "port")
_TOTAL = re.compile(r"((sub|grand)[ -]?)?totals?:?|sum:?|[\d.,]+", re.IGNORECASE)
_EXPECTED = "A port list needs the columns locode or name, and lat and lon."


def _place(code: str, name: str, lat: float, lon: float) -> Iterator[Place]:
    """Lists have rows without a code, or with a code of their own. Those still give a name."""
    try:
        checked = locode(code)
    except ValueError:
        checked = None
    if is_position(lat, lon) and (checked or name):
        yield Place(checked, name[:100] or None, lat, lon)


def ports_in_file(path: Path) -> Iterator[Place]:
    # Most ships have no such file, and their agent then loads no table reader.
    from wakelog_agent.files.angles import LAT, LON, has_positions, read_angle
    from wakelog_agent.files.cells import text_of
    from wakelog_agent.files.table import NoHeaderError, open_table

    try:
        table = open_table(path, lambda keys: 2 * has_positions(keys), max_bytes=_MAX_BYTES)
    except NoHeaderError as error:
        raise InputError(f"{error} {_EXPECTED}") from None
    columns = table.column(*_CODE), table.column(*_NAME)
    if columns == (None, None):
        raise InputError(f"{table.place}: {_EXPECTED}")
    axes = (table.column(*LAT) or 0, "NS"), (table.column(*LON) or 0, "EW")
    for row, cells in table.rows():
        code, name = ("" if column is None else text_of(cells[column]) for column in columns)
        # The word Total has the shape of a UN/LOCODE.
        if all(not text or _TOTAL.fullmatch(text) for text in (code, name)):
            continue
        angles = []
        for column, sides in axes:
            with table.at(row, column):
                angles.append(read_angle(cells[column], sides))
        yield from _place(code, name, *angles)


def searoute_file() -> Path | None:
    """The package is not imported, because that loads a whole network of sea routes."""
    spec = find_spec("searoute")
    path = Path(spec.origin).parent / "data" / "ports.geojson" if spec and spec.origin else None
    return path if path and path.is_file() else None


def ports_in_searoute(path: Path) -> Iterator[Place]:
    try:
        for feature in json.loads(path.read_bytes())["features"]:
            (lon, lat), about = feature["geometry"]["coordinates"], feature["properties"]
            yield from _place(about["port"] or "", about["name"] or "", lat, lon)
    except (OSError, ValueError, KeyError, TypeError):
        raise InputError(
            f"{path}: cannot be read. Install searoute again, or set track.ports."
        ) from None
