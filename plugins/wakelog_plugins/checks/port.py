"""The generators: a ship needs electric power at all times, also when it does not move."""

from collections.abc import Iterator
from itertools import compress
from statistics import median
from typing import Literal

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.drops import Day, Drop, History, limit_from
from wakelog_plugins.checks.hours import (
    ENGINES,
    HFO_GJ_PER_T,
    LONGEST_CALL_HOURS,
    amount,
    dates,
    motion,
    runs,
    total,
    year_as_hfo_t,
)
from wakelog_plugins.checks.movement import propulsion_and_least_t
from wakelog_plugins.checks.still import still_meters

Severity = Literal["error", "warning", "info"]

_USUAL_AUXILIARY_SHARE = 0.25  # of a ship's other fuel. On some ships it is twice that.
_NOISE = 0.03  # of the usual load, from a supply and a return meter
_IDLE_HOURS = 60 * 24
_MIN_DARK_HOURS, _LAY_UP_HOURS = 24, 30 * 24
_ERROR_AT_STAKE = 0.26  # of the year's fuel; above what is assumed for a meter that never ran
# The load in port depends on the cargo and the season.
_SOUND = limit_from(((10, 0.25), (20, 0.42), (40, 0.55), (60, 0.6)))


def _has_source(year: LoggedYear, role: str) -> bool:
    """A meter counts as a source even while it has no data, since that time is a gap."""
    has_meter = any(meter.role == role for meter in year.meters.values())
    return has_meter or any(year.amounts(role, spread=True))


def _without_power(year: LoggedYear, roles: list[str]) -> list[bool]:
    """The hours in which the ship is stopped, burns nothing and has no shore power."""
    energy, dark = year.energy_gj(roles), list(motion(year).stopped)
    shore_kwh, connected = year.amounts("shore_power", spread=True), year.in_period("shore_power")
    noise_gj = _noise_gj(year)
    for hour in compress(range(year.hours), motion(year).stopped):
        gj = energy[hour]
        dark[hour] = gj is not None and gj < noise_gj and not (shore_kwh[hour] or connected[hour])
    return dark


def _noise_gj(year: LoggedYear) -> float:
    if not any(meter.return_of for meter in year.meters.values()):
        return 1e-9
    return max(1e-9, _NOISE * max(filter(None, year.energy_gj(["auxiliary_engine"])), default=0))


def check_sources(year: LoggedYear) -> Iterator[Finding]:
    burned_t = year_as_hfo_t(year)
    main, auxiliary = (
        role not in year.not_used and not _has_source(year, role) for role in ENGINES
    )
    if burned_t and main and motion(year).sailing_kn:
        # If the other consumers burn enough to drive the ship, only their role is wrong.
        propulsion_t, least_t = propulsion_and_least_t(year)
        missing_t = 4 * least_t - propulsion_t if propulsion_t < least_t else 0
        yield _no_source("main_engine", "main engines", missing_t, is_error=missing_t > 0)
    if burned_t and auxiliary and "auxiliary_engine" in year.generators:
        in_port = motion(year).stopped
        dark_hours = sum(_without_power(year, list(ENGINES)))
        # If the main engines run in port, they are the generators of a diesel-electric plant.
        if sum(in_port) < 72 or 2 * dark_hours > sum(in_port):
            at_stake_t = 2 * burned_t * _USUAL_AUXILIARY_SHARE
            yield _no_source(
                "auxiliary_engine", "auxiliary engines", at_stake_t, is_error=dark_hours >= 72
            )


def _no_source(role: str, name: str, fuel_t: float, *, is_error: bool) -> Finding:
    at_stake = f", so up to {amount(fuel_t)} t may be missing" if fuel_t else ""
    return Finding(
        code="no_source",
        severity="error" if is_error else "warning",
        message=f"No fuel is recorded for the {name}{at_stake}. Add a meter or enter the fuel by "
        f'hand. If the ship has none, or another meter includes them, put "{role}" in not_used '
        "under [dcs].",
        subject=role,
        fuel_t=fuel_t,
    )


def check_port(year: LoggedYear) -> Iterator[Finding]:
    if not _has_source(year, "auxiliary_engine") and "auxiliary_engine" in year.generators:
        return
    roles = list({*ENGINES, *year.generators})
    dark = _without_power(year, roles)
    found = list(_dark_times(year, dark))
    yield from found
    if not any(finding.severity == "error" for finding in found):
        yield from _low_load(year, roles, has_dark_times=bool(found))


def _dark_times(year: LoggedYear, dark: list[bool]) -> Iterator[Finding]:
    role = year.generators[0]
    generators, noise_gj = year.energy_gj([role], spread=True), _noise_gj(year)
    if min(filter(None, generators), default=0) > noise_gj and 0 not in generators:
        return
    usual_t = median([gj for gj in generators if gj and gj > noise_gj] or [0]) / HFO_GJ_PER_T
    usual_t = usual_t or _USUAL_AUXILIARY_SHARE * year_as_hfo_t(year) / (year.hours or 1)
    meters = [m.id for m in year.meters.values() if m.role == role and not m.return_of]
    stopped, on_shore = motion(year).stopped, year.in_period("shore_power")
    for still in runs([gj is not None and gj < noise_gj for gj in generators], _MIN_DARK_HOURS):
        part = slice(still.start, still.stop)
        dark_hours, stays = sum(dark[part]), len(list(runs(stopped[part], 2)))
        severity: Severity = "warning"
        seen = f"the ship was stopped for {dark_hours:,} h without shore power"
        if dark_hours >= _MIN_DARK_HOURS:
            if stays > 1 and dark_hours >= 72 and len(still) > sum(stopped[part]) + 48:
                severity = "error"
            elif stays == 1 and dark_hours >= _LAY_UP_HOURS:
                severity = "info"
        elif len(still) >= _IDLE_HOURS and not any(stopped[part]) and not any(on_shore[part]):
            # Daily distances do not show the calls of a ferry.
            seen = "no ship stays at sea on a shaft generator for so long"
        else:
            continue
        missing_t = usual_t * (
            dark_hours if severity != "error" and dark_hours >= _MIN_DARK_HOURS else len(still)
        )
        if missing_t > _ERROR_AT_STAKE * year_as_hfo_t(year) and severity == "warning":
            severity = "error"
        yield Finding(
            code="no_fuel_in_port",
            severity=severity,
            message=f"{dates(year, still.start, still.stop)} the generators show no fuel, though "
            f"{seen}, so about {amount(missing_t)} t may be missing. Check for a frozen meter, or "
            "declare the shore power.",
            meter=meters[0] if len(meters) == 1 else None,
            start=year.time(still.start),
            end=year.time(still.stop),
            fuel_t=missing_t * 1.5,
        )


def _low_load(year: LoggedYear, roles: list[str], *, has_dark_times: bool) -> Iterator[Finding]:
    """Lay-up and repairs need little power, so only ordinary calls are compared."""
    energy = year.energy_gj(roles)
    shore_kwh, other_load = year.amounts("shore_power", spread=True), year.in_period("shore_power")
    by_day: dict[int, list[float]] = {}
    for stay in runs(motion(year).stopped):
        for hour in stay[1:-1] if len(stay) <= LONGEST_CALL_HOURS else ():
            if (gj := energy[hour]) is not None and not (shore_kwh[hour] or other_load[hour]):
                by_day.setdefault(hour // 24 * 24, []).append(gj)
    history = History([Day(h, 24 * sum(gj) / len(gj)) for h, gj in by_day.items() if len(gj) >= 3])
    stills = still_meters(
        year, ["auxiliary_engine"] if _has_source(year, "auxiliary_engine") else roles
    )
    frozen = [(still.meter, drop) for still in stills if (drop := still.drop(history, _SOUND))]
    for meter, drop in frozen:
        yield _low_load_finding(year, drop, meter)
    for drop in () if frozen or has_dark_times else history.drops(_SOUND):
        yield _low_load_finding(year, drop, None)


def _low_load_finding(year: LoggedYear, drop: Drop, meter: str | None) -> Finding:
    first, end = drop.days[0].hour, min(year.hours, drop.days[-1].hour + 24)
    burned_gj = total(year.energy_gj(["auxiliary_engine"])[first:end])
    missing_t = max(burned_gj * (1 / drop.likely_ratio - 1), drop.missing) / HFO_GJ_PER_T
    seen = f"the meter {meter} counted nothing, and " if meter else ""
    return Finding(
        code="fuel_low_in_port",
        severity="error" if drop.ratio < drop.limit / 2 else "warning",
        message=f"{dates(year, first, end)} {seen}the generators show {drop.likely_ratio:.0%} of "
        f"their usual fuel in port, so about {amount(missing_t)} t may be missing. Check their "
        "meters.",
        meter=meter,
        start=year.time(first),
        end=year.time(end),
        fuel_t=missing_t * 1.25,
    )
