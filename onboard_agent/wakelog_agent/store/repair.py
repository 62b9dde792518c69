"""Repairing a store: it is rebuilt as a new file, and the damaged one is kept beside it."""

import glob
import os
import shutil
import sqlite3
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import SECOND
from wakelog_agent.store.backups import backup_places
from wakelog_agent.store.check import check_store
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.damage import forget_damage, noted_damage
from wakelog_agent.store.database import (
    CURRENT_REVISION,
    SCHEMA,
    Database,
    check_folder,
    revision_of_store,
)
from wakelog_agent.store.lock import agent_lock
from wakelog_agent.store.rebuild import Outcome, Rebuild
from wakelog_agent.store.restore import check_backup, replace_store
from wakelog_agent.store.salvage import Salvage, make_readable
from wakelog_agent.store.witness import (
    Identity,
    count_commit,
    declare_set_back,
    read_witness,
    witness_path,
)
from wakelog_common.backup import DamagedError, shows_damage, sqlite_code
from wakelog_common.database import StoreError
from wakelog_common.disk import beside

_MAX_BACKUPS = 10


def find_damage(store: Path) -> str | None:
    """What is wrong with the store, if anything. A sound store loses its note of damage."""
    check_folder(store)
    try:
        if revision_of_store(store) is None:
            raise InputError(f"There is no store at {store} yet.")
        with Database(store) as database:
            check_store(database.reading)
            with database.writing():
                pass
    except RecordDamagedError as error:
        return error.what
    except DamagedError:  # from the backup before a migration
        raise _cannot_be_repaired(store) from None
    except StoreError as error:
        if not _is_in_the_file(store, error):
            raise
        return "the structure of its file"
    if noted_damage(store):
        forget_damage(store)
    return None


def _cannot_be_repaired(store: Path) -> WakelogError:
    return WakelogError(
        f"{store} is damaged and has no checksums: it is from wakelog 0.1.0, or is not a store. "
        "Check store.path, or run `wakelog restore` with a backup."
    )


def _is_in_the_file(store: Path, error: StoreError) -> bool:
    """A damaged header can also make SQLite take the file for one that may only be read."""
    cause = getattr(error.__cause__, "orig", error.__cause__) or error
    is_read_only = sqlite_code(cause) == sqlite3.SQLITE_READONLY and os.access(store, os.W_OK)
    return shows_damage(cause) or sqlite_code(cause) == sqlite3.SQLITE_ERROR or is_read_only


def repair_store(
    store: Path,
    named: Sequence[Path],
    imo: int | None,
    author: str,
    confirm: Callable[[Outcome], None] = lambda _: None,
) -> tuple[Outcome, Path | None]:
    """Returns what was done, and where the damaged store is kept. `confirm` can still stop it."""
    try:
        with (
            agent_lock(store),
            TemporaryDirectory(prefix=f"{store.name}.repair-", dir=store.resolve().parent) as name,
        ):
            new = Path(name, "new.db")
            outcome = _rebuild(store, new, _backups(store, named, imo), author)
            confirm(outcome)
            return outcome, replace_store(store, new, "damaged")
    except OSError as error:
        raise WakelogError(
            f"The repair failed: {error}. It needs free space for two copies of {store}."
        ) from None


def _rebuild(store: Path, new: Path, paths: Sequence[Path], author: str) -> Outcome:
    copy, witness = new.with_name("damaged.db"), read_witness(witness_path(store))
    shutil.copyfile(store, copy)
    with suppress(FileNotFoundError):
        shutil.copyfile(beside(store, "-wal"), beside(copy, "-wal"))
    Database(new).close()
    make_readable(copy, new)
    with ExitStack() as stack, Database(new) as database:
        damaged = stack.enter_context(closing(Salvage(copy, str(store))))
        if not (witness or damaged.identity or damaged.tallies):
            raise _cannot_be_repaired(store)
        identity = damaged.identity or (witness.identity if witness else None)
        backups = [stack.enter_context(closing(b)) for b in _opened(paths, new.parent)]
        # The store's own backups first. One of 0.1.0 has another identity, so the contents decide.
        backups.sort(key=lambda b: not (identity and b.identity and b.identity.id == identity.id))
        usable: list[Salvage] = []
        for backup in backups:
            if all(_agree(backup, other) for other in (damaged, *usable)):
                usable.append(backup)
        # Not `writing`, which would count a commit under the new file's own identity.
        with database.reading() as connection:
            outcome = Rebuild(connection, damaged, usable, author).run()
            if identity and witness and witness.is_ahead_of(identity):
                outcome.lost.append(declare_set_back(connection, identity, witness.identity))
                identity = witness.identity
            if identity:
                count_commit(connection, identity)
        check_store(database.reading)
    if outcome.lost and not usable:
        outcome.notes.append("No backup of this record was found. Name one with --from.")
    return outcome


def _backups(store: Path, named: Sequence[Path], imo: int | None) -> list[Path]:
    """The newest first. Those that the user names come before the ones that are remembered."""
    for path in named:
        if not path.exists():
            raise InputError(f"There is no file or folder {path}. Mount the drive.")
        if path.is_file():
            check_backup(path, imo)
    beside_it = store.resolve().parent.glob(f"{glob.escape(store.resolve().name)}.schema-*.backup")
    found: list[Path] = []
    for places in (named, [*backup_places(store), *beside_it]):
        files = {f.resolve() for p in places for f in (p.glob("*.db") if p.is_dir() else [p])}
        sound = []
        for file in files - {store.resolve(), *found}:
            with suppress(InputError):
                check_backup(file, imo)
                sound.append(file)
        found += sorted(sound, key=lambda file: file.stat().st_mtime, reverse=True)[:_MAX_BACKUPS]
    return found


def _opened(paths: Sequence[Path], folder: Path) -> Iterator[Salvage]:
    """One with an older schema is copied and migrated. 0.1.0 also backed up damaged days."""
    for number, path in enumerate(paths):
        if SCHEMA.revision_of(path) == CURRENT_REVISION:
            yield Salvage(path, str(path))
        elif shutil.disk_usage(folder).free > 4 * path.stat().st_size:
            older = shutil.copyfile(path, folder / f"older-{number}.db")
            try:
                Database(older).close()
            except WakelogError:
                older.unlink()
                continue
            for unneeded in folder.glob("*.backup"):
                unneeded.unlink()
            salvage = Salvage(older, str(path))
            salvage.identity = Identity(0, 0, int(path.stat().st_mtime * SECOND))
            yield salvage


def _agree(one: Salvage, other: Salvage) -> bool:
    """Whether they are of one record. After a restore, a later backup may have other entries."""
    return all(
        ours[key] == theirs[key]
        for ours, theirs in ((one.entries, other.entries), (one.meters, other.meters))
        for key in ours.keys() & theirs.keys()
    )
