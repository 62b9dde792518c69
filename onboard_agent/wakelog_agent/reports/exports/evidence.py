"""The verifier's evidence pack: a folder or a .zip, written whole or not at all."""

import io
import shutil
from collections.abc import Callable, Mapping
from contextlib import suppress
from hashlib import sha256
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

from pydantic_core import to_json

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog_agent.files.write import cannot_write, unfinished_name, write_new, write_whole
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.seals.chain import canonical
from wakelog_agent.reports.exports.contents import Contents, gather
from wakelog_agent.reports.exports.evidence_workbook import workbook
from wakelog_agent.reports.exports.printed import printed_report

MANIFEST = "manifest.sha256"
_ABOUT = {
    "report.html": "This report.",
    "workbook.xlsx": "The CII in live formulas, daily totals, and every list in full.",
    "report.json": "The figures of this report, unrounded.",
    "dcs.json": "The IMO DCS data.",
    "settings.json": "The ship's, fuels' and meters' settings that affect a figure.",
    "seal.json": "The seal, with a hash of each day's record. This file's SHA-256 is its hash.",
    MANIFEST: "The SHA-256 of each file above.",
}


class EvidencePack(Model):
    """`files` gives each file's SHA-256. The manifest's hash covers the whole pack."""

    complete: bool
    status: str
    warnings: list[str]
    path: Path
    files: dict[str, str]
    seal: str | None
    dcs_complete: bool


def write_evidence_pack(
    logbook: Logbook, year: int, target: Path, *, on_day: Callable[[], None] = lambda: None
) -> EvidencePack:
    """A name that ends in .zip gives one file, any other a folder. Nothing is overwritten."""
    as_zip = target.suffix.lower() == ".zip"
    _check_free(target, as_zip)
    contents = logbook.read(lambda snapshot: gather(snapshot, year), on_day=on_day)
    files, report = _files(contents), contents.report
    if as_zip:
        write_whole(target, _zipped(files))
    else:
        _write_folder(target, files)
    return EvidencePack(
        complete=report.complete,
        status=contents.status,
        warnings=report.warnings,
        path=target,
        files={name: sha256(content).hexdigest() for name, content in files.items()},
        seal=report.seal.hash if report.seal else None,
        dcs_complete=contents.dcs.complete,
    )


def _files(contents: Contents) -> dict[str, bytes]:
    about = {name: text for name, text in _ABOUT.items() if contents.seal or name != "seal.json"}
    files = {
        "report.html": printed_report(contents, about).encode(errors="replace"),
        "workbook.xlsx": workbook(contents),
        "report.json": to_json(contents.report, indent=2),
        "dcs.json": to_json(contents.dcs, indent=2),
        "settings.json": to_json(contents.settings, indent=2),
    }
    if contents.seal:
        # An older seal lacks the newer keys, and adding them would change its hash.
        files["seal.json"] = canonical(contents.seal.model_dump(mode="json", exclude_unset=True))
    lines = (f"{sha256(content).hexdigest()}  {name}\n" for name, content in files.items())
    return files | {MANIFEST: "".join(lines).encode()}


def _check_free(target: Path, as_zip: bool) -> None:
    """An existing pack must not change. Only an empty file or folder may be replaced."""
    if not target.absolute().parent.is_dir():
        raise cannot_write(target, FileNotFoundError())
    if not target.exists():
        return
    if as_zip:
        empty = target.is_file() and not target.stat().st_size
    else:
        empty = target.is_dir() and not any(target.iterdir())
    if not empty:
        raise InputError(f"{target}: already exists. Name a new folder or .zip, or remove it.")


def _zipped(files: Mapping[str, bytes]) -> bytes:
    packed = io.BytesIO()
    with ZipFile(packed, "w", ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return packed.getvalue()


def _write_folder(target: Path, files: Mapping[str, bytes]) -> None:
    """An empty folder is filled where it is, since it may be a drive, or a shell may be in it."""
    in_place = target.is_dir()
    folder, done = target if in_place else unfinished_name(target), False
    try:
        folder.mkdir(exist_ok=in_place)
        for name, content in files.items():
            write_new(folder / name, content)
        if not in_place:
            folder.rename(target)
        done = True
    except OSError as error:
        raise cannot_write(target, error) from None
    finally:
        if not in_place:
            shutil.rmtree(folder, ignore_errors=True)
        elif not done:
            for name in files:
                with suppress(OSError):
                    (folder / name).unlink()
