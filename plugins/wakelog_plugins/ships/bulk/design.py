"""The EEDI and EEXI of bulk carriers and combination carriers."""

from wakelog import Correction, DesignBand, DesignLine, DesignRules, FleetAverages
from wakelog_plugins.ships.design_parts import (
    STRUCTURAL_RULES,
    CargoShipDetails,
    bulk_and_tanker_bands,
    by_cargo_density,
    check_cargo_ship,
    ice_block,
    ice_power,
)

LIGHT_CARGO_BELOW = 0.55


def f_c_light_cargo(dwt_per_m3: float) -> float:
    """MEPC.364(79), 2.2.12."""
    return float(dwt_per_m3**-0.15) if dwt_per_m3 < LIGHT_CARGO_BELOW else 1.0


BULK_DESIGN = DesignRules(
    line=DesignLine(a=961.79, c=0.477, size_cap=279_000),
    bands=bulk_and_tanker_bands(smallest_dwt=10_000),
    averages=FleetAverages(a=10.6585, c=0.02706, d=23.7510, f=0.54087),
    trial_k=lambda dwt: 0.97 if dwt <= 200_000 else 1.0,
    weather_curve=(0.0429, 0.294),
    details=CargoShipDetails,
    corrections=(
        ice_power(
            17.207,
            0.5705,
            {
                "IA Super": (0.2515, 0.0851),
                "IA": (0.3918, 0.0556),
                "IB": (0.8075, 0.0071),
                "IC": (0.8573, 0.0087),
            },
        ),
        ice_block({0: 0.78, 10_000: 0.80, 25_000: 0.82, 55_000: 0.86}),
        STRUCTURAL_RULES,
        Correction(
            symbol="f_cLight",
            term="f_c",
            label="Holds for light cargo",
            source="MEPC.364(79), 2.2.12",
            applies=lambda case: case.dwt < LIGHT_CARGO_BELOW * (case.details.cargo_volume_m3 or 0),
            condition="cargo_volume_m3 in [design.details], with under 0.55 t of deadweight per m3",
            work=by_cargo_density(f_c_light_cargo, "R^-0.15"),
        ),
    ),
    check=check_cargo_ship,
)

COMBINATION_DESIGN = DesignRules(
    line=DesignLine(a=1219.00, c=0.488),
    bands=(
        DesignBand(
            min_size=4_000, max_size=20_000, eedi=(None, (0, 10), (0, 20), (0, 30)), eexi=(0, 20)
        ),
        DesignBand(min_size=20_000, eedi=(0, 10, 20, 30), eexi=20),
    ),
    averages=FleetAverages(a=8.1391, c=0.05378, d=22.8536, f=0.55820),
)
