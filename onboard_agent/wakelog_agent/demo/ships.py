"""The made-up ships. None of them exists, and their figures are chosen to make a good example."""

from typing import NamedTuple


class DemoShip(NamedTuple):
    """`against_required` is the uncorrected CII as a multiple of the required one."""

    name: str = "Example Ship"
    speed_kn: float = 13
    against_required: float = 1.02
    ice_class: str | None = None
    generator_share: float = 0.12  # of all CO2
    return_load: float = 0  # the cargo on the way back, as a share of that on the way out
    passengers: int = 0


DEMO_SHIPS = {
    "tanker": DemoShip("Example Trader", 12.5, 1.115, "IA"),
    "lng_carrier": DemoShip("Example Frost", 17, 1.125, generator_share=0.25),
    "container": DemoShip("Example Express", 17, 1.04, generator_share=0.2, return_load=0.6),
    "roro_cargo": DemoShip("Example Ramp", 18, 1.09, "IA", 0.04, return_load=0.8),
    "roro_passenger": DemoShip("Example Ferry", 18, 1.05, None, 0.05, 0.8, passengers=900),
    "cruise": DemoShip("Example Horizon", 17, 1.0, None, 0.35, 1, passengers=2600),
}
FLEET = ("tanker", "lng_carrier", "container", "roro_cargo", "cruise")
