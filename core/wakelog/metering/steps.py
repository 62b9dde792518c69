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
from operator import mul

from wakelog.metering.series import Reading

_MARK_EVERY = 64


class Column:
    """Whole numbers from `first` on. Each next one adds `least + divisor * n` for an n of `sizes`.

    No n is negative or takes more than `width` bytes.
    """

    def __init__(
        self, first: int, least: int, divisor: int, width: int, sizes: Sequence[int]
    ) -> None:
        self.first, self.least, self.divisor = first, least, divisor
        self.width, self.sizes = width, sizes

    def __len__(self) -> int:
        return len(self.sizes) + 1

    def __iter__(self) -> Iterator[int]:
        return accumulate(self.steps(), initial=self.first)

    def __getitem__(self, index: int) -> int:
        if not self.width:
            return self.first + self.least * index
        mark, rest = divmod(index, _MARK_EVERY)
        sizes = self.sizes[index - rest : index]
        return self._marks[mark] + self.least * rest + self.divisor * sum(sizes)

    @cached_property
    def _marks(self) -> list[int]:
        """Every 64th number."""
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
        sizes = self.sizes[start : end - 1]
        return Column(self[start], self.least, self.divisor, self.width, sizes)

    def step(self, index: int) -> int:
        """From the number at `index` to the next."""
        return self.least + self.divisor * self.sizes[index]

    def steps(self) -> Iterable[int]:
        least, divisor = self.least, self.divisor
        if not self.width:
            return repeat(least, len(self.sizes))
        if divisor > 1:
            return (least + divisor * size for size in self.sizes)
        return (least + size for size in self.sizes) if least else self.sizes

    @cached_property
    def min_step(self) -> int:
        return self.least + (0 if 0 in self.sizes else self.divisor * min(self.sizes))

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
        start = (bisect_right(self._marks, number) - 1) * _MARK_EVERY
        return bisect_right(self, number, start + 1, min(start + _MARK_EVERY, len(self)))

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
        whole = self.whole if indexes is None else map(self.whole.__getitem__, indexes)
        if self.decimals is None:
            return array("d", array("Q", [bits % 2**64 for bits in whole]).tobytes()).tolist()
        scale = 10**self.decimals
        return [number / scale for number in whole]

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
