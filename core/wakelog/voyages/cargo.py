"""Transport work and laden distance, from the cargo that was declared."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise
from math import fsum

from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, overlap
from wakelog.base.times import FOREVER, to_us
from wakelog.metering.declarations import Cargo
from wakelog.metering.ledger import Ledger

CARGO_UNITS = ("t", "teu", "passengers")

# What is on board, in the units that are known.
Load = dict[str, float]

NEGLIGIBLE_NM = 0.01


@dataclass(frozen=True)
class Carried:
    """`amount` is None if any miles were sailed with the cargo unknown, from `unknown_from`."""

    amount: float | None
    unknown_nm: float
    unknown_from: int | None


def eeoi(co2_t: float, transport_work: float) -> float:
    """M / the sum of cargo x distance (MEPC.1/Circ.684)."""
    return co2_t * 1e6 / transport_work


def loads(ledger: Ledger) -> Iterator[tuple[Span, Load]]:
    """The ship's own time, cut wherever the cargo changes. Entries for one moment complete it."""
    stated: dict[int, Load] = {-FOREVER: {}}
    for _, cargo in ledger.declared.of(Cargo):
        amounts = zip(CARGO_UNITS, (cargo.mass_t, cargo.teu, cargo.passengers), strict=True)
        known = {unit: amount for unit, amount in amounts if amount is not None}
        stated.setdefault(to_us(cargo.time), {}).update(known)
    for since, until in pairwise([*sorted(stated), FOREVER]):
        for span in overlap(overlap([(since, until)], [ledger.span]), ledger.own):
            yield span, stated[since]


def transport_work(ledger: Ledger, unit: str) -> Carried:
    """The sum of cargo x distance (MARPOL Annex VI, appendix IX, as MEPC.385(81) amends it)."""
    return _weighted_miles(ledger, lambda load: load.get(unit))


def laden_distance_nm(ledger: Ledger) -> Carried:
    """The miles sailed with any cargo or passengers on board."""
    return _weighted_miles(ledger, lambda load: float(any(load.values())) if load else None)


def _weighted_miles(ledger: Ledger, weight: Callable[[Load], float | None]) -> Carried:
    legs = [(span, weight(load), ledger.total("distance", [span])) for span, load in loads(ledger)]
    unknown = [(span[0], nm) for span, each, nm in legs if each is None and nm > 0]
    unknown_nm = round_significant(fsum(nm for _, nm in unknown))
    if unknown_nm > NEGLIGIBLE_NM or all(each is None for _, each, _ in legs):
        return Carried(None, unknown_nm, unknown[0][0] if unknown else None)
    return Carried(round_significant(fsum(each * nm for _, each, nm in legs if each)), 0, None)
