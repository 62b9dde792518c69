"""Readings as the steps from each to the next, which is how a packed day stores them.

The largest step or a single reading can be found without calculating every reading.
"""

import sys
from array import array
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, repeat
from math import inf, ulp
from operator import add, mul, truediv
from zlib import adler32

from wakelog.metering.series import Reading

# The low 16 bits of Adler-32 are the sum of the bytes modulo 65,521, which 256 bytes cannot reach.
# It adds them ten times as fast as sum().
_SUM_BYTES = 256
_ALL_BYTES = bytes(range(256))


@dataclass
class Column:
    """`count` whole numbers from `first` on. Each next one adds `least + divisor * size`.

    No size is negative. The first plane has the lowest byte of each size, and so on.
    """

    first: int
    least: int
    divisor: int
    count: int
    planes: Sequence[bytes]

    def __iter__(self) -> Iterator[int]:
        if self.least and not self.planes:
            return iter(range(self.first, self.last + self.least, self.least))
        return accumulate(self.steps(), initial=self.first)

    def __getitem__(self, index: int) -> int:
        return self.take([index])[0] if self.planes and index else self.first + self.least * index

    def take(self, indexes: Sequence[int]) -> list[int]:
        first, least = self.first, self.least
        numbers = [first + least * index for index in indexes]
        for plane, weight, sums in self._plane_sums if self.planes else ():
            numbers = [
                number
                + weight
                * (sums[i // _SUM_BYTES] + (adler32(plane[i - i % _SUM_BYTES : i], 0) & 0xFFFF))
                for number, i in zip(numbers, indexes, strict=True)
            ]
        return numbers

    @cached_property
    def _plane_sums(self) -> list[tuple[bytes, int, list[int]]]:
        """Each plane with its weight, and its sums up to every 256th byte."""
        found, ends = [], range(_SUM_BYTES, self.count, _SUM_BYTES)
        for byte, plane in enumerate(self.planes):
            sums = [adler32(plane[end - _SUM_BYTES : end], 0) & 0xFFFF for end in ends]
            found.append((plane, self.divisor << 8 * byte, list(accumulate(sums, initial=0))))
        return found

    @cached_property
    def last(self) -> int:
        return self[self.count - 1]

    def part(self, start: int, end: int) -> "Column":
        if end - start == self.count:
            return self
        planes = [plane[start : end - 1] for plane in self.planes]
        return Column(self[start], self.least, self.divisor, end - start, planes)

    @cached_property
    def _sizes(self) -> Sequence[int]:
        if len(self.planes) <= 1:
            return self.planes[0] if self.planes else bytes(self.count - 1)
        sizes = array("I" if len(self.planes) <= 4 else "Q")
        raw = bytearray(sizes.itemsize * (self.count - 1))
        for byte, plane in enumerate(self.planes):
            raw[byte :: sizes.itemsize] = plane
        sizes.frombytes(raw)
        if sys.byteorder == "big":
            sizes.byteswap()
        return sizes

    def step(self, index: int) -> int:
        """From the number at `index` to the next."""
        return self.least + self.divisor * self._sizes[index] if self.planes else self.least

    def steps(self) -> Iterable[int]:
        if not self.planes:
            return repeat(self.least, self.count - 1)
        steps = map(mul, self._sizes, repeat(self.divisor)) if self.divisor > 1 else self._sizes
        return map(add, steps, repeat(self.least)) if self.least else steps

    def min_step(self) -> int:
        return self.least + (self.divisor * min(self._sizes) if self.planes else 0)

    def has_steps_from(self, low: int) -> bool:
        return low <= self.least or low <= self.min_step()

    def has_steps_up_to(self, high: float) -> bool:
        if not self.planes or high < self.least:
            return self.least <= high
        max_size = (int(min(high, 2.0**70)) - self.least) // self.divisor
        # The highest bytes alone usually show it, and they are much quicker to search.
        allowed = _ALL_BYTES[: min(256, (max_size + 1) >> 8 * (len(self.planes) - 1))]
        return not self.planes[-1].translate(None, allowed) or max(self._sizes) <= max_size

    def bounds(self) -> tuple[int, int]:
        """The lowest and the highest number."""
        numbers = list(self) if self.planes else [self.first, self.last]
        return min(numbers), max(numbers)

    def around(self, numbers: Sequence[int]) -> Iterator[int]:
        """For each number, its index, or else the two indexes beside it.

        The column must rise at every step, and the numbers must lie between its first and last.
        """
        first, last_index = self.first, self.count - 1
        mean = (self.last - first) / last_index
        indexes = [int((number - first) / mean) for number in numbers]
        if self.planes:  # a second estimate, which allows for the gaps before each number
            misses = zip(indexes, numbers, self.take(indexes), strict=True)
            indexes = [max(0, min(last_index, i + int((n - at) // mean))) for i, n, at in misses]
        for index, number, found in zip(indexes, numbers, self.take(indexes), strict=True):
            while found > number:
                index -= 1
                found -= self.step(index)
            while found < number:
                found += self.step(index)
                index += 1
            yield index
            if found > number:
                yield index - 1

    def weighted_sum(self, weights: Sequence[float], start: int) -> float:
        """The sum of the steps from the number at `start` on, each multiplied by a weight."""
        total = self.least * sum(weights)
        if self.planes:
            sizes = self._sizes[start : start + len(weights)]
            total += self.divisor * sum(map(mul, weights, sizes))
        return total


@dataclass
class ReadingSteps:
    """Sorted readings. A value is `whole / 10**decimals`, or with None its IEEE 754 bits."""

    times: Column
    whole: Column
    intervals: Column
    decimals: int | None

    def __len__(self) -> int:
        return self.times.count

    def __iter__(self) -> Iterator[Reading]:
        return zip(self.times, self.values(), self.intervals, strict=True)

    def part(self, start: int, end: int) -> "ReadingSteps":
        columns = self.times, self.whole, self.intervals
        times, whole, intervals = (column.part(start, end) for column in columns)
        return ReadingSteps(times, whole, intervals, self.decimals)

    def values(self, indexes: Sequence[int] | None = None) -> list[float]:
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
        if not self.whole.has_steps_from(0):
            return inf
        if self.decimals is not None:
            return 10.0**-self.decimals
        # The bits of a negative value fall as it rises, and the highest of the 64 is set.
        if self.whole.last - self.whole.first + self.whole.first % 2**64 >= 2**63:
            return inf
        return ulp(self.values([len(self) - 1])[0])
