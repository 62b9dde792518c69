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


def effect_text(year: YearEffect) -> str:
    def rated(attained: float | None, rating: str | None) -> str:
        return format_cii(attained) + (f" ({rating})" if rating else "")

    if year.attained is None:
        return f"The CII of {year.year} is not defined."
    text = f"The CII of {year.year} is {'' if year.complete else 'provisionally '}"
    text += rated(year.attained, year.rating)
    if year.effect is None:
        return f"{text}. It has no miles outside this time."
    without = rated(year.attained_without, year.rating_without)
    effect = f"{year.effect:+z.3f}"
    return f"{text}. Without this time it would be {without}, so the effect is {effect}."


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
