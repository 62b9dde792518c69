"""How far a year's gaps and open errors could move its CII."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from wakelog.base.spans import hours, overlap
from wakelog.checks.gaps import SourceGaps
from wakelog.cii.assess import assess
from wakelog.cii.report import Totals
from wakelog.cii.year_report import CiiRange, FindingLine
from wakelog.metering.ledger import Ledger

_RANGE_METHOD = (
    "Worst: every fuel gap at the meter's max_rate, and no more miles. Best: every distance gap "
    "at max_rate, and no more fuel. Without a max_rate, the highest hour on record. Deductions "
    "stay as claimed. Each open error adds its fuel, as HFO, and takes off its miles."
)


def rated_range(
    ledger: Ledger,
    totals: Totals,
    source_gaps: list[SourceGaps],
    errors: Sequence[FindingLine] = (),
) -> CiiRange:
    """A gap before the rated part makes the year incomplete, but cannot move its CII."""
    within = (replace(gaps, spans=overlap(gaps.spans, [ledger.rated])) for gaps in source_gaps)
    source_gaps = [gaps for gaps in within if gaps.spans]
    more_t: Counter[str] = Counter(totals.fuel_t)
    more_t.update({"hfo": sum(error.fuel_t for error in errors)})
    less_nm = max(totals.voyage_nm, totals.distance_nm - sum(error.distance_nm for error in errors))
    less_t, more_nm = dict(totals.fuel_t), totals.distance_nm
    for source in source_gaps:
        unmeasured = (source.per_hour or 0) * hours(source.spans)
        if source.is_distance:
            more_nm += unmeasured
        elif source.is_return and source.fuel in less_t:
            claimed_t = sum(fuel_t.get(source.fuel, 0) for fuel_t in totals.claims_t.values())
            floor_t = min(less_t[source.fuel], claimed_t)
            less_t[source.fuel] = max(floor_t, less_t[source.fuel] - unmeasured)
        elif source.fuel:
            more_t.update({source.fuel: unmeasured})

    def bounded(improving: bool) -> bool:
        return all(g.per_hour for g in source_gaps if (g.is_distance or g.is_return) == improving)

    best = assess(
        ledger.profile, totals.model_copy(update={"fuel_t": less_t, "distance_nm": more_nm})
    )
    worst = assess(
        ledger.profile, totals.model_copy(update={"fuel_t": dict(more_t), "distance_nm": less_nm})
    )
    rated = best.required is not None
    lowest = (best.attained or 0.0) if bounded(True) else 0.0
    highest = worst.attained if bounded(False) else None
    return CiiRange(
        best=lowest,
        worst=highest,
        best_rating=(best.rating if lowest else "A") if rated else None,
        worst_rating=(worst.rating if highest is not None else "E") if rated else None,
        method=_RANGE_METHOD,
    )
