"""A sensor's values over a span of time."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from operator import truediv

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import FOREVER, HOUR
from wakelog.metering.grid import Grid
from wakelog.metering.meter import Meter
from wakelog.metering.series import Held
from wakelog.metering.source import Amounts

_MAX_CHANGES_PER_HOUR = 60  # no valve moves this often, so more is a faulty signal


class SensorValues:
    """`known` is the time within the span for which the sensor has a value."""

    def __init__(self, sensor: Meter, amounts: Amounts, span: Span) -> None:
        self.sensor, self._amounts, self._span = sensor, amounts, span
        self._last = amounts.last_held(sensor)
        held = union(amounts.covered(sensor, span), [self._last.span] if self._last else [])
        self.known = [] if sensor.excluded else overlap(held, overlap([sensor.service], [span]))

    def value_hours(self, edges: Sequence[int]) -> list[float]:
        """Value x hours from each edge to the next. The edges include every whole hour."""
        sums = self._amounts.between(self.sensor, edges)
        if self._last:
            (since, until), value = self._last
            for cell in range(max(0, bisect_right(edges, since) - 1), len(sums)):
                held_us = min(until, edges[cell + 1]) - max(since, edges[cell])
                sums[cell] += value * max(0, held_us) / HOUR
        return sums

    def mean(self, spans: Sequence[Span]) -> float | None:
        """The mean over the time that has a value."""
        known = overlap(spans, self.known)
        if not known:
            return None
        grid = Grid((known[0][0], known[-1][1]), (edge for span in known for edge in span))
        return grid.total(self.value_hours(grid.edges), known) / hours(known)

    @cached_property
    def hourly(self) -> list[float | None]:
        """The mean of each hour of the span, or None if the hour is not wholly known."""
        first, end = self._span
        sums = self.value_hours(range(first, end + 1, HOUR))
        means: list[float | None] = [None] * len(sums)
        for since, until in self.known:
            whole = slice(-((first - since) // HOUR), (until - first) // HOUR)
            means[whole] = sums[whole]
        return means

    def states(self) -> list[Held]:
        """Each value of a valve or mode signal, with the time for which it is known."""
        events = self._amounts.events(self.sensor, (-FOREVER, self._span[1]))
        changes = [(event.time, float(event.text)) for event in events if event.kind == "value"]
        per_hour = Counter(time // HOUR for time, _ in changes)
        faulty = (hour for hour, count in per_hour.items() if count > _MAX_CHANGES_PER_HOUR)
        known = without(self.known, union((hour * HOUR, (hour + 1) * HOUR) for hour in faulty))
        ends = [end for _, end in known]
        return [
            Held(span, value)
            for (since, value), (until, _) in pairwise([*changes, (FOREVER, 0.0)])
            for span in overlap(
                known[bisect_right(ends, since) : bisect_right(ends, until) + 1], [(since, until)]
            )
        ]


def hourly_means(grid: Grid, value_hours: Sequence[float], part: slice) -> list[float]:
    """For each cell of the part, the mean value of its hour within the part.

    A cell's own mean would make a total depend on where periods are declared.
    """
    means = list(map(truediv, value_hours[part], grid.hours[part]))
    for cells in grid.divided_hours(part):
        mean = sum(value_hours[cells]) / sum(grid.hours[cells])
        means[cells.start - part.start : cells.stop - part.start] = [mean] * len(grid.hours[cells])
    return means
