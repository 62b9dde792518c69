"""The made-up ships. None of them exists, and their figures are chosen to make a good example."""

from typing import NamedTuple

from wakelog_agent.demo.routes import ATLANTIC, BALTIC, CRUISE, LNG, TANKER, Route


class DemoShip(NamedTuple):
    """`against_required` is the uncorrected CII as a multiple of the required one."""

    name: str = "Example Ship"
    speed_kn: float = 13
    against_required: float = 1.02
    ice_class: str | None = None
    generator_share: float = 0.12  # of all CO2
    return_load: float = 0  # the cargo on the way back, as a share of that on the way out
    passengers: int = 0
    routes: tuple[Route, ...] = ATLANTIC
    stay_h: float = 58


DEMO_SHIPS = {
    "tanker": DemoShip("Example Trader", 12.5, 1.115, "IA", routes=TANKER),
    "lng_carrier": DemoShip("Example Frost", 17, 1.125, generator_share=0.25, routes=LNG),
    "container": DemoShip("Example Express", 17, 1.04, generator_share=0.2, return_load=0.6),
    "roro_cargo": DemoShip("Example Ramp", 18, 1.09, "IA", 0.02, 0.8, routes=BALTIC, stay_h=24),
    "roro_passenger": DemoShip(
        "Example Ferry", 15.5, 1.05, None, 0.02, 0.8, 900, BALTIC, stay_h=16
    ),
    "cruise": DemoShip("Example Horizon", 17, 1.0, None, 0.35, 1, 2600, CRUISE, stay_h=16),
}
