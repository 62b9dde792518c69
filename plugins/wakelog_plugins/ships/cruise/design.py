"""The EEDI and EEXI of cruise ships. Only those with non-conventional propulsion have a limit."""

from wakelog import (
    Correction,
    DesignBand,
    DesignCase,
    DesignLine,
    DesignRules,
    Drive,
    FleetAverages,
    Working,
)
from wakelog_plugins.ships.design_parts import check_passenger_ship


def cruise_p_ae_kw(gt: float) -> float:
    """MEPC.333(76), 2.2.2.3.2."""
    return 0.1193 * gt + 1814.4


def _check(case: DesignCase) -> list[str]:
    warnings = check_passenger_ship(case)
    if not (case.design.propulsion or case.design.propulsion_motors):
        warnings.append(
            "design.propulsion is not given. The limit shown applies only to cruise ships with "
            "non-conventional propulsion. Set it to diesel_electric, hybrid, steam_turbine or "
            "diesel."
        )
    return warnings


CRUISE_DESIGN = DesignRules(
    line=DesignLine(a=170.84, c=0.214),
    bands=(
        DesignBand(
            min_size=25_000,
            max_size=85_000,
            eedi=(None, (0, 5), (0, 20), (0, 30)),
            eexi=(0, 30),
            early_phase_3=True,
        ),
        DesignBand(
            min_size=85_000, eedi=(None, 5, 20, 30), eexi=30, early_phase_3=True, basis="one source"
        ),
    ),
    size="gt",
    late_phase_1=True,
    averages=FleetAverages(a=5.1240, c=0.12714, d=1.3550, f=0.88664, power="motors"),
    drives=(
        Drive(name="hybrid"),
        Drive(name="diesel_electric", motors="p_pti"),
        Drive(name="steam_turbine"),
        Drive(name="diesel", exempt="a cruise ship with conventional propulsion has no limit"),
    ),
    corrections=(
        Correction(
            symbol="P_AE",
            term="p_ae",
            label="Auxiliary power, approximated",
            source="MEPC.333(76), 2.2.2.3.2",
            work=lambda case: Working(cruise_p_ae_kw(case.gt), f"0.1193 x {case.gt:,g} + 1814.4"),
            basis="text",
            eexi_only=True,
        ),
    ),
    check=_check,
)
