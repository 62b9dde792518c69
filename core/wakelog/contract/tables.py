"""Rule tables that bind every ship type, and the shapes of those that a type brings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from math import inf
from typing import Literal, NamedTuple, TypeVar

from wakelog.base.errors import InputError


@dataclass(frozen=True, kw_only=True)
class SizeBand:
    """Ships from `min_size` up to, but not including, `max_size`."""

    min_size: float = 0
    max_size: float = inf


@dataclass(frozen=True, kw_only=True)
class ReferenceLine(SizeBand):
    """a x Capacity^-c. `fixed_capacity` takes the place of the ship's own, in this line only."""

    a: float
    c: float
    fixed_capacity: float | None = None
    source: str = "MEPC.353(78)"


@dataclass(frozen=True, kw_only=True)
class RatingBand(SizeBand):
    """exp(d1) to exp(d4): the four boundaries as multiples of the required CII."""

    factors: tuple[float, float, float, float]
    source: str = "MEPC.354(78)"


B = TypeVar("B", bound=SizeBand)


def band_for(size: float, bands: Sequence[B]) -> B:
    found = [band for band in bands if band.min_size <= size < band.max_size]
    if len(found) != 1:
        raise InputError(
            f"the ship type's table has {len(found)} rows for a size of {size:,.0f}, and needs "
            "exactly one. Mend the plugin."
        )
    return found[0]


@dataclass(frozen=True, kw_only=True)
class RuleEdition:
    """Tables that take the place of earlier ones from `from_year` on.

    reduction_percent: Z by year. reference_lines and rating_bands: by the ship type's name.
    """

    name: str
    from_year: int
    reduction_percent: Mapping[int, float] = field(default_factory=dict)
    reference_lines: Mapping[str, tuple[ReferenceLine, ...]] = field(default_factory=dict)
    rating_bands: Mapping[str, tuple[RatingBand, ...]] = field(default_factory=dict)


REDUCTION_FACTORS = (
    RuleEdition(
        name="MEPC.338(76)",
        from_year=2019,
        reduction_percent={2019: 0, 2020: 1, 2021: 2, 2022: 3, 2023: 5, 2024: 7, 2025: 9, 2026: 11},
    ),
    RuleEdition(
        name="MEPC.400(83)",
        from_year=2027,
        reduction_percent={2027: 13.625, 2028: 16.25, 2029: 18.875, 2030: 21.5},
    ),
)

REGULATION_28_MIN_GT = 5000

Term = Literal["voyage", "tanker", "electrical", "boiler", "others"]
REDUCED_TERMS: tuple[Term, ...] = ("electrical", "boiler", "others")
TERMS: tuple[Term, ...] = ("voyage", "tanker", *REDUCED_TERMS)


class Provision(NamedTuple):
    term: Term
    paragraph: str


# The deductions that MEPC.355(78) grants, by the name that a ship type gives them.
PROVISIONS = {
    "voyage": Provision("voyage", "4.1"),
    "sts": Provision("tanker", "2.8 and 4.2"),
    "shuttle": Provision("tanker", "2.9 and 4.2"),
    "reefer": Provision("electrical", "4.3.1 and appendix 1, A.1.1"),
    "unmetered_reefer": Provision("electrical", "4.3.1 and appendix 1, A.1.2"),
    "cargo_cooling": Provision("electrical", "4.3.2 and appendix 1, A.2"),
    "discharge_pump": Provision("electrical", "4.3.3 and appendix 1, A.3"),
    "electrical": Provision("electrical", "4.3"),
    "boiler": Provision("boiler", "4.4 and appendix 1, B.1"),
    "others": Provision("others", "4.5 and appendix 1, B.2"),
}
