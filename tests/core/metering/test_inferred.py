"""Inferred readings give way to those that were sent. The readings are made up."""

import json

import pytest

from wakelog.base.times import DAY, SECOND
from wakelog.metering.meter import Meter
from wakelog.metering.processing import process_readings
from wakelog.metering.series import INFERRED, UNKNOWN

RATE = Meter(id="m", role="reefer", kind="rate", unit="kW", max_rate=9000)
COUNTER = Meter(id="m", role="reefer", kind="counter", unit="kWh", max_rate=9000)
HELD = [(0, 3600, 0), *((second, 3600, INFERRED) for second in range(60, 1000, 60))]


def counted(meter, readings, cut):
    """The total, the covered seconds and the anomalies, with the state saved at `cut` seconds."""
    rows = sorted((DAY + second * SECOND, float(value), mark) for second, value, mark in readings)
    segments, events, state = [], [], None
    for late in (False, True):
        part = [row for row in rows if (row[0] >= DAY + cut * SECOND) == late]
        series, state = process_readings(meter, part, json.loads(json.dumps(state)))
        segments, events = segments + series.segments, events + series.events
    seconds = sum(end - start for start, end, _, _ in segments) / SECOND
    return round(sum(segment[2] for segment in segments), 6), seconds, [e.kind for e in events]


@pytest.mark.parametrize("cut", [0, 1, 61, 121, 500])
@pytest.mark.parametrize(
    ("meter", "sent", "expected"),
    [
        (RATE, [], (960, 960, [])),
        (RATE, [(10, 7200, 0)], (10 + 2 * 950, 960, [])),
        (RATE, [(120, 0, 0)], (120, 960, [])),
        (RATE, [(100, 0, UNKNOWN), (900, 7200, 0)], (100 + 2 * 60, 160, [])),
        (COUNTER, [], (0, 960, [])),
        (COUNTER, [(100, 3650, 0), (1000, 4000, 0)], (400, 1000, [])),
    ],
)
def test_a_sent_value_takes_precedence(meter, sent, expected, cut):
    assert counted(meter, HELD + sent, cut) == expected
