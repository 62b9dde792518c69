"""voyages and on-board: a year by voyage, and the fuel in the tanks."""

from typing import Annotated

import typer

from wakelog.base.times import parse_time, to_us
from wakelog_agent.cli.common import ShipPath, Year, open_logbook, year_or_now
from wakelog_common.commandline import AsJson
from wakelog_common.terminal import print_json


def voyages(ship: ShipPath, year: Year = None, as_json: AsJson = False) -> None:
    """List a year's voyages and port stays, with their fuel, distance and CII.

    Example: wakelog voyages --year 2025
    """
    from wakelog_agent.cli.show_voyages import show_voyages
    from wakelog_agent.record.spans import voyages_of

    with open_logbook(ship) as logbook:
        rows = logbook.read(lambda view: voyages_of(view, year_or_now(year)))
    return print_json(rows) if as_json else show_voyages(rows)


def on_board(
    ship: ShipPath,
    time: Annotated[str, typer.Option(help="A time in ISO 8601.")] = "now",
    as_json: AsJson = False,
) -> None:
    """Show the fuel remaining on board, from soundings, deliveries and meters.

    Example: wakelog on-board --time 2025-03-14T12:00
    """
    from wakelog_agent.cli.show_voyages import show_on_board
    from wakelog_agent.record.spans import on_board_at

    at = to_us(parse_time(time))
    with open_logbook(ship) as logbook:
        stocks = logbook.read(lambda view: on_board_at(view, at))
    return print_json(stocks) if as_json else show_on_board(stocks)
