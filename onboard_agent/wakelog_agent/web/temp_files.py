"""Temporary files: uploads that wait for confirmation, and evidence packs being downloaded."""

import re
import secrets
import shutil
import threading
import time
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from wakelog.base.errors import InputError
from wakelog_common.disk import beside

_MAX_WAITING = 4
_KEPT_S = 1800


@dataclass(frozen=True)
class _Waiting:
    path: Path
    owner: str
    since: float


class TempFiles:
    """The folder is beside the store, because the system's temporary folder may be in RAM."""

    def __init__(self, store: Path) -> None:
        self._folder = beside(store, ".tray")
        self._waiting: dict[str, _Waiting] = {}
        self._lock = threading.Lock()
        self.close()

    def close(self) -> None:
        shutil.rmtree(self._folder, ignore_errors=True)

    def new_path(self, name: str) -> Path:
        """In a folder of its own, so that the file can keep its name."""
        folder = self._folder / secrets.token_hex(16)
        folder.mkdir(parents=True)
        plain = re.sub(r"[^\w.\- ]", "_", re.split(r"[/\\]", name)[-1])
        return folder / (plain[-60:].strip(". ") or "upload")

    @staticmethod
    def discard(path: Path) -> None:
        shutil.rmtree(path.parent, ignore_errors=True)

    def hold(self, name: str, content: BinaryIO, owner: str) -> tuple[str, Path]:
        """Returns the ticket that the owner needs to get the file, and the file's path."""
        path = self.new_path(name)
        with self._lock:
            self._waiting[path.parent.name] = _Waiting(path, owner, time.monotonic())
            for ticket, waiting in list(self._waiting.items()):
                if len(self._waiting) > _MAX_WAITING or time.monotonic() - waiting.since > _KEPT_S:
                    self.discard(self._waiting.pop(ticket).path)
        with path.open("wb") as target:
            shutil.copyfileobj(content, target)
        return path.parent.name, path

    def take(self, ticket: str, owner: str, *, keep: bool = False) -> Path:
        """Without `keep`, the ticket is used up, and the caller must delete the file."""
        with self._lock:
            if ticket not in self._waiting or self._waiting[ticket].owner != owner:
                raise InputError("The upload has expired. Choose it again.")
            return (self._waiting[ticket] if keep else self._waiting.pop(ticket)).path
