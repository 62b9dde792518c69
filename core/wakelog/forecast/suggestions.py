"""Periods that the meters indicate but nobody has declared. A person must confirm each."""

from collections.abc import Iterator, Sequence
from copy import copy
from datetime import datetime
from math import fsum
from statistics import median
from typing import NamedTuple

from wakelog.base.model import Model
from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import HOUR, from_us
from wakelog.base.units import REPORTED_IN
from wakelog.cii.assess import assess
from wakelog.cii.formulas import electrical_fuel_t
from wakelog.cii.generators import general_sfoc
from wakelog.cii.measure import measure
from wakelog.cii.needs import is_common, needs_of
from wakelog.cii.own_period import voyage_spans
from wakelog.cii.report import CiiReport
from wakelog.contract.ship import Grade
from wakelog.metering.declared import EffectivePeriod
from wakelog.metering.ledger import Ledger

# These depend on facts that no meter shows, and they deduct whole voyages.
NEVER_SUGGESTED = frozenset({"ice", "safety", "sts"})
MAX_SUGGESTIONS = 12

_PAUSE_US = 2 * HOUR  # a pause up to this long does not end an operation
_STANDBY_SHARE = 0.1  # of the highest hour
_MOVING_KN = 3
_ABOVE_ORDINARY = 2
_BASE_LOAD_SHARE = 0.25  # a consumer that runs in more of the hours has a base load


class Suggestion(Model):
    """`amount` is what `role` used in that time. `effect` is the change to the year's CII."""

    kind: str
    start: datetime
    end: datetime
    role: str
    amount: float
    unit: str
    effect: float
    attained: float
    rating: Grade | None


class _Candidate(NamedTuple):
    kind: str
    span: Span
    role: str
    amount: float


def suggest_periods(ledger: Ledger, now: int, declined: Sequence[Span] = ()) -> list[Suggestion]:
    """The most valuable first. Each effect is that of confirming this one period alone."""
    before = _report(ledger).attained
    if before is None:
        return []
    found = []
    for candidate in _largest(ledger, list(_candidates(ledger, now, union(declined)))):
        after = _report(_with_period(ledger, candidate))
        if after.attained is not None and after.attained < before * (1 - 1e-9):
            found.append(
                Suggestion(
                    kind=candidate.kind,
                    start=from_us(candidate.span[0]),
                    end=from_us(candidate.span[1]),
                    role=candidate.role,
                    amount=round_significant(candidate.amount),
                    unit=REPORTED_IN[ledger.profile.roles[candidate.role].quantity],
                    effect=after.attained - before,
                    attained=after.attained,
                    rating=after.rating,
                )
            )
    return sorted(found, key=lambda suggestion: (suggestion.effect, suggestion.start))


def _report(ledger: Ledger) -> CiiReport:
    return assess(
        ledger.profile, measure(ledger, from_us(ledger.span[0]).year, ledger.rated).totals
    )


def _with_period(ledger: Ledger, candidate: _Candidate) -> Ledger:
    """The period's ends are whole hours, so the ledger's cells can be reused."""
    start, end = candidate.span
    period = EffectivePeriod(id="supposed", kind=candidate.kind, start=start, end=end, author="")
    supposed = copy(ledger)
    supposed.declared = copy(ledger.declared)
    supposed.declared.periods = sorted([*ledger.declared.periods, period], key=lambda p: p.start)
    return supposed


def _candidates(ledger: Ledger, now: int, declined: list[Span]) -> Iterator[_Candidate]:
    past = [(ledger.span[0], min(ledger.span[1], now // HOUR * HOUR))]
    offered: list[_Candidate] = []
    for role, kinds in needs_of(ledger):
        possible = [k for k in kinds if k in ledger.profile.periods and k not in NEVER_SUGGESTED]
        if not possible:
            continue
        taken = union(
            ledger.declared.spans(*kinds),
            voyage_spans(ledger),
            (earlier.span for earlier in offered if earlier.kind in kinds),
        )
        # The rest of an hour in which a period starts or ends is not a new operation.
        taken = union((start // HOUR * HOUR, -(-end // HOUR) * HOUR) for start, end in taken)
        for span, amount in _busy(ledger, role, without(union(past), taken)):
            offered.append(_Candidate(possible[0], span, role, amount))
            if not overlap([span], declined):
                yield offered[-1]


def _busy(ledger: Ledger, role: str, free: list[Span]) -> Iterator[tuple[Span, float]]:
    """Intervals with unusually high metered use. Noon reports are too coarse for this."""
    grid, cells = ledger.grid, ledger.grid.zeros()
    for stream, amounts in ledger.select([role]):
        if stream.origin == "measured":
            grid.add(cells, amounts, [ledger.span])
    hourly, zero = grid.by_hour(cells), grid.span[0]

    def hours_in(span: Span) -> range:
        return range((span[0] - zero) // HOUR, (span[1] - zero) // HOUR)

    moving = [nm >= _MOVING_KN for nm in grid.by_hour(ledger.cells(["distance"]))]
    thresholds = dict.fromkeys((True, False), max(0, _STANDBY_SHARE * max(hourly)))
    if is_common(role):
        # A boiler does more in port than at sea, even without cargo, so each has its own level.
        known = [h for span in overlap(ledger.known.get(role, []), free) for h in hours_in(span)]
        for state, least in thresholds.items():
            thresholds[state] = max(
                least, _unusual([hourly[h] for h in known if moving[h] == state])
            )
    for span in free:
        runs: list[Span] = []
        for hour in hours_in(span):
            if hourly[hour] > thresholds[moving[hour]]:
                start = zero + hour * HOUR
                joined = runs and start - runs[-1][1] <= _PAUSE_US
                runs.append((runs.pop()[0] if joined else start, start + HOUR))
        for run in runs:
            yield run, fsum(hourly[hour] for hour in hours_in(run))


def _unusual(hourly: list[float]) -> float:
    """The level above which an hour is more than a consumer's base load, if it has one."""
    running = [amount for amount in hourly if amount > 0]
    return _ABOVE_ORDINARY * median(running) if len(running) > _BASE_LOAD_SHARE * len(hourly) else 0


def _largest(ledger: Ledger, candidates: list[_Candidate]) -> list[_Candidate]:
    """Trying one costs a pass over the year, so only those with the most fuel are tried."""
    sfoc, _ = general_sfoc(ledger.profile) or (0, "")
    sfoc = max([sfoc, *(source.sfoc for source in ledger.profile.power.sources)])

    def fuel_t(candidate: _Candidate) -> float:
        is_energy = ledger.profile.roles[candidate.role].quantity == "energy"
        return electrical_fuel_t(candidate.amount, sfoc) if is_energy else candidate.amount

    return sorted(candidates, key=fuel_t, reverse=True)[:MAX_SUGGESTIONS]
