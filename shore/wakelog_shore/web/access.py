"""What every route needs: the database and the reader's name."""

from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer

from wakelog_shore.fleet.readers import reader_of
from wakelog_shore.store.database import Database

COOKIE = "wakelog_shore"
_BEARER = HTTPBearer(auto_error=False, description="From `wakelog-shore token add NAME`.")


async def _database(request: Request) -> Database:
    database: Database = request.app.state.database
    return database


Db = Annotated[Database, Depends(_database)]


def require_reader(
    request: Request,
    database: Db,
    token: Annotated[HTTPAuthorizationCredentials | None, Depends(_BEARER)],
) -> None:
    secret = token.credentials if token else request.cookies.get(COOKIE)
    request.state.reader = secret and reader_of(database, secret)
    if not request.state.reader:
        raise HTTPException(401, "This needs a login or a token.", {"WWW-Authenticate": "Bearer"})
