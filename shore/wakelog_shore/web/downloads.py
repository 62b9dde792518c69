"""The API's totals and files. Every route needs a token or a login."""

from typing import Annotated, Literal

from fastapi import APIRouter, Depends, HTTPException, Path, Response

from wakelog_common.statement_files import statement_bytes
from wakelog_common.web.guards import PRINTABLE_POLICY
from wakelog_shore.fleet.details import YearDetails, year_details
from wakelog_shore.fleet.downloads import Format, fleet_file, ship_file
from wakelog_shore.fleet.overview import year_of
from wakelog_shore.fleet.totals import FleetTotals, fleet_totals
from wakelog_shore.web.access import Db, require_reader
from wakelog_shore.web.api import Imo, Selected, Year, saved_as

router = APIRouter(prefix="/api/v1", dependencies=[Depends(require_reader)])

What = Annotated[str, Path(pattern=r"^[a-z0-9_]{1,100}$")]
_MEDIA_TYPES = {
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "csv": "text/csv",
    "json": "application/json",
}


def _details(database: Db, imo: Imo, year: Year) -> YearDetails:
    with database.reading() as connection:
        return year_details(connection, imo, year)


Sent = Annotated[YearDetails, Depends(_details)]


@router.get("/totals")
def get_totals(database: Db, selection: Selected) -> FleetTotals:
    """Fuel, CO2 and each regulation's figures that add up, and whether the ships could pool."""
    with database.reading() as connection:
        return fleet_totals(connection, selection)


@router.get("/exports/{what}.{suffix}", response_class=Response)
def get_fleet_file(database: Db, selection: Selected, what: What, suffix: Format) -> Response:
    """`what` is fleet, months, dcs or a regulation's name, with a row for each ship."""
    if suffix == "json" and what in ("fleet", "months"):
        raise HTTPException(404, "That is a spreadsheet. /api/v1/fleet gives the JSON.")
    with database.reading() as connection:
        year = year_of(connection, selection)
    return _file(fleet_file(database, selection, what, suffix), f"{what}-{year}", suffix)


@router.get("/ships/{imo}/{year}/{what}.{suffix}", response_class=Response)
def get_ship_file(details: Sent, imo: Imo, year: Year, what: What, suffix: Format) -> Response:
    """`what` is dcs, voyages or a regulation's name."""
    return _file(ship_file(details, what, suffix), f"{what}-{imo}-{year}", suffix)


@router.get("/ships/{imo}/{year}/voyages/{number}.{suffix}", response_class=Response)
def get_statement(
    details: Sent, imo: Imo, year: Year, number: int, suffix: Literal["html", "xlsx", "csv"]
) -> Response:
    """The statement of one voyage or port stay."""
    content = statement_bytes(details.statement(number), f".{suffix}")
    if suffix == "html":
        return Response(content, 200, {"Content-Security-Policy": PRINTABLE_POLICY}, "text/html")
    return _file(content, f"voyage-{imo}-{year}-{number}", suffix)


def _file(content: bytes, name: str, suffix: str) -> Response:
    return Response(content, 200, saved_as(f"{name}.{suffix}"), _MEDIA_TYPES[suffix])
