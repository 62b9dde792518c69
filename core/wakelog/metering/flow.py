"""Which fuel flows through a meter at each time, and with which density."""

from bisect import bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from wakelog.base.spans import Span
from wakelog.base.times import FOREVER, from_us
from wakelog.contract.fuels import FuelTable
from wakelog.metering.declarations import Entry, FuelChange
from wakelog.metering.meter import FuelOption, Meter
from wakelog.metering.meter_set import upstream_of
from wakelog.metering.sensor_values import SensorValues

_FUEL_KEYS = {"fuel", "fuel_selector", "fuels", "density", "density_15c"}


class FuelInUse(NamedTuple):
    """The fuel in a meter during `span`. A meter that measures no volume has no density.

    density: in kg/m3 at the meter, or a sensor's id.
    density_15c, temperature: in place of `density`. The temperature can be a sensor's id.
    lost_selector: the sensor that should have said which fuel flows, if it did not.
    """

    span: Span
    fuel: str | None
    density: float | str | None = None
    density_15c: float | None = None
    temperature: float | str | None = None
    lost_selector: str | None = None


class _Choice(NamedTuple):
    """A fuel and its density, as stated at `since` by a setting, a selector or a changeover."""

    since: int
    fuel: str | None
    density: float | None
    density_15c: float | None
    is_changeover: bool = False
    lost_selector: str | None = None

    def or_density_of(self, other: "_Choice") -> "_Choice":
        if self.density or self.density_15c:
            return self
        return self._replace(density=other.density, density_15c=other.density_15c)


class FuelFlows:
    """Of the settings and the changeovers, on a meter or upstream of it, the latest applies."""

    def __init__(
        self,
        meters: Sequence[Meter],
        changeovers: Sequence[tuple[Entry, FuelChange]],
        sensors: Mapping[str, SensorValues],
        fuels: FuelTable,
    ) -> None:
        self._meters, self._fuels = {meter.id: meter for meter in meters}, fuels
        self._changeovers: dict[str, list[tuple[Span, FuelChange, bool]]] = {}
        for entry, change in sorted(changeovers, key=lambda pair: pair[1].start):
            has_own_end = isinstance(entry.body, FuelChange) and entry.body.end is not None
            self._changeovers.setdefault(change.meter, []).append(
                (change.span, change, has_own_end)
            )
        self._states = {
            name: values.states()
            for name, values in sensors.items()
            if values.sensor.measures == "state"
        }

    def of(self, meter: Meter, span: Span) -> list[FuelInUse]:
        if meter.measure.quantity != "fuel":
            return [FuelInUse(span, None)]
        cuts: set[int] = set()
        for member in (meter, *upstream_of(meter, self._meters)):
            cuts.update(t for running, *_ in self._changeovers.get(member.id, ()) for t in running)
            for since, settings in member.epochs:
                states = self._states.get(settings.fuel_selector or "", ())
                cuts.update([since], *(state.span for state in states))
        edges = sorted({*span, *(cut for cut in cuts if span[0] < cut < span[1])})
        return [self._in_use(meter, part) for part in pairwise(edges)]

    def _in_use(self, meter: Meter, span: Span) -> FuelInUse:
        settings, choice = meter.at(span[0]), self._choice(meter, span[0])
        in_use = FuelInUse(span, choice.fuel, lost_selector=choice.lost_selector)
        if settings.measure.dimension != "volume":
            return in_use
        if isinstance(settings.density, str):
            return in_use._replace(density=settings.density)
        if choice.density_15c:
            return in_use._replace(density_15c=choice.density_15c, temperature=settings.temperature)
        return in_use._replace(density=choice.density)

    def _choice(self, meter: Meter, time: int) -> _Choice:
        if meter.at(time).fuel_selector:
            return self._selected(meter, time)
        own = self._from_settings(meter, time)
        if running := self._running(meter, time, own.since):
            own = self._from_changeover(running[-1][0]).or_density_of(own)
        parent = self._meters.get(meter.parent or "")
        return self._following(meter, own, parent, time) if parent else own

    def _from_settings(self, meter: Meter, time: int) -> _Choice:
        settings = meter.at(time)
        stated = (c.since_us for c in meter.changes if _FUEL_KEYS & c.model_fields_set)
        return _Choice(
            since=max((since for since in stated if since <= time), default=-FOREVER),
            fuel=settings.fuel and self._fuels.name_of(settings.fuel),
            density=None if isinstance(settings.density, str) else settings.density,
            density_15c=settings.density_15c,
        )

    def _from_changeover(self, change: FuelChange) -> _Choice:
        fuel = self._fuels.name_of(change.fuel)
        return _Choice(change.span[0], fuel, change.density, change.density_15c, True)

    def _running(self, meter: Meter, time: int, since: int) -> list[tuple[FuelChange, bool]]:
        """The changeovers that apply at a time, and began at `since` or later. Oldest first."""
        return [
            (change, has_own_end)
            for (start, end), change, has_own_end in self._changeovers.get(meter.id, ())
            if since <= start <= time < end
        ]

    def _selected(self, meter: Meter, time: int) -> _Choice:
        """A changeover gives its fuel a new density. Only one with an end overrides the signal."""
        settings = meter.at(time)
        running = self._running(meter, time, self._from_settings(meter, time).since)
        changeovers = [(self._from_changeover(change), ends) for change, ends in running]

        def as_choice(option: FuelOption) -> _Choice:
            fuel = self._fuels.name_of(option.fuel)
            choice = _Choice(time, fuel, option.density, option.density_15c)
            for later, _ in changeovers:
                if later.fuel == fuel:
                    choice = later._replace(since=time).or_density_of(choice)
            return choice

        options = {option.when: option for option in settings.fuels}
        if overriding := [choice for choice, ends in changeovers if ends]:
            same = (c for c in map(as_choice, options.values()) if c.fuel == overriding[-1].fuel)
            return next(same, overriding[-1]._replace(since=time))
        states = self._states.get(settings.fuel_selector or "", [])
        index = bisect_right(states, time, key=lambda state: state.span[0]) - 1
        if index >= 0 and time < states[index].span[1] and states[index].value in options:
            return as_choice(options[states[index].value])

        def co2_per_unit(choice: _Choice) -> float:
            cf = self._fuels.get(choice.fuel or "", from_us(time).year).cf
            is_volume = settings.measure.dimension == "volume"
            return cf * (choice.density_15c or choice.density or 1) if is_volume else cf

        cautious = max(map(as_choice, options.values()), key=co2_per_unit)
        return cautious._replace(lost_selector=settings.fuel_selector)

    def _following(self, meter: Meter, own: _Choice, parent: Meter, time: int) -> _Choice:
        """A return meter or sub-meter has its parent's fuel, at its own temperature."""
        upstream = self._choice(parent, time)
        if own.since >= upstream.since:
            keeps_fuel = own.fuel and (own.is_changeover or meter.part_of)
            return (own if keeps_fuel else own._replace(fuel=upstream.fuel)).or_density_of(upstream)
        usual = self._from_settings(parent, own.since)
        is_own_fuel = upstream.fuel == (own.fuel or usual.fuel)
        if not (is_own_fuel and own.density):
            return upstream.or_density_of(own)
        if upstream.density_15c and meter.at(time).temperature is not None:
            return upstream
        # Its own density differs from the parent's by temperature, so the ratio is kept.
        ratio = 1.0
        if upstream.density_15c and usual.density_15c:
            ratio = upstream.density_15c / usual.density_15c
        elif upstream.density and not usual.density_15c:
            ratio = upstream.density / (usual.density or own.density)
        return upstream._replace(density=own.density * ratio, density_15c=None)
