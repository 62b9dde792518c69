"""The JSON API. Every route needs a token or a login."""

from itertools import chain
from typing import Annotated, Any

from fastapi import APIRouter, Depends, HTTPException, Path, Query, Request, Response
from fastapi.responses import PlainTextResponse, StreamingResponse

from wakelog.base.model import Model
from wakelog.sync.mailfile import write_mail
from wakelog_shore.fleet import overview, ships
from wakelog_shore.fleet.fleet_csv import fleet_csv
from wakelog_shore.fleet.overview import FleetPage, Paging, Selection
from wakelog_shore.fleet.proof import ChangedDay, day_changes
from wakelog_shore.fleet.reports import FleetReport
from wakelog_shore.web.access import Db, require_reader

router = APIRouter(prefix="/api/v1", dependencies=[Depends(require_reader)])

Imo = Annotated[int, Path(ge=1_000_000, le=9_999_999)]
Year = Annotated[int, Path(ge=1990, le=2200)]
Selected = Annotated[Selection, Query()]
Paged = Annotated[Paging, Query()]


class ShipsPage(Model):
    total: int
    page: int
    per_page: int
    ships: list[ships.EnrolledShip]


@router.get("/fleet")
def get_fleet(database: Db, selection: Selected) -> FleetPage:
    """The current report of each ship in a year."""
    with database.reading() as connection:
        return overview.fleet_page(connection, selection)


@router.get("/fleet.csv", response_class=PlainTextResponse)
def get_fleet_csv(database: Db, selection: Selected) -> Response:
    """The same selection as CSV, with all its pages."""
    with database.reading() as connection:
        year = overview.year_of(connection, selection)
    # Without the byte-order mark, Excel misreads names that are not ASCII.
    lines = chain(["\ufeff"], fleet_csv(overview.whole_fleet(database, selection)))
    return StreamingResponse(lines, media_type="text/csv", headers=saved_as(f"fleet-{year}.csv"))


@router.get("/ships")
def get_ships(database: Db, paging: Paged) -> ShipsPage:
    """Every enrolled ship, also those that have sent nothing. The longest silent come first."""
    with database.reading() as connection:
        found = ships.enrolled_ships(connection, paging)
        return ShipsPage(total=ships.count_ships(connection), ships=found, **dict(paging))


@router.get("/ships/{imo}")
def get_ship(database: Db, imo: Imo) -> ships.ShipRecord:
    """A ship's keys, its years with their months, and every sealed revision."""
    with database.reading() as connection:
        record = ships.ship_record(connection, imo)
    if record is None:
        raise HTTPException(404, f"IMO {imo} is not enrolled.")
    return record


@router.get("/ships/{imo}/{year}/messages")
def get_history(database: Db, imo: Imo, year: Year, paging: Paged) -> list[FleetReport]:
    """All that a ship has reported for a year, the latest first."""
    with database.reading() as connection:
        return ships.history(connection, imo, year, paging)


@router.get("/ships/{imo}/{year}/changes")
def get_changes(database: Db, imo: Imo, year: Year, paging: Paged) -> list[ChangedDay]:
    """The days that changed after they were reported. Rewrites come first, then the latest."""
    skipped = (paging.page - 1) * paging.per_page
    with database.reading() as connection:
        return day_changes(connection, imo, year, paging.per_page, skipped)


@router.get("/messages/{id}", response_class=PlainTextResponse)
def get_message(database: Db, id: Annotated[str, Path(pattern=r"^[0-9a-f]{64}$")]) -> Response:
    """A message as the ship signed it, in the form that `wakelog-shore receive` reads."""
    with database.reading() as connection:
        envelope = ships.signed_bytes(connection, id)
    if envelope is None:
        raise HTTPException(404, "There is no such message.")
    return PlainTextResponse(write_mail([envelope]), headers=saved_as(f"message-{id[:12]}.txt"))


@router.get("/openapi.json", include_in_schema=False)
def get_openapi(request: Request) -> Any:
    return request.app.openapi()


def saved_as(name: str) -> dict[str, str]:
    return {"Content-Disposition": f'attachment; filename="{name}"'}
