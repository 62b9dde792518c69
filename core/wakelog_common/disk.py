"""Paths, and writing a file completely or not at all."""

import os
import secrets
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from wakelog.base.errors import InputError, WakelogError


def beside(file: Path, suffix: str) -> Path:
    """The path of `file` with `suffix` added to its name. Symbolic links are resolved first."""
    real = file.resolve()
    return real.with_name(real.name + suffix)


def flush_folder(folder: Path) -> None:
    """Make a new or renamed file in `folder` survive a power cut."""
    with suppress(OSError):  # Windows cannot open a folder
        handle = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(handle)
        finally:
            os.close(handle)


def hand_to_owner(path: Path, store: Path) -> None:
    """A file that root makes beside the store would otherwise shut the agent's own user out."""
    if sys.platform != "win32" and os.geteuid() == 0:
        with suppress(OSError):
            owner = (store if store.exists() else store.parent).stat()
            os.chown(path, owner.st_uid, owner.st_gid, follow_symlinks=False)


def unfinished_name(path: Path) -> Path:
    """Beside the target, so that renaming it is atomic."""
    return path.absolute().with_name(f".wakelog-{secrets.token_hex(6)}.part")


@contextmanager
def new_file(path: Path) -> Iterator[BinaryIO]:
    """It is on disk when the block ends."""
    with path.open("xb") as file:
        yield file
        file.flush()
        os.fsync(file.fileno())


@contextmanager
def replacing(target: Path, *, named: Path | None = None) -> Iterator[Path]:
    """A path to write to. It takes the target's place if the block ends without an error.

    named: the path for an error's message, if the user knows the target by a link.
    """
    unfinished = unfinished_name(target)
    try:
        yield unfinished
        unfinished.replace(target)
    except OSError as error:
        raise cannot_write(named or target, error) from None
    finally:
        with suppress(OSError):
            unfinished.unlink()


def write_whole(path: Path, content: bytes) -> None:
    """The file gets its name only once it is on disk. A failure leaves an older one as it was."""
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a file.")
    with replacing(path) as unfinished, new_file(unfinished) as file:
        file.write(content)


def cannot_write(path: Path, error: OSError) -> WakelogError:
    if isinstance(error, FileNotFoundError | NotADirectoryError):
        return InputError(f"{path}: there is no folder {path.parent}. Make it, or name another.")
    if isinstance(error, PermissionError):
        return InputError(
            f"{path}: is not writable. Close it if it is open elsewhere, or name another place."
        )
    return WakelogError(f"{path}: cannot be written: {error.strerror or error}.")
