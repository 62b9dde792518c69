"""One plain table made of a file's blocks. Its errors still name the place in the file."""

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Self

from wakelog.base.errors import InputError
from wakelog_agent.files.cells import Cell
from wakelog_agent.files.headers import Column
from wakelog_agent.files.layout import Block
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.stated_units import StatedUnit, split_cell
from wakelog_agent.files.table import InputTable


class RowNumber(int):
    """A row's position in the plain table. It prints as its place in the user's file."""

    label: str

    @classmethod
    def of(cls, position: int, label: str) -> Self:
        number = cls(position)
        number.label = label
        return number

    def __str__(self) -> str:
        return self.label


@dataclass(frozen=True)
class PlainRow:
    """`units` are those written after a number. `columns` has the block's own, by table column."""

    number: RowNumber
    block: Block
    number_in_file: int
    cells: list[Cell]
    units: dict[int, StatedUnit]
    columns: dict[int, Column]

    def completed_by(self, other: "PlainRow") -> "PlainRow":
        """With the cells of `other` where its own are empty."""
        taken = [at for at in other.columns if at not in self.columns or self.cells[at] == ""]
        cells = [other.cells[at] if at in taken else cell for at, cell in enumerate(self.cells)]
        units = self.units | {at: other.units[at] for at in taken if at in other.units}
        columns = self.columns | {at: other.columns[at] for at in taken}
        return replace(self, cells=cells, units=units, columns=columns)


@dataclass(frozen=True)
class PlainTable(InputTable):
    """It still has the rows of totals and notes. Its row numbers index `plain_rows`, from 1.

    Row 0 is the header.
    """

    plain_rows: list[PlainRow] = field(default_factory=list)
    columns: list[Column] = field(default_factory=list)

    @property
    def row_word(self) -> str:
        return self.plain_rows[0].block.grid.row_word

    def error(self, row: int, column: int | None, problem: object) -> InputError:
        if str(problem).startswith(self.place):
            return InputError(str(problem))
        found = self.plain_rows[max(row, 1) - 1]
        grid = found.block.grid
        where = grid.name_of(found.number_in_file if row else found.block.header_row)
        if column is not None:
            name = found.columns.get(column, self.columns[column]).name
            where += f", {'row' if grid.is_turned else 'column'} {name!r}"
        return InputError(f"{grid.place}, {where}: {problem}")


def join_blocks(
    path: Path, blocks: Sequence[tuple[Block, Sequence[Hashable]]], options: ReadOptions
) -> tuple[PlainTable, dict[Hashable, int]]:
    """Each block comes with a key for each column, and equal keys become one column.

    Also returns each key's column.
    """
    columns: dict[Hashable, Column] = {}
    for block, keys in blocks:
        for key, column in zip(keys, block.columns, strict=True):
            columns.setdefault(key, column)
    places = {key: at for at, key in enumerate(columns)}
    grid = blocks[0][0].grid
    is_one_sheet = all(block.grid.sheet == grid.sheet for block, _ in blocks)
    rows: list[PlainRow] = []
    for block, keys in blocks:
        own = {places[key]: column for key, column in zip(keys, block.columns, strict=True)}
        sheet = "" if is_one_sheet else f" of sheet {block.grid.sheet!r}"
        for number, found in block.rows:
            cells: list[Cell] = [""] * len(columns)
            units = {}
            for at, cell in zip(own, found, strict=True):
                cells[at], unit = split_cell(cell)
                if unit:
                    units[at] = unit
            position = RowNumber.of(len(rows) + 1, block.grid.label_of(number) + sheet)
            rows.append(PlainRow(position, block, number, cells, units, own))
    if not rows:
        raise InputError(f"{grid.place}: has a header, but no rows under it.")
    table = PlainTable(
        grid.place if is_one_sheet else str(path),
        [column.name for column in columns.values()],
        0,
        options,
        lambda: ((row.number, row.cells) for row in rows),
        grid.text,
        grid.sheet if is_one_sheet else None,
        rows,
        list(columns.values()),
    )
    return table, places
