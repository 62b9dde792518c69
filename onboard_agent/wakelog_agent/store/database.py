"""Opening the ship's store."""

import subprocess
import sys
from pathlib import Path

from wakelog.base.errors import InputError
from wakelog_agent.store.lock import StoreInUseError, agent_lock
from wakelog_common.database import BUSY_TIMEOUT_S, BaseDatabase, Schema, sqlite_engine

SCHEMA = Schema(
    label="store",
    setting="store.path",
    migrations=Path(__file__).parent / "migrations",
    version_table="alembic_version",
    own_table="reading",
)


def check_folder(path: Path) -> None:
    if not path.parent.is_dir():
        raise InputError(f"store.path: the folder {path.parent} does not exist. Create it.")


def migrate_in_subprocess(path: Path) -> None:
    """Create or upgrade the store in a subprocess, so that the agent does not hold alembic's 11 MB.

    Errors of the migration are ignored here. Database() retries it and reports them.
    """
    if path.parent.is_dir() and not _is_current(path):
        code = f"import sys, {__name__} as m; m.Database(m.Path(sys.argv[1])).close()"
        subprocess.run([sys.executable, "-P", "-c", code, path], capture_output=True, check=False)


class Database(BaseDatabase):
    def __init__(self, path: Path, *, busy_timeout_s: float = BUSY_TIMEOUT_S) -> None:
        self.path = path
        check_folder(path)
        # Each pooled connection keeps its page cache (1,000 kB here), so both are small.
        engine = sqlite_engine(
            path, ["cache_size = -1000"], busy_timeout_s, pool_size=2, pool_use_lifo=True
        )
        super().__init__(SCHEMA, engine, path)

    def _upgrade(self) -> None:
        try:
            with agent_lock(self.path):  # an older agent must not write while the schema changes
                super()._upgrade()
        except StoreInUseError:
            if not _is_current(self.path):
                raise StoreInUseError(
                    f"The store {self.path} must be upgraded, but is in use. Stop the older agent, "
                    "or wait for the command that is upgrading it."
                ) from None


def _is_current(path: Path) -> bool:
    return SCHEMA.revision_of(path) == SCHEMA.revisions()[-1]
