"""Charts in a size for each screen, so that their text can be read, and the chart of a track."""

from collections import Counter
from collections.abc import Callable, Sequence
from functools import partial

from markupsafe import Markup

from wakelog.base.spans import Span, overlap
from wakelog.base.times import HOUR, now_us
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.position_text import parse_position
from wakelog.metering.track import Track
from wakelog_common import charts

HALF, FULL = (590, 270), (1100, 320)
_PHONE_WIDTH, _TABLET_WIDTH = 340, 700
_RECENT_US = 3 * HOUR


def in_sizes(draw: Callable[..., Markup], size: tuple[int, int] = HALF) -> Markup:
    """`draw` takes `width` and `height`. The style sheet shows the size that fits the screen."""
    sizes = {"for-phone": (_PHONE_WIDTH, min(size[1], 250))}
    if size[0] > _TABLET_WIDTH:
        sizes |= {"for-tablet": (_TABLET_WIDTH, min(size[1], 340)), "for-desk": size}
    else:
        sizes["for-tablet for-desk"] = size
    boxes = (
        Markup('<div class="{}">{}</div>').format(name, draw(width=width, height=height))
        for name, (width, height) in sizes.items()
    )
    return Markup('<div class="sizes">{}</div>').format(Markup().join(boxes))


def track_drawing(
    track: Track, calls: Sequence[EffectiveCall], span: Span, size: tuple[int, int]
) -> Markup | None:
    """With the stops in the span or at its ends. None if the span has no position."""
    if not (fixes := track.between(span).fixes):
        return None
    found: dict[str, charts.Place] = {}
    visits: Counter[str] = Counter()
    for call in calls:
        name = call.name or call.port
        if name and (part := overlap([call.span], [(span[0] - 1, span[1] + 1)])):
            visits[name] += call.is_port_call
            if name not in found and (at := _position(call, track, part[0])):
                found[name] = charts.Place(name, *at, "orange" if call.is_port_call else "grey")
    places = sorted(found.values(), key=lambda place: -visits[place.label])
    if (last := fixes[-1]).time > now_us() - _RECENT_US:
        places.append(charts.Place("Now", last.lat, last.lon, "red"))
    return in_sizes(partial(charts.track_chart, "The ship's track", fixes, places), size)


def _position(call: EffectiveCall, track: Track, during: Span) -> tuple[float, float] | None:
    if stated := parse_position(call.position or ""):
        return stated
    fixes = track.between(during).fixes
    fix = fixes[len(fixes) // 2] if fixes else track.at(during[0])
    return (fix.lat, fix.lon) if fix else None
