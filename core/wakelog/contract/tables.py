"""The CII tables that apply to every ship type, and the row types of a ship type's tables."""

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
    """The reference CII for a range of sizes: a x capacity^-c, in g of CO2 per capacity-mile.

    min_size, max_size: the range, in DWT or GT. It does not include max_size.
    a: the coefficient.
    c: the exponent, without its minus sign.
    fixed_capacity: in DWT or GT. It replaces the ship's capacity, for this line only.
    source: what reports cite. If a plugin gives none, they name the plugin's package.
    """

    a: float
    c: float
    fixed_capacity: float | None = None
    source: str = "MEPC.353(78)"


@dataclass(frozen=True, kw_only=True)
class RatingBand(SizeBand):
    """The rating boundaries for a range of sizes.

    min_size, max_size: the range, in DWT or GT. It does not include max_size.
    factors: exp(d1) to exp(d4), the four boundaries as rising multiples of the required CII.
    source: what reports cite. If a plugin gives none, they name the plugin's package.
    """

    factors: tuple[float, float, float, float]
    source: str = "MEPC.354(78)"


B = TypeVar("B", bound=SizeBand)


def band_for(size: float, bands: Sequence[B]) -> B:
    found = [band for band in bands if band.min_size <= size < band.max_size]
    if len(found) != 1:
        raise InputError(
            f"the ship type's table has {len(found)} rows for a size of {size:,.0f}, and needs "
            "exactly one. Fix the plugin."
        )
    return found[0]


@dataclass(frozen=True, kw_only=True)
class RuleEdition:
    """CII tables that replace earlier ones, for the ships that adopt them.

    name: the name that a ship lists in `rule_editions`.
    from_year: the first calendar year in which the tables apply.
    reduction_percent: the reduction factor Z in per cent, by year.
    reference_lines, rating_bands: complete tables, by the name of the ship type.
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
