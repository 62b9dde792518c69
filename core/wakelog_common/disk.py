"""Small helpers for files and folders."""

import os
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
