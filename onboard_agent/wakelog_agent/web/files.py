"""File uploads with a preview, and downloads of the evidence pack and of exports."""

from pathlib import Path

from starlette.responses import FileResponse, Response
from starlette.types import Receive, Scope, Send

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.imports.result import ImportResult
from wakelog_agent.web.actions import answering
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.temp_files import TempFiles

# Options for a file that is ambiguous. The preview passes them on to the import.
_OPTIONS = ("date_order", "decimal", "timezone", "sheet", "encoding", "fuels")


def files(visit: RequestContext) -> Response:
    return page(visit, "files", "/files", outcome=None)


def _options(visit: RequestContext) -> ReadOptions:
    pairs = [pair.partition("=") for pair in visit.text("fuels").split(",") if pair.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("Fuel names: write each like vlsfo=hfo, with commas between them.")
    stated = {name: visit.text(name) or None for name in _OPTIONS}
    return validate(ReadOptions, stated | {"fuels": {name: fuel for name, _, fuel in pairs}})


def _import(visit: RequestContext, path: Path, *, dry_run: bool) -> ImportResult:
    site, mapping = visit.site, visit.site.settings.noon_mapping
    try:
        found = site.errands.import_file(
            path,
            author=visit.author,
            reason=visit.text("reason"),
            dry_run=dry_run,
            mapping=site.logbook.ship.folder / mapping if mapping and visit.text("own") else None,
            options=_options(visit),
            time=visit.optional_time("time"),
        )
    except InputError as error:
        text = str(error)
        if "--mapping" in text:
            fix = "tick the box below" if mapping else "set noon_mapping under [web]"
            raise InputError(f"{text}\nOn this page, {fix} instead of --mapping.") from None
        if " --" in text:
            raise InputError(f'{text}\nOn this page, set this under "Import options".') from None
        raise
    return ImportResult.model_validate(found)


def preview(visit: RequestContext) -> Response:
    if visit.upload is None or not visit.upload.filename:
        raise InputError("Choose a file first.")
    tray = visit.site.tray
    ticket, path = tray.hold(visit.upload.filename, visit.upload.file, visit.author)
    try:
        outcome = _import(visit, path, dry_run=True)
    except BaseException:
        tray.discard(path)
        raise
    return page(
        visit, "files", "/files", outcome=outcome, ticket=ticket, options=(*_OPTIONS, "own", "time")
    )


def _confirm(visit: RequestContext) -> str:
    path = visit.site.tray.take(visit.text("ticket"), visit.author)
    try:
        return _import(visit, path, dry_run=False).summary
    finally:
        visit.site.tray.discard(path)


confirm = answering(_confirm, "/files")


def evidence(visit: RequestContext) -> Response:
    site, year = visit.site, visit.year
    name = f"evidence-{site.logbook.profile.ship.imo or 'ship'}-{year}.zip"
    path = site.tray.new_path(name)
    try:
        site.errands.write_evidence_pack(year, path)
    except BaseException:
        site.tray.discard(path)
        raise
    return _SentOnce(path, filename=name, media_type="application/zip")


def export(visit: RequestContext) -> Response:
    """Shows the warnings first, since a download cannot."""
    site, year, profile = visit.site, visit.year, visit.site.logbook.profile
    exporter = profile.registry.exporter(visit.text("format"))
    name = f"{exporter.name}-{profile.ship.imo or 'ship'}-{year}{exporter.suffix}"
    path = site.tray.new_path(name)
    try:
        written = site.errands.export(exporter.name, year, path)
    except BaseException:
        site.tray.discard(path)
        raise
    if visit.text("download"):
        return _SentOnce(path, filename=name, media_type="application/octet-stream")
    site.tray.discard(path)
    return page(visit, "files", "/files", outcome=None, exporter=exporter, written=written)


class _SentOnce(FileResponse):
    """Deletes the file, even if the client disconnects during the download."""

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            await super().__call__(scope, receive, send)
        finally:
            TempFiles.discard(Path(self.path))
