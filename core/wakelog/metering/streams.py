"""A ship's net amounts on a grid, by role, fuel and origin."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from math import fsum
from typing import Literal, NamedTuple

from wakelog.base.spans import Span
from wakelog.metering.grid import Cells, Grid, cell_sums
from wakelog.metering.series import CoarseFigure
from wakelog.plugins.profile import ShipProfile

Origin = Literal["measured", "manual", "reported"]


class Stream(NamedTuple):
    """`within` marks amounts that a log entry places inside a kind of period."""

    role: str
    fuel: str | None
    origin: Origin
    within: str | None = None


class Streams:
    """`coarse` lists, for each stream, the figures in it that were spread over several hours."""

    def __init__(self, profile: ShipProfile, grid: Grid) -> None:
        self.profile, self.grid = profile, grid
        self.streams: dict[Stream, Cells] = defaultdict(grid.zeros)
        self.coarse: dict[Stream, list[CoarseFigure]] = defaultdict(list)

    def select(self, roles: Iterable[str]) -> Iterator[tuple[Stream, Cells]]:
        wanted = set(roles)
        return ((stream, cells) for stream, cells in self.streams.items() if stream.role in wanted)

    def coarse_of(self, roles: Iterable[str]) -> list[CoarseFigure]:
        return [
            figure for stream, _ in self.select(roles) for figure in self.coarse.get(stream, ())
        ]

    @property
    def consumers(self) -> list[str]:
        return [role.name for role in self.profile.roles.values() if role.quantity == "fuel"]

    def total(self, role: str, spans: Sequence[Span]) -> float:
        return fsum(self.grid.total(cells, spans) for _, cells in self.select([role]))

    def cells(self, roles: Iterable[str], fuel: str | None = None) -> Cells:
        """The sum of these roles, of one fuel if it is named."""
        chosen = [c for stream, c in self.select(roles) if fuel is None or stream.fuel == fuel]
        return array("d", cell_sums(chosen)) if chosen else self.grid.zeros()

    def fuel_t(self, spans: Sequence[Span], roles: Iterable[str] | None = None) -> dict[str, float]:
        """Tonnes by fuel. One is negative if a return meter counts more than its supply."""
        parts = defaultdict(list)
        for stream, cells in self.select(self.consumers if roles is None else roles):
            parts[stream.fuel or ""].append(self.grid.total(cells, spans))
        return {fuel: total for fuel in sorted(parts) if (total := fsum(parts[fuel]))}

    def spread(self, stream: Stream, amount: float, spans: Sequence[Span]) -> None:
        """Add one figure, evenly over the spans."""
        if amount and spans:
            self.grid.add_evenly(self.streams[stream], amount, spans)
            self.coarse[stream].append(CoarseFigure.over(spans, amount))
