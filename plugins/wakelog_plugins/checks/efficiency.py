"""Fuel against the power that it produced, where shaft power or generator output is logged."""

from collections.abc import Iterator, Sequence

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.drops import Day, History, limit_from
from wakelog_plugins.checks.hours import HFO_GJ_PER_T, Hourly, amount, dates, total

# Part load and a change of fuel move an engine's efficiency by up to a tenth.
_SOUND = limit_from(((2, 0.6), (5, 0.8), (20, 0.87), (60, 0.9)))
_ERROR_RATIO = 0.75
_BEST_GJ_PER_MWH = 3.6 / 0.56  # better than any marine engine


def check_efficiency(year: LoggedYear) -> Iterator[Finding]:
    shafts = [
        [kw and kw * (1000 if meter.unit == "MW" else 1) for kw in year.measured(meter.id)]
        for meter in year.meters.values()
        if meter.measures == "shaft_power"
    ]
    if shafts:
        kwh = [None if None in each else total(each) for each in zip(*shafts, strict=True)]
        yield from _against(year, ["main_engine"], kwh, "shaft power")
    if "generator_output" not in year.consumers and any(output := year.amounts("generator_output")):
        # With a shaft generator, the main engines' fuel is not for the generators alone.
        yield from _against(year, year.generators[:1], output, "generator output")


def _against(year: LoggedYear, roles: Sequence[str], kwh: Hourly, what: str) -> Iterator[Finding]:
    energy = year.energy_gj(roles)
    days = [
        Day(hour, total(energy[hour : hour + 24]), mwh)
        for hour in range(0, year.hours - 23, 24)
        if None not in (*energy[hour : hour + 24], *kwh[hour : hour + 24])
        if (mwh := total(kwh[hour : hour + 24]) / 1000) > 0
    ]
    least_mwh = max((day.work for day in days), default=0) / 6
    days = [day for day in days if day.work >= least_mwh]
    # An engine is less efficient at part load.
    found = [(d.days, d.likely_ratio, d.missing) for d in History(days, (0.85, 1)).drops(_SOUND)]
    burned_gj, least_gj = (
        total(d.value for d in days),
        _BEST_GJ_PER_MWH * total(d.work for d in days),
    )
    if not found and 0 < burned_gj < least_gj:
        found = [(days, burned_gj / (1.2 * least_gj), 1.2 * least_gj - burned_gj)]
    for low_days, ratio, missing_gj in found:
        first, end, missing_t = low_days[0].hour, low_days[-1].hour + 24, missing_gj / HFO_GJ_PER_T
        yield Finding(
            code="fuel_low_for_power",
            severity="error" if ratio < _ERROR_RATIO else "warning",
            message=f"{dates(year, first, end)} the engines show {ratio:.0%} of the fuel that "
            f"their {what} needs, so about {amount(missing_t)} t may be missing. Check the fuel "
            f"meters and the {what}.",
            subject=roles[0],
            start=year.time(first),
            end=year.time(end),
            fuel_t=missing_t * 1.1,
        )
