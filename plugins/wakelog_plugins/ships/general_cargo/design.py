"""The EEDI and EEXI of general cargo ships and refrigerated cargo carriers."""

from collections.abc import Iterable
from math import fsum, sqrt
from typing import Annotated

from pydantic import Field

from wakelog import (
    Correction,
    DesignBand,
    DesignCase,
    DesignLine,
    DesignRules,
    Details,
    FleetAverages,
    InputError,
    Number,
    Working,
)
from wakelog_plugins.ships.design_parts import (
    GRAVITY_M_PER_S2,
    KNOT_M_PER_S,
    Amount,
    ice_block,
    ice_power,
)


class Crane(Details):
    swl_t: Annotated[Number, Field(gt=0, le=5000)]
    reach_m: Annotated[Number, Field(gt=0, le=150)]


class GeneralCargoDesignDetails(Details):
    """`side_loaders_t`, `ramps_t`: the deadweight lost to this gear, in tonnes."""

    cranes: tuple[Crane, ...] = Field(default=(), max_length=50)
    side_loaders_t: Amount | None = None
    ramps_t: Amount | None = None


def volumetric_froude_number(speed_kn: float, volume_m3: float) -> float:
    """Capped at 0.6 (MEPC.364(79), 2.2.8.4)."""
    return min(0.6, KNOT_M_PER_S * speed_kn / sqrt(GRAVITY_M_PER_S2 * volume_m3 ** (1 / 3)))


def f_j_general_cargo(froude: float, block: float) -> float:
    """MEPC.364(79), 2.2.8.4."""
    return min(1.0, float(0.174 / (froude**2.3 * block**0.3)))


def f_cranes(cranes: Iterable[tuple[float, float]], capacity: float) -> float:
    """From each crane's safe working load in t and reach in m (MEPC.364(79), 2.2.14)."""
    return 1 + fsum(0.0519 * swl_t * reach_m + 32.11 for swl_t, reach_m in cranes) / capacity


def _speed(case: DesignCase) -> Working | str:
    hull, block = case.design.hull, case.block_coefficient
    if not (hull and block):
        return "[design.hull]"
    froude = volumetric_froude_number(case.v_ref_kn, hull.displacement_m3)
    arithmetic = f"0.174 / ({froude:.5f}^2.3 x {block:.5f}^0.3), at most 1"
    return Working(f_j_general_cargo(froude, block), arithmetic)


def _cranes(case: DesignCase) -> Working:
    cranes = [(crane.swl_t, crane.reach_m) for crane in case.details.cranes]
    terms = " + ".join(f"0.0519 x {swl:g} x {reach:g} + 32.11" for swl, reach in cranes)
    return Working(f_cranes(cranes, case.capacity), f"1 + ({terms}) / {case.capacity:,g}")


def _gear(symbol: str, label: str, key: str) -> Correction:
    def work(case: DesignCase) -> Working:
        lost_t = getattr(case.details, key)
        return Working(
            (case.dwt + lost_t) / case.dwt,
            f"({case.dwt:,g} + {lost_t:,g}) / {case.dwt:,g}",
            "The factor for side loaders and ramps is taken as the deadweight without them divided "
            "by the deadweight with them. This is recalled, not checked in a source. Two "
            "calculators use the inverse, which would make the index worse.",
        )

    return Correction(
        symbol=symbol,
        term="f_l",
        label=label,
        source="MEPC.364(79), 2.2.14",
        applies=lambda case: getattr(case.details, key),
        condition=f"{key} in [design.details]",
        work=work,
        basis="recalled",
    )


def _check(case: DesignCase) -> list[str]:
    for key in ("side_loaders_t", "ramps_t"):
        if (getattr(case.details, key) or 0) > case.dwt / 2:
            raise InputError(
                f"design.details.{key}: is over half of ship.dwt. Give only the deadweight lost "
                "to this gear."
            )
    return []


GENERAL_CARGO_DESIGN = DesignRules(
    line=DesignLine(a=107.48, c=0.216),
    bands=(
        DesignBand(
            min_size=3_000,
            max_size=15_000,
            eedi=(None, (0, 10), (0, 15), (0, 30)),
            eexi=(0, 30),
            early_phase_3=True,
        ),
        DesignBand(min_size=15_000, eedi=(0, 10, 15, 30), eexi=30, early_phase_3=True),
    ),
    averages=FleetAverages(a=2.4538, c=0.18832, d=0.8816, f=0.92050),
    details=GeneralCargoDesignDetails,
    corrections=(
        ice_power(
            1.974,
            0.7987,
            {
                "IA Super": (0.1381, 0.1435),
                "IA": (0.1574, 0.1440),
                "IB": (0.3256, 0.0922),
                "IC": (0.4966, 0.0583),
            },
        ),
        Correction(
            symbol="f_jGeneral",
            term="f_j",
            label="Speed of a general cargo ship",
            source="MEPC.364(79), 2.2.8.4",
            work=_speed,
            at_best=0.5,
        ),
        ice_block({0: 0.80}),
        Correction(
            symbol="f_cranes",
            term="f_l",
            label="Cranes",
            source="MEPC.364(79), 2.2.14",
            applies=lambda case: case.details.cranes,
            condition="cranes in [design.details]",
            work=_cranes,
        ),
        _gear("f_sideloader", "Side loaders", "side_loaders_t"),
        _gear("f_roro", "Ro-ro ramps", "ramps_t"),
    ),
    check=_check,
)

REFRIGERATED_DESIGN = DesignRules(
    line=DesignLine(a=227.01, c=0.244),
    bands=(
        DesignBand(
            min_size=3_000, max_size=5_000, eedi=(None, (0, 10), (0, 15), (0, 30)), eexi=(0, 15)
        ),
        DesignBand(min_size=5_000, eedi=(0, 10, 15, 30), eexi=15),
    ),
    averages=FleetAverages(a=1.0600, c=0.31518, d=0.0272, f=1.38634),
    corrections=(
        ice_power(
            5.598,
            0.696,
            {
                "IA Super": (0.5254, 0.0357),
                "IA": (0.6325, 0.0278),
                "IB": (0.7670, 0.0159),
                "IC": (0.8918, 0.0079),
            },
        ),
    ),
)
