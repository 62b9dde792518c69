"""The forecast for the end of a year. The field names of the models are the JSON keys."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from itertools import count
from math import fsum
from typing import Annotated

from pydantic import Field

from wakelog.base.errors import InputError
from wakelog.base.model import Model, Name, Number
from wakelog.base.numbers import fmt, round_significant
from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import DAY, HOUR, format_minute, from_us, year_span
from wakelog.checks.gaps import SourceGaps, find_gaps, logged_until
from wakelog.cii.assess import assess
from wakelog.cii.measure import fuel_by_consumer_t, measure, summed
from wakelog.cii.own_period import voyage_spans
from wakelog.cii.report import Boundaries, CiiReport, Totals
from wakelog.cii.year_report import CiiRange, FindingLine
from wakelog.contract.ship import Grade
from wakelog.metering.ledger import Ledger
from wakelog.plugins.profile import ShipProfile
from wakelog.reporting.cii_range import rated_range
from wakelog.reporting.verdict import errors_to_resolve

BASIS_DAYS = 90
_MIN_BASIS_H = 24
_SHORT_BASIS_H = 14 * 24
_OVERDUE_US = 36 * HOUR  # a ship that keeps noon reports is always up to a day behind
_GRADES_WITH_A_LIMIT: tuple[Grade, ...] = ("A", "B", "C", "D")


class Voyage(Model):
    """A planned voyage, with all its fuel in port and at sea."""

    distance_nm: Annotated[Number, Field(ge=0, le=200_000)]
    fuel_t: dict[Name, Annotated[Number, Field(gt=0, le=200_000)]] = Field(min_length=1)


class Rated(Model):
    attained: float | None
    rating: Grade | None


class Budget(Model):
    """The most fuel that the assumed miles may take. None if the rating is not possible."""

    rating: Grade
    limit: float
    fuel_t: float | None
    fuel_kg_per_nm: float | None
    change_percent: float | None


class LaterYear(Rated):
    year: int
    required: float
    boundaries: Boundaries


class WhatIf(Model):
    voyage: Voyage
    alone: Rated
    after_voyage: Rated
    year_end: Rated


class Forecast(Model):
    """`year_end` has no figures where the record is too short, and `assumption` then says so."""

    year: int
    recorded_until: datetime
    days_left: float
    assumption: str
    warnings: list[str]
    so_far: Rated
    year_end: Rated
    range: CiiRange | None
    rest_distance_nm: float | None
    rest_fuel_t: dict[str, float]
    rest_fuel_kg_per_nm: float | None
    budgets: list[Budget]
    years: list[LaterYear]
    what_if: WhatIf | None


@dataclass(frozen=True, kw_only=True)
class Projection:
    """All that a forecast needs of the record. `rest` is None where nothing can be assumed."""

    profile: ShipProfile
    so_far: Totals
    rest: Totals | None
    until: int
    days_left: float
    assumption: str
    warnings: tuple[str, ...]
    range: CiiRange | None
    basis: Sequence[Span] = ()


def project(
    ledger: Ledger,
    basis_days: int = BASIS_DAYS,
    *,
    now: int | None = None,
    findings: Sequence[FindingLine] = (),
) -> Projection:
    """Extrapolate the latest `basis_days` without gaps or voyage adjustments to the year's end.

    Without `now`, the record is assumed to be up to date. `findings` are the year's report's.
    """
    if not 1 <= basis_days <= 366:
        raise InputError(f"A forecast is based on 1 to 366 days, not {basis_days}.")
    start, end = ledger.profile.since_delivery(ledger.span)
    year, rated_from = from_us(ledger.span[0]).year, ledger.rated[0]
    known = _known(ledger)
    until = known[-1][1] if known else start
    so_far = measure(ledger, year, ledger.rated).totals
    source_gaps = find_gaps(ledger, (start, until)) if known else []
    due = logged_until(ledger, ledger.span, now) if known and now is not None else until
    overdue = due - until > _OVERDUE_US

    # The gaps have their own warnings below.
    errors = [error for error in errors_to_resolve(findings) if error.code != "gaps"]
    at_stake = [error for error in errors if error.fuel_t or error.distance_nm]
    warnings = [f"Provisional, because of an open error: {error.message}" for error in errors]
    if overdue:
        warnings.append(
            f"Provisional: the record ends at {format_minute(until)} UTC. The "
            f"{fmt(round((due - until) / DAY, 1))} days of {year} that have passed since are a "
            "gap, and are assumed like the days to come."
        )
    if source_gaps:
        sources = ", ".join(source.source for source in source_gaps)
        warnings.append(
            f"Provisional: the year so far has gaps ({sources}). "
            "What was burned or sailed in them is missing from these figures."
        )
    basis = _basis(ledger, known, source_gaps, basis_days)
    assumed_from = max(until, rated_from)
    rest: Totals | None = None
    if start == end:
        assumption = f"The ship is delivered after {year}, so there is nothing to forecast."
    elif until == end:
        rest = Totals(year=year, distance_nm=0, fuel_t={})
        assumption = f"{year} is recorded to its end, so nothing is assumed."
    elif hours(basis) < _MIN_BASIS_H:
        assumption = "A forecast needs a full day in which all fuel and the distance are known."
    else:
        rest = _extrapolated(ledger, year, basis, (end - assumed_from) / HOUR)
        assumption = _assumption(ledger, basis, rest, (end - assumed_from) / DAY)
        if rated_from > start:
            assumption += (
                f" Only the time from the ship's change on {format_minute(rated_from)} is rated."
            )
        if hours(basis) < min(_SHORT_BASIS_H, basis_days * 24):
            warnings.append("The forecast is based on less than two weeks, and may change a lot.")
    allowed = None
    if rest and overdue:
        # The range bounds the days that have passed, so only those to come are assumed in it.
        ahead = (end - max(due, assumed_from)) / (end - assumed_from)
        totals = plus(so_far, rest, fuel=ahead, distance=ahead)
        allowed = rated_range(ledger, totals, find_gaps(ledger, (start, due)), at_stake)
    elif rest and (source_gaps or at_stake):
        allowed = rated_range(ledger, plus(so_far, rest), source_gaps, at_stake)
    return Projection(
        profile=ledger.profile,
        so_far=so_far,
        rest=rest,
        until=until,
        days_left=(end - assumed_from) / DAY,
        assumption=assumption,
        warnings=tuple(warnings),
        range=allowed,
        basis=basis,
    )


def forecast(projection: Projection, voyage: Voyage | None = None) -> Forecast:
    profile, so_far, rest = projection.profile, projection.so_far, projection.rest
    year_end = assess(profile, plus(so_far, rest)) if rest else None
    rest_t = fsum(rest.fuel_t.values()) if rest else 0
    sailing = rest is not None and rest.distance_nm > 0 and rest_t > 0
    return Forecast(
        year=so_far.year,
        recorded_until=from_us(projection.until),
        days_left=projection.days_left,
        assumption=projection.assumption,
        warnings=list(projection.warnings),
        so_far=rated(assess(profile, so_far)),
        year_end=rated(year_end),
        range=projection.range,
        rest_distance_nm=round_significant(rest.distance_nm) if rest else None,
        rest_fuel_t={fuel: round_significant(t) for fuel, t in rest.fuel_t.items()} if rest else {},
        rest_fuel_kg_per_nm=1000 * rest_t / rest.distance_nm if rest and sailing else None,
        budgets=list(_budgets(profile, so_far, rest)) if rest and sailing else [],
        years=list(_later_years(profile, plus(so_far, rest))) if rest else [],
        what_if=_what_if(projection, voyage) if voyage else None,
    )


def recorded_time(ledger: Ledger) -> list[Span]:
    """The time of the ship's own record in which all fuel and the distance are known."""
    known = overlap(_known(ledger), ledger.own)
    gaps = find_gaps(ledger, (known[0][0], known[-1][1])) if known else []
    return without(known, union(*(source.spans for source in gaps)))


def projected_from(ledger: Ledger, time: int, end: int, basis_days: int) -> Totals | None:
    """The totals at `end`, as they would have been forecast at `time`, which is a whole hour."""
    year, known = from_us(ledger.span[0]).year, overlap(_known(ledger), [(ledger.span[0], time)])
    gaps = find_gaps(ledger, (known[0][0], time)) if known else []
    basis = _basis(ledger, known, gaps, basis_days)
    if hours(basis) < _MIN_BASIS_H or time <= ledger.rated[0]:
        return None
    so_far = measure(ledger, year, (ledger.rated[0], time)).totals
    return plus(so_far, _extrapolated(ledger, year, basis, (end - time) / HOUR))


def _known(ledger: Ledger) -> list[Span]:
    known = union(*(ledger.known.get(role, []) for role in (*ledger.consumers, "distance")))
    return overlap(known, [ledger.span])


def _basis(ledger: Ledger, known: list[Span], gaps: list[SourceGaps], days: int) -> list[Span]:
    ordinary = without(overlap(known, ledger.own), voyage_spans(ledger))
    whole = _whole_hours(without(ordinary, union(*(source.spans for source in gaps))))
    if hours(after_conversion := overlap(whole, [ledger.rated])) >= _MIN_BASIS_H:
        whole = after_conversion
    return latest(whole, days * DAY)


def _whole_hours(spans: list[Span]) -> list[Span]:
    return union((-(-start // HOUR) * HOUR, end // HOUR * HOUR) for start, end in spans)


def latest(spans: list[Span], length_us: int) -> list[Span]:
    taken = []
    for start, end in reversed(spans):
        taken.append((max(start, end - length_us), end))
        length_us -= end - taken[-1][0]
    return union(taken)


def _extrapolated(ledger: Ledger, year: int, basis: list[Span], hours_left: float) -> Totals:
    """Each deduction takes the share of each fuel that it took over the time of the basis."""
    scale = hours_left / hours(basis)
    fuel_t = {fuel: t * scale for fuel, t in summed(fuel_by_consumer_t(ledger, basis)).items()}
    window = measure(ledger, year, (basis[0][0], basis[-1][1])).totals
    claims_t = dict(window.claims_t)
    voyage_t = claims_t.pop("voyage", {})
    ordinary_t = {fuel: t - voyage_t.get(fuel, 0) for fuel, t in window.fuel_t.items()}
    return Totals(
        year=year,
        distance_nm=max(0.0, ledger.total("distance", basis)) * scale,
        fuel_t=fuel_t,
        claims_t={
            name: {
                fuel: fuel_t[fuel] * min(1.0, t / ordinary_t[fuel])
                for fuel, t in claimed_t.items()
                if fuel in fuel_t and ordinary_t.get(fuel, 0) > 0
            }
            for name, claimed_t in claims_t.items()
        },
    )


def _assumption(ledger: Ledger, basis: list[Span], rest: Totals, days_left: float) -> str:
    window = basis[0][0], basis[-1][1]
    left_out = ""
    if len(basis) > 1:
        left_out = " Gaps, and ice and safety periods, are left out of those days."
    elif overlap(voyage_spans(ledger), [ledger.span]):
        left_out = " No more ice or safety periods are assumed."
    return (
        f"The remaining {fmt(round(days_left, 1))} days are assumed to be like "
        f"{fmt(round(hours(basis) / 24, 1))} recorded days from {format_minute(window[0])[:10]} to "
        f"{format_minute(window[1] - 1)[:10]}: {rest.distance_nm / days_left:,.0f} nm and "
        f"{fsum(rest.fuel_t.values()) / days_left:,.1f} t of fuel a day, with the same fuels and "
        f"the same share of them deducted.{left_out}"
    )


def plus(totals: Totals, more: Totals, *, fuel: float = 1, distance: float = 1) -> Totals:
    """`totals` and `more`, the latter with its fuel and its miles multiplied."""

    def added(first: Mapping[str, float], second: Mapping[str, float]) -> dict[str, float]:
        return {key: first.get(key, 0) + fuel * second.get(key, 0) for key in {**first, **second}}

    return Totals(
        year=totals.year,
        distance_nm=totals.distance_nm + distance * more.distance_nm,
        voyage_nm=totals.voyage_nm,
        fuel_t=added(totals.fuel_t, more.fuel_t),
        claims_t={
            name: added(totals.claims_t.get(name, {}), more.claims_t.get(name, {}))
            for name in {**totals.claims_t, **more.claims_t}
        },
    )


def rated(report: CiiReport | None) -> Rated:
    return Rated(attained=report and report.attained, rating=report and report.rating)


def _budgets(profile: ShipProfile, so_far: Totals, rest: Totals) -> Iterator[Budget]:
    boundaries = assess(profile, so_far).boundaries
    if boundaries is None:
        return
    rest_t = fsum(rest.fuel_t.values())
    for grade, limit in zip(_GRADES_WITH_A_LIMIT, boundaries.in_order(), strict=True):
        share = _affordable_share(profile, so_far, rest, limit)
        yield Budget(
            rating=grade,
            limit=limit,
            fuel_t=None if share is None else share * rest_t,
            fuel_kg_per_nm=None if share is None else 1000 * share * rest_t / rest.distance_nm,
            change_percent=None if share is None else 100 * (share - 1),
        )


def _affordable_share(
    profile: ShipProfile, so_far: Totals, rest: Totals, limit: float
) -> float | None:
    """The multiple of the assumed fuel at which the year ends on `limit`.

    The CII is linear in it, except for a bend wherever another set of exclusive deductions
    becomes the better one. Newton's method takes one step for each straight piece.
    """

    def attained(share: float) -> float:
        return assess(profile, plus(so_far, rest, fuel=share)).attained or 0.0

    share, step = 0.0, 1e-3
    if attained(share) > limit:
        return None
    for _ in range(8):
        value = attained(share)
        slope = (attained(share + step) - value) / step
        if abs(limit - value) < limit * 1e-12 or slope <= 0:
            break
        share = max(0.0, share + (limit - value) / slope)
    return share


def assess_in(profile: ShipProfile, totals: Totals, year: int) -> CiiReport:
    """The limits tighten, and the share of a deduction that counts shrinks, year by year."""
    then = profile if year == totals.year else profile.at(year_span(year)[1] - 1)
    lost = profile.deductions.keys() - then.deductions.keys()
    claims_t = {name: fuel_t for name, fuel_t in totals.claims_t.items() if name not in lost}
    return assess(then, totals.model_copy(update={"year": year, "claims_t": claims_t}))


def _later_years(profile: ShipProfile, totals: Totals) -> Iterator[LaterYear]:
    for year in count(totals.year):
        report = assess_in(profile, totals, year)
        if report.required is None or report.boundaries is None:
            return
        yield LaterYear(
            year=year,
            attained=report.attained,
            rating=report.rating,
            required=report.required,
            boundaries=report.boundaries,
        )


def _what_if(projection: Projection, voyage: Voyage) -> WhatIf:
    """The voyage declares no periods, and replaces the same assumed distance."""
    profile, so_far, rest = projection.profile, projection.so_far, projection.rest
    fuel_t: Counter[str] = Counter()
    for fuel, mass_t in voyage.fuel_t.items():
        fuel_t.update({profile.fuels.name_of(fuel): mass_t})
    planned = Totals(year=so_far.year, distance_nm=voyage.distance_nm, fuel_t=dict(fuel_t))
    after, year_end = plus(so_far, planned), None
    if rest:
        kept = max(0.0, 1 - voyage.distance_nm / rest.distance_nm) if rest.distance_nm else 1
        year_end = assess(profile, plus(after, rest, fuel=kept, distance=kept))
    return WhatIf(
        voyage=voyage,
        alone=rated(assess(profile, planned)),
        after_voyage=rated(assess(profile, after)),
        year_end=rated(year_end),
    )
