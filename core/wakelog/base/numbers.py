"""Amounts, rounded for reports and written for sentences."""

from collections.abc import Mapping
from math import floor


def round_significant(amount: float) -> float:
    """Twelve significant digits: enough for any meter, and hides floating-point rounding errors."""
    return float(f"{amount:.12g}") if abs(amount) > 1e-10 else 0.0


def fmt(amount: float) -> str:
    """For sentences: 3,200 or 11.55."""
    return f"{amount:,.3f}".rstrip("0").rstrip(".")


def percent_down(share: float, decimals: int = 1) -> float:
    """A coverage in percent. It is rounded down, so that 100 means all."""
    steps = 10.0**decimals
    return floor(round(share * 100 * steps, 6)) / steps


def tonnes(fuel_t: Mapping[str, float]) -> str:
    return " + ".join(f"{fmt(t)} t {fuel}" for fuel, t in fuel_t.items()) or "0 t"
