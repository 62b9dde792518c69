"""Readings as three arrays: a day at one a second takes 2 MB, where tuples would take 12."""

from array import array
from bisect import bisect_right
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import islice

from wakelog.metering.series import Reading

AT_A_TIME = 4000


@dataclass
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

    def __len__(self) -> int:
        return len(self.times)

    def __iter__(self) -> Iterator[Reading]:
        return zip(self.times, self.values, self.intervals, strict=True)

    @property
    def last(self) -> Reading:
        return self.times[-1], self.values[-1], self.intervals[-1]

    def pieces(self) -> Iterator[list[Reading]]:
        """Short lists. Readings that share a time are never parted."""
        rest, done = iter(self), 0
        while done < len(self):
            end = bisect_right(self.times, self.times[min(done + AT_A_TIME, len(self)) - 1])
            yield list(islice(rest, end - done))
            done = end
