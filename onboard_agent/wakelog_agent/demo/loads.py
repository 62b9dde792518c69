"""What a made-up ship uses in each phase, by role, so that its year has the chosen CII."""

from collections.abc import Collection, Sequence

from wakelog.base.times import year_span
from wakelog.cii.limits import limits_for
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.demo.ships import DemoShip
from wakelog_agent.demo.voyages import Phase

KWH_PER_KG_CO2 = 1.6
# While loading, laden, discharging and in ballast, as shares of half the generators' peak power.
ELECTRICAL_LOADS = {
    "reefer": (0.15, 0.2, 0.15, 0.1),
    "cargo_cooling": (0.3, 0.6, 0.1, 0.2),
    "discharge_pump": (0, 0, 1, 0),
    "shore_power": (0.8, 0, 0, 0),
}


def loads_of(
    profile: ShipProfile, ship: DemoShip, roles: Collection[str], year: int, phases: Sequence[Phase]
) -> dict[str, list[float]]:
    """In knots, kW, or kg of CO2 an hour. `roles` are those that have a meter."""

    def each(loading: float, laden: float, discharging: float, ballast: float) -> list[float]:
        by_activity = {"loading": loading, "laden": laden, "discharging": discharging}
        return [by_activity.get(phase.activity, ballast) * phase.pace for phase in phases]

    def when(kind: str, factor: float, rates: list[float]) -> list[float]:
        pairs = zip(phases, rates, strict=True)
        return [rate * (factor if phase.special == kind else 1) for phase, rate in pairs]

    def in_year(rates: list[float]) -> float:
        end = year_span(year)[1]
        return sum(r * phase.hours_before(end) for phase, r in zip(phases, rates, strict=True))

    speeds = [phase.speed_kn for phase in phases]
    limits = limits_for(profile, year)
    cii = ship.against_required * (limits.required or limits.reference)
    co2_kg = cii * profile.attained_capacity * in_year(speeds) / 1000
    at_sea = 0 if profile.power.further_roles else 1  # shaft generators take over at sea
    discharging = 0.9 if ship.passengers or not at_sea else 1.8  # pumps or cranes
    generators = when("shore_power", 0, each(0.9, at_sea, discharging, 0.9 * at_sea))
    heats_cargo = "cargo_heating" in profile.periods
    shares = {
        "auxiliary_engine": (ship.generator_share, generators),
        "boiler": (0.09 if heats_cargo else 0.03, when("cargo_heating", 12, each(2, 1, 2, 1))),
        "other_consumer": (0.01 if "other_consumer" in roles else 0, each(2, 1, 0, 0.5)),
    }
    rest = 1 - sum(share for share, _ in shares.values())
    # With the pace in `each`, the power rises with the cube of the speed.
    way_back = 0.88 + 0.245 * ship.return_load  # it is 4% faster, and lighter
    power = [r * p.pace**2 for r, p in zip(each(0, 1, 0, way_back), phases, strict=True)]
    shares["main_engine"] = rest, when("ice", 1.3, power)
    loads = {"distance": speeds}
    for role, (share, shape) in shares.items():
        scale = share * co2_kg / in_year(shape)
        loads[role] = [scale * rate for rate in shape]

    if not at_sea:  # the main engines then carry the generators' load, at any speed
        shaft = max(loads["auxiliary_engine"])
        sea = [float(phase.is_at_sea) for phase in phases]
        left = 1 - shaft * in_year(sea) / in_year(loads["main_engine"])
        both = zip(loads["main_engine"], sea, strict=True)
        loads["main_engine"] = [left * main + shaft * is_on for main, is_on in both]
    generated_kw = max(loads["auxiliary_engine"]) / 2 * KWH_PER_KG_CO2
    loads |= {role: [generated_kw * r for r in each(*s)] for role, s in ELECTRICAL_LOADS.items()}
    if "auxiliary_engine" not in roles:  # diesel-electric
        both = zip(loads["main_engine"], loads["auxiliary_engine"], strict=True)
        loads["main_engine"] = [main + auxiliary for main, auxiliary in both]
    return loads
