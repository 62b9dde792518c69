"""The ship's track, from all of its sources."""

from collections.abc import Sequence

from wakelog.base.spans import Span
from wakelog.metering.declared import Declared
from wakelog.metering.meter import Meter
from wakelog.metering.source import Amounts
from wakelog.metering.track import Track


def ship_track(meters: Sequence[Meter], amounts: Amounts, declared: Declared, span: Span) -> Track:
    """Position meters come first, in the order of the settings. Then the positions in entries."""
    return Track(declared.positions()).between(span)
