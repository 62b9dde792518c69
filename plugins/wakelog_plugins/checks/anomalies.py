"""Decisions on a meter's readings that moved its total, and return meters that stand still."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.hours import amount, dates, runs, total, year_as_hfo_t

_NOTICEABLE = 0.002  # of the meter's total
_MIN_MIXED = 6

# By kind of anomaly: the code, what was seen, and what to do. The first four always get a finding.
_ALWAYS = {
    "replaced": (
        "jump_not_counted",
        "jump(s) not counted, as the value fell or rose too fast",
        "Was the meter replaced? If not, enter the amount by hand.",
    ),
    "conflict": ("two_values", "time(s) with two different values", "Check the sender."),
    "implausible": (
        "implausible_amount",
        "implausible amount(s)",
        "They are counted until the meter has a max_rate.",
    ),
    "set_aside": (
        "out_of_range",
        "value(s) rejected as outside its range",
        "Check its unit and max_rate.",
    ),
}
_IF_NOTICEABLE = {
    "position_jump": (
        "position_jumped",
        "jump(s) in position, which are not counted",
        "The GPS may be spoofed: check the miles after them.",
    ),
    "restart": (
        "counter_restarted",
        "restart(s) from an older saved value",
        "What it counted again afterwards is included. Check its power supply.",
    ),
    "dip": (
        "counter_dipped",
        "fall(s), after which nothing counts until the old value is reached",
        "If it lost its count, enter the amount by hand.",
    ),
    "catch_up": (
        "counter_caught_up",
        "late step(s) after standing still",
        "They are counted. If nothing was used then, replace the amount by hand.",
    ),
    "excursion": (
        "false_readings",
        "run(s) of false readings, which are not counted",
        "Check the meter and its sender.",
    ),
    "reset": ("counter_reset", "reset(s) to zero", "Check that the step after it is real."),
}


def check_anomalies(year: LoggedYear) -> Iterator[Finding]:
    for meter in year.meters.values():
        if meter.role is None:
            continue
        by_kind: dict[str, list[tuple[datetime, float]]] = defaultdict(list)
        for time, kind, size in meter.anomalies:
            # A coarse counter catches up all the time, by less than two hours' worth.
            if kind != "catch_up" or size > 2 * meter.highest_per_hour:
                by_kind[kind].append((time, size))
        if clock := _clock_step(year, meter.id, by_kind):
            yield clock
            continue
        for kind, (code, seen, advice) in (_ALWAYS | _IF_NOTICEABLE).items():
            times, sizes = zip(*by_kind[kind], strict=True) if by_kind[kind] else ((), (0,))
            # Most dips are noise that the next reading undoes, so they do not add up.
            size = max(sizes) if kind == "dip" else sum(sizes)
            if times and (kind in _ALWAYS or size > _NOTICEABLE * meter.total):
                at_stake = f" ({amount(size)} {meter.unit})" if size else ""
                yield Finding(
                    code=code,
                    severity="warning",
                    message=f"Meter {meter.id!r}: {len(times):,} {seen}{at_stake}. {advice}",
                    meter=meter.id,
                    start=times[0],
                    end=times[-1],
                    count=len(times),
                )
        if meter.return_of in year.meters and meter.total:
            yield from _still_return(year, meter.id, meter.return_of or "")


def _clock_step(
    year: LoggedYear, meter: str, by_kind: dict[str, list[tuple[datetime, float]]]
) -> Finding | None:
    """A clock that steps mixes two series of counts. What lies between them is lost or repeated."""
    kinds = "excursion", "conflict", "replaced"
    mixed = sorted(time for kind in kinds for time, _ in by_kind[kind])
    if len(mixed) < _MIN_MIXED or mixed[-1] - mixed[0] > len(mixed) * timedelta(days=3):
        return None
    facts, jumps = year.meters[meter], [size for _, size in by_kind["replaced"]]
    hours = (mixed[-1] - mixed[0] + timedelta(days=2)) / timedelta(hours=1)
    lost = max(jumps, default=0)
    if len(jumps) < _MIN_MIXED and not 0 < lost <= facts.highest_per_hour * hours:
        return None
    if len(jumps) >= _MIN_MIXED:
        lost = min(sum(jumps), facts.highest_per_hour * hours)
    too_low = f"up to {amount(lost)} {facts.unit} too low" if lost else "too low"
    is_fuel = facts.role in year.consumers and not (facts.return_of or facts.part_of)
    matters = lost > _NOTICEABLE * year_as_hfo_t(year) if is_fuel else facts.role == "distance"
    return Finding(
        code="clock_step",
        severity="error" if matters or (is_fuel and len(jumps) >= _MIN_MIXED) else "warning",
        message=f"From {mixed[0]:%Y-%m-%d} to {mixed[-1]:%Y-%m-%d} the meter {meter} jumps "
        f"{len(mixed):,} times, as when a sender's clock steps or max_rate is too low, so its "
        f"total can be too high, or {too_low}. Check both, and replace the amount of that time "
        "by hand.",
        meter=meter,
        start=mixed[0],
        end=mixed[-1],
        fuel_t=lost if is_fuel else 0,
        count=len(mixed),
    )


def _still_return(year: LoggedYear, meter: str, supply: str) -> Iterator[Finding]:
    returned, supplied = year.measured(meter), year.measured(supply)
    for still in runs([t == 0 for t in returned], 72):
        flow = supplied[still.start : still.stop]
        if sum(map(bool, flow)) >= 72:
            yield Finding(
                code="return_frozen",
                severity="warning",
                message=f"{dates(year, still.start, still.stop)} the return meter {meter} counted "
                f"nothing, while {amount(total(flow))} t were supplied. All of that counts as "
                "burned: check the return meter.",
                meter=meter,
                start=year.time(still.start),
                end=year.time(still.stop),
            )
