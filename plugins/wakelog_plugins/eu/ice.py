"""The ice class that a ship claims."""

from wakelog import ShipYear


def claimed_ice_class(year: ShipYear) -> str | None:
    """A polar class counts as the Baltic class that the ship states for it."""
    ship = year.ship
    ice_class = ship.baltic_ice_class or ship.ice_class
    return ice_class if year.options.claim_ice and not (ice_class or "").startswith("PC") else None


def has_high_ice_class(year: ShipYear) -> bool:
    return claimed_ice_class(year) in ("IA", "IA Super")
