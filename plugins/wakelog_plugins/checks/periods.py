"""Periods that are too long, or that contradict each other or the ship's movement."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from itertools import pairwise

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.hours import SAILING_KN, STOPPED_KN, dates, runs, total

_EARNS_NO_DEDUCTION = ("under_way", "shore_power")
_LONG = timedelta(days=90)
_MAX_BREAK = timedelta(hours=24)
_MAX_DISCHARGING_KN = 7  # ship-to-ship transfers are made at up to about 6 kn
_STS_LEG_NM = 600
_MIN_HOURS = 4  # a period's first and last hour are partly outside it


def check_periods(year: LoggedYear) -> Iterator[Finding]:
    yield from _too_long(year)
    kinds = {period.kind for period in year.periods}
    if not kinds - {"under_way"}:
        return
    # A daily distance is spread over the hours in port too, so a whole day must contradict it.
    miles = year.amounts("distance")
    is_daily = sum(a == b for a, b in pairwise(miles) if a) > year.hours / 4
    min_hours = 30 if is_daily else _MIN_HOURS
    for kind, limit_kn in (("shore_power", SAILING_KN), ("discharge", _MAX_DISCHARGING_KN)):
        if kind in kinds:
            sailing = [bool(kn and kn > limit_kn) for kn in miles]
            seen = f"the ship sails at over {limit_kn} kn"
            yield from _contradiction(year, kind, sailing, seen, min_hours)
    for kind, other in (("shore_power", "under_way"), ("shore_power", "ice"), ("discharge", "ice")):
        if {kind, other} <= kinds:
            seen = f"an {other} period is declared"
            yield from _contradiction(year, kind, year.in_period(other), seen, _MIN_HOURS)
    if "sts" in kinds:
        yield from _sts_without_cargo(year)
    if "cargo_heating" in kinds:
        empty = [mass_t == 0 for mass_t in year.cargo_t()]
        yield from _contradiction(year, "cargo_heating", empty, "no cargo is on board", 72)


def _sts_without_cargo(year: LoggedYear) -> Iterator[Finding]:
    """Without the cargo, a drift cannot be told from a transfer (MEPC.355(78), 2.8)."""
    miles, cargo, discharging = (
        year.amounts("distance"),
        year.cargo_t(),
        year.in_period("discharge"),
    )
    at_sea = (
        sts and not other for sts, other in zip(year.in_period("sts"), discharging, strict=True)
    )
    for run in runs(at_sea):
        part = slice(run.start, run.stop)
        stops = list(runs([kn is not None and kn < STOPPED_KN for kn in miles[part]], 2))
        has_stop = any(stop.start > 0 and stop.stop < len(run) for stop in stops)
        if has_stop and None in cargo[part] and total(miles[part]) > _STS_LEG_NM:
            yield Finding(
                code="sts_without_cargo",
                severity="warning",
                message=f"{dates(year, run.start, run.stop)} an STS voyage of "
                f"{total(miles[part]):,.0f} nm is divided into legs at its stops, but nothing "
                "shows that cargo was worked there. Declare the cargo after each stop.",
                start=year.time(run.start),
                end=year.time(run.stop),
            )


def _too_long(year: LoggedYear) -> Iterator[Finding]:
    """Periods of one kind that adjoin count as one."""
    chains: dict[str, list[tuple[list[str], datetime, datetime]]] = {}
    for period in year.periods:
        if period.end and period.kind not in _EARNS_NO_DEDUCTION:
            same = chains.setdefault(period.kind, [])
            ids, start, end = [period.id], period.start, period.end
            if same and start - same[-1][2] <= _MAX_BREAK:
                earlier_ids, start, earlier_end = same.pop()
                ids, end = earlier_ids + ids, max(end, earlier_end)
            same.append((ids, start, end))
    for kind, same in chains.items():
        for ids, start, end in same:
            if end - start > _LONG:
                which = (
                    f"period {ids[0]} lasts"
                    if len(ids) == 1
                    else f"periods {ids[0]} to {ids[-1]} last"
                )
                yield Finding(
                    code="long_period",
                    severity="warning",
                    message=f"The {kind} {which} {round((end - start) / timedelta(days=1), 1):,g} "
                    f"days, from {start:%Y-%m-%d %H:%M} to {end:%Y-%m-%d %H:%M}. Check the dates.",
                    subject=kind,
                    start=start,
                    end=end,
                )


def _contradiction(
    year: LoggedYear, kind: str, contrary: Sequence[bool], seen: str, min_hours: int
) -> Iterator[Finding]:
    both = (a and b for a, b in zip(year.in_period(kind), contrary, strict=True))
    for run in runs(both, min_hours):
        yield Finding(
            code="period_contradicted",
            severity="warning",
            message=f"{dates(year, run.start, run.stop)} {seen} for {len(run):,} h of a {kind} "
            "period. Correct the period's times.",
            subject=kind,
            start=year.time(run.start),
            end=year.time(run.stop),
        )
