"""What the checks share: sums and runs of hourly values, and words for amounts."""

import re
from bisect import bisect_left
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

from wakelog import LoggedYear

Hourly = Sequence[float | None]

ENGINES = ("main_engine", "auxiliary_engine")
HFO_GJ_PER_T, HFO_CF = 40.2, 3.114
SAILING_KN, STOPPED_KN = 3, 0.5
LONGEST_CALL_HOURS = 10 * 24


def total(values: Iterable[float | None]) -> float:
    return sum(filter(None, values))


def runs(chosen: Iterable[bool], min_length: int = 1) -> Iterator[range]:
    """The positions of each run of true values."""
    found = re.finditer(rb"\x01+", bytes(chosen))
    return (run for match in found if len(run := range(*match.span())) >= min_length)


class Motion(NamedTuple):
    """`stopped` has a value for each hour. `sailing_kn` has the speeds when sailing, sorted."""

    stopped: list[bool]
    sailing_kn: list[float]


_MOTIONS: WeakKeyDictionary[LoggedYear, Motion] = WeakKeyDictionary()


def motion(year: LoggedYear) -> Motion:
    """Most checks need it, so it is calculated once for a year."""
    if year not in _MOTIONS:
        stopped = [kn is not None and kn < STOPPED_KN for kn in year.amounts("distance")]
        speeds = sorted(filter(None, year.amounts("distance", spread=True)))
        _MOTIONS[year] = Motion(stopped, speeds[bisect_left(speeds, SAILING_KN) :])
    return _MOTIONS[year]


def propulsion_roles(year: LoggedYear) -> list[str]:
    """The consumers that can drive the ship. On a steam ship, that is the boilers."""
    has_main = any(year.amounts("main_engine", spread=True))
    return list(ENGINES) if has_main else [*ENGINES, "boiler"]


def year_as_hfo_t(year: LoggedYear) -> float:
    """The year's fuel, as the tonnes of HFO that give the same CO2."""
    return sum(fuel.burned_t * fuel.cf for fuel in year.fuels.values()) / HFO_CF


def amount(value: float) -> str:
    """Three digits at most, since these are estimates."""
    return f"{float(f'{value:.3g}'):,g}" if abs(value) < 1e5 else f"{value:,.0f}"


def dates(year: LoggedYear, first_hour: int, end_hour: int) -> str:
    first, last = year.time(first_hour), year.time(end_hour - 1)
    if first.date() == last.date():
        return f"On {first:%Y-%m-%d}"
    return f"From {first:%Y-%m-%d} to {last:%Y-%m-%d}"
