"""Readings as the steps from each to the next, which is how a packed day stores them.

The largest step or a single reading can be found without calculating every reading.
"""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, repeat
from math import inf, ulp
from operator import add, mul, truediv

from wakelog.metering.series import Reading

_MARK_EVERY = 32


class Column:
    """Whole numbers from `first` on. Each next one adds `least + divisor * n` for an n of `sizes`.

    No n is negative or takes more than `width` bytes.
    """

    def __init__(
        self, first: int, least: int, divisor: int, width: int, sizes: Sequence[int]
    ) -> None:
        self.first, self.least, self.divisor = first, least, divisor
        self.width, self.sizes = width, sizes
        # A part finds its numbers in the whole column, so that the marks are calculated once.
        self._part_of: tuple[Column, int] | None = None

    def __len__(self) -> int:
        return len(self.sizes) + 1

    def __iter__(self) -> Iterator[int]:
        if self.least and not self.width:
            return iter(range(self.first, self.last + self.least, self.least))
        return accumulate(self.steps(), initial=self.first)

    def __getitem__(self, index: int) -> int:
        return self.take([index])[0] if self.width else self.first + self.least * index

    def take(self, indexes: Iterable[int]) -> list[int]:
        first, least, divisor, sizes = self.first, self.least, self.divisor, self.sizes
        if not self.width:
            return [first + least * index for index in indexes]
        if self._part_of:
            column, start = self._part_of
            return column.take([start + index for index in indexes])
        marks = self._marks
        return [
            marks[index // _MARK_EVERY]
            + least * (rest := index % _MARK_EVERY)
            + divisor * sum(sizes[index - rest : index])
            for index in indexes
        ]

    @cached_property
    def _marks(self) -> list[int]:
        """Every 32nd number."""
        sizes, least, divisor = self.sizes, self.least * _MARK_EVERY, self.divisor
        ends = range(_MARK_EVERY, len(self), _MARK_EVERY)
        steps = [least + divisor * sum(sizes[end - _MARK_EVERY : end]) for end in ends]
        return list(accumulate(steps, initial=self.first))

    @property
    def last(self) -> int:
        return self[len(self.sizes)]

    def part(self, start: int, end: int) -> "Column":
        if end - start == len(self):
            return self
        first = self[start] if start else self.first
        part = Column(first, self.least, self.divisor, self.width, self.sizes[start : end - 1])
        part._part_of = self, start
        return part

    def step(self, index: int) -> int:
        """From the number at `index` to the next."""
        return self.least + self.divisor * self.sizes[index]

    def steps(self) -> Iterable[int]:
        if not self.width:
            return repeat(self.least, len(self.sizes))
        steps = map(mul, self.sizes, repeat(self.divisor)) if self.divisor > 1 else self.sizes
        return map(add, steps, repeat(self.least)) if self.least else steps

    @cached_property
    def min_step(self) -> int:
        is_least = not self.width or (not self._part_of and 0 in self.sizes)
        return self.least + (0 if is_least else self.divisor * min(self.sizes))

    @cached_property
    def max_step(self) -> int:
        return self.least + (self.divisor * max(self.sizes) if self.width else 0)

    def has_steps_within(self, low: float, high: float) -> bool:
        return (low <= self.least or low <= self.min_step) and (
            self.least + self.divisor * (256**self.width - 1) <= high or self.max_step <= high
        )

    def bounds(self) -> tuple[int, int]:
        """The lowest and the highest number."""
        numbers = list(self) if self.width else [self.first, self.last]
        return min(numbers), max(numbers)

    def count_up_to(self, number: int) -> int:
        """How many are at most `number`. They must be in order, and the first must be one."""
        if self.least and not self.width:
            return min(len(self), (number - self.first) // self.least + 1)
        if self._part_of:
            column, start = self._part_of
            return min(len(self), column.count_up_to(number) - start)
        mark, least, divisor = bisect_right(self._marks, number) - 1, self.least, self.divisor
        reached, count = self._marks[mark], mark * _MARK_EVERY + 1
        for size in self.sizes[count - 1 : count + _MARK_EVERY]:
            if (reached := reached + least + divisor * size) > number:
                break
            count += 1
        return count

    def weighted_sum(self, weights: Sequence[float], start: int) -> float:
        """The sum of the steps from the number at `start` on, each multiplied by a weight."""
        total = self.least * sum(weights)
        if self.width:
            total += self.divisor * sum(map(mul, weights, self.sizes[start : start + len(weights)]))
        return total


@dataclass
class ReadingSteps:
    """Sorted readings. A value is `whole / 10**decimals`, or with None its IEEE 754 bits."""

    times: Column
    whole: Column
    intervals: Column
    decimals: int | None

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Reading]:
        return zip(self.times, self.values(), self.intervals, strict=True)

    def part(self, start: int, end: int) -> "ReadingSteps":
        columns = self.times, self.whole, self.intervals
        times, whole, intervals = (column.part(start, end) for column in columns)
        return ReadingSteps(times, whole, intervals, self.decimals)

    def values(self, indexes: Iterable[int] | None = None) -> list[float]:
        """Those at the indexes, or all."""
        whole = self.whole if indexes is None else self.whole.take(indexes)
        if self.decimals is not None:
            return list(map(truediv, whole, repeat(10**self.decimals)))
        try:
            bits = array("Q", list(whole))
        except OverflowError:  # the steps are modulo 2^64
            bits = array("Q", [number % 2**64 for number in whole])
        return array("d", bits.tobytes()).tolist()

    def max_rise_per_step(self) -> float:
        """The most that a step of 1 in `whole` adds to a value. Infinite if a value may fall."""
        if not self.whole.has_steps_within(0, inf):
            return inf
        if self.decimals is not None:
            return 10.0**-self.decimals
        # The bits of a negative value fall as it rises, and the highest of the 64 is set.
        if self.whole.last - self.whole.first + self.whole.first % 2**64 >= 2**63:
            return inf
        return ulp(self.values([len(self) - 1])[0])
