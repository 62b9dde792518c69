"""The page that adds ships without an agent."""

import threading
from collections.abc import Callable
from typing import get_args

from fastapi import APIRouter, Depends, HTTPException, Request, Response
from fastapi.concurrency import run_in_threadpool
from starlette.datastructures import UploadFile

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import validate
from wakelog.metering.meter import EngineName
from wakelog.plugins.registry import default_registry
from wakelog_common.csv_writer import csv_bytes
from wakelog_common.database import StoreError
from wakelog_common.web.guards import limit_body
from wakelog_shore.fleet import uploads
from wakelog_shore.fleet.conversion import (
    MAX_BYTES,
    MAX_FILES,
    TOO_LARGE,
    LogSettings,
    UploadedFile,
    read_pairs,
    reworded,
)
from wakelog_shore.fleet.enrolment import read_imo
from wakelog_shore.fleet.uploads import UploadResult
from wakelog_shore.fleet.view import Reader
from wakelog_shore.store.database import Database
from wakelog_shore.web.access import Who, WholeDb
from wakelog_shore.web.render import render

Fields = dict[str, str]
Files = dict[str, list[UploadedFile]]

_PARTICULARS = ("name", "type", "dwt", "gt")
_FORM_BYTES, _MAX_FIELDS = 100_000, 100
# Uploads that wait would use up the threads that receive the ships' messages.
_TURN = threading.Lock()
# The agent's messages name command-line options. The page has fields for them.
_AS_FIELDS = {
    r"--fuel ([^=\n]+=\w+)": r'\1 in the field "Fuel names"',
    r"Give --decimal point or --decimal comma": 'Choose one in the field "Decimal mark"',
    r"Give --date-order dmy or --date-order mdy": 'Choose the order in the field "Dates"',
    r"with --ignore": 'in the field "Columns that are not fuel"',
}


async def _require_uploader(reader: Who) -> None:
    if not reader.may_upload:
        raise HTTPException(403, "This login may not upload. Ask whoever runs the server.")


router = APIRouter(dependencies=[Depends(_require_uploader)], include_in_schema=False)


@router.get("/upload")
def upload_page(request: Request) -> Response:
    return _page(request, {})


@router.post("/upload")
async def upload(request: Request, database: WholeDb, reader: Who) -> Response:
    body = limit_body(request, MAX_BYTES + _FORM_BYTES, TOO_LARGE)
    fields: Fields = {}
    files: Files = {}
    async with body.form(max_files=MAX_FILES, max_fields=_MAX_FIELDS) as form:
        for key, value in form.multi_items():
            if not isinstance(value, UploadFile):
                fields[key] = value.strip()
            elif value.filename:
                files.setdefault(key, []).append(UploadedFile(value.filename, await value.read()))
    if (act := _FORMS.get(fields.get("form", ""))) is None:
        raise HTTPException(400, "This is not one of the page's forms.")
    if not _TURN.acquire(blocking=False):
        return _page(request, fields, 503, problem="Another upload is being read. Try again soon.")
    try:
        result = await run_in_threadpool(act, database, reader, fields, files)
    except StoreError:
        raise
    except WakelogError as error:
        status = 422 if isinstance(error, InputError) else 500
        return _page(request, fields, status, problem=reworded(str(error), _AS_FIELDS))
    finally:
        _TURN.release()
    warnings = [reworded(line, _AS_FIELDS) for line in result.warnings]
    return _page(request, fields, result=result.model_copy(update={"warnings": warnings}))


def _page(
    request: Request,
    fields: Fields,
    status: int = 200,
    problem: str = "",
    result: UploadResult | None = None,
) -> Response:
    registry = default_registry()
    return render(
        request,
        "upload.html",
        status,
        fields=fields,
        problem=problem,
        result=result,
        ship_types=sorted(registry.ship_types),
        fuels=list(registry.fuels),
        engines=[engine for engine in get_args(EngineName) if engine != "none"],
        limits=TOO_LARGE,
    )


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.split(";") if item.strip()]


def _options(fields: Fields) -> dict[str, object]:
    fuels = read_pairs(_items(fields.get("fuels", "")), "Fuel names", "vlsfo=hfo")
    return {"fuels": fuels} | {key: fields.get(key) for key in ("decimal", "date_order")}


def _particulars(fields: Fields) -> dict[str, str]:
    named = [f"{key}={fields[key]}" for key in _PARTICULARS if fields.get(key)]
    return read_pairs([*named, *_items(fields.get("more", ""))], "Particulars", "ice_class=IA")


def _log(database: Database, reader: Reader, fields: Fields, files: Files) -> UploadResult:
    if "logs" not in files:
        raise InputError("Choose the log's file.")
    given: dict[str, object] = {key: fields.get(key) or None for key in LogSettings.model_fields}
    given |= {"imo": read_imo(fields.get("imo", "")), "particulars": _particulars(fields)}
    if (year := fields.get("year")) and not (year.isdecimal() and len(year) == 4):
        raise InputError("Year: write four digits, or leave it empty.")
    return uploads.upload_log(
        database,
        reader,
        [*files.get("bunkers", ()), *files["logs"]],
        validate(LogSettings, given),
        _options(fields),
        int(year) if year else None,
    )


def _table(database: Database, reader: Reader, fields: Fields, files: Files) -> UploadResult:
    if len(files.get("table", ())) != 1:
        raise InputError("Choose one file.")
    ignore = _items(fields.get("ignore", ""))
    return uploads.upload_totals(database, reader, files["table"][0], _options(fields), ignore)


def _row(database: Database, reader: Reader, fields: Fields, _: Files) -> UploadResult:
    keys = "imo", "year", "distance_nm", *(f"{fuel}_t" for fuel in default_registry().fuels)
    cells = _particulars(fields) | {key: fields[key] for key in keys if fields.get(key)}
    file = UploadedFile("The form", csv_bytes(list(cells), [list(cells.values())]))
    # A browser sends a number with a point, whatever it shows.
    return uploads.upload_totals(database, reader, file, {"decimal": "point"})


_FORMS: dict[str, Callable[[Database, Reader, Fields, Files], UploadResult]] = {
    "log": _log,
    "table": _table,
    "row": _row,
}
