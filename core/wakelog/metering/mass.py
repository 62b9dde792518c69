"""A volume meter's amounts as mass, with cautious values where a sensor is lost."""

from array import array
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from wakelog.base.spans import Span, overlap, union, without
from wakelog.contract.fuels import FuelTable
from wakelog.metering import density
from wakelog.metering.flow import FuelInUse
from wakelog.metering.grid import Cells, Grid
from wakelog.metering.meter import Meter
from wakelog.metering.sensor_values import SensorValues, hourly_means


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


class MassConverter:
    def __init__(self, grid: Grid, sensors: Mapping[str, SensorValues], fuels: FuelTable) -> None:
        self._grid, self._sensors, self._fuels = grid, sensors, fuels
        self._value_hours: dict[str, list[float]] = {}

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
        means = (mean for _, mean in self._means(in_use.density, known))
        return max(means, default=density.plausible_densities(in_use.fuel)[1]) / 1000

    def _by_temperature(self, meter: Meter, in_use: FuelInUse, result: Converted) -> None:
        assert in_use.density_15c
        at_temperature = partial(density.density_at_kg_m3, in_use.density_15c)
        if isinstance(in_use.temperature, int | float):
            self._scale(result, [in_use.span], at_temperature(in_use.temperature))
            return
        name = in_use.temperature or "(none is set)"
        if lost := self._by_sensor(result, name, in_use.span, at_temperature):
            used = self._stated_fallback(
                name, density.cautious_temperature_c(meter.higher_is_worse)
            )
            assert used is not None
            self._scale(result, lost, at_temperature(used))
            result.fallbacks[Fallback(name, f"{used:g} °C")] += lost

    def _by_live_density(self, meter: Meter, in_use: FuelInUse, result: Converted) -> None:
        name, fuel = str(in_use.density), in_use.fuel or ""
        is_standard = meter.at(in_use.span[0]).measure.is_standard_volume
        low, high = density.plausible_densities(fuel, standard_volume=is_standard)
        if lost := self._by_sensor(result, name, in_use.span, lambda v: v * (low <= v <= high)):
            cautious = density.cautious_density_kg_m3(fuel, self._fuels, meter.higher_is_worse)
            used = self._stated_fallback(name, cautious)
            self._scale(result, lost, used or 0)
            result.fallbacks[Fallback(name, f"{used:g} kg/m3" if used else None)] += lost

    def _by_sensor(
        self, result: Converted, name: str, span: Span, density_at: Callable[[float], float]
    ) -> list[Span]:
        """Convert where the sensor gives a density above zero. Returns the rest of the span."""
        known = overlap(self._sensors[name].known, [span]) if name in self._sensors else []
        edges, implausible = self._grid.edges, []
        for cells, mean in self._means(name, known):
            if kg_m3 := density_at(mean):
                for cell in cells:
                    result.amounts[cell] *= kg_m3 / 1000
            else:
                implausible.append((edges[cells[0]], edges[cells[-1] + 1]))
        return union(without([span], known), implausible)

    def _means(self, name: str, known: list[Span]) -> list[tuple[list[int], float]]:
        if known and name not in self._value_hours:
            self._value_hours[name] = self._sensors[name].value_hours(self._grid.edges)
        return list(hourly_means(self._grid, self._value_hours.get(name, []), known))

    def _stated_fallback(self, name: str, default: float | None) -> float | None:
        stated = self._sensors[name].sensor.fallback if name in self._sensors else None
        return default if stated is None else stated

    def _scale(self, result: Converted, spans: Sequence[Span], kg_m3: float) -> None:
        for part in self._grid.slices(spans):
            result.amounts[part] = array("d", [m3 * (kg_m3 / 1000) for m3 in result.amounts[part]])
