"""The two routes that need no login: one takes signed messages, one says that shore is up."""

import logging

from fastapi import APIRouter, Request, Response
from fastapi.concurrency import run_in_threadpool

from wakelog.sync import envelope
from wakelog.sync.envelope import MEDIA_TYPE, MESSAGES_PATH, Refusal
from wakelog.sync.message import Receipt
from wakelog_common.web.guards import client_address, limit_body
from wakelog_shore.fleet.receive import receive
from wakelog_shore.web.access import WholeDb

log = logging.getLogger("wakelog")
router = APIRouter()

_STATUS = {"damaged": 400, "too_large": 413, "invalid": 422, "unsupported": 422}
_BINARY = {MEDIA_TYPE: {"schema": {"type": "string", "format": "binary"}}}


@router.post(
    MESSAGES_PATH,
    openapi_extra={"requestBody": {"required": True, "content": _BINARY}},
    responses={"4XX": {"model": Receipt, "description": "Refused."}},
)
async def take_message(request: Request, response: Response, database: WholeDb) -> Receipt:
    """One signed message from a ship. The receipt comes only once it is on disk."""
    # A satellite link can pause for a long time.
    body = await limit_body(request, envelope.MAX_ENVELOPE_BYTES, max_pause_s=120).body()
    try:
        receipt, message, recomputed = await run_in_threadpool(receive, database, body)
    except Refusal as refusal:
        response.status_code = _STATUS.get(refusal.code, 403)
        receipt = Receipt(
            id=envelope.envelope_id(body),
            accepted=False,
            outcome=refusal.code,
            reason=str(refusal),
            final=refusal.final,
        )
        log.warning("Refused a message from %s: %s", client_address(request), receipt.reason)
        return receipt
    log.info("IMO %d, %d: %s", message.report.imo, message.report.year, receipt.outcome)
    if not recomputed.agrees:
        log.warning("IMO %d: %s", message.report.imo, "; ".join(recomputed.differences))
    return receipt


@router.get("/health", status_code=204)
def health(database: WholeDb) -> None:
    """Answers 204 while the database does."""
    with database.reading() as connection:
        connection.exec_driver_sql("SELECT 1 FROM shore_version")
