"""One meter's account: its amounts as mass by fuel, with the manual figures."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import FOREVER
from wakelog.contract.fuels import FuelTable
from wakelog.metering.declarations import FuelChange, ManualFigure
from wakelog.metering.grid import Cells, Grid
from wakelog.metering.meter import Meter

# Amounts by fuel. Energy and distance have the one key None.
ByFuel = dict[str | None, Cells]


class FuelInUse(NamedTuple):
    """The fuel in a meter during `span`. `to_reported` turns m3 into t, and is 1 otherwise."""

    span: Span
    fuel: str | None
    to_reported: float


def fuels_in_use(meter: Meter, changes: Sequence[FuelChange], fuels: FuelTable) -> list[FuelInUse]:
    """The fuel over time. Of the settings and the changeovers, the latest one applies."""
    stated = [change for change in meter.changes if {"fuel", "density"} & change.model_fields_set]
    cuts = {FOREVER, *(since for since, _ in meter.epochs), *(t for c in changes for t in c.span)}
    found = []
    for start, end in pairwise(sorted(cuts)):
        settings = meter.at(start)
        fuel, density = settings.fuel, settings.density
        running = [change for change in changes if change.span[0] <= start < change.span[1]]
        if running and fuel:
            latest = max(reversed(running), key=lambda change: change.start)
            since = latest.span[0]
            if not any(since < change.since_us <= start for change in stated):
                fuel, density = latest.fuel, latest.density or density
        is_volume = settings.measure.dimension == "volume"
        found.append(
            FuelInUse(
                (start, end),
                fuels.name_of(fuel) if fuel else None,
                density / 1000 if is_volume and density else 1,
            )
        )
    return found


class Account:
    """A meter's amounts on a grid.

    covered: the time that the meter measured.
    metered: the covered time that no manual figure has replaced.
    known: the covered time, and the time that manual figures fill.
    """

    def __init__(
        self, meter: Meter, grid: Grid, raw: Cells, covered: list[Span], flow: list[FuelInUse]
    ) -> None:
        self.meter, self.grid, self.flow = meter, grid, flow
        self.service = overlap([meter.service], [grid.span])
        self.covered = self.known = self.metered = covered
        self.measured: ByFuel = {}
        self.manual: ByFuel = {}
        self.replaced = grid.zeros()
        self.returns: list[Account] = []
        for in_use in flow:
            if part := overlap([in_use.span], self.service):
                cells = self.measured.setdefault(in_use.fuel, grid.zeros())
                grid.add(cells, raw, part, in_use.to_reported)

    @property
    def gaps(self) -> list[Span]:
        return without(self.service, self.known)

    def total(self, spans: Sequence[Span], *amounts: ByFuel) -> float:
        return sum(
            self.grid.total(cells, spans)
            for by_fuel in amounts or (self.measured, self.manual)
            for cells in by_fuel.values()
        )

    def net(self, spans: Sequence[Span]) -> float:
        """Supply less return. A manual figure is already net, so no return is subtracted."""
        metered = overlap(spans, self.metered)
        return self.total(spans) - sum(back.total(metered) for back in self.returns)

    def add_manual(self, figure: ManualFigure) -> None:
        interval = [figure.span]
        if figure.replace:
            for cells in self.measured.values():
                self.grid.add(self.replaced, cells, interval)
            for cells in (*self.measured.values(), *self.manual.values()):
                self.grid.clear(cells, interval)
            target, self.metered = interval, without(self.metered, interval)
        else:
            target = overlap(interval, self.gaps)
        missing = max(0.0, figure.amount - self.net(interval))
        for in_use in self.flow:
            if part := overlap([in_use.span], target):
                cells = self.manual.setdefault(in_use.fuel, self.grid.zeros())
                self.grid.add_evenly(cells, missing * hours(part) / hours(target), part)
        self.known = union(self.known, target)
