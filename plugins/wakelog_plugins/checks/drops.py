"""Finds the days on which a daily figure lies far below the ship's other days."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from itertools import accumulate, pairwise
from math import exp, log
from typing import NamedTuple

# Gives the lowest ratio that a sound ship shows over a number of days.
Limit = Callable[[int], float]

_MIN_OTHER_DAYS = 10
_MAX_DROPS = 3
_LOWEST_SHARE = 0.05  # of the usual value; a logarithm needs a value above zero
_MAX_BALLAST_EFFECT = 0.35


class Day(NamedTuple):
    """`hour` is the day's first hour in the year. It is negative for a day before the year.

    `work` is what the value depends on, such as the speed. `load` is the cargo's share of the DWT.
    """

    hour: int
    value: float
    work: float = 1
    load: float | None = None


class Drop(NamedTuple):
    """Days whose value is `ratio` times what the other days let one expect.

    `ratio` is the highest estimate, and `likely_ratio` the middle one.
    """

    days: Sequence[Day]
    ratio: float
    likely_ratio: float
    limit: float

    @property
    def missing(self) -> float:
        """The value that is likely missing in the year itself."""
        inside = sum(day.value for day in self.days if day.hour >= 0)
        return inside * (1 / self.likely_ratio - 1)


def limit_from(table: Sequence[tuple[int, float]]) -> Limit:
    """Interpolates (days, ratio) points. Fewer days than the first point prove nothing."""

    def limit(days: int) -> float:
        for (fewer, low), (more, high) in pairwise(table):
            if fewer <= days < more:
                return low + (high - low) * log(days / fewer) / log(more / fewer)
        return table[-1][1] if days >= table[-1][0] else 0.0

    return limit


class History:
    """Daily values that rise with a power of the work, between the two `exponents`."""

    def __init__(self, days: Sequence[Day], exponents: tuple[float, float] = (0, 0)) -> None:
        self._exponents, self._exponent = exponents, sum(exponents) / 2
        levels = sorted(day.value / day.work**self._exponent for day in days)
        floor = _LOWEST_SHARE * levels[len(levels) * 9 // 10] if days else 0
        self.days = [
            day._replace(value=max(day.value, floor * day.work**self._exponent))
            for day in days
            if floor > 0
        ]
        self._log_values = [0.0, *accumulate(log(day.value) for day in self.days)]
        self._log_works = [0.0, *accumulate(log(day.work) for day in self.days)]
        self._has_loads = all(day.load is not None for day in days)
        self._loads = [0.0, *accumulate(day.load or 0 for day in self.days)]

    def between(self, first_hour: int, end_hour: int, limit: Limit) -> Drop | None:
        """The days in a given time, if they are below the limit."""
        hours = [day.hour for day in self.days]
        return self._drop(bisect_left(hours, first_hour), bisect_left(hours, end_hour - 23), limit)

    def drops(self, limit: Limit) -> Iterator[Drop]:
        """The runs of days in the year that are below the limit, the clearest first."""
        history = self
        for _ in range(_MAX_DROPS):
            found = filter(None, (history._drop(*run, limit) for run in history._low_runs()))
            clearest = max(found, key=lambda d: len(d.days) * log(d.ratio) ** 2, default=None)
            if clearest is None:
                return
            if clearest.days[-1].hour >= 0:
                yield clearest
            hours = range(clearest.days[0].hour, clearest.days[-1].hour + 1)
            history = History([d for d in history.days if d.hour not in hours], self._exponents)

    def _drop(self, first: int, end: int, limit: Limit) -> Drop | None:
        inside, outside = end - first, len(self.days) - (end - first)
        if inside <= 0 or outside < _MIN_OTHER_DAYS:
            return None

        def difference(sums: list[float]) -> float:
            part = sums[end] - sums[first]
            return part / inside - (sums[-1] - part) / outside

        value, work = difference(self._log_values), difference(self._log_works)
        lighter = max(0.0, -difference(self._loads)) if self._has_loads else 0
        ratio = exp(value - min(n * work for n in self._exponents) + _MAX_BALLAST_EFFECT * lighter)
        # The other days can be the unusual ones, so the smaller group sets the limit.
        lowest = limit(min(inside, outside))
        if ratio >= lowest:
            return None
        return Drop(self.days[first:end], ratio, exp(value - self._exponent * work), lowest)

    def _low_runs(self) -> set[tuple[int, int]]:
        """For each of several levels, the run of days that lies furthest below it in total."""
        values = [log(day.value) - self._exponent * log(day.work) for day in self.days]
        if not values:
            return set()
        low, high = min(values), sorted(values)[len(values) * 9 // 10]
        found = set()
        for level in (low + (high - low) * step / 16 for step in range(1, 16)):
            best, best_run, below, first = 0.0, (0, 0), 0.0, 0
            for position, value in enumerate(values):
                if below <= 0:
                    below, first = 0.0, position
                below += level - value
                if below > best:
                    best, best_run = below, (first, position + 1)
            found.add(best_run)
        return found
