"""The columns that a header of one or more rows describes."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations

from wakelog_agent.files.cells import key_of
from wakelog_agent.files.stated_units import StatedUnit, split_label


@dataclass(frozen=True)
class Column:
    """`labels` run from the top group down.

    written: the label in the header's main row, if it is written in this very column.
    shares_unit: the unit is that of a group, and so may not be meant for this column.
    notes: the titles and notes of its sheet.
    """

    labels: tuple[str, ...]
    written: str = ""
    unit: StatedUnit | None = None
    shares_unit: bool = False
    notes: tuple[str, ...] = ()

    @cached_property
    def name(self) -> str:
        return " ".join(self.labels)

    @cached_property
    def short_keys(self) -> frozenset[str]:
        """The keys of some or all of its labels, with their units and without."""
        return frozenset(
            key_of(" ".join(some))
            for labels in (self.labels, [split_label(label)[0] for label in self.labels])
            for count in range(1, len(labels) + 1)
            for some in combinations(labels, count)
        ) - {""}


def columns_of(
    rows: Sequence[Sequence[str]], main: int, merged: Collection[tuple[int, int]], width: int
) -> list[Column]:
    """`merged` has the (row, column) of each cell that is merged with the one on its left."""
    written = [[*row, *[""] * (width - len(row))] for row in rows]
    filled = [list(row) for row in written]
    for level, row in enumerate(filled):
        # CSV loses the merging. There, a group reaches as far as labels stand under it.
        is_merged = any(at == level for at, _ in merged)
        under = [any(lower[at] for lower in written[level + 1 :]) for at in range(width)]
        lower = list(zip(*written[level + 1 :], strict=True))
        first = next((at for at, label in enumerate(row) if label), width)
        # A column that stood before all groups begins the next block when it comes again.
        ungrouped = set(lower[:first])
        for at in range(1, width):
            starts_group = any(upper[at] for upper in written[: level + 1])
            joins = (
                (level, at) in merged
                if is_merged
                else under[at - 1] and under[at] and lower[at] not in ungrouped
            )
            if joins and not starts_group:
                row[at] = row[at - 1]
    columns = []
    for at in range(width):
        labels = [" ".join(row[at].split()) for row in filled]
        stated = [(level, u) for level, text in enumerate(labels) if (u := split_label(text)[1])]
        level, unit = stated[-1] if stated else (0, None)
        columns.append(
            Column(
                tuple(dict.fromkeys(filter(key_of, labels))),
                written[main][at],
                unit,
                shares_unit=bool(unit) and not written[level][at],
            )
        )
    return columns


def with_distinct_names(columns: Sequence[Column]) -> list[Column]:
    """A column without a name of its own is named by its position, as in "no. 7"."""
    counts = Counter(key_of(column.name) for column in columns)
    return [
        column
        if column.labels and counts[key_of(column.name)] == 1
        else replace(column, labels=(*column.labels, f"no. {place}"))
        for place, column in enumerate(columns, 1)
    ]


def columns_called(columns: Sequence[Column], name: str) -> list[int]:
    """The columns with this full name; else with this label in the main row; else anywhere."""
    key = key_of(name)
    return (
        [at for at, column in enumerate(columns) if key_of(column.name) == key]
        or [at for at, column in enumerate(columns) if key_of(column.written) == key]
        or [at for at, column in enumerate(columns) if key in column.short_keys]
    )
