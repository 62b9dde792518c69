"""Time divided into voyages and port stays (Regulation (EU) 2015/757, article 3(c))."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from wakelog.base.spans import Span, overlap
from wakelog.base.times import FOREVER
from wakelog.metering.calls import EffectiveCall

LegKind = Literal["voyage", "port"]


@dataclass(frozen=True)
class VoyageLeg:
    """A voyage from one port call to the next, or the stay of one call.

    origin, destination: None before the first call or after the last. A stay has its call in both.
    stops: those on the way that are not port calls.
    """

    kind: LegKind
    span: Span
    origin: EffectiveCall | None
    destination: EffectiveCall | None
    stops: tuple[EffectiveCall, ...] = ()

    @property
    def whole(self) -> Span:
        """`span`, extended to the calls at its ends where those are known."""
        (start, end), origin, destination = self.span, self.origin, self.destination
        if self.kind == "port" and origin:
            return origin.start, origin.end if origin.has_departure else end
        return origin.end if origin else start, destination.start if destination else end


def legs_of(calls: Sequence[EffectiveCall], within: Span = (-FOREVER, FOREVER)) -> list[VoyageLeg]:
    """They cover `within` without a break, and are cut at its ends."""
    legs: list[VoyageLeg] = []

    def add(
        kind: LegKind,
        span: Span,
        origin: EffectiveCall | None,
        destination: EffectiveCall | None,
        stops: Sequence[EffectiveCall] = (),
    ) -> None:
        for part in overlap([span], [within]):
            met = tuple(stop for stop in stops if overlap([stop.span], [part]))
            legs.append(VoyageLeg(kind, part, origin, destination, met))

    last: EffectiveCall | None = None
    stops: list[EffectiveCall] = []
    for call in calls:
        if not call.is_port_call:
            stops.append(call)
            continue
        add("voyage", (last.end if last else -FOREVER, call.start), last, call, stops)
        add("port", call.span, call, call)
        last, stops = call, []
    add("voyage", (last.end if last else -FOREVER, FOREVER), last, None, stops)
    return legs
