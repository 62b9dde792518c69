"""Readings as three arrays: a day at one a second takes 2 MB, where tuples would take 12."""

import sys
from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from hashlib import sha256
from itertools import islice

from wakelog.metering.series import Reading

AT_A_TIME = 4000


@dataclass(eq=False)
class ReadingArrays:
    """In order of time."""

    times: "array[int]" = field(default_factory=lambda: array("q"))
    values: "array[float]" = field(default_factory=lambda: array("d"))
    intervals: "array[int]" = field(default_factory=lambda: array("q"))

    @classmethod
    def of(cls, readings: Iterable[Reading]) -> "ReadingArrays":
        made, rest = cls(), iter(readings)
        while some := list(islice(rest, AT_A_TIME)):
            times, values, intervals = zip(*some, strict=True)
            made.times.extend(times)
            made.values.extend(values)
            made.intervals.extend(intervals)
        return made

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ReadingArrays) and self._columns == other._columns

    @property
    def _columns(self) -> tuple[object, ...]:
        return self.times, self.values, self.intervals

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Reading]:
        return zip(self.times, self.values, self.intervals, strict=True)

    @property
    def last(self) -> Reading:
        return self.times[-1], self.values[-1], self.intervals[-1]

    def digest(self) -> bytes | None:
        """The SHA-256 of each reading packed as "<qdq". None if there are none."""
        digest, columns = sha256(), (self.times, array("q", self.values.tobytes()), self.intervals)
        for start in range(0, len(self), AT_A_TIME):
            words = array("q", [0]) * (3 * min(AT_A_TIME, len(self) - start))
            for offset, column in enumerate(columns):
                words[offset::3] = column[start : start + AT_A_TIME]
            if sys.byteorder == "big":
                words.byteswap()
            digest.update(words)
        return digest.digest() if self else None

    def pieces(self) -> Iterator[list[Reading]]:
        """Short lists. Readings that share a time are never parted."""
        rest, done = iter(self), 0
        while done < len(self):
            end = bisect_right(self.times, self.times[min(done + AT_A_TIME, len(self)) - 1])
            yield list(islice(rest, end - done))
            done = end
