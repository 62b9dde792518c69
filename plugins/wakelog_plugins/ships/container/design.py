"""The EEDI and EEXI of container ships."""

from math import inf

from wakelog import DesignBand, DesignLine, DesignRules, FleetAverages


def _band(min_dwt: float, max_dwt: float, phase_3: float, eexi: float) -> DesignBand:
    return DesignBand(
        min_size=min_dwt,
        max_size=max_dwt,
        eedi=(0, 10, 20, phase_3),
        eexi=eexi,
        early_phase_3=True,
        basis="two sources" if phase_3 == 30 else "one source",
    )


CONTAINER_DESIGN = DesignRules(
    line=DesignLine(a=174.22, c=0.201),
    bands=(
        DesignBand(
            min_size=10_000,
            max_size=15_000,
            eedi=(None, (0, 10), (0, 20), (15, 30)),
            eexi=(0, 20),
            early_phase_3=True,
            eedi_doubt="Phase 3 is taken to start from 15% at 10,000 DWT. This is recalled, not "
            "checked in a source. Older tables start from 0.",
        ),
        _band(15_000, 40_000, phase_3=30, eexi=20),
        _band(40_000, 80_000, phase_3=35, eexi=30),
        _band(80_000, 120_000, phase_3=40, eexi=35),
        _band(120_000, 200_000, phase_3=45, eexi=45),
        _band(200_000, inf, phase_3=50, eexi=50),
    ),
    capacity_share=0.7,
    averages=FleetAverages(
        a=3.2395, c=0.18294, d=0.5042, f=1.03046, speed_size_cap=80_000, power_size_cap=95_000
    ),
    trial_k=lambda dwt: 0.95 if dwt <= 120_000 else 0.93,
    weather_curve=(0.0208, 0.633),
)
