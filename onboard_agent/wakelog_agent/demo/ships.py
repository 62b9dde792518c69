"""The made-up ships. None of them exists, and their figures are chosen to make a good example."""

from typing import NamedTuple


class DemoShip(NamedTuple):
    """`against_required` is the uncorrected CII as a multiple of the required one."""

    name: str = "Example Ship"
    dwt: int = 60_000
    gt: int = 40_000
    speed_kn: float = 13
    against_required: float = 1.02
    fuel: str = "hfo"
    ice_class: str | None = None
    # The share of all fuel that goes to generators, and the roles that draw on their power.
    generator_share: float = 0.12
    loads: tuple[str, ...] = ()


DEMO_SHIPS = {
    "tanker": DemoShip("Example Trader", 100_000, 57_000, 12.5, 1.115, ice_class="IA"),
    "lng_carrier": DemoShip(
        "Example Frost", 95_000, 115_000, 17, 1.15, "lng", generator_share=0.25
    ),
    "container": DemoShip(
        "Example Express", 68_000, 54_000, 17, 1.11, generator_share=0.2, loads=("reefer",)
    ),
    "roro_cargo": DemoShip(
        "Example Ramp", 14_000, 33_000, 18, 1.09, ice_class="IA", loads=("reefer", "shore_power")
    ),
    "cruise": DemoShip(
        "Example Horizon", 11_000, 110_000, 17, 1.0, generator_share=0.35, loads=("shore_power",)
    ),
}
