"""Install or upgrade wakelog from this bundle, with no network, or go back to the previous release.

Each release has a virtual environment of its own in PREFIX/releases. The commands in PREFIX/bin
are switched last, once the new release has backed up the store and opened it.
"""

from __future__ import annotations  # so that an old Python reaches the version check

import argparse
import hashlib
import json
import os
import shutil
import subprocess
import sys
import sysconfig
import time
import venv
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
WINDOWS = sys.platform == "win32"
SCRIPTS, EXE = ("Scripts", ".exe") if WINDOWS else ("bin", "")
DEFAULT_PREFIX = Path("C:/wakelog" if WINDOWS else "/opt/wakelog")
DEFAULT_SHIP = Path("C:/ProgramData/wakelog" if WINDOWS else "/var/lib/wakelog") / "ship.toml"

# Parts of wakelog's error messages. Every release must keep these words.
NO_STORE, NEWER_STORE, DAMAGED = "There is no store", "written by a newer wakelog", "is damaged"


class InstallError(Exception):
    pass


@dataclass
class Release:
    """`backup` and `settings` are the copies that were made just before it was installed."""

    name: str
    backup: str | None = None
    settings: str | None = None


def run(command: list[str | Path], **options: Any) -> str:
    # This PC's pip and Python settings must not affect the release.
    clean = {k: v for k, v in os.environ.items() if not k.upper().startswith(("PIP_", "PYTHON"))}
    ended = subprocess.run(
        command,
        env=clean | {"PIP_CONFIG_FILE": os.devnull, "PYTHONUTF8": "1"},
        capture_output=True,
        encoding="utf-8",
        errors="replace",
        check=False,
        **options,
    )
    if ended.returncode:
        message = ended.stderr.strip().removeprefix("Error: ")
        raise InstallError(message or f"{command[0]} ended with code {ended.returncode}.")
    return str(ended.stdout)


def is_root() -> bool:
    return sys.platform != "win32" and os.geteuid() == 0


def write_atomically(path: Path, data: bytes, mode: int = 0o644) -> None:
    """Write the whole file or leave the old one, even in a power cut."""
    unfinished = path.with_name(f"{path.name}.part")
    unfinished.unlink(missing_ok=True)
    with unfinished.open("xb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    unfinished.chmod(mode)
    unfinished.replace(path)


def copy_settings(source: Path, target: Path) -> None:
    found = source.stat()
    write_atomically(target, source.read_bytes(), found.st_mode & 0o777)
    if sys.platform != "win32" and is_root():
        os.chown(target, found.st_uid, found.st_gid, follow_symlinks=False)


def dated_path(ship: Path, word: str, suffix: str) -> Path:
    """An unused file name in the settings' folder, even if the clock has stopped."""
    stem, number = f"{word}-{time.strftime('%Y%m%d', time.gmtime())}", 1
    while any(ship.parent.glob(f"{stem}-{number}.*")):
        number += 1
    return ship.with_name(f"{stem}-{number}{suffix}")


def checked_bundle() -> str:
    """The name of the release in this folder, if it is undamaged and fits this PC."""
    try:
        manifest = json.loads((HERE / "bundle.json").read_bytes())
    except (OSError, ValueError):
        raise InstallError(f"{HERE} is not a bundle. Unpack one, and run its install.py.") from None
    here = sysconfig.get_platform(), sysconfig.get_python_version()
    if here != (manifest["platform"], manifest["python"]):
        raise InstallError(
            f"This bundle is for Python {manifest['python']} on {manifest['platform']}. Run it "
            f"with that Python, or build one with --platform {here[0]} --python {here[1]}."
        )
    for name, digest in manifest["sha256"].items():
        # Users may edit the units and the broker's files, so those are not checked.
        if name.startswith("wheels/") or "/" not in name:
            path = HERE / name
            if not path.is_file() or hashlib.sha256(path.read_bytes()).hexdigest() != digest:
                raise InstallError(f"{path} is missing or damaged. Copy the bundle again.")
    return str(manifest["release"])


class Installation:
    """`releases` holds the previous one, if any, and then the one in use."""

    def __init__(self, prefix: Path, ship: Path | None, no_ship: bool) -> None:
        self.prefix, self._record = prefix, prefix / "installed.json"
        try:
            saved = json.loads(self._record.read_bytes()) if self._record.exists() else {}
        except ValueError:
            raise InstallError(f"{self._record} is damaged. Delete it and install again.") from None
        self.releases = [Release(**release) for release in saved.get("releases", [])]
        known = ship or saved.get("ship") or (DEFAULT_SHIP if DEFAULT_SHIP.exists() else None)
        self.ship = Path(known).absolute() if known and not no_ship else None
        if self.ship and not self.ship.is_file():
            raise InstallError(f"{self.ship} does not exist. Name the settings with --ship.")
        self._no_ship = no_ship

    def install(self) -> None:
        new = Release(checked_bundle())
        current = self.releases[-1] if self.releases else None
        if current and current.name != new.name:
            self._require_ship()
        try:
            self._build(new)
            if current and current.name == new.name:
                self._switch(self.releases)
                return print(f"wakelog {new.name} is installed already.")
            if self.ship:
                self._back_up_and_migrate(self.ship, new, current)
        except (InstallError, OSError) as error:
            self._remove_unused()
            stays = f"wakelog {current.name} stays in use" if current else "Nothing is installed"
            raise InstallError(f"{error}\n{stays}.") from None
        self._switch([*self.releases[-1:], new])
        write_atomically(self.prefix / "install.py", Path(__file__).read_bytes())
        print(f"wakelog {new.name} is installed as {self.prefix / 'bin' / 'wakelog'}{EXE}.")

    def go_back(self, with_store: bool) -> None:
        if len(self.releases) < 2:
            raise InstallError(f"{self.prefix} has no previous release to go back to.")
        previous, current = self.releases
        self._require_ship()
        if with_store:
            self._restore_store(previous, current)
        elif self.ship:
            try:
                self._open_store(previous)
            except InstallError as error:
                raise InstallError(
                    f"{error}\nNothing has changed. If wakelog {previous.name} cannot use today's "
                    "store or settings, add --with-store to return to those from before the "
                    "upgrade. Data logged since then is removed from the record."
                ) from None
        self._switch([previous])
        print(f"wakelog {previous.name} is in use again.")

    def _require_ship(self) -> None:
        if not self.ship and not self._no_ship:
            raise InstallError(
                "Name the ship's settings with --ship, so that its store is backed up. On a PC "
                "with no agent, add --no-ship."
            )

    def _program(self, release: Release, name: str) -> Path:
        return self.prefix / "releases" / release.name / SCRIPTS / f"{name}{EXE}"

    def _wakelog(self, release: Release, command: str, *arguments: str | Path) -> str:
        """Run wakelog as the owner of the settings' folder, so the agent can use the new files."""
        assert self.ship
        owner = self.ship.parent.stat()
        user = {"user": owner.st_uid, "group": owner.st_gid, "extra_groups": []}
        program = self._program(release, "wakelog")
        return run([program, command, self.ship, *arguments], **(user if is_root() else {}))

    def _build(self, release: Release) -> None:
        ask_version: list[str | Path] = [self._program(release, "wakelog"), "--version"]
        if any(known.name == release.name for known in self.releases):
            try:
                run(ask_version)
                return
            except (InstallError, OSError):
                print(f"wakelog {release.name} does not start, and is built again.")
        print(f"Unpacking wakelog {release.name} ...", flush=True)
        venv.create(self.prefix / "releases" / release.name, clear=True, symlinks=not WINDOWS)
        # pip runs from its wheel, since Debian's Python comes without one.
        pip = next((HERE / "wheels").glob("pip-*.whl")) / "pip"
        offline = "--no-index", "--find-links=wheels", "--no-cache-dir", "--only-binary=:all:"
        pinned = "--require-hashes", "--requirement=requirements.txt"
        run([self._program(release, "python"), pip, "install", *offline, *pinned], cwd=HERE)
        run(ask_version)
        if sys.platform != "win32":
            os.sync()

    def _open_store(self, release: Release) -> None:
        """Open the store with this release, which also migrates it."""
        if json.loads(self._wakelog(release, "status", "--json"))["agent_running"]:
            raise InstallError(
                "The agent is running. Stop it first: the broker keeps its messages."
            )

    def _back_up_and_migrate(self, ship: Path, new: Release, current: Release | None) -> None:
        backup = dated_path(ship, "before-upgrade", ".db")
        try:
            print(self._wakelog(new, "backup", backup), end="")
        except InstallError as error:
            if NO_STORE in str(error):
                return
            if DAMAGED not in str(error) or not current:
                raise
            # 0.1.0 cannot repair a store, and can back up one that has a damaged day.
            print(self._wakelog(current, "backup", backup), end="")
            print("The store is damaged. After the upgrade, run `wakelog repair`.")
        try:
            copy_settings(ship, backup.with_suffix(".toml"))
            self._open_store(new)
        except InstallError:
            if current:
                self._undo_migration(current, backup)
            raise
        new.backup, new.settings = str(backup), str(backup.with_suffix(".toml"))

    def _undo_migration(self, current: Release, backup: Path) -> None:
        try:
            self._wakelog(current, "status", "--json")
        except InstallError as error:
            if NEWER_STORE in str(error):
                print(self._wakelog(current, "restore", backup), end="")
        else:  # the store is unchanged, so the copies are not needed
            backup.unlink()
            backup.with_suffix(".toml").unlink()

    def _restore_store(self, previous: Release, current: Release) -> None:
        if not (self.ship and current.backup and current.settings):
            raise InstallError("No store was backed up at the upgrade. Leave out --with-store.")
        saved_settings = dated_path(self.ship, "before-going-back", ".toml")
        copy_settings(self.ship, saved_settings)
        try:
            copy_settings(Path(current.settings), self.ship)
            print(self._wakelog(previous, "restore", current.backup), end="")
        except (InstallError, OSError):
            saved_settings.replace(self.ship)
            raise
        print(f"The replaced settings are kept as {saved_settings}.")

    def _switch(self, releases: list[Release]) -> None:
        """pip's launchers hold their Python's full path, so a copy works where links do not."""
        (self.prefix / "bin").mkdir(exist_ok=True)
        for name in ("wakelog", "wakelog-shore"):
            launcher = self._program(releases[-1], name)
            write_atomically(self.prefix / "bin" / launcher.name, launcher.read_bytes(), 0o755)
        self.releases = releases
        record = {"ship": self.ship and str(self.ship), "releases": list(map(asdict, releases))}
        write_atomically(self._record, json.dumps(record, indent=2).encode())
        self._remove_unused()

    def _remove_unused(self) -> None:
        # Without installed.json any release may be in use, so none is removed.
        for folder in self.prefix.glob("releases/*/pyvenv.cfg") if self.releases else ():
            if all(release.name != folder.parent.name for release in self.releases):
                shutil.rmtree(folder.parent, ignore_errors=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    prefix = HERE if (HERE / "installed.json").exists() else DEFAULT_PREFIX
    parser.add_argument("--prefix", type=Path, default=prefix, help=f"default: {prefix}")
    ship = parser.add_mutually_exclusive_group().add_argument
    ship("--ship", type=Path, help=f"default: the one named last time, else {DEFAULT_SHIP}")
    ship("--no-ship", action="store_true", help="this PC has no agent, so make no backup")
    parser.add_argument("--back", action="store_true", help="go back to the previous release")
    parser.add_argument(
        "--with-store", action="store_true", help="with --back: also to its store and settings"
    )
    options = parser.parse_args()
    if options.with_store and not options.back:
        parser.error("--with-store needs --back")
    os.umask(0o022)  # the agent's own user must be able to read the program
    try:
        installation = Installation(options.prefix.resolve(), options.ship, options.no_ship)
        if options.back:
            installation.go_back(options.with_store)
        else:
            installation.install()
    except (InstallError, OSError) as error:
        sys.exit(f"Error: {error}")


if __name__ == "__main__":
    main()
