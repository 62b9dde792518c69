"""Processing many readings quickly: ordinary ones in bulk, and all others by the full rules."""

from collections.abc import Iterator, Sequence
from typing import Any

from wakelog.base.times import HOUR
from wakelog.metering.meter import Meter
from wakelog.metering.ordinary import SUMS, Batch, Summed
from wakelog.metering.processing import process_readings
from wakelog.metering.series import MeterSeries
from wakelog.metering.steps import ReadingSteps

MIN_BATCH = 32  # the full rules are as quick for fewer readings
_MAX_BATCH = 10_000  # this and the next limit the memory that is used
_MAX_PIECE = 4000


def process_in_bulk(
    meter: Meter, readings: ReadingSteps, state: Any, cuts: Sequence[int] = ()
) -> Iterator[tuple[MeterSeries, Any]]:
    """As `process_readings`, in pieces, each with the state at its end.

    Ordinary readings share one segment, so the amounts are exact only from and to a whole hour or
    one of the `cuts`.
    """
    times, count = readings.times, len(readings)

    def end_near(end: int) -> int:
        """Readings with one time stay together."""
        while end < count and not times.step(end - 1):
            end += 1
        return min(end, count)

    done, piece = 0, 1
    while done < count:
        start, done = done, end_near(done + piece)
        series, state = process_readings(meter, list(readings.part(start, done)), state)
        # Try all that follows. If that fails, halve the range in which the unusual reading must be.
        start, failed_until = done, 0
        while meter.kind in SUMS and (failed_until or count) - done >= MIN_BATCH:
            end = (done + failed_until + 1) // 2 if failed_until else min(count, done + _MAX_BATCH)
            if summed := _sum(meter, readings.part(done - 1, end_near(end)), state, cuts):
                series.segments += summed[0]
                state, done = summed[1], end_near(end)
            elif end == failed_until:
                break
            else:
                failed_until = end
        yield series, state
        # Where anomalies are frequent, looking for ordinary readings costs more than it saves.
        was_useful = done - start >= 16 * MIN_BATCH
        piece = min(_MAX_PIECE, max(2 * MIN_BATCH, 0 if was_useful else 4 * piece))


def _sum(meter: Meter, readings: ReadingSteps, state: Any, cuts: Sequence[int]) -> Summed:
    """The result for all readings after the first, or None if one of them may be unusual."""
    times, (scale, saved, *_) = readings.times, state
    settings = meter.at(times.first)
    if (
        not saved
        or meter.at(times.last) is not settings
        or not (times.has_steps_from(1) and times.has_steps_up_to(HOUR))
        or readings.intervals.bounds()[0] < 0
    ):
        return None
    batch = Batch(settings, readings, cuts)
    summed = SUMS[settings.kind](settings, batch, saved)
    return summed and (summed[0], [scale, summed[1], *batch.scaled([times.count - 1])])
