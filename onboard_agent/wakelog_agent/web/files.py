"""Files in, with a preview, and the evidence pack out. Their code is loaded only when used."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from starlette.responses import FileResponse, Response
from starlette.types import Receive, Scope, Send

from wakelog.errors import InputError
from wakelog.model import validate
from wakelog_agent.web.actions import answering
from wakelog_agent.web.render import page
from wakelog_agent.web.tray import Tray
from wakelog_agent.web.visit import Visit

if TYPE_CHECKING:
    from wakelog_agent.files.options import ReadOptions
    from wakelog_agent.imports.outcome import Outcome

# What a person may state where a file leaves a doubt. The preview hands them on to the import.
_OPTIONS = ("date_order", "decimal", "timezone", "sheet", "encoding", "fuels")


def files(visit: Visit) -> Response:
    return page(visit, "files", "/files", outcome=None)


def _options(visit: Visit) -> ReadOptions:
    from wakelog_agent.files.options import ReadOptions

    pairs = [pair.partition("=") for pair in visit.text("fuels").split(",") if pair.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("Fuel names: write each like vlsfo=hfo, with commas between them.")
    stated = {name: visit.text(name) or None for name in _OPTIONS}
    return validate(ReadOptions, stated | {"fuels": {name: fuel for name, _, fuel in pairs}})


def _import(visit: Visit, path: Path, *, dry_run: bool) -> Outcome:
    from wakelog_agent.imports.run import import_file

    logbook, author, reason = visit.site.logbook, visit.author, visit.text("reason")
    options = _options(visit)
    try:
        return visit.site.board.run(
            lambda: import_file(
                logbook, path, author=author, reason=reason, dry_run=dry_run, options=options
            )
        )
    except InputError as error:
        raise InputError(str(error).replace(str(path), path.name)) from None


def preview(visit: Visit) -> Response:
    if visit.upload is None or not visit.upload.filename:
        raise InputError("Choose a file first.")
    tray = visit.site.tray
    ticket, path = tray.hold(visit.upload.filename, visit.upload.file, visit.author)
    try:
        outcome = _import(visit, path, dry_run=True)
    except BaseException:
        tray.discard(path)
        raise
    return page(visit, "files", "/files", outcome=outcome, ticket=ticket, options=_OPTIONS)


def _confirm(visit: Visit) -> str:
    path = visit.site.tray.take(visit.text("ticket"), visit.author)
    try:
        return _import(visit, path, dry_run=False).summary
    finally:
        visit.site.tray.discard(path)


confirm = answering(_confirm, "/files")


def evidence(visit: Visit) -> Response:
    from wakelog_agent.exports.evidence import write_evidence_pack

    site, year = visit.site, visit.year
    name = f"evidence-{site.logbook.profile.ship.imo or 'ship'}-{year}.zip"
    path = site.tray.new_path(name)
    try:
        site.board.run(lambda: write_evidence_pack(site.logbook, year, path))
    except BaseException:
        site.tray.discard(path)
        raise
    return _SentOnce(path, filename=name, media_type="application/zip")


class _SentOnce(FileResponse):
    """The file goes, even if its reader hangs up halfway."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            Tray.discard(Path(self.path))
