"""The EEDI and EEXI of gas carriers."""

from wakelog import Correction, DesignBand, DesignLine, DesignRules, Details, FleetAverages
from wakelog_plugins.ships.design_parts import Amount, by_cargo_density, check_cargo_ship


class GasDesignDetails(Details):
    """`carries_lng`: built for LNG in bulk, but classed as a gas carrier."""

    carries_lng: bool = False
    cargo_volume_m3: Amount | None = None


def f_c_lng(dwt_per_m3: float) -> float:
    """MEPC.364(79), 2.2.12."""
    return float(dwt_per_m3**-0.56)


GAS_DESIGN = DesignRules(
    line=DesignLine(a=1120.00, c=0.456),
    bands=(
        DesignBand(
            min_size=2_000,
            max_size=10_000,
            eedi=(None, (0, 10), (0, 20), (0, 30)),
            eexi=(0, 20),
            eexi_doubt="Y is taken as 0 to 20 in this band. This is recalled, not checked.",
        ),
        DesignBand(min_size=10_000, max_size=15_000, eedi=(0, 10, 20, 30), eexi=20),
        DesignBand(min_size=15_000, eedi=(0, 10, 20, 30), eexi=30, early_phase_3=True),
    ),
    averages=FleetAverages(a=7.4462, c=0.07604, d=21.4704, f=0.59522),
    details=GasDesignDetails,
    corrections=(
        Correction(
            symbol="f_cLNG",
            term="f_c",
            label="Gas carrier for LNG, with direct diesel drive",
            source="MEPC.364(79), 2.2.12",
            applies=lambda case: case.details.carries_lng,
            condition="carries_lng = true in [design.details]",
            work=by_cargo_density(f_c_lng, "R^-0.56"),
            at_best=1.8,
        ),
    ),
    check=check_cargo_ship,
)
