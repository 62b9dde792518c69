"""Has the agent read uploaded files, in a process and a folder of its own."""

import json
import logging
import os
import re
import subprocess
import sys
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from pydantic import Field

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import Section
from wakelog.contract.ship import Factors, Ship
from wakelog.metering.meter import EngineName
from wakelog.sync.upload import PROGRAM, Conversion, UploadOrder

log = logging.getLogger("wakelog")

MAX_BYTES, MAX_FILES, MAX_SECONDS = 20_000_000, 60, 120
TOO_LARGE = f"An upload may have {MAX_BYTES // 10**6} MB in up to {MAX_FILES} files."
_TEXTS = ("name", "type", "outside_regulation_28")
# The agent's messages name its folders, and options that an upload does not have.
_FOR_UPLOADS = {
    r"upload-\d+/": "",
    r"Read them one at a time, with --sheet": "Save each as a file of its own",
    r"; for a table, (give )?--encoding [^.]*": "",
}


class UploadedFile(NamedTuple):
    name: str
    content: bytes


class LogSettings(Section):
    """What an OVD log does not say about its ship.

    particulars: keys of [ship], [ship.factors] and [ship.details], with their values as text.
    """

    imo: int
    particulars: dict[str, str] = Field(default_factory=dict)
    main_engine: EngineName | None = None
    auxiliary_engine: EngineName | None = None
    sfoc: float | None = None

    def as_ship_toml(self) -> dict[str, Any]:
        """Only these tables, so that an upload cannot name a file or a host."""
        ship: dict[str, Any] = {"factors": {}, "details": {}}
        for key, text in self.particulars.items():
            table = ship if key in Ship.model_fields else ship["details"]
            table = ship["factors"] if key in Factors.model_fields else table
            if key in ("imo", "factors", "details"):
                raise InputError(f"{key} cannot be given as a particular.")
            table[key] = text if key in _TEXTS else _value(text)
        settings: dict[str, Any] = {"ship": ship | {"imo": self.imo}}
        if self.sfoc is not None:
            settings["power"] = {"sfoc": self.sfoc}
        roles = {"main_engine", "auxiliary_engine"}
        if engines := self.model_dump(include=roles, exclude_none=True):
            settings["regulations"] = {"eu": {"engines": engines}}
        return settings


def _value(text: str) -> object:
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    return text


def read_pairs(pairs: Sequence[str], what: str, example: str) -> dict[str, str]:
    found: dict[str, str] = {}
    for pair in pairs:
        name, _, value = (part.strip() for part in pair.partition("="))
        if not (name and value):
            raise InputError(f"{what}: {pair!r:.60} needs a name and a value, as in {example}.")
        if found.setdefault(name.lower(), value) != value:
            raise InputError(f"{what}: {name!r:.60} has two values. Give one.")
    return found


def convert(
    files: Sequence[UploadedFile],
    settings: LogSettings | None,
    options: Mapping[str, object],
    ignore: Sequence[str] = (),
) -> Conversion:
    """Without `settings`, the file has yearly totals. Raises InputError if it is refused."""
    if len(files) > MAX_FILES or sum(len(file.content) for file in files) > MAX_BYTES:
        raise InputError(TOO_LARGE)
    with TemporaryDirectory(prefix="wakelog-upload-") as folder:
        # Each has a folder of its own, apart from the agent's files and from files of one name.
        names = {f"upload-{n}/{_safe(file.name)}": file for n, file in enumerate(files)}
        for name, file in names.items():
            (path := Path(folder, name)).parent.mkdir()
            path.write_bytes(file.content)
        order = UploadOrder(
            files=list(names),
            settings=settings.as_ship_toml() if settings else None,
            options={key: value for key, value in options.items() if value},
            ignore=list(ignore),
        )
        answer = _run(order, folder)
    error, *warnings = (reworded(s, _FOR_UPLOADS) for s in (answer.error, *answer.warnings))
    if error:
        raise InputError(error)
    return answer.model_copy(update={"warnings": warnings})


def reworded(text: str, replacements: Mapping[str, str]) -> str:
    for pattern, words in replacements.items():
        text = re.sub(pattern, words, text)
    return text


def _safe(name: str) -> str:
    return re.sub(r"[^\w .()-]", "_", re.split(r"[/\\]", name)[-1])[-60:].strip(". ") or "file"


def _run(order: UploadOrder, folder: str) -> Conversion:
    # The database's password stays here.
    env = {k: v for k, v in os.environ.items() if not k.startswith(("WAKELOG_SHORE_", "PG"))}
    try:
        done = subprocess.run(
            [sys.executable, "-P", "-m", PROGRAM],
            input=order.model_dump_json().encode(),
            capture_output=True,
            cwd=folder,
            env=env,
            timeout=MAX_SECONDS,
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"Reading the files took more than {MAX_SECONDS} s. Upload one year at a time."
        ) from None
    if done.returncode:
        log.error("Reading an upload failed: %s", done.stderr[-2000:].decode(errors="replace"))
        raise WakelogError("Reading the files failed. The server's log has the reason.")
    return Conversion.model_validate_json(done.stdout)
