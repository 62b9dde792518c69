"""Answers that are files."""

from collections.abc import Callable, Sequence
from pathlib import Path

from starlette.responses import FileResponse, HTMLResponse, Response
from starlette.types import Receive, Scope, Send

from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.temp_files import TempFiles
from wakelog_common.csv_writer import Rows, csv_bytes
from wakelog_common.web.guards import PRINTABLE_POLICY

XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def as_csv(name: str, headers: Sequence[str], rows: Rows) -> Response:
    attachment = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(csv_bytes(headers, rows), headers=attachment, media_type="text/csv")


def printable(html: str | bytes) -> Response:
    """A page that has its own styles, and loads nothing."""
    return HTMLResponse(html, headers={"Content-Security-Policy": PRINTABLE_POLICY})


def download(
    visit: RequestContext, pattern: str, media_type: str, write: Callable[[Path], None]
) -> Response:
    name = pattern.format(visit.site.logbook.profile.ship.imo or "ship")
    path = visit.site.temp_files.new_path(name)
    try:
        write(path)
    except BaseException:
        visit.site.temp_files.discard(path)
        raise
    return SentOnce(path, filename=name, media_type=media_type)


class SentOnce(FileResponse):
    """Deletes the file, even if the client disconnects during the download."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            TempFiles.discard(Path(self.path))
