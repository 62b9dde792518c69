"""The fuel remaining on board in an OVD log abstract: by fuel type, or by delivery note."""

from collections import defaultdict
from collections.abc import Sequence

from wakelog import InputError, InputFile, InputRow, LogRow
from wakelog_plugins.formats.ovd.columns import STOCKS, plain
from wakelog_plugins.formats.ovd.fuel_types import NITROGEN, fuel_named
from wakelog_plugins.formats.ovd.read_fuel import fuel_of_note

_BY_NOTE = {f"BDN{n}_ROB": f"ROB_Fuel_BDN{n}" for n in ("", *(f"_{n}" for n in range(2, 9)))}
NUMBERS = (*STOCKS, "O_ROB", *_BY_NOTE)
_UNKNOWN = "The stock of an unknown fuel is left out."


def read_stock(file: InputFile, rows: Sequence[tuple[InputRow, LogRow]]) -> None:
    _by_note(file, rows)
    used = [name for name in STOCKS if any(cells.amount(name) for cells, _ in rows)]
    for cells, row in rows:
        parts = defaultdict(list)
        for column in used:
            parts[STOCKS[column]].append(cells.amount(column))
        if (name := cells.text("O_ROB_type")) and (mass_t := cells.amount("O_ROB")) is not None:
            try:
                parts[fuel_named(file, cells, name).name].append(mass_t)
            except InputError:
                file.warn(_UNKNOWN, row.number)
        # MGO and MDO are one fuel, whose stock is known only where both are given.
        for fuel, stock in sorted(parts.items()):
            if None not in stock:
                row.on_board_t[fuel] = sum(t or 0 for t in stock)


def _by_note(file: InputFile, rows: Sequence[tuple[InputRow, LogRow]]) -> None:
    """A row lists only the notes in use. The others still have what they had before."""
    stated: list[tuple[LogRow, dict[tuple[str, str], float]]] = []
    for cells, row in sorted(rows, key=lambda pair: pair[1].time):
        stock = {}
        for column, named_in in _BY_NOTE.items():
            if (note := cells.text(named_in)) and (mass_t := cells.amount(column)) is not None:
                try:
                    stock[fuel_of_note(file, cells, named_in), plain(note)] = mass_t
                except InputError:
                    file.warn(_UNKNOWN, row.number)
        if stock:
            stated.append((row, stock))
    if not stated:
        return
    left_t: dict[tuple[str, str], float | None] = {n: None for _, stock in stated for n in stock}
    later = sorted((d for d in file.deliveries if d.time > stated[0][0].time), key=lambda d: d.time)
    left_t |= {(d.fuel, plain(d.note or "")): 0 for d in later if d.mass_t > 0}
    for row, stock in stated:
        while later and later[0].time <= row.time:
            delivery = later.pop(0)
            key = delivery.fuel, plain(delivery.note or "")
            left_t[key] = (left_t.get(key) or 0) + delivery.mass_t
        left_t |= stock
        for fuel in sorted({fuel for fuel, _ in stock} - {NITROGEN}):
            parts = [mass_t for (name, _), mass_t in left_t.items() if name == fuel]
            if None not in parts:
                row.on_board_t[fuel] = max(0, sum(t or 0 for t in parts))
