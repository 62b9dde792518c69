"""The fleet page, the list of enrolled ships, the totals, and each ship's pages."""

from typing import Any

from fastapi import APIRouter, Depends, HTTPException, Request, Response

from wakelog_common import regulation_text as text
from wakelog_common.dcs_form import status_of
from wakelog_shore.fleet import overview, ships
from wakelog_shore.fleet.details import NotSentError, year_details
from wakelog_shore.fleet.proof import KIND_LABELS
from wakelog_shore.fleet.reports import FleetReport, other_warnings
from wakelog_shore.fleet.since_seal import SHIPS_OWN_LINE, changes_since_seal
from wakelog_shore.fleet.totals import cautions, fleet_totals
from wakelog_shore.web import api
from wakelog_shore.web.access import Db, require_reader
from wakelog_shore.web.charts import months_chart
from wakelog_shore.web.downloads import Sent, What
from wakelog_shore.web.render import render

router = APIRouter(dependencies=[Depends(require_reader)], include_in_schema=False)

_LATEST_MESSAGES = overview.Paging(per_page=10)
_LATEST_VOYAGES, _MAX_LATER_YEARS = 8, 7
_CHANGES = overview.Paging(per_page=50)


@router.get("/")
def fleet_page(request: Request, database: Db, selection: api.Selected) -> Response:
    with database.reading() as connection:
        is_sorted = "sort" in request.query_params
        selection = overview.as_shown(connection, selection, is_sorted=is_sorted)
        page = overview.fleet_page(connection, selection)
        tally = overview.tally(connection, page.year)
        years = sorted({page.year, *overview.years(connection)}, reverse=True)
        unreported = overview.unreported(connection, overview.Selection(year=page.year))
    return render(
        request,
        "fleet.html",
        page=page,
        selection=selection,
        tally=tally,
        years=years,
        unreported=len(unreported),
        running=overview.is_running(page.year),
        later=_later_years(page),
    )


def _later_years(page: overview.FleetPage) -> list[int]:
    projections = filter(None, (report.outlook.projection for report in page.reports))
    found = {then.year for projection in projections for then in projection.years}
    return sorted(year for year in found if year > page.year)[:_MAX_LATER_YEARS]


@router.get("/totals")
def totals_page(request: Request, database: Db, selection: api.Selected) -> Response:
    # Ships that are not chosen stay in the list, so that they can be added.
    listed = selection.model_copy(update={"imo": [], "sort": "name", "order": None})
    with database.reading() as connection:
        totals = fleet_totals(connection, selection)
        page = overview.fleet_page(connection, listed)
        years = sorted({totals.year, *overview.years(connection)}, reverse=True)
    columns = {
        (group.regulation, total.name): total
        for group in totals.groups
        for total in (*(total for total in group.figures if total.headline), *group.pools)
    }
    return render(
        request,
        "totals.html",
        totals=totals,
        page=page,
        selection=selection,
        years=years,
        columns=columns,
        cautions=cautions(totals),
        is_filtered=overview.is_filtered(selection),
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
        **(_of_year(database, ship, report) if report else {}),
    )


def _of_year(database: Db, ship: ships.ShipRecord, report: FleetReport) -> dict[str, Any]:
    found: dict[str, Any] = {"details": None, "dcs_status": None}
    with database.reading() as connection:
        found["sisters"] = overview.sister_ships(connection, report)
        try:
            details = year_details(connection, report.imo, report.year)
            found["latest_voyages"] = details.voyages[-_LATEST_VOYAGES:][::-1]
            found |= {"details": details, "dcs_status": details.sent.dcs and status_of(details.dcs)}
        except NotSentError as error:
            found["not_sent"] = str(error)
    since_seal = changes_since_seal(ship, report)
    repeated = (SHIPS_OWN_LINE,) if since_seal else ()
    return found | {
        "since_seal": since_seal,
        "findings": [line for line in report.findings if not line.message.startswith(repeated)],
        "warnings": [line for line in other_warnings(report) if not line.startswith(repeated)],
        "chart": months_chart(report),
        "sister_percent": overview.SISTER_PERCENT,
    }


@router.get("/ships/{imo}/{year}/voyages")
def voyages_page(request: Request, details: Sent) -> Response:
    return render(request, "voyages.html", details=details)


@router.get("/ships/{imo}/{year}/regulations/{what}")
def regulation_page(request: Request, details: Sent, what: What) -> Response:
    result = details.regulation(what)
    return render(
        request,
        "regulation.html",
        details=details,
        result=result,
        state=text.regulation_status(result),
        tables=[text.findings_table(result), text.figures_table(result), text.legs_table(result)],
    )
