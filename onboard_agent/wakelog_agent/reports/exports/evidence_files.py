"""Opens the files of an evidence pack, which may come from anyone. Nothing is extracted."""

import re
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from hashlib import sha256
from pathlib import Path
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from wakelog.base.errors import InputError, errors_in
from wakelog.base.jsonlimits import read_json
from wakelog_agent.files.text import CHUNK_BYTES, opened

MANIFEST = "manifest.sha256"
MAX_FILE_BYTES = 16 << 30
_MAX_JSON_BYTES = 32 << 20
_MAX_MANIFEST_BYTES = 10_000
_MAX_COMPRESSION = 300
_LINE = re.compile(r"([0-9a-f]{64}) [ *](\w[\w.-]{0,99})", re.ASCII)


def is_pack(path: Path) -> bool:
    return path.is_dir() or path.suffix.lower() == ".zip"


class PackFiles:
    """A folder, or a .zip with the files at its top or in one folder. Names have no folder."""

    def __init__(self, path: Path, archive: ZipFile | None = None) -> None:
        self._path, self._archive = path, archive
        self._members = archive.namelist() if archive else []
        manifests = [name for name in self._members if name.rpartition("/")[2] == MANIFEST]
        self._prefix = manifests[0].removesuffix(MANIFEST) if manifests else ""
        if len(manifests) > 1 or len(set(self._members)) < len(self._members):
            raise InputError("has two files with one name. Ask for the pack again.")

    def has(self, name: str) -> bool:
        if self._archive:
            return self._prefix + name in self._members
        return (self._path / name).exists()

    @contextmanager
    def open(self, name: str, max_bytes: int = MAX_FILE_BYTES) -> Iterator[IO[bytes]]:
        """Errors within the block are given the file's name."""
        with errors_in(name):
            if not self.has(name):
                raise InputError("is missing. Give the whole pack, as `wakelog evidence` wrote it.")
            try:
                with self._open(name, max_bytes) as file:
                    yield file
            except (BadZipFile, zlib.error, EOFError, OSError, NotImplementedError) as error:
                raise InputError(f"cannot be read ({error}). Ask for the pack again.") from None

    def _open(self, name: str, max_bytes: int) -> IO[bytes]:
        if not self._archive:
            path = self._path / name
            if path.is_symlink() or not path.is_file():
                raise InputError("is a link or a special file. A pack has only ordinary files.")
            _check_size(path.stat().st_size, max_bytes)
            return path.open("rb")
        member = self._archive.getinfo(self._prefix + name)
        if member.flag_bits & 1 or member.compress_type not in (ZIP_STORED, ZIP_DEFLATED):
            raise InputError("is encrypted, or compressed in an unusual way. Unpack the .zip.")
        packed = min(member.compress_size, self._path.stat().st_size)
        _check_size(member.file_size, min(max_bytes, CHUNK_BYTES + _MAX_COMPRESSION * packed))
        return self._archive.open(member)

    def json(self, name: str) -> dict[str, Any]:
        with self.open(name, _MAX_JSON_BYTES) as file:
            if not isinstance(found := read_json(file.read(_MAX_JSON_BYTES)), dict):
                raise InputError("is not a JSON object. Ask for the pack again.")
        return found

    def hash(self, name: str) -> str:
        digest = sha256()
        with self.open(name) as file:
            while chunk := file.read(CHUNK_BYTES):
                digest.update(chunk)
        return digest.hexdigest()

    def manifest(self) -> dict[str, str]:
        """Each file's hash, by name."""
        stated = {}
        with self.open(MANIFEST, _MAX_MANIFEST_BYTES) as file:
            text = file.read(_MAX_MANIFEST_BYTES).decode("utf-8-sig", errors="replace")
            for number, line in enumerate(text.strip().splitlines(), 1):
                if not (found := _LINE.fullmatch(line.strip())) or found[2] in stated:
                    raise InputError(f"line {number} must be a SHA-256 and a new, plain file name.")
                stated[found[2]] = found[1]
        return stated


def _check_size(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"has {size:,} bytes, which is over its limit of {limit:,}.")


@contextmanager
def open_pack(path: Path) -> Iterator[PackFiles]:
    """Errors within the block are given the pack's name."""
    if path.is_dir():
        with errors_in(path):
            yield PackFiles(path)
        return
    with opened(path, MAX_FILE_BYTES) as file, errors_in(path):
        try:
            archive = ZipFile(file)
        except (BadZipFile, OSError, ValueError, NotImplementedError):
            raise InputError("is not a .zip file, or is cut short. Ask for it again.") from None
        with archive:
            yield PackFiles(path, archive)
