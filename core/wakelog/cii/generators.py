"""The fuel that produced a number of kWh (MEPC.355(78), appendix 1, part A).

Each hour's kWh are taken from the fuels that the generators burned in that hour, each at its own
SFOC. No more is taken than they burned.
"""

from array import array
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from heapq import nlargest
from itertools import pairwise
from math import fsum
from operator import mul
from typing import NamedTuple

from wakelog.base.spans import Span, overlap
from wakelog.base.times import FOREVER, HOUR
from wakelog.cii import formulas
from wakelog.metering.grid import Cells, cell_sums
from wakelog.metering.ledger import Ledger
from wakelog.metering.streams import Stream
from wakelog.plugins.profile import ShipProfile

# A counter's steps show as many jumps from hour to hour. An engine's start and stop are only two.
_STEP_WINDOW_H = 72
_MIN_JUMPS = 5


class Sfoc(NamedTuple):
    g_per_kwh: float
    origin: str


class Draw(NamedTuple):
    """The kWh that one fuel produced at one SFOC."""

    fuel: str
    sfoc: Sfoc
    kwh: float

    @property
    def fuel_t(self) -> float:
        return formulas.electrical_fuel_t(self.kwh, self.sfoc.g_per_kwh)


class _Supply(NamedTuple):
    """One consumer's fuel at one SFOC. `left` is what no deduction has claimed, by stream."""

    fuel: str
    sfoc: Sfoc
    span: Span
    left: dict[Stream, Cells]
    hourly_kwh: list[float]


def general_sfoc(profile: ShipProfile) -> Sfoc | None:
    """The SFOC that applies where no [[power.sources]] entry does."""
    power = profile.power
    if power.generators:
        engines = [(engine.rated_kw, engine.sfoc) for engine in power.generators]
        return Sfoc(formulas.weighted_sfoc_g_per_kwh(engines), "weighted by rated power")
    if power.stroke:
        default = formulas.default_sfoc_g_per_kwh(power.stroke)
        return Sfoc(default, f"the default for {power.stroke}-stroke engines")
    return Sfoc(power.sfoc, "as set in [power]") if power.sfoc else None


def normalised_sfoc(profile: ShipProfile, g_per_kwh: float, fuel: str | None) -> float:
    """An SFOC that is stated for `fuel`, as the gas oil with the same energy."""
    if fuel is None:
        return g_per_kwh
    lcv, gas_oil = (profile.fuels.get(name, 2023).lcv_mj_per_kg for name in (fuel, "diesel"))
    return g_per_kwh * lcv / gas_oil if lcv and gas_oil else g_per_kwh


def sfoc_at(profile: ShipProfile, role: str, fuel: str, time: int) -> Sfoc | None:
    """An entry for the fuel comes before one for the consumer. Of two alike, the later applies."""
    fitting = [
        source
        for source in profile.power.sources
        if source.since_us <= time
        and source.role in (None, role)
        and (source.fuel is None or profile.fuels.name_of(source.fuel) == fuel)
    ]
    if role in profile.power.further_roles:
        fitting = [source for source in fitting if source.role]
    elif not fitting:
        return general_sfoc(profile)
    best = max(fitting, key=lambda s: (bool(s.fuel), bool(s.role), s.since_us), default=None)
    if best is None:
        return None
    named = " on ".join(name.replace("_", " ") for name in (best.role, best.fuel) if name)
    since = f" from {best.since:%Y-%m-%d}" if best.since else ""
    return Sfoc(best.sfoc, f"as set{' for ' if named else ''}{named}{since}")


class Generators:
    """`left` gives a stream's unclaimed fuel. `take` removes from it what it takes."""

    def __init__(self, ledger: Ledger, left: Callable[[Stream], Cells]) -> None:
        self._ledger, self._grid, self._left = ledger, ledger.grid, left
        self.without_sfoc: set[str] = set()

    def take(self, hourly_kwh: Sequence[float]) -> list[Draw]:
        power, needed = self._ledger.profile.power, list(hourly_kwh)
        drawn: dict[tuple[str, Sfoc], float] = defaultdict(float)
        for roles in (power.supplied_by, power.further_roles):
            supplies = list(self._supplies(roles))
            if not supplies or not any(needed):
                continue
            available = cell_sums(supply.hourly_kwh for supply in supplies)
            spare = list(available)
            for hour, kwh in enumerate(needed):
                if kwh > 0:
                    taken = kwh if kwh < spare[hour] else spare[hour]
                    needed[hour], spare[hour] = kwh - taken, spare[hour] - taken
            if max(needed) > 0:
                steps = self._step_kwh(supplies)
                for hours in (range(len(needed)), reversed(range(len(needed)))):
                    _make_up(needed, spare, steps, hours)
            shares = [
                1 - left / had if had else 0.0 for left, had in zip(spare, available, strict=True)
            ]
            for supply in supplies:
                drawn[supply.fuel, supply.sfoc] += fsum(map(mul, shares, supply.hourly_kwh))
                self._remove(supply, shares)
        return [Draw(*key, kwh) for key, kwh in sorted(drawn.items()) if kwh]

    def _supplies(self, roles: Iterable[str]) -> Iterable[_Supply]:
        ledger, grid = self._ledger, self._grid
        by_source: dict[tuple[str, str], dict[Stream, Cells]] = defaultdict(dict)
        for stream, _ in ledger.select(roles):
            by_source[stream.role, stream.fuel or ""][stream] = self._left(stream)
        # A date takes effect at the next whole hour, since kWh are assigned by the hour.
        dates = {-(-source.since_us // HOUR) * HOUR for source in ledger.profile.power.sources}
        for (role, fuel), left in by_source.items():
            hourly_t = [t if t > 0 else 0.0 for t in cell_sums(map(grid.by_hour, left.values()))]
            for dated in pairwise(sorted({-FOREVER, *dates, FOREVER})):
                for span in overlap([dated], [grid.span]):
                    first, last = ((edge - grid.span[0]) // HOUR for edge in span)
                    if not any(hourly_t[first:last]):
                        continue
                    if (sfoc := sfoc_at(ledger.profile, role, fuel, span[0])) is None:
                        self.without_sfoc.add(fuel)
                        continue
                    kwh = [0.0] * len(hourly_t)
                    kwh[first:last] = [t * 1e6 / sfoc.g_per_kwh for t in hourly_t[first:last]]
                    yield _Supply(fuel, sfoc, span, left, kwh)

    def _step_kwh(self, supplies: Sequence[_Supply]) -> list[float]:
        """For each hour, how far the fuel measurement can misplace fuel in time, as kWh.

        That is one step of a coarse counter, or one figure that covers several hours.
        """
        grid, per_t = self._grid, 1e6 / max(supply.sfoc.g_per_kwh for supply in supplies)
        streams = {stream for supply in supplies for stream in supply.left}
        burned = (grid.by_hour(self._ledger.streams[stream]) for stream in sorted(streams, key=str))
        hourly_t = cell_sums(burned)
        jumps = [abs(after - before) for before, after in pairwise(hourly_t)]
        steps_t: list[float] = []
        for day in range(0, len(hourly_t), 24):
            near = nlargest(_MIN_JUMPS, jumps[max(0, day - _STEP_WINDOW_H) : day + _STEP_WINDOW_H])
            # A reading that is not on the hour divides its step between two hours.
            steps_t += [2 * near[-1] if len(near) == _MIN_JUMPS else 0.0] * 24
        for (start, end), mass_t, _ in (f for s in streams for f in self._ledger.coarse[s]):
            first, last = max(0, (start - grid.span[0]) // HOUR), -((grid.span[0] - end) // HOUR)
            steps_t[first:last] = [max(t, mass_t) for t in steps_t[first:last]]
        return [t * per_t for t in steps_t]

    def _remove(self, supply: _Supply, shares: Sequence[float]) -> None:
        (part,) = self._grid.slices([supply.span])
        kept = [1 - shares[hour] for hour in self._grid.hour_of_cell[part]]
        for cells in supply.left.values():
            cells[part] = array("d", map(mul, cells[part], kept))


def _make_up(
    needed: list[float], spare: list[float], steps: Sequence[float], hours: Iterable[int]
) -> None:
    """Cover a shortfall with the spare fuel of the next hours.

    A shortfall that grows beyond one step is real, and is not covered.
    """
    short: list[int] = []
    owed, limit, is_real = 0.0, 0.0, False
    for hour in hours:
        if needed[hour] > 0 and not is_real:
            limit = max(limit, steps[hour]) if short else steps[hour]
            short.append(hour)
            owed += needed[hour]
            if owed > limit:
                short, owed, is_real = [], 0.0, True
        elif spare[hour] > 0:
            is_real = False
            while short and spare[hour] > 0:
                taken = min(needed[short[-1]], spare[hour])
                needed[short[-1]] -= taken
                spare[hour] -= taken
                owed -= taken
                if needed[short[-1]] <= 0:
                    short.pop()
