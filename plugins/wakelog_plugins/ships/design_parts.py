"""Corrections to the EEDI and EEXI that several ship types share (MEPC.364(79))."""

from collections.abc import Callable, Mapping
from typing import Annotated

from pydantic import Field

from wakelog import Correction, DesignBand, DesignCase, Details, InputError, Number, Working

KNOT_M_PER_S = 0.5144
GRAVITY_M_PER_S2 = 9.81

Amount = Annotated[Number, Field(ge=0.1, le=1_000_000)]


class CargoShipDetails(Details):
    """`csr`: built to the Common Structural Rules."""

    csr: bool = False
    lightweight_t: Amount | None = None
    cargo_volume_m3: Amount | None = None


def bulk_and_tanker_bands(smallest_dwt: int) -> tuple[DesignBand, ...]:
    """The reductions of bulk carriers and tankers, which differ only in the smallest size."""
    sliding = (None, (0, 10), (0, 20), (0, 30))
    return (
        DesignBand(min_size=smallest_dwt, max_size=20_000, eedi=sliding, eexi=(0, 20)),
        DesignBand(min_size=20_000, max_size=200_000, eedi=(0, 10, 20, 30), eexi=20),
        DesignBand(min_size=200_000, eedi=(0, 10, 20, 30), eexi=15),
    )


def f_j_ice(f_j0: float, f_j_min: float) -> float:
    """MEPC.364(79), 2.2.8.1."""
    return min(1.0, max(f_j0, f_j_min))


def f_icb(reference_block: float, block: float) -> float:
    """MEPC.364(79), 2.2.11.1."""
    return max(1.0, reference_block / block)


def f_icsr(lightweight_t: float, dwt: float) -> float:
    """MEPC.364(79), 2.2.11.3."""
    return 1 + 0.08 * lightweight_t / dwt


def ice_power(k: float, e: float, minimums: Mapping[str, tuple[float, float]]) -> Correction:
    """f_j for ice, with f_j0 = k x DWT^e / MCR.

    minimums: m and n of f_j,min = m x DWT^n, by ice class.
    """

    def work(case: DesignCase) -> Working:
        m, n = minimums[case.ship.ice_class or ""]
        f_j0, f_j_min = k * case.dwt**e / case.rated_kw, m * case.dwt**n
        return Working(
            f_j_ice(f_j0, f_j_min),
            f"the greater of {k:g} x {case.dwt:,g}^{e:g} / {case.rated_kw:,g} = {f_j0:.4f} and "
            f"{m:g} x {case.dwt:,g}^{n:g} = {f_j_min:.4f}, at most 1",
        )

    return Correction(
        symbol="f_jIce",
        term="f_j",
        label="Power for sailing in ice",
        source="MEPC.364(79), 2.2.8.1",
        applies=lambda case: case.ship.ice_class,
        condition="an ice_class under [ship]",
        work=work,
    )


def ice_block(reference_from_dwt: Mapping[float, float], disputed: range = range(0)) -> Correction:
    """f_iCb for ice.

    reference_from_dwt: the reference block coefficient, by the deadweight at which it starts.
    disputed: the deadweights for which the sources disagree.
    """

    def work(case: DesignCase) -> Working | str:
        if (block := case.block_coefficient) is None:
            return "[design.hull]"
        reference = reference_from_dwt[max(dwt for dwt in reference_from_dwt if dwt <= case.dwt)]
        doubt = ""
        if int(case.dwt) in disputed:
            doubt = (
                f"The reference block coefficient for this size, taken as {reference:g}, is "
                "disputed: one of two sources has 0.02 more."
            )
        elif case.dwt in reference_from_dwt:
            doubt = "The reference block coefficient at the edge of a size band is not known."
        return Working(f_icb(reference, block), f"{reference:g} / {block:.4f}, at least 1", doubt)

    return Correction(
        symbol="f_iCb",
        term="f_i",
        label="Finer hull for ice",
        source="MEPC.364(79), 2.2.11.1",
        applies=lambda case: case.ship.ice_class,
        condition="an ice_class under [ship]",
        work=work,
        basis="one source",
        cii="f_i",
        at_best=1.2,
    )


def _structural_rules(case: DesignCase) -> Working | str:
    if not (lightweight_t := case.details.lightweight_t):
        return "design.details.lightweight_t"
    return Working(
        f_icsr(lightweight_t, case.dwt), f"1 + 0.08 x {lightweight_t:,g} / {case.dwt:,g}"
    )


STRUCTURAL_RULES = Correction(
    symbol="f_iCSR",
    term="f_i",
    label="Common Structural Rules",
    source="MEPC.364(79), 2.2.11.3",
    applies=lambda case: case.details.csr,
    condition="csr = true in [design.details]",
    work=_structural_rules,
    at_best=1.04,
)


def by_cargo_density(
    formula: Callable[[float], float], words: str
) -> Callable[[DesignCase], Working | str]:
    """An f_c that depends on R = deadweight / cargo volume (MEPC.364(79), 2.2.12)."""

    def work(case: DesignCase) -> Working | str:
        if not (volume_m3 := case.details.cargo_volume_m3):
            return "design.details.cargo_volume_m3"
        ratio = case.dwt / volume_m3
        return Working(formula(ratio), f"{words}; R = {case.dwt:,g} / {volume_m3:,g} = {ratio:.4f}")

    return work


def check_cargo_ship(case: DesignCase) -> list[str]:
    """Reject a volume or weight in the wrong unit, which would give a large, wrong factor."""
    volume_m3 = getattr(case.details, "cargo_volume_m3", None)
    if volume_m3 and not 0.1 <= case.dwt / volume_m3 <= 5:
        raise InputError(
            f"design.details.cargo_volume_m3: gives {case.dwt / volume_m3:.3g} t of deadweight "
            "per m3, which is not plausible. Check it against ship.dwt."
        )
    if (getattr(case.details, "lightweight_t", None) or 0) > 2 * case.dwt:
        raise InputError("design.details.lightweight_t: is over twice ship.dwt. Check both.")
    return []


def check_passenger_ship(case: DesignCase) -> list[str]:
    if case.design.auxiliary.by_formula:
        return [
            "P_AE is from the general formula, which has no hotel load and so understates a "
            "passenger ship's index. A verifier will ask for design.auxiliary.power_table."
        ]
    return []
