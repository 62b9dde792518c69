"""Voyages in words, for the terminal, the page and the statement."""

from wakelog.voyages.on_board import OnBoard
from wakelog.voyages.report import VoyageLine, YearEffect
from wakelog_common.formatting import format_cii, format_fuel

CARGO_UNITS = {"t": "t", "teu": "TEU", "passengers": "passengers"}
EEOI_UNITS = {"t": "tonne-mile", "teu": "TEU-mile", "passengers": "passenger-mile"}


def route_text(row: VoyageLine) -> str:
    origin, destination = row.from_name or row.origin, row.to_name or row.to
    if row.kind == "port":
        return f"In port: {origin or 'not named'}"
    if origin and destination:
        return f"{origin} to {destination}"
    if origin or destination:
        return f"From {origin}" if origin else f"To {destination}"
    return "No port is known"


def shown_effect(year: YearEffect) -> float | None:
    """The difference of the two figures as they are shown, so that a reader can check it."""
    if year.attained is None or year.attained_without is None:
        return None
    return round(round(year.attained, 3) - round(year.attained_without, 3), 3)


def effect_text(year: YearEffect) -> str:
    def rated(attained: float | None, rating: str | None) -> str:
        return format_cii(attained) + (f" ({rating})" if rating else "")

    if year.attained is None:
        return f"The CII of {year.year} is not defined."
    text = f"The CII of {year.year} is {'' if year.complete else 'provisionally '}"
    text += rated(year.attained, year.rating)
    if (effect := shown_effect(year)) is None:
        return f"{text}. It has no miles outside this time."
    without = rated(year.attained_without, year.rating_without)
    text += f". Without this time it would be {without}"
    if not effect:
        return f"{text}."
    return f"{text}, so this time {'raises' if effect > 0 else 'lowers'} it by {abs(effect):.3f}."


def stock_note(stock: OnBoard) -> str | None:
    fuel = format_fuel(stock.fuel)
    if stock.sounded is None:
        return f"{fuel} has no sounding. Enter one, and the stock is calculated from it."
    if stock.mass_t is None:
        return (
            f"The stock of {fuel} comes out below zero. Enter the missing delivery or a sounding."
        )
    if stock.gap_hours:
        return (
            f"Fuel figures are missing for {stock.gap_hours:,.1f} h between this time and the "
            f"sounding of {fuel}, so its stock is uncertain."
        )
    return None
