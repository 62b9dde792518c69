"""One meter's account: its amounts as mass by fuel, with the manual figures."""

from collections.abc import Sequence

from wakelog.base.spans import Span, hours, overlap, share_within, union, without
from wakelog.metering.declarations import ManualFigure
from wakelog.metering.flow import FuelInUse
from wakelog.metering.grid import Cells, Grid
from wakelog.metering.mass import Converted, MassConverter
from wakelog.metering.meter import Meter
from wakelog.metering.series import CoarseFigure

# Amounts by fuel. Energy and distance have the one key None.
ByFuel = dict[str | None, Cells]


class Account:
    """A meter's amounts on a grid.

    service: the time in which the meter counts for the ship.
    covered: the time that the meter measured.
    metered: the covered time that no manual figure has replaced.
    known: the covered time, and the time that manual figures fill.
    carries: by fuel, the time in service.
    fallbacks: the time for which each cautious value stands in for a sensor.
    coarse, manual_figures: the long steps that it measured, and what each manual figure added.
    replaced: what it measured in the time that manual figures have replaced.
    by_hand: the time that manual figures cover.
    """

    def __init__(
        self,
        meter: Meter,
        grid: Grid,
        converter: MassConverter,
        converted: Converted,
        flow: list[FuelInUse],
        service: list[Span],
        covered: list[Span],
    ) -> None:
        self.meter, self.grid, self.flow, self.service = meter, grid, flow, service
        self.highest_t_per_unit, self.fallbacks = converter.highest_t_per_unit, converted.fallbacks
        self.covered = self.known = self.metered = without(covered, converted.unknown)
        self.measured: ByFuel = {}
        self.manual: ByFuel = {}
        self.coarse: list[CoarseFigure] = []
        self.manual_figures: list[CoarseFigure] = []
        self.by_hand: list[Span] = []
        self.replaced: ByFuel = {}
        self.returns: list[Account] = []
        self.carries: dict[str, list[Span]] = {}
        for fuel in dict.fromkeys(in_use.fuel for in_use in flow):
            if spans := overlap(union(f.span for f in flow if f.fuel == fuel), service):
                self.carries[fuel or ""] = spans
                self.measured[fuel] = grid.only(converted.amounts, spans)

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

    def highest_per_hour(self, in_use: FuelInUse) -> float:
        """The meter's `max_rate`, or its default, in t, kWh or nm an hour."""
        settings = self.meter.at(in_use.span[0])
        per_hour = settings.highest_rate * settings.measure.to_base
        return per_hour * self.highest_t_per_unit(in_use)

    def add_manual(self, figure: ManualFigure, own: Sequence[Span]) -> None:
        """Only the share of the figure that is in the ship's `own` time counts."""
        interval = overlap([figure.span], own)
        amount = figure.amount * share_within(figure.span, own)
        if figure.replace:
            for fuel, cells in self.measured.items():
                self.grid.add(self.replaced.setdefault(fuel, self.grid.zeros()), cells, interval)
            for cells in (*self.measured.values(), *self.manual.values()):
                self.grid.clear(cells, interval)
            target, self.metered = interval, without(self.metered, interval)
        else:
            target = overlap(interval, self.gaps)
        missing = max(0.0, amount - self.net(interval))
        for in_use in self.flow:
            if part := overlap([in_use.span], target):
                cells = self.manual.setdefault(in_use.fuel, self.grid.zeros())
                self.grid.add_evenly(cells, missing * hours(part) / hours(target), part)
        if missing and target:
            self.manual_figures.append(CoarseFigure.over(target, missing))
        self.known, self.by_hand = union(self.known, target), union(self.by_hand, target)
