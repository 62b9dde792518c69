"""The form that acknowledges a changed record."""

from fastapi import APIRouter, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import RedirectResponse

from wakelog.base.errors import InputError
from wakelog_shore.fleet.acknowledgements import acknowledge
from wakelog_shore.web.access import Who, WholeDb, read_form
from wakelog_shore.web.api import Imo, Year

router = APIRouter(include_in_schema=False)


@router.post("/ships/{imo}/{year}/acknowledge")
async def acknowledge_changes(
    request: Request, database: WholeDb, reader: Who, imo: Imo, year: Year
) -> Response:
    if not reader.may_acknowledge:
        raise HTTPException(403, "This login may not acknowledge. Ask whoever runs the server.")
    form = await read_form(request)
    reason, seen = form.get("reason", ""), form.get("seen", "")
    try:
        await run_in_threadpool(acknowledge, database, reader, imo, year, reason, seen)
    except InputError as error:
        raise HTTPException(422, str(error)) from None
    return RedirectResponse(f"/ships/{imo}?year={year}", 303)
