"""A noon sheet's plain table, with the column of each header that its mapping names."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import key_of
from wakelog_agent.files.fuel_words import names_something_else, names_stock
from wakelog_agent.files.headers import columns_called
from wakelog_agent.files.layout import Block, kind_of, read_blocks
from wakelog_agent.files.plain_table import PlainTable, join_blocks
from wakelog_agent.imports.log_rows import MAX_LOG_BYTES, MAX_LOG_ROWS
from wakelog_agent.imports.mapping import NoonMapping

Spellings = tuple[str, ...]


@dataclass(frozen=True)
class NoonSheet:
    """`unread` are the blocks with numbers that the mapping does not fit, and does not ignore."""

    table: PlainTable
    mapping: NoonMapping
    unread: list[Block]
    _columns: dict[Spellings, int]

    def column(self, header: Spellings | None) -> int | None:
        return self._columns[header] if header else None


def open_sheet(path: Path, mapping: NoonMapping) -> NoonSheet:
    """Joins every block that the mapping fits. A hidden sheet is read only if no other fits."""
    known = {key_of(name) for header in mapping.headers for name in header}
    blocks = read_blocks(path, mapping, max_bytes=MAX_LOG_BYTES, max_rows=MAX_LOG_ROWS, known=known)
    if not mapping.sheet:
        blocks = [block for block in blocks if not mapping.ignores(block.grid.sheet or "")]
    if not any(_present(block, mapping.headers) for block in blocks):
        raise InputError(f"{path}: no row is a header with the mapping's columns.")
    fitting = _fitting([b for b in blocks if not b.grid.is_hidden], mapping)
    fitting = fitting or _fitting(blocks, mapping)
    closest = max(fitting or blocks, key=lambda block: _present(block, mapping.headers))
    fitting = _with_other_parts(fitting, blocks, mapping) or [closest]
    for header in mapping.headers:
        if not any(_present(block, [header]) for block in fitting):
            raise closest.error(_missing(closest, header))

    found = [(block, _resolve(block, mapping)) for block in fitting]
    table, places = join_blocks(path, [(b, _keys(b, at)) for b, at in found], mapping)
    columns = {header: places[_keys(block, at)[at[header]]] for block, at in found for header in at}
    unread = [
        block
        for block in blocks
        if not any(block is other for other in fitting)
        and any(kind_of(cell) == "number" for _, cells in block.rows for cell in cells)
    ]
    return NoonSheet(table, mapping, unread, columns)


def _present(block: Block, headers: Sequence[Spellings]) -> int:
    return sum(any(columns_called(block.columns, name) for name in h) for h in headers)


def _fitting(blocks: Sequence[Block], mapping: NoonMapping) -> list[Block]:
    """Another sheet's table of bunkers or voyages may share a few names with the log."""
    others = [header for header in mapping.headers if header != mapping.columns.date]
    counted = [entry.column for entry in (*mapping.amounts, *mapping.stocks)] or others
    dated = [
        block
        for block in blocks
        if _present(block, [mapping.columns.date]) and (_present(block, counted) or not counted)
    ]
    most = max((_present(block, others) for block in dated), default=0)
    sheets = {b.grid.sheet for b in dated if 2 * _present(b, others) > most or not most}
    return [block for block in dated if block.grid.sheet in sheets]


def _with_other_parts(
    fitting: list[Block], blocks: Sequence[Block], mapping: NoonMapping
) -> list[Block]:
    """A deck log may have the miles, and an engine log the fuel."""
    lacking = [h for h in mapping.headers if not any(_present(block, [h]) for block in fitting)]
    return fitting + [
        block
        for block in (blocks if fitting else ())
        if _present(block, [mapping.columns.date]) and _present(block, lacking)
        if not block.grid.is_hidden
    ]


def _missing(block: Block, header: Spellings) -> str:
    # Only suggested, never used: "ME HFO" is as close to "AE HFO" as to its own misspelling.
    names = {key_of(column.name): column.name for column in block.columns}
    close = get_close_matches(key_of(header[0]), names, n=1)
    guess = f" Is it {names[close[0]]!r}?" if close else ""
    return (
        f"has no column {header[0]!r}.{guess} The mapping can list several spellings, "
        'like ["Distance", "Distanse"].'
    )


def _resolve(block: Block, mapping: NoonMapping) -> dict[Spellings, int]:
    at = {}
    for header in mapping.headers:
        found = sorted({n for name in header for n in columns_called(block.columns, name)})
        if len(found) > 1:
            raise block.error(
                f"{' or '.join(map(repr, header))} can be any of the columns "
                f"{_names(block, found)}. Map each on its own, by that name."
            )
        if found:
            at[header] = found[0]
    for amount in mapping.amounts:
        if amount.column in at and (left := _rest_of_group(block, amount.column, at, mapping)):
            raise block.error(
                f"{amount.column[0]!r} is a group of columns, and would leave out "
                f"{_names(block, left)}. Map each column by its full name, starting with "
                f"{_names(block, [at[amount.column]])}."
            )
    return at


def _rest_of_group(
    block: Block, header: Spellings, at: dict[Spellings, int], mapping: NoonMapping
) -> list[int]:
    """A group's name stands for its first column, if the others cannot be more of the same fuel."""
    return [
        place
        for place, column in enumerate(block.columns)
        if place not in at.values()
        and any(key_of(label) in map(key_of, header) for label in column.labels[:-1])
        and key_of(block.columns[at[header]].name) not in map(key_of, header)
        and not any(map(mapping.ignores, (column.name, column.labels[-1], f"no. {place + 1}")))
        and not (names_stock(column.name) or names_something_else(column.name))
        and any(kind_of(cells[place]) == "number" for _, cells in block.rows)
    ]


def _names(block: Block, places: Sequence[int]) -> str:
    return ", ".join(repr(block.columns[place].name) for place in places)


def _keys(block: Block, at: dict[Spellings, int]) -> list[Hashable]:
    """A mapped column is the same column in every block, whichever spelling it has there."""
    headers = {place: header for header, place in at.items()}
    return [headers.get(place, key_of(column.name)) for place, column in enumerate(block.columns)]
