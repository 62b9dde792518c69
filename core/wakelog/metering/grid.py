"""Time cut into cells at every whole hour and every declared edge, so that edges are exact."""

from array import array
from bisect import bisect_left
from collections.abc import Iterable, Iterator, MutableSequence, Sequence
from functools import cached_property
from itertools import groupby, pairwise
from math import fsum
from operator import add

from wakelog.base.spans import Span, hours
from wakelog.base.times import HOUR

# One amount for each cell of a grid. Those that are kept are arrays: a quarter of a list's size.
Cells = MutableSequence[float]


def cell_sums(columns: Iterable[Sequence[float]]) -> list[float]:
    """The sum at each index of lists of the same length. There is at least one."""
    first, *others = columns
    total: Iterable[float] = first
    for cells in others:
        total = map(add, total, cells)
    return list(total)


class _Edges(list[int]):
    @cached_property
    def inner(self) -> list[int]:
        return [time for time in self if time % HOUR]


def inner_edges(edges: Sequence[int]) -> Sequence[int]:
    """Those that are not on the hour. A grid's are found only once, for all its meters."""
    return (edges if isinstance(edges, _Edges) else _Edges(edges)).inner


class Grid:
    def __init__(self, span: Span, cuts: Iterable[int]) -> None:
        start, end = span[0] // HOUR * HOUR, -(-span[1] // HOUR) * HOUR
        self.span = start, end
        inside = (cut for cut in (*span, *cuts) if start < cut < end)
        self.edges: list[int] = _Edges(sorted({*range(start, end + 1, HOUR), *inside}))

    @cached_property
    def hours(self) -> Cells:
        """Each cell's length."""
        return array("d", [(end - start) / HOUR for start, end in pairwise(self.edges)])

    def zeros(self) -> Cells:
        return array("d", bytes(8 * (len(self.edges) - 1)))

    def slices(self, spans: Iterable[Span]) -> Iterator[slice]:
        last = len(self.edges) - 1
        for start, end in spans:
            yield slice(
                bisect_left(self.edges, start, hi=last), bisect_left(self.edges, end, hi=last)
            )

    def total(self, cells: Cells, spans: Iterable[Span]) -> float:
        return fsum(fsum(cells[part]) for part in self.slices(spans))

    def only(self, cells: Cells, spans: Iterable[Span]) -> Cells:
        """A copy that is zero outside the spans."""
        kept = self.zeros()
        for part in self.slices(spans):
            kept[part] = array("d", cells[part])
        return kept

    def add(self, target: Cells, cells: Cells, spans: Iterable[Span], factor: float = 1) -> None:
        for part in self.slices(spans):
            more = cells[part] if factor == 1 else [factor * amount for amount in cells[part]]
            target[part] = array("d", list(map(add, target[part], more)))

    def add_evenly(self, target: Cells, amount: float, spans: Sequence[Span]) -> None:
        if spans:
            self.add(target, self.hours, spans, amount / hours(spans))

    def clear(self, cells: Cells, spans: Iterable[Span]) -> None:
        for part in self.slices(spans):
            cells[part] = array("d", bytes(8 * len(cells[part])))

    def by_hour(self, cells: Cells) -> list[float]:
        sums: list[float] = []
        done = 0
        for cell in self._later_cells:
            sums += cells[done:cell]
            sums[-1] += cells[cell]
            done = cell + 1
        sums += cells[done:]
        return sums

    def divided_hours(self, part: slice) -> Iterator[slice]:
        """The cells of each hour that has more than one within `part`."""
        later = self._later_cells
        inside = later[bisect_left(later, part.start + 1) : bisect_left(later, part.stop)]
        for _, same_hour in groupby(inside, lambda cell: self.edges[cell] // HOUR):
            cells = list(same_hour)
            yield slice(cells[0] - 1, cells[-1] + 1)

    @cached_property
    def _later_cells(self) -> list[int]:
        """The cells that do not start an hour."""
        return [bisect_left(self.edges, edge) for edge in inner_edges(self.edges)]

    @cached_property
    def hour_of_cell(self) -> Sequence[int]:
        return array("l", [(edge - self.span[0]) // HOUR for edge in self.edges[:-1]])
