"""The engines' fuel against the ship's movement."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import repeat
from statistics import median

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.drops import Day, Drop, History, limit_from
from wakelog_plugins.checks.hours import (
    HFO_GJ_PER_T,
    LONGEST_CALL_HOURS,
    SAILING_KN,
    Hourly,
    amount,
    dates,
    motion,
    propulsion_roles,
    runs,
    total,
    year_as_hfo_t,
)
from wakelog_plugins.checks.still import idle_meters, still_meters

# Sea days, and the lowest share of the usual fuel for the speed that is taken as sound. Two real
# ships reached 0.58 over ten days and 0.73 over twenty, mostly in ballast.
_SOUND = limit_from(
    ((2, 0.25), (5, 0.42), (10, 0.52), (20, 0.62), (40, 0.70), (60, 0.75), (90, 0.78))
)
_ERROR_SHARE = 0.8  # of that limit
_ERROR_AT_STAKE = 0.5  # of the year's fuel
_SPEED_EXPONENTS, _LOWEST_EXPONENT = (2.2, 3.3), 1.0
_MIN_SEA_DAY_KN = 5
_RATED_BY_GT = {"cruise", "roro_cargo", "roro_passenger", "vehicle_carrier"}
_RANGE_MARGIN = 1.25  # so that the CII's range holds the true value despite the scatter


def check_history(year: LoggedYear) -> Iterator[Finding]:
    roles = propulsion_roles(year)
    days = _sea_days(year, roles)
    if not days:
        return
    exponents = _SPEED_EXPONENTS
    hotel_gj = 24 * _hotel_gj_per_hour(year, roles)
    slow_day_gj = sorted(day.value for day in days)[len(days) // 4]
    if not 0 < hotel_gj < slow_day_gj / 3:
        # A hotel load that is large, or not known, makes the fuel rise less with the speed.
        exponents = _LOWEST_EXPONENT, exponents[1]
    if earlier := year.before():
        days = [d._replace(hour=d.hour - earlier.hours) for d in _sea_days(earlier, roles)] + days
    history = History(days, exponents)
    explained: set[int] = set()
    for still in still_meters(year, roles):
        if drop := still.drop(history, _SOUND):
            explained.update(day.hour for day in drop.days)
            yield _finding(year, drop, "meter_frozen", still.meter)
    for drop in history.drops(_SOUND):
        if 2 * len(explained.intersection(day.hour for day in drop.days)) < len(drop.days):
            yield _finding(year, drop, "fuel_low_for_speed", _suspect(year, roles, drop))


def _sea_days(year: LoggedYear, roles: list[str]) -> list[Day]:
    """Each day's energy for propulsion, and the steady speed that would need the same."""
    hotel_gj = _hotel_gj_per_hour(year, roles)
    miles, cargo = year.amounts("distance", spread=True), year.cargo_t()
    energy, unusual = _energy_by_speed(year, roles, hotel_gj), year.in_period("ice", "safety")
    measured_miles, days = year.amounts("distance"), []
    for hour in range(0, year.hours - 23, 24):
        day = slice(hour, hour + 24)
        if None in energy[day] or None in measured_miles[day] or any(unusual[day]):
            continue
        speed_kn = (sum(map(pow, filter(None, miles[day]), repeat(3))) / 24) ** (1 / 3)
        if speed_kn >= _MIN_SEA_DAY_KN:
            load = cargo[hour + 12]
            share = None if load is None or not year.ship.dwt else min(1, load / year.ship.dwt)
            days.append(Day(hour, total(energy[day]), speed_kn, share))
    # Slow days are mostly manoeuvring, where the speed says little about the fuel.
    slowest_kn = median(day.work for day in days) / 2 if days else 0
    return [
        day._replace(value=max(day.value - 24 * hotel_gj, day.value / 2))
        for day in days
        if day.work >= slowest_kn
    ]


def _energy_by_speed(year: LoggedYear, roles: list[str], hotel_gj: float) -> Hourly:
    """A figure for many days is divided by the speed, so that it can be compared as a whole."""
    energy, spread = year.energy_gj(roles), year.energy_gj(roles, spread=True)
    if energy == spread:
        return energy
    miles, divided = year.amounts("distance", spread=True), list(energy)
    for run in runs([a is None and b is not None for a, b in zip(energy, spread, strict=True)]):
        part = slice(run.start, run.stop)
        cubes: list[float] = [(kn or 0) ** 3 for kn in miles[part]]
        all_gj = total(spread[part])
        if None not in miles[part] and any(cubes):
            base_gj = min(hotel_gj, all_gj / len(run) / 2)
            per_cube = (all_gj - base_gj * len(run)) / sum(cubes)
            divided[part] = [base_gj + per_cube * cube for cube in cubes]
    return divided


def _hotel_gj_per_hour(year: LoggedYear, roles: list[str]) -> float:
    """A low figure for the load that does not depend on the speed."""
    energy, stays = year.energy_gj(roles), list(runs(motion(year).stopped))
    calls = [stay for stay in stays if len(stay) <= LONGEST_CALL_HOURS]  # a lay-up needs less
    in_port = [gj for stay in calls or stays for gj in energy[stay.start : stay.stop]]
    running = sorted(filter(None, in_port))
    if not running:
        return 0
    # A coarse counter puts the fuel of several hours into one, which the mean does not mind.
    return min(running[len(running) // 4], sum(running) / (len(in_port) - in_port.count(None)))


def _suspect(year: LoggedYear, roles: list[str], drop: Drop) -> str | None:
    """The meter that lost most, compared with the time before and after."""
    inside = slice(max(0, drop.days[0].hour), drop.days[-1].hour + 24)
    miles = year.amounts("distance")
    share = total(miles[inside]) / max(total(miles) - total(miles[inside]), 1)
    lost_t = {}
    for meter in year.meters.values():
        if meter.role in roles and not meter.return_of:
            inside_t = total(year.measured(meter.id)[inside])
            lost_t[meter.id] = (meter.total - inside_t) * share - inside_t
    most = max(lost_t, key=lost_t.__getitem__, default=None)
    return most if most and lost_t[most] > 0.7 * sum(t for t in lost_t.values() if t > 0) else None


def _finding(year: LoggedYear, drop: Drop, code: str, meter: str | None) -> Finding:
    first, end = max(0, drop.days[0].hour), drop.days[-1].hour + 24
    missing_t = drop.missing / HFO_GJ_PER_T
    is_frozen = code == "meter_frozen"
    seen = f"the meter {meter} counted nothing, and " if is_frozen else ""
    what = f"the meter {meter}" if meter else "the engines' fuel"
    advice = "Check the meter" if is_frozen else f"Check {what} and the distance"
    limit = _SOUND(len(drop.days)) if is_frozen else drop.limit
    is_gross = drop.ratio < min(limit, drop.limit) * _ERROR_SHARE
    is_gross |= missing_t > _ERROR_AT_STAKE * year_as_hfo_t(year)
    return Finding(
        code=code,
        severity="error" if is_gross else "warning",
        message=f"{dates(year, first, end)} {seen}the engines show {drop.likely_ratio:.0%} of the "
        f"ship's usual fuel for its speed, so about {amount(missing_t)} t may be missing. "
        f"{advice}, and enter the right figure by hand.",
        meter=meter,
        start=year.time(first),
        end=year.time(end),
        fuel_t=missing_t * _RANGE_MARGIN,
    )


def least_power_kw(dwt: float, gt: float, speed_kn: float) -> float:
    """The admiralty formula, for a light draught and a very good hull. The constants are ours."""
    displacement_t = max(0.45 * dwt, 0.3 * gt)
    coefficient = 840 * (displacement_t / 135_000) ** 0.15
    return float(displacement_t ** (2 / 3) * speed_kn**3 / coefficient)


def propulsion_and_least_t(year: LoggedYear) -> tuple[float, float]:
    """The fuel for propulsion, and the least that the miles need, as tonnes of HFO."""
    best_efficiency, gj_per_kwh = 0.48, 0.0036
    roles = propulsion_roles(year)
    energy, miles = year.energy_gj(roles, spread=True), year.amounts("distance", spread=True)
    sailing, burned_gj = motion(year).sailing_kn, total(energy)
    if None in energy:
        pairs = zip(energy, miles, strict=True)
        sailing = [kn for gj, kn in pairs if gj is not None and kn and kn >= SAILING_KN]
    if len(sailing) < 72 or not burned_gj:
        return 0, 0
    hotel_gj = _hotel_gj_per_hour(year, roles) * (len(energy) - energy.count(None))
    cubes = sum(map(pow, sailing, repeat(3)))
    kwh = least_power_kw(year.ship.dwt or 0, year.ship.gt or 0, 1) * cubes
    # A daily figure puts fuel for propulsion into the hours in port, so the hotel load is limited.
    auxiliary_gj = total(year.energy_gj(["auxiliary_engine"], spread=True))
    propulsion_gj = burned_gj - min(hotel_gj, auxiliary_gj or 0.4 * burned_gj, 0.7 * burned_gj)
    return propulsion_gj / HFO_GJ_PER_T, kwh * gj_per_kwh / best_efficiency / HFO_GJ_PER_T


def check_least_fuel(year: LoggedYear) -> Iterator[Finding]:
    """For a meter that was wrong from the start, so that the ship's history shows nothing."""
    burned_t, least_t = propulsion_and_least_t(year)
    # An idle main engine is an error if the others cannot well have driven the ship alone.
    for finding in idle_meters(year):
        is_main = year.meters[finding.meter or ""].role == "main_engine"
        yield (
            replace(finding, severity="error") if is_main and burned_t < 1.4 * least_t else finding
        )
    if burned_t < least_t:
        yield Finding(
            code="fuel_low_for_size",
            severity="error" if burned_t < 0.7 * least_t else "warning",
            message=f"The engines show the energy of {amount(burned_t)} t of HFO for propulsion, "
            "but a ship of this size needs, for these miles at this speed, at least "
            f"{amount(least_t)} t. Check the units and scales of the fuel meters and of the "
            "distance.",
            start=year.start,
            end=year.time(year.hours),
            fuel_t=4 * least_t - burned_t,  # real ships burn up to four times the least
        )
    else:
        yield from _far_below_reference(year)


def _far_below_reference(year: LoggedYear) -> Iterator[Finding]:
    """A gross tonnage says little about the displacement, so these types get a second bound."""
    share, is_rated_by_gt = year.share_of_reference, not _RATED_BY_GT.isdisjoint(year.ship_types)
    if share and is_rated_by_gt and share < 0.52 and len(motion(year).sailing_kn) >= 500:
        missing_t = year_as_hfo_t(year) * (1 / share - 1)
        yield Finding(
            code="fuel_low_for_size",
            severity="error" if share < 0.4 else "warning",
            message=f"The CII is {share:.0%} of the reference line for this type and size, so up "
            f"to {amount(missing_t)} t may be missing. Check the units and scales of the fuel "
            "meters and of the distance.",
            start=year.start,
            end=year.time(year.hours),
            fuel_t=missing_t * _RANGE_MARGIN,
        )
