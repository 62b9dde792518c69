"""Small helpers for files and folders."""

import os
import sys
from contextlib import suppress
from pathlib import Path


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
