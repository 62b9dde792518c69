"""Registers that flicker just below zero, and are sent as unsigned numbers."""

from wakelog.metering.meter import Meter

FLICKER_COUNTS = 16
_REGISTER_SIZES = (2**16, 2**32)


def _tops(meter: Meter) -> list[float]:
    tops = [size * meter.scale + meter.offset for size in _REGISTER_SIZES]
    is_large = meter.rollover and meter.rollover >= _REGISTER_SIZES[0] * meter.scale
    return [*tops, meter.rollover] if meter.rollover and is_large else tops


def lowest_unsigned(meter: Meter) -> float:
    return min(_tops(meter)) - (FLICKER_COUNTS + 0.5) * meter.scale


def is_just_below_zero(meter: Meter, value: float) -> bool:
    """Whether a scaled value is what a register shows for a few counts below zero."""
    return any(0 < top - value <= (FLICKER_COUNTS + 0.5) * meter.scale for top in _tops(meter))
