"""Processing many readings quickly: ordinary ones in bulk, and all others by the full rules."""

from collections.abc import Iterator, Sequence
from typing import Any

from wakelog.base.times import HOUR
from wakelog.metering.meter import Meter
from wakelog.metering.ordinary import SUMS, Batch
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
    one of the `cuts`. A batch that is not ordinary is halved until the unusual part is short.
    """
    times, count = readings.times, len(readings)
    done, batch_size, piece_size = 0, _MAX_BATCH, 1
    while done < count:
        in_bulk = done > 0 and min(batch_size, count - done) >= MIN_BATCH
        end = min(count, done + (batch_size if in_bulk else piece_size))
        end = times.count_up_to(times[end - 1])  # readings with one time stay together
        if not in_bulk:
            series, state = process_readings(meter, list(readings.part(done, end)), state)
            piece_size = min(_MAX_PIECE, max(MIN_BATCH, 2 * piece_size))
            batch_size = max(MIN_BATCH, batch_size)
        elif summed := _sum(meter, readings.part(done - 1, end), state, cuts):
            series, state = summed
            batch_size, piece_size = min(_MAX_BATCH, 2 * batch_size), MIN_BATCH
        else:
            batch_size = min(batch_size, end - done) // 2
            continue
        done = end
        yield series, state


def _sum(
    meter: Meter, readings: ReadingSteps, state: Any, cuts: Sequence[int]
) -> tuple[MeterSeries, Any] | None:
    """The result for all readings after the first, or None if one of them may be unusual."""
    times = readings.times
    first, last = times.first, times.last
    settings = meter.at(first)
    if (
        meter.at(last) is not settings
        or not times.has_steps_within(1, HOUR)
        or readings.intervals.bounds()[0] < 0
    ):
        return None
    stops = {0, len(times) - 1}
    for cut in (*range(first - first % HOUR + HOUR, last, HOUR), *cuts):
        if first < cut < last:
            after = times.count_up_to(cut)
            stops.update((after - 1, after))
    batch = Batch(settings, readings, sorted(stops))
    scale, saved, *_ = state
    if not saved or not (summed := SUMS[settings.kind](settings, batch, saved)):
        return None
    return MeterSeries(summed[0]), [scale, summed[1], *batch.scaled([len(times) - 1])]
