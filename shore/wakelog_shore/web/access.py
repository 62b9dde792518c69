"""What every route needs: the reader, and the database as that reader may see it."""

from typing import Annotated
from urllib.parse import parse_qsl

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from wakelog_common.web.guards import limit_body
from wakelog_shore.fleet.readers import reader_of
from wakelog_shore.fleet.view import FleetView, Reader
from wakelog_shore.store.database import Database

COOKIE = "wakelog_shore"
_MAX_FORM_BYTES = 8192
_BEARER = HTTPBearer(auto_error=False, description="From `wakelog-shore token add NAME`.")


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


# Only for logging in and for writing. What a reader is shown comes from `Db`.
WholeDb = Annotated[Database, Depends(_database)]


def require_reader(
    request: Request,
    database: WholeDb,
    token: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
) -> Reader:
    secret = token.credentials if token else request.cookies.get(COOKIE)
    if not secret or not (reader := reader_of(database, secret)):
        raise HTTPException(401, "This needs a login or a token.", {"WWW-Authenticate": "Bearer"})
    request.state.reader = reader
    return reader


Who = Annotated[Reader, Depends(require_reader)]


async def _view(database: WholeDb, reader: Who) -> FleetView:
    return FleetView(database, reader)


Db = Annotated[FleetView, Depends(_view)]


async def read_form(request: Request) -> dict[str, str]:
    body = await limit_body(request, _MAX_FORM_BYTES).body()
    return dict(parse_qsl(body.decode(errors="replace")))
