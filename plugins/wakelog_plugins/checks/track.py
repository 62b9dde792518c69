"""The distance that counts, against the ship's track."""

from array import array
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import accumulate, islice

from wakelog import Finding, LoggedYear, great_circle_nm
from wakelog_plugins.checks.hours import amount, dates

_DENSE_H = 0.6  # over a longer time, the straight line is only a lower bound
_JUMP_KN, _STILL_KN = 60, 0.5
_TOLERANCE, _TOLERANCE_NM = 0.05, 10
_WARNING, _ERROR = 0.005, 0.02  # of the year's distance


def check_track(year: LoggedYear) -> Iterator[Finding]:
    fixes = year.track()
    if len(fixes) < 2:
        return
    miles = year.amounts("distance", spread=True)
    year_nm = sum(filter(None, miles))
    differing: dict[bool, dict[int, float]] = {True: {}, False: {}}
    for (is_dense, day), (counted_nm, track_nm) in _by_day(fixes, miles).items():
        if abs(counted_nm - track_nm) > max(_TOLERANCE_NM, _TOLERANCE * track_nm):
            differing[is_dense][day] = counted_nm - track_nm
    # A noon report puts miles on the wrong day, so days of both signs are added up.
    extra_nm = sum(differing[True].values()) + min(0, sum(differing[False].values()))
    if abs(extra_nm) <= max(_TOLERANCE_NM, _WARNING * year_nm):
        return
    of_days = [*differing[True].items(), *(differing[False].items() if extra_nm < 0 else ())]
    days = [day for day, nm in of_days if nm * extra_nm > 0]
    start, end = min(days) * 24, min(year.hours, max(days) * 24 + 24)
    seen = f"{dates(year, start, end)} the distance is {amount(abs(extra_nm))} nm"
    if extra_nm > 0:
        yield Finding(
            code="more_miles_than_track",
            severity="error" if extra_nm > _ERROR * year_nm else "warning",
            message=f"{seen} more than the track shows. The CII needs distance over ground: check "
            "the distance meter or the log, and replace the miles by hand.",
            start=year.time(start),
            end=year.time(end),
            distance_nm=extra_nm,
        )
    else:
        yield Finding(
            code="fewer_miles_than_track",
            severity="warning",
            message=f"{seen} less than the straight lines between the ship's positions, so miles "
            "may be missing. Check the distance and the positions.",
            start=year.time(start),
            end=year.time(end),
        )


def _by_day(
    fixes: Sequence[tuple[float, float, float]], hourly: Sequence[float | None]
) -> dict[tuple[bool, int], list[float]]:
    """The miles that count and those of the track, for dense and for sparse fixes of each day."""
    miles = [*(nm or 0.0 for nm in hourly), 0.0]
    so_far = array("d", accumulate(miles, initial=0.0))
    unknown = [0, *accumulate(nm is None for nm in (*hourly, 0.0))]
    days: dict[tuple[bool, int], list[float]] = defaultdict(lambda: [0.0, 0.0])
    until, lat_b, lon_b = fixes[0]
    last = int(until)
    end_nm = so_far[last] + miles[last] * (until - last)
    for fix in islice(fixes, 1, None):
        since, lat_a, lon_a, first, start_nm = until, lat_b, lon_b, last, end_nm
        until, lat_b, lon_b = fix
        last, hours = int(until), until - since
        end_nm = so_far[last] + miles[last] * (until - last)
        nm = great_circle_nm(lat_a, lon_a, lat_b, lon_b)
        if unknown[last + 1] == unknown[first] and nm <= _JUMP_KN * hours:
            day = days[hours <= _DENSE_H, first // 24]
            day[0] += end_nm - start_nm
            day[1] += nm if nm >= _STILL_KN * hours else 0
    return days
