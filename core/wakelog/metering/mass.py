"""A volume meter's amounts as mass, with cautious values where a sensor is lost."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from operator import mul
from typing import NamedTuple, TypeVar

from wakelog.base.spans import Span, overlap, union, without
from wakelog.contract.fuels import FuelTable
from wakelog.metering import density
from wakelog.metering.flow import FuelInUse
from wakelog.metering.grid import Cells, Grid
from wakelog.metering.meter import Meter
from wakelog.metering.sensor_values import SensorValues, hourly_means

T = TypeVar("T")


class Fallback(NamedTuple):
    """`used` stands in for a sensor's value. If it is None, the amount is unknown."""

    sensor: str
    used: str | None


class Converted(NamedTuple):
    """`amounts` are in t, kWh or nm."""

    amounts: Cells
    fallbacks: dict[Fallback, list[Span]]

    @property
    def unknown(self) -> list[Span]:
        return union(*(spans for lost, spans in self.fallbacks.items() if lost.used is None))


def _if_within(limits: tuple[float, float], kg_m3: float) -> float:
    return kg_m3 if limits[0] <= kg_m3 <= limits[1] else 0


class MassConverter:
    def __init__(self, grid: Grid, sensors: Mapping[str, SensorValues], fuels: FuelTable) -> None:
        self._grid, self._sensors, self._fuels = grid, sensors, fuels
        self._value_hours: dict[str, Cells] = {}
        self._t_per_m3: dict[Hashable, Cells] = {}

    def convert(self, meter: Meter, raw: Cells, flow: Sequence[FuelInUse]) -> Converted:
        result = Converted(array("d", raw), defaultdict(list))
        for in_use in flow:
            if in_use.lost_selector:
                result.fallbacks[Fallback(in_use.lost_selector, in_use.fuel)].append(in_use.span)
            if in_use.density_15c:
                self._by_temperature(meter, in_use, result)
            elif isinstance(in_use.density, str):
                self._by_live_density(meter, in_use, result)
            elif in_use.density:
                self._scale(result, [in_use.span], in_use.density)
        return result._replace(fallbacks={k: union(v) for k, v in result.fallbacks.items()})

    def highest_t_per_unit(self, in_use: FuelInUse) -> float:
        """The most tonnes in a m3. It is 1 if the meter measures no volume."""
        if not isinstance(in_use.density, str):
            return (in_use.density_15c or in_use.density or 1000) / 1000
        values = self._sensors.get(in_use.density)
        known = overlap(values.known, [in_use.span]) if values else []
        means = (max(self._means(in_use.density, part)) for part in self._parts(known))
        return max(means, default=density.plausible_densities(in_use.fuel)[1]) / 1000

    def _by_temperature(self, meter: Meter, in_use: FuelInUse, result: Converted) -> None:
        assert in_use.density_15c
        at_temperature = partial(density.density_at_kg_m3, in_use.density_15c)
        if isinstance(in_use.temperature, int | float):
            self._scale(result, [in_use.span], at_temperature(in_use.temperature))
            return
        name = in_use.temperature or "(none is set)"
        if lost := self._by_sensor(
            result, name, in_use.span, density.density_at_kg_m3, in_use.density_15c
        ):
            used = self._stated_fallback(
                name, density.cautious_temperature_c(meter.higher_is_worse)
            )
            assert used is not None
            self._scale(result, lost, at_temperature(used))
            result.fallbacks[Fallback(name, f"{used:g} °C")] += lost

    def _by_live_density(self, meter: Meter, in_use: FuelInUse, result: Converted) -> None:
        name, fuel = str(in_use.density), in_use.fuel or ""
        is_standard = meter.at(in_use.span[0]).measure.is_standard_volume
        plausible = density.plausible_densities(fuel, standard_volume=is_standard)
        if lost := self._by_sensor(result, name, in_use.span, _if_within, plausible):
            cautious = density.cautious_density_kg_m3(fuel, self._fuels, meter.higher_is_worse)
            used = self._stated_fallback(name, cautious)
            self._scale(result, lost, used or 0)
            result.fallbacks[Fallback(name, f"{used:g} kg/m3" if used else None)] += lost

    def _by_sensor(
        self,
        result: Converted,
        name: str,
        span: Span,
        density_at: Callable[[T, float], float],
        basis: T,
    ) -> list[Span]:
        """Convert where the sensor gives a density above zero. Returns the rest of the span."""
        known = overlap(self._sensors[name].known, [span]) if name in self._sensors else []
        edges, implausible = self._grid.edges, []
        for part in self._parts(known):
            # Meters often share a sensor and a fuel.
            if (key := (name, part.start, part.stop, density_at, basis)) not in self._t_per_m3:
                means = self._means(name, part)
                self._t_per_m3[key] = array("d", [density_at(basis, m) / 1000 for m in means])
            if not all(factors := self._t_per_m3[key]):
                cells = (cell for cell, factor in enumerate(factors, part.start) if not factor)
                implausible += [(edges[cell], edges[cell + 1]) for cell in cells]
                factors = [factor or 1 for factor in factors]
            result.amounts[part] = array("d", list(map(mul, result.amounts[part], factors)))
        return union(without([span], known), implausible)

    def _parts(self, spans: Sequence[Span]) -> list[slice]:
        return [part for part in self._grid.slices(spans) if part.start < part.stop]

    def _means(self, name: str, part: slice) -> list[float]:
        if name not in self._value_hours:
            self._value_hours[name] = array("d", self._sensors[name].value_hours(self._grid.edges))
        return hourly_means(self._grid, self._value_hours[name], part)

    def _stated_fallback(self, name: str, default: float | None) -> float | None:
        stated = self._sensors[name].sensor.fallback if name in self._sensors else None
        return default if stated is None else stated

    def _scale(self, result: Converted, spans: Sequence[Span], kg_m3: float) -> None:
        for part in self._grid.slices(spans):
            result.amounts[part] = array("d", [m3 * (kg_m3 / 1000) for m3 in result.amounts[part]])
