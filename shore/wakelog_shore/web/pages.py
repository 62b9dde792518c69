"""The fleet page, the list of enrolled ships, and each ship's page."""

from datetime import UTC, datetime, timedelta

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from wakelog_shore.fleet import overview, ships
from wakelog_shore.fleet.proof import KIND_LABELS
from wakelog_shore.web import api
from wakelog_shore.web.access import Db, require_reader
from wakelog_shore.web.render import render

router = APIRouter(dependencies=[Depends(require_reader)], include_in_schema=False)

_LATEST_MESSAGES = overview.Paging(per_page=10)
_CHANGES = overview.Paging(per_page=50)


@router.get("/")
def fleet_page(request: Request, database: Db, selection: api.Selected) -> Response:
    with database.reading() as connection:
        page = overview.fleet_page(connection, selection)
        tally = overview.tally(connection, page.year)
        years = sorted({page.year, *overview.years(connection)}, reverse=True)
        unheard = ships.count_ships(connection) - tally.ratings.total()
    return render(
        request,
        "fleet.html",
        page=page,
        selection=selection,
        tally=tally,
        years=years,
        unheard=unheard,
        silent_since=datetime.now(UTC) - timedelta(days=overview.SILENT_DAYS),
    )


@router.get("/ships")
def ships_page(request: Request, database: Db, paging: api.Paged) -> Response:
    return render(request, "ships.html", page=api.get_ships(database, paging))


@router.get("/ships/{imo}")
def ship_page(request: Request, database: Db, imo: api.Imo, year: int | None = None) -> Response:
    ship = api.get_ship(database, imo)
    report = next((report for report in ship.years if year in (None, report.year)), None)
    if year is not None and report is None:
        raise HTTPException(404, f"IMO {imo} has not reported for {year}.")
    history = api.get_history(database, imo, report.year, _LATEST_MESSAGES) if report else []
    return render(
        request,
        "ship.html",
        ship=ship,
        report=report,
        history=history,
        changes=api.get_changes(database, imo, report.year, _CHANGES) if report else [],
        max_changes=_CHANGES.per_page,
        kind_labels=KIND_LABELS,
    )
