"""The verifier's evidence pack: a folder or a .zip, written whole or not at all."""

import shutil
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from zipfile import ZIP_DEFLATED, ZipFile

from pydantic_core import to_json

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import Model
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.seals.chain import canonical
from wakelog_agent.record.seals.document import changed_figures
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.reports.exports.contents import Contents, gather
from wakelog_agent.reports.exports.evidence_files import MANIFEST, PackFiles
from wakelog_agent.reports.exports.evidence_record import (
    ENTRIES,
    MAX_MARGIN_DAYS,
    READINGS,
    rebuilt_record,
    write_record,
)
from wakelog_agent.reports.exports.evidence_regulations import REGULATIONS, changed_regulations
from wakelog_agent.reports.exports.evidence_workbook import workbook
from wakelog_agent.reports.exports.printed import printed_report
from wakelog_common.disk import cannot_write, new_file, replacing, unfinished_name
from wakelog_common.regulation_sheet import regulation_sheet

_MARGINS_DAYS = 7, 366, MAX_MARGIN_DAYS
_ABOUT = {
    "report.html": "This report.",
    "workbook.xlsx": "The CII in live formulas, daily totals, and every list in full.",
    "report.json": "The figures of this report, unrounded.",
    "dcs.json": "The IMO DCS data.",
    "settings.json": "The ship's, fuels' and meters' settings that affect a figure.",
    REGULATIONS: "The figures under the other regulations that apply, and their settings.",
    "seal.json": "The seal, with a hash of each day's record. This file's SHA-256 is its hash.",
    READINGS: "The raw readings. `wakelog verify` on this pack calculates the rating from them.",
    ENTRIES: "Every entry, as it is stored.",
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
    logbook: Logbook,
    year: int,
    target: Path,
    *,
    with_record: bool = False,
    on_day: Callable[[], None] = lambda: None,
) -> EvidencePack:
    """A name that ends in .zip gives one file, any other a folder. Nothing is overwritten."""
    as_zip = target.suffix.lower() == ".zip"
    _check_free(target, as_zip)
    with TemporaryDirectory(prefix="wakelog-") as temporary:
        folder = Path(temporary)

        def read(snapshot: Snapshot) -> Contents:
            contents = gather(snapshot, year)
            if with_record:
                _add_record(snapshot, contents, folder, on_day)
            return contents

        try:
            contents = logbook.read_afresh(read, on_day=on_day)
            hashes = _add_reports(contents, folder)
        except OSError as error:
            raise cannot_write(folder, error) from None
        (_write_zip if as_zip else _write_folder)(target, [folder / name for name in hashes])
    report = contents.report
    return EvidencePack(
        complete=report.complete,
        status=contents.status,
        warnings=report.warnings,
        path=target,
        files=hashes,
        seal=report.seal.hash if report.seal else None,
        dcs_complete=contents.dcs.complete,
    )


def _add_record(
    snapshot: Snapshot, contents: Contents, folder: Path, on_day: Callable[[], None]
) -> None:
    """With as little of the other years as gives the same figures. Only a trial can show that."""
    year, figures = contents.report.year, contents.report.model_dump(mode="json")
    for margin in _MARGINS_DAYS:
        write_record(snapshot.record, year, margin, folder)
        with rebuilt_record(PackFiles(folder), contents.settings, year, on_day) as copy:
            report = copy.read_afresh(lambda it: it.report(year, with_seal=False), on_day=on_day)
            changes = copy.read(lambda it: changed_regulations(it, year, contents.regulations))
        changes[:0] = changed_figures(figures, report, ignore=["complete"], every_key=True)
        if not changes:
            return
    raise WakelogError(
        f"The readings in the pack would not give the report's figures: {changes[0]}. "
        "Write the pack without --with-record."
    )


def _add_reports(contents: Contents, folder: Path) -> dict[str, str]:
    """Returns the hash of every file in the folder."""
    files = {
        "workbook.xlsx": workbook(contents),
        "report.json": to_json(contents.report, indent=2),
        "dcs.json": to_json(contents.dcs, indent=2),
        "settings.json": to_json(contents.settings, indent=2),
    }
    sheets = {}
    for report in contents.regulations.reports:
        files[REGULATIONS] = to_json(contents.regulations, indent=2)
        name = f"regulation-{report.regulation}.xlsx"
        files[name] = regulation_sheet(report, contents.ledger.profile.ship, ".xlsx")
        sheets[name] = f"{report.label}: the year, and each voyage and port stay."
    if contents.seal:
        # An older seal lacks the newer keys, and adding them would change its hash.
        files["seal.json"] = canonical(contents.seal.model_dump(mode="json", exclude_unset=True))
    pack, made = PackFiles(folder), {*files, "report.html", MANIFEST}
    about = {name: text for name, text in _ABOUT.items() if name in made or pack.has(name)}
    about |= sheets | {MANIFEST: about.pop(MANIFEST)}
    files["report.html"] = printed_report(contents, about).encode(errors="replace")
    for name, content in files.items():
        (folder / name).write_bytes(content)
    hashes = {name: pack.hash(name) for name in about if name != MANIFEST}
    lines = (f"{digest}  {name}\n" for name, digest in hashes.items())
    (folder / MANIFEST).write_bytes("".join(lines).encode())
    return hashes | {MANIFEST: pack.hash(MANIFEST)}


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


def _write_zip(target: Path, files: Sequence[Path]) -> None:
    with (
        replacing(target) as unfinished,
        new_file(unfinished) as out,
        ZipFile(out, "w", ZIP_DEFLATED, strict_timestamps=False) as archive,
    ):
        for file in files:
            archive.write(file, file.name)


def _write_folder(target: Path, files: Sequence[Path]) -> None:
    """An empty folder is filled where it is, since it may be a drive, or a shell may be in it."""
    in_place = target.is_dir()
    folder, done = target if in_place else unfinished_name(target), False
    try:
        folder.mkdir(exist_ok=in_place)
        for file in files:
            with file.open("rb") as source, new_file(folder / file.name) as copy:
                shutil.copyfileobj(source, copy)
        if not in_place:
            folder.rename(target)
        done = True
    except OSError as error:
        raise cannot_write(target, error) from None
    finally:
        if not in_place:
            shutil.rmtree(folder, ignore_errors=True)
        elif not done:
            for file in files:
                with suppress(OSError):
                    (folder / file.name).unlink()
