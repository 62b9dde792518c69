"""How a meter's readings become tonnes, in words."""

from collections.abc import Iterator

from wakelog.base.spans import Span, hours, overlap
from wakelog.metering.account import Account
from wakelog.metering.flow import FuelInUse
from wakelog.metering.meter import Meter


def fuel_spans(account: Account, span: Span) -> list[tuple[Span, FuelInUse]]:
    """Each fuel and conversion with its time. Neighbours that are the same are joined."""
    joined: list[tuple[Span, FuelInUse]] = []
    for use in account.flow:
        for start, end in overlap([use.span], [span]) if use.fuel else ():
            if joined and joined[-1][1]._replace(span=use.span) == use:
                start = joined.pop()[0][0]
            joined.append(((start, end), use))
    return joined


def conversion_text(meter: Meter, use: FuelInUse) -> str:
    settings = meter.at(use.span[0])
    if use.density_15c:
        degrees = use.temperature if isinstance(use.temperature, float) else None
        at = f"the temperature of {use.temperature}" if degrees is None else f"{degrees:g} °C"
        text = f"{use.density_15c:g} kg/m3 at 15 °C, corrected to {at} by table 54B"
    elif isinstance(use.density, str):
        text = f"the density of {use.density}"
    elif use.density:
        volume = (settings.unit or "")[:3] if settings.measure.is_standard_volume else "m3"
        text = f"a fixed {use.density:g} kg/{volume}"
    else:
        text = "measured as mass"
    if use.lost_selector:
        return f"{text}; the fuel is assumed, because {use.lost_selector} is unknown"
    return text + (f"; selected by {settings.fuel_selector}" if settings.fuel_selector else "")


def fallbacks(account: Account, span: Span) -> Iterator[tuple[str, str, list[Span]]]:
    """Each lost sensor, what stood in for it, and when."""
    for (sensor, used), lost in account.fallbacks.items():
        if hours(spans := overlap(overlap(lost, account.service), [span])):
            yield sensor, used or "nothing: the time is a gap", spans


def sensor_unit(sensor: Meter) -> str:
    """The unit of its values in the ledger, which can differ from that of its readings."""
    return {"temperature": "°C", "density": "kg/m3"}.get(sensor.measures or "", sensor.unit or "")
