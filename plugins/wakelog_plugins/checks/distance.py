"""Miles that the ship cannot have made, and miles that are missing."""

from collections.abc import Iterator
from itertools import compress
from math import inf
from operator import not_
from statistics import median

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.hours import amount, dates, motion, runs, total

# Over ground, with a strong current.
_TOP_KN = {"tanker": 22, "bulk_carrier": 22, "combination_carrier": 22, "roro_passenger_hsc": 60}
_ANY_TOP_KN = 38
_ABOVE_USUAL = 1.7
_SOURCES_TOLERANCE = 0.1


def check_distance(year: LoggedYear) -> Iterator[Finding]:
    yield from _too_fast(year)
    yield from _sources_differ(year)
    yield from _stands_still(year)


def _too_fast(year: LoggedYear) -> Iterator[Finding]:
    miles = year.amounts("distance", spread=True)
    sailing = motion(year).sailing_kn
    if not sailing:
        return
    top_kn: float = next(
        (_TOP_KN[name] for name in year.ship_types if name in _TOP_KN), _ANY_TOP_KN
    )
    usual_kn = min(sailing[len(sailing) * 9 // 10], top_kn * 0.65)
    if len(sailing) >= 500:
        top_kn = min(top_kn, _ABOVE_USUAL * sailing[len(sailing) * 49 // 50])
    if sailing[-1] <= top_kn:
        return
    fast = [hour for hour, kn in enumerate(miles) if kn and kn > top_kn]
    extra_nm = total(miles[hour] for hour in fast) - usual_kn * len(fast)
    if extra_nm > 0.001 * total(sailing):
        yield Finding(
            code="too_fast",
            severity="error" if extra_nm > 0.02 * total(sailing) else "warning",
            message=f"{dates(year, fast[0], fast[-1] + 1)} the distance shows up to "
            f"{sailing[-1]:,.0f} nm an hour, which this ship cannot make, so about "
            f"{amount(extra_nm)} nm may be too many. Check for a jump or a changed unit, and "
            "replace the miles by hand.",
            start=year.time(fast[0]),
            end=year.time(fast[-1] + 1),
            distance_nm=extra_nm,
        )


def _sources_differ(year: LoggedYear) -> Iterator[Finding]:
    first, *others = [m.id for m in year.meters.values() if m.role == "distance"] or [""]
    for other in (name for name in others if year.meters[name].kind != "position"):
        counted, second, days = year.measured(first), year.measured(other), []
        for hour in range(0, year.hours, 24):
            pairs = zip(counted[hour : hour + 24], second[hour : hour + 24], strict=True)
            both = [(a, b) for a, b in pairs if a is not None and b is not None]
            first_nm, second_nm = sum(a for a, _ in both), sum(b for _, b in both)
            if first_nm - second_nm > max(10, _SOURCES_TOLERANCE * first_nm):
                days.append((hour, first_nm - second_nm))
        extra_nm = sum(nm for _, nm in days)
        if extra_nm > 0.005 * year.meters[first].total:
            start, end = days[0][0], min(year.hours, days[-1][0] + 24)
            yield Finding(
                code="distance_sources_differ",
                severity="warning",
                message=f"{dates(year, start, end)} the meter {first} shows {amount(extra_nm)} nm "
                f"more than {other}. The first one counts: check which is right.",
                meter=first,
                subject=other,
                start=year.time(start),
                end=year.time(end),
                distance_nm=extra_nm,
            )


def _stands_still(year: LoggedYear) -> Iterator[Finding]:
    """Missing miles make the rating worse than it is."""
    energy, (stopped, sailing_kn) = year.energy_gj(["main_engine"]), motion(year)
    in_port = sorted(filter(None, compress(energy, stopped)))
    if len(in_port) < 48 or not sailing_kn:
        return
    sea_gj = median(list(filter(None, compress(energy, map(not_, stopped)))) or [inf])
    if len(in_port) > 0.9 * sum(stopped) and in_port[len(in_port) // 10] < 0.8 * sea_gj:
        # Diesel-electric: the main engines also run in port.
        sea_gj = max(sea_gj, 2 * in_port[len(in_port) // 10])
    hourly = zip(energy, stopped, strict=True)
    pushing = [is_stopped and (gj or 0) > 0.8 * sea_gj for gj, is_stopped in hourly]
    for run in runs(pushing, 48):
        yield Finding(
            code="no_miles",
            severity="warning",
            message=f"{dates(year, run.start, run.stop)} the main engines ran as at sea, but the "
            "distance shows no miles, so about "
            f"{amount(len(run) * median(sailing_kn))} nm may be missing. Check the "
            "distance meter.",
            start=year.time(run.start),
            end=year.time(run.stop),
        )
