"""The EEDI and EEXI of tankers."""

from wakelog import (
    Correction,
    DesignCase,
    DesignLine,
    DesignRules,
    FleetAverages,
    InputError,
    Working,
)
from wakelog_plugins.ships.design_parts import (
    STRUCTURAL_RULES,
    CargoShipDetails,
    bulk_and_tanker_bands,
    by_cargo_density,
    check_cargo_ship,
    ice_block,
    ice_power,
)

SHUTTLE_DWT = (80_000, 160_000)


class TankerDesignDetails(CargoShipDetails):
    propulsion_redundancy: bool = False


def f_c_chemical(dwt_per_m3: float) -> float:
    """MEPC.364(79), 2.2.12."""
    return float(dwt_per_m3**-0.7 - 0.014) if dwt_per_m3 < 0.98 else 1.0


def _is_large_shuttle(case: DesignCase) -> bool:
    return bool(case.ship_details.shuttle and SHUTTLE_DWT[0] <= case.dwt <= SHUTTLE_DWT[1])


def _check(case: DesignCase) -> list[str]:
    check_cargo_ship(case)
    if case.details.propulsion_redundancy and not _is_large_shuttle(case):
        raise InputError(
            "design.details.propulsion_redundancy: gives a factor only for a tanker of 80,000 to "
            "160,000 DWT with shuttle = true in [ship.details]. Remove it."
        )
    return []


TANKER_DESIGN = DesignRules(
    line=DesignLine(a=1218.80, c=0.488),
    bands=bulk_and_tanker_bands(smallest_dwt=4_000),
    averages=FleetAverages(a=8.1358, c=0.05383, d=22.8415, f=0.55826),
    trial_k=lambda dwt: 0.97 if dwt <= 100_000 else 1.0,
    weather_curve=(0.0238, 0.526),
    details=TankerDesignDetails,
    corrections=(
        ice_power(
            17.444,
            0.5766,
            {
                "IA Super": (0.2488, 0.0903),
                "IA": (0.4541, 0.0524),
                "IB": (0.7783, 0.0145),
                "IC": (0.8741, 0.0079),
            },
        ),
        Correction(
            symbol="f_jShuttle",
            term="f_j",
            label="Shuttle tanker with propulsion redundancy",
            source="MEPC.364(79), 2.2.8.2",
            applies=lambda case: case.details.propulsion_redundancy and _is_large_shuttle(case),
            condition="propulsion_redundancy = true in [design.details], on a shuttle tanker",
            work=lambda case: Working(0.77, "fixed"),
            basis="one source",
        ),
        ice_block({0: 0.78, 25_000: 0.80, 55_000: 0.83}, disputed=range(10_000, 55_000)),
        STRUCTURAL_RULES,
        Correction(
            symbol="f_cChemical",
            term="f_c",
            label="Chemical tanker",
            source="MEPC.364(79), 2.2.12",
            applies=lambda case: case.ship_details.chemical,
            condition="chemical = true in [ship.details]",
            work=by_cargo_density(f_c_chemical, "R^-0.7 - 0.014, or 1 from R = 0.98"),
            cii="f_c",
            at_best=1.4,
        ),
    ),
    check=_check,
    possible_details=lambda case: {"propulsion_redundancy": [True] * _is_large_shuttle(case)},
)
