"""Adds drafted meters to the end of a ship.toml, and keeps every byte that it has."""

import codecs
import io
import os
import shutil
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from wakelog.base.errors import InputError
from wakelog_agent.files.text import find_encoding, opened, read_text, read_toml
from wakelog_agent.intake.discover.draft import FILL_IN
from wakelog_agent.settings.ship_file import MAX_SETTINGS_BYTES, checked, load_ship
from wakelog_common.disk import beside, replacing

_WITHOUT_MARK = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
    codecs.BOM_UTF8: "utf-8",
}


class Appended(NamedTuple):
    """`loads` is about the new file. `backup` is the old one, kept if only that one loads."""

    loads: bool
    backup: Path | None


def append_draft(path: Path, draft: str) -> Appended:
    """The file changes in one step, or not at all."""
    target = path.resolve()
    with opened(path, MAX_SETTINGS_BYTES) as file:
        old = file.read()
    content = _extended(path, old, draft)
    if len(content) > MAX_SETTINGS_BYTES:
        raise InputError(f"{path}: would be too large with this draft. Narrow it with --topic.")
    with replacing(target, named=path) as unfinished:
        if not os.access(target, os.W_OK):
            raise PermissionError
        _write_like(target, unfinished, content)
        try:
            data = read_toml(unfinished, MAX_SETTINGS_BYTES)
        except InputError:
            raise InputError(
                f"{path}: [[meters]] cannot be added to it. If it has a line `meters = [...]`, "
                "write those meters as [[meters]] tables. Nothing was changed."
            ) from None
        loads, backup = False, None
        with suppress(InputError):
            loads = bool(checked(path, data))
        if not loads and _loads(path):
            backup = beside(path, ".before-discover")
            backup.unlink(missing_ok=True)
            _write_like(target, backup, old)
    return Appended(loads, backup)


def unfilled_lines(path: Path) -> list[int]:
    """The numbers of the lines that a draft has left for the user to complete."""
    with suppress(InputError):
        lines = enumerate(read_text(path, max_bytes=MAX_SETTINGS_BYTES).split("\n"), 1)
        return [n for n, line in lines if line.startswith("#") and f"# {FILL_IN}:" in line]
    return []


def _loads(path: Path) -> bool:
    with suppress(InputError):
        return bool(load_ship(path))
    return False


def _extended(path: Path, old: bytes, draft: str) -> bytes:
    """In the file's own encoding and line ends. TOML has escapes for what that cannot hold."""
    marked = (name for mark, name in _WITHOUT_MARK.items() if old.startswith(mark))
    encoding = next(marked, None) or find_encoding(path, io.BytesIO(old))
    text = old.decode(encoding)
    if text.endswith("\x1a"):  # an end-of-file mark from DOS is allowed only at the end
        old = old.removesuffix("\x1a".encode(encoding))
    added = ("\n" if text.endswith("\n") else "\n\n") + draft
    if not encoding.startswith("utf"):
        added = "".join(char if char.isascii() else f"\\U{ord(char):08x}" for char in added)
    return old + added.replace("\n", "\r\n" if "\r\n" in text else "\n").encode(encoding)


def _write_like(model: Path, path: Path, content: bytes) -> None:
    """With the owner and mode of `model`, so that the agent can read it and others cannot."""
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, 0o600)) as file:
        file.write(content)
        file.flush()
        os.fsync(file.fileno())
    wanted, made = model.stat(), path.stat()
    if (wanted.st_uid, wanted.st_gid) != (made.st_uid, made.st_gid):
        shutil.chown(path, wanted.st_uid, wanted.st_gid)
    shutil.copymode(model, path)
