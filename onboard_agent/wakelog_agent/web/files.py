"""File uploads with a preview, and downloads: the empty noon sheet, the evidence pack, exports."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from starlette.responses import FileResponse, Response
from starlette.types import Receive, Scope, Send

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.imports.result import ImportResult
from wakelog_agent.web import columns
from wakelog_agent.web.actions import answering
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.temp_files import TempFiles

# Options for a file that is ambiguous. The preview passes them on to the import.
_OPTIONS = ("date_order", "decimal", "timezone", "sheet", "encoding", "fuels")
_XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def files(visit: RequestContext) -> Response:
    return page(visit, "files", "/files", outcome=None)


def _options(visit: RequestContext) -> ReadOptions:
    pairs = [pair.partition("=") for pair in visit.text("fuels").split(",") if pair.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("Fuel names: write each like vlsfo=hfo, with commas between them.")
    stated = {name: visit.text(name) or None for name in _OPTIONS}
    return validate(ReadOptions, stated | {"fuels": {name: fuel for name, _, fuel in pairs}})


def _run(visit: RequestContext, step: str, path: Path, **asked: object) -> Any:
    given = {"author": visit.author, "reason": visit.text("reason"), "options": _options(visit)}
    try:
        return visit.site.errands.upload(
            step, path, asked, **given, time=visit.optional_time("time")
        )
    except InputError as error:
        raise InputError(_for_the_page(str(error), 'under "Import options"')) from None


def _for_the_page(text: str, where: str) -> str:
    is_option = " --" in text and "-mapping" not in text
    return f"{text}\nOn this page, set this {where}." if is_option else text


def _shown(visit: RequestContext, answer: dict[str, Any], ticket: str, path: Path) -> Response:
    """The totals and changes, or the sheet with a choice above each column."""
    if "outcome" in answer:
        values = {"mapping": answer.get("mapping"), "options": (*_OPTIONS, "own", "time")}
        outcome = ImportResult.model_validate(answer["outcome"])
        return page(visit, "files", "/files", outcome=outcome, ticket=ticket, **values)
    if refusal := answer.get("refusal"):
        visit.refusal = _for_the_page(refusal.replace(str(path), path.name), "below the sheet")
    typed = {name: value or "" for name, value in answer["options"].items()}
    typed["fuels"] = ", ".join(map("=".join, answer["options"]["fuels"].items()))
    texts = [c["name"] for c in answer["columns"] if any(s[:1].isalpha() for s in c["samples"])]
    return page(
        visit,
        "columns",
        "/files",
        file=path.name,
        ticket=ticket,
        columns=answer["columns"],
        texts=texts,
        typed=typed,
        uses=columns.uses(visit.site.logbook.profile),
        units=columns.UNIT_NAMES,
    )


def preview(visit: RequestContext) -> Response:
    if visit.upload is None or not visit.upload.filename:
        raise InputError("Choose a file first.")
    tray = visit.site.tray
    ticket, path = tray.hold(visit.upload.filename, visit.upload.file, visit.author)
    try:
        answer = _run(visit, "preview", path, own=bool(visit.text("own")))
    except BaseException:
        tray.discard(path)
        raise
    return _shown(visit, answer, ticket, path)


def choose_columns(visit: RequestContext) -> Response:
    """Without choices, it shows the sheet of an upload that has been previewed."""
    ticket = visit.text("ticket")
    path = visit.site.tray.take(ticket, visit.author, keep=True)
    if not (choices := columns.choices(visit)):
        return _shown(visit, _run(visit, "columns", path), ticket, path)
    try:
        _options(visit)
    except InputError as error:
        # A mistyped zone must not cost the choices for all the columns.
        visit.fields = {**visit.fields, "timezone": "", "fuels": ""}
        answer = _run(visit, "choose", path, choices=choices, refusal=str(error))
    else:
        answer = _run(visit, "choose", path, choices=choices)
    return _shown(visit, answer, ticket, path)


def _confirm(visit: RequestContext) -> str:
    path = visit.site.tray.take(visit.text("ticket"), visit.author)
    try:
        return str(_run(visit, "store", path, own=bool(visit.text("own")))["summary"])
    finally:
        visit.site.tray.discard(path)


confirm = answering(_confirm, "/files")


def template(visit: RequestContext) -> Response:
    return _download(visit, "noon-reports-{}.xlsx", _XLSX, visit.site.errands.write_template)


def evidence(visit: RequestContext) -> Response:
    write = partial(visit.site.errands.write_evidence_pack, visit.year)
    return _download(visit, f"evidence-{{}}-{visit.year}.zip", "application/zip", write)


def _download(
    visit: RequestContext, pattern: str, media_type: str, write: Callable[[Path], None]
) -> Response:
    name = pattern.format(visit.site.logbook.profile.ship.imo or "ship")
    path = visit.site.tray.new_path(name)
    try:
        write(path)
    except BaseException:
        visit.site.tray.discard(path)
        raise
    return _SentOnce(path, filename=name, media_type=media_type)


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
