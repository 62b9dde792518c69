"""File uploads with a preview, and downloads: the empty noon sheet, the evidence pack, exports."""

from functools import partial
from pathlib import Path
from typing import Any

from starlette.responses import Response

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.imports.result import ImportResult
from wakelog_agent.web import columns
from wakelog_agent.web.actions import answering
from wakelog_agent.web.downloads import XLSX, SentOnce, download
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext

# Options for a file that is ambiguous. The preview passes them on to the import.
_OPTIONS = ("date_order", "decimal", "timezone", "sheet", "encoding", "fuels")


def files(visit: RequestContext) -> Response:
    return page(visit, "files", "/files", outcome=None)


def _options(visit: RequestContext) -> ReadOptions:
    pairs = [pair.partition("=") for pair in visit.text("fuels").split(",") if pair.strip()]
    if not all(equals for _, equals, _ in pairs):
        raise InputError("Fuel names: write each like VLSFO=HFO, with commas between them.")
    stated = {name: visit.text(name) or None for name in _OPTIONS}
    return validate(ReadOptions, stated | {"fuels": {name: fuel for name, _, fuel in pairs}})


def _run(visit: RequestContext, step: str, path: Path, **asked: object) -> Any:
    given = {"author": visit.author, "reason": visit.text("reason"), "options": _options(visit)}
    return visit.site.jobs.upload(step, path, asked, **given, time=visit.optional_time("time"))


def _shown(visit: RequestContext, answer: dict[str, Any], ticket: str, path: Path) -> Response:
    """The totals and changes, or the sheet with a choice above each column."""
    if "outcome" in answer:
        values = {
            "mapping": answer.get("mapping"),
            "options": (*_OPTIONS, "own", "time", "time_offset"),
        }
        outcome = ImportResult.model_validate(answer["outcome"])
        return page(visit, "files", "/files", outcome=outcome, ticket=ticket, **values)
    if refusal := answer.get("refusal"):
        visit.refusal = refusal.replace(str(path), path.name)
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
    temp_files = visit.site.temp_files
    ticket, path = temp_files.hold(visit.upload.filename, visit.upload.file, visit.author)
    try:
        answer = _run(visit, "preview", path, own=bool(visit.text("own")))
    except BaseException:
        temp_files.discard(path)
        raise
    return _shown(visit, answer, ticket, path)


def choose_columns(visit: RequestContext) -> Response:
    """Without choices, it shows the sheet of an upload that has been previewed."""
    ticket = visit.text("ticket")
    path = visit.site.temp_files.take(ticket, visit.author, keep=True)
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
    path = visit.site.temp_files.take(visit.text("ticket"), visit.author)
    try:
        return str(_run(visit, "store", path, own=bool(visit.text("own")))["summary"])
    finally:
        visit.site.temp_files.discard(path)


confirm = answering(_confirm, "/files", serial=False)


def template(visit: RequestContext) -> Response:
    return download(visit, "noon-reports-{}.xlsx", XLSX, visit.site.jobs.write_template)


def evidence(visit: RequestContext) -> Response:
    write = partial(visit.site.jobs.write_evidence_pack, visit.year)
    return download(visit, f"evidence-{{}}-{visit.year}.zip", "application/zip", write)


def export(visit: RequestContext) -> Response:
    """Shows the warnings first, since a download cannot."""
    site, year, profile = visit.site, visit.year, visit.site.logbook.profile
    exporter = profile.registry.exporter(visit.text("format"))
    name = f"{exporter.name}-{profile.ship.imo or 'ship'}-{year}{exporter.suffix}"
    path = site.temp_files.new_path(name)
    try:
        written = site.jobs.export(exporter.name, year, path)
    except BaseException:
        site.temp_files.discard(path)
        raise
    if visit.text("download"):
        return SentOnce(path, filename=name, media_type="application/octet-stream")
    site.temp_files.discard(path)
    return page(visit, "files", "/files", outcome=None, exporter=exporter, written=written)
