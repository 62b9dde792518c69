"""The ship's track, from all of its sources."""

from collections.abc import Callable, Sequence

from wakelog.base.spans import Span, overlap
from wakelog.base.times import FOREVER
from wakelog.metering.declared import Declared, EffectivePeriod
from wakelog.metering.meter import Meter
from wakelog.metering.position_text import format_position
from wakelog.metering.source import Amounts
from wakelog.metering.track import Fix, Track


def ship_track(meters: Sequence[Meter], amounts: Amounts, declared: Declared, span: Span) -> Track:
    """Position meters come first, in the order of the settings. Then the positions in entries."""
    track = Track()
    for meter in meters:
        if meter.kind == "position" and not meter.excluded:
            for part in overlap([meter.service], [span]):
                track = track.filled_with(amounts.fixes(meter, part))
    return track.filled_with(declared.positions.between(span))


def period_positions(
    period: EffectivePeriod, position_at: Callable[[int], Fix | None]
) -> tuple[str | None, str | None, tuple[str, ...]]:
    """The positions at its start and end, and which of the two are taken from the track."""
    texts, from_track = {"start": period.start_position, "end": period.end_position}, []
    for end, time in zip(("start", "end"), period.span, strict=True):
        if not texts[end] and time != FOREVER and (fix := position_at(time)):
            texts[end] = format_position(fix.lat, fix.lon)
            from_track.append(end)
    return texts["start"], texts["end"], tuple(from_track)
