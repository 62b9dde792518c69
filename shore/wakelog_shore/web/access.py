"""What every route needs: the database, a reader's name, and a body within limits."""

import asyncio
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.requests import ClientDisconnect

from wakelog_shore.fleet.readers import reader_of
from wakelog_shore.store.database import Database

COOKIE = "wakelog_shore"
_BODY_WAIT_S = 120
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


async def read_body(request: Request, limit: int) -> bytes:
    """Stops reading as soon as it is over the limit, whatever length was announced."""
    too_large = HTTPException(413, f"The request is over the limit of {limit:,} bytes.")
    if int(request.headers.get("content-length", 0)) > limit:
        raise too_large
    body = bytearray()
    try:
        async with asyncio.timeout(_BODY_WAIT_S):
            async for chunk in request.stream():
                body += chunk
                if len(body) > limit:
                    raise too_large
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "The request did not arrive whole.") from None
    return bytes(body)


def client_of(request: Request) -> str:
    return request.client.host if request.client else "?"
