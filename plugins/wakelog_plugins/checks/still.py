"""Engine meters that count nothing for a long time: frozen, or on an engine that is not used."""

from collections.abc import Iterator, Sequence
from operator import not_
from typing import NamedTuple

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.drops import Drop, History, Limit
from wakelog_plugins.checks.hours import ENGINES, amount, dates, runs, total

_MIN_STILL_HOURS, _LONG_STILL_HOURS, _IDLE_HOURS = 10 * 24, 60 * 24, 90 * 24
# Generators are compared only on the days in port.
_MIN_DAYS_TO_COMPARE = {"main_engine": 15, "auxiliary_engine": 50}


class Still(NamedTuple):
    """`share` is the meter's part of the engines' fuel, outside the times that it stood still."""

    meter: str
    hours: range
    share: float

    def drop(self, history: History, sound: Limit) -> Drop | None:
        """The meter is evidence too, so a smaller drop is enough, if it fits the meter's share."""
        by_share = 1 - max(0.12, 0.6 * self.share) if len(self.hours) >= _LONG_STILL_HOURS else 0
        by_share = min(by_share, 0.86)
        found = history.between(
            self.hours.start,
            self.hours.stop,
            lambda days: max(sound(days) ** 0.6, by_share * (days >= 15)),
        )
        return found if found and 1 - found.likely_ratio <= 1.5 * self.share + 0.05 else None


def still_meters(year: LoggedYear, roles: Sequence[str]) -> Iterator[Still]:
    """Meters that run on many days, with each long time in which they count nothing."""
    for meter in year.meters.values():
        if meter.role not in roles or meter.return_of or not meter.total:
            continue
        counted = year.measured(meter.id)
        stills = list(runs(map(not_, counted), _MIN_STILL_HOURS))
        days = [h for h in range(0, year.hours, 24) if stills and not any(h in s for s in stills)]
        if 4 * sum(any(counted[hour : hour + 24]) for hour in days) > len(days):
            consumers = [year.amounts(role, spread=True) for role in roles]
            all_t = sum(total(t[hour : hour + 24]) for t in consumers for hour in days)
            for still in stills:
                is_mostly_known = 2 * counted[still.start : still.stop].count(None) < len(still)
                if is_mostly_known and not _taken_over(year, meter.id, still):
                    yield Still(meter.id, still, min(1, meter.total / (all_t or meter.total)))


def _taken_over(year: LoggedYear, name: str, still: range) -> bool:
    """Whether the consumer's other meters rose by most of what this one usually counts."""
    meter, other_hours = year.meters[name], year.hours - len(still)
    others = [
        m
        for m in year.meters.values()
        if m.role == meter.role and m is not meter and not m.return_of
    ]
    during_t = sum(total(year.measured(m.id)[still.start : still.stop]) for m in others)
    usual_t = (sum(m.total for m in others) - during_t) * len(still) / other_hours
    return during_t - usual_t > 0.6 * meter.total * len(still) / other_hours


def idle_meters(year: LoggedYear) -> Iterator[Finding]:
    """One of several meters for the same fuel, with too few running days for a comparison."""
    engines = [m for m in year.meters.values() if m.role in ENGINES and not m.return_of]
    for meter in engines:
        others = [
            m for m in engines if m is not meter and (m.role, m.fuels) == (meter.role, meter.fuels)
        ]
        counted = year.measured(meter.id) if others else ()
        if (
            sum(any(counted[h : h + 24]) for h in range(0, len(counted), 24))
            >= _MIN_DAYS_TO_COMPARE[meter.role or ""]
        ):
            continue
        for still in runs([t == 0 for t in counted], _IDLE_HOURS):
            other_t = max(total(year.measured(m.id)[still.start : still.stop]) for m in others)
            if other_t > 0.05 * sum(fuel.burned_t for fuel in year.fuels.values()):
                yield Finding(
                    code="meter_idle",
                    severity="warning",
                    message=f"{dates(year, still.start, still.stop)} the meter {meter.id} counted "
                    f"nothing, while another for the same fuel counted {amount(other_t)} t. Check "
                    "that its engine was not used.",
                    meter=meter.id,
                    start=year.time(still.start),
                    end=year.time(still.stop),
                    fuel_t=other_t * 1.25,
                )
