"""The EEDI and EEXI of ro-ro ships."""

from math import prod, sqrt
from typing import NamedTuple

from wakelog import (
    Correction,
    DesignBand,
    DesignCase,
    DesignLine,
    DesignRules,
    FleetAverages,
    InputError,
    Ship,
    Working,
)
from wakelog_plugins.ships.design_parts import GRAVITY_M_PER_S2, KNOT_M_PER_S, check_passenger_ship


class Exponents(NamedTuple):
    """The exponents of the Froude number, L/B, B/d and L / (displaced volume)^(1/3)."""

    alpha: float
    beta: float
    gamma: float
    delta: float


CARGO_EXPONENTS = Exponents(2.00, 0.50, 0.75, 1.00)
PASSENGER_EXPONENTS = Exponents(2.50, 0.75, 0.75, 1.00)


def froude_number(speed_kn: float, lpp_m: float) -> float:
    """MEPC.333(76), 2.2.6."""
    return KNOT_M_PER_S * speed_kn / sqrt(lpp_m * GRAVITY_M_PER_S2)


def f_j_roro(ratios: tuple[float, float, float, float], exponents: Exponents) -> float:
    """MEPC.333(76), 2.2.6, and MEPC.364(79), 2.2.8.3."""
    return min(
        1.0, 1 / prod(float(ratio**power) for ratio, power in zip(ratios, exponents, strict=True))
    )


def f_c_low_deadweight(dwt_per_gt: float, below: float) -> float:
    """For ro-ro passenger ships (MEPC.364(79), 2.2.12) and car carriers (MEPC.333(76), 2.2.7)."""
    return float((dwt_per_gt / below) ** -0.8) if dwt_per_gt < below else 1.0


def roro_passenger_p_ae_kw(gt: float) -> float:
    """MEPC.333(76), 2.2.2.3.3."""
    return float(0.866 * gt**0.732)


def vehicle_carrier_a(ship: Ship) -> float:
    """MARPOL Annex VI, regulation 24.3, table 2."""
    if not (ship.dwt and ship.gt):
        raise InputError("ship: a vehicle carrier's reference line needs both dwt and gt.")
    ratio = ship.dwt / ship.gt
    return float(780.36 * ratio**-0.7) if ratio < 0.3 else 1812.63


def _hull_form(exponents: Exponents) -> Correction:
    def work(case: DesignCase) -> Working | str:
        if not (hull := case.design.hull):
            return "[design.hull]"
        if (speed_kn := case.v_ref_f_kn) is None:
            raise InputError(
                "design.speed.curve: f_jRoRo needs the speed at 75% of the unlimited MCR, which "
                "the curve does not reach. Add a point, or give design.v_ref_unlimited_kn."
            )
        ratios = (
            froude_number(speed_kn, hull.lpp_m),
            hull.lpp_m / hull.breadth_m,
            hull.breadth_m / hull.draught_m,
            hull.lpp_m / hull.displacement_m3 ** (1 / 3),
        )
        terms = " x ".join(
            f"{ratio:.5g}^{power:g}" for ratio, power in zip(ratios, exponents, strict=True)
        )
        arithmetic = f"1 / ({terms}), at most 1; Fn is at {speed_kn:.5g} kn"
        return Working(f_j_roro(ratios, exponents), arithmetic)

    return Correction(
        symbol="f_jRoRo",
        term="f_j",
        label="Hull form and speed of a ro-ro ship",
        source="MEPC.364(79), 2.2.8.3; MEPC.333(76), 2.2.6",
        work=work,
        basis="text",
        at_best=0.2,
    )


def _low_deadweight(symbol: str, below: float, source: str, *, eexi_only: bool) -> Correction:
    return Correction(
        symbol=symbol,
        term="f_c",
        label="Low deadweight for the ship's volume",
        source=source,
        applies=lambda case: case.dwt / case.gt < below,
        condition=f"a DWT/GT under {below}",
        work=lambda case: Working(
            f_c_low_deadweight(case.dwt / case.gt, below),
            f"({case.dwt:,g} / {case.gt:,g} / {below})^-0.8",
        ),
        basis="text" if eexi_only else "two sources",
        eexi_only=eexi_only,
    )


VEHICLE_DESIGN = DesignRules(
    line=DesignLine(a=vehicle_carrier_a, c=0.471),
    bands=(DesignBand(min_size=10_000, eedi=(None, 5, 15, 30), eexi=15),),
    late_phase_1=True,
    averages=FleetAverages(a=16.6773, c=0.01802, d=262.7693, f=0.39973),
    corrections=(_low_deadweight("f_cVEHICLE", 0.35, "MEPC.333(76), 2.2.7", eexi_only=True),),
)

RORO_CARGO_DESIGN = DesignRules(
    line=DesignLine(a=1686.17, c=0.498, size_cap=17_000, basis="one source"),
    phase_1_line=DesignLine(a=1405.15, c=0.498, basis="one source"),
    bands=(
        DesignBand(
            min_size=1_000, max_size=2_000, eedi=(None, (0, 5), (0, 20), (0, 30)), eexi=(0, 5)
        ),
        DesignBand(min_size=2_000, eedi=(None, 5, 20, 30), eexi=5),
    ),
    late_phase_1=True,
    averages=FleetAverages(a=8.0793, c=0.09123, d=37.7708, f=0.63450),
    corrections=(_hull_form(CARGO_EXPONENTS),),
)

RORO_PASSENGER_DESIGN = DesignRules(
    line=DesignLine(a=902.59, c=0.381, size_cap=10_000),
    phase_1_line=DesignLine(a=752.16, c=0.381, basis="one source"),
    bands=(
        DesignBand(
            min_size=250, max_size=1_000, eedi=(None, (0, 5), (0, 20), (0, 30)), eexi=(0, 5)
        ),
        DesignBand(min_size=1_000, eedi=(None, 5, 20, 30), eexi=5),
    ),
    late_phase_1=True,
    averages=FleetAverages(a=4.1140, c=0.19863, d=9.1338, f=0.91116),
    corrections=(
        _hull_form(PASSENGER_EXPONENTS),
        _low_deadweight("f_cRoPax", 0.25, "MEPC.364(79), 2.2.12", eexi_only=False),
        Correction(
            symbol="P_AE",
            term="p_ae",
            label="Auxiliary power, approximated",
            source="MEPC.333(76), 2.2.2.3.3",
            work=lambda case: Working(
                roro_passenger_p_ae_kw(case.gt), f"0.866 x {case.gt:,g}^0.732"
            ),
            basis="text",
            eexi_only=True,
        ),
    ),
    check=check_passenger_ship,
)
