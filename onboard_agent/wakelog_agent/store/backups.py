"""The ship's backups: checked in full, and deleted only when a newer one holds all that they do."""

import sqlite3
from contextlib import closing, nullcontext, suppress
from functools import partial
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import DAY
from wakelog_agent.store.blocks import unpack
from wakelog_agent.store.check import check_contents, inflated, plain_connection
from wakelog_agent.store.checksums import REPAIR, RecordDamagedError
from wakelog_agent.store.columns import ReadingArrays
from wakelog_agent.store.damage import note_damage
from wakelog_agent.store.database import CURRENT_REVISION, SCHEMA, Database, revision_of_store
from wakelog_agent.store.readings import LIVE_BATCH, merged
from wakelog_common.backup import DamagedError, back_up, dated_name, remove_older, shows_damage
from wakelog_common.disk import beside, hand_to_owner

_MAX_PLACES = 20
# Every schema has these, and a record never loses one of them.
_HOLDINGS = (
    "SELECT id, day FROM {0}.meter JOIN {0}.reading_day ON meter = key",
    "SELECT id, recorded FROM {0}.entry",
    "SELECT hash FROM {0}.seal",
)
_CHANGED_DAYS = """
    SELECT a.key, b.key, was.day FROM old.meter a JOIN main.meter b USING (id)
    JOIN old.reading_day was ON was.meter = a.key
    JOIN main.reading_day now ON now.meter = b.key AND now.day = was.day
    WHERE was.stamp != now.stamp
"""


def back_up_store(
    store: Path, target: Path, prefix: str, keep: int | None
) -> tuple[Path, list[Path]]:
    """To a file, or into a folder. Returns the backup, and older ones that had to stay."""
    revision = revision_of_store(store)
    if revision is None:
        raise InputError(f"There is no store at {store} yet.")
    if revision == CURRENT_REVISION:
        Database(store).close()  # notices a store that was replaced or set back
    copy = target
    if target.is_dir():
        copy = dated_name(target, prefix)
        _remember(store, target)  # also if this backup fails: a repair needs the older ones
    try:
        back_up(store, copy, check_copy)
    except DamagedError as error:
        note_damage(store, error.detail)
        raise DamagedError(
            store, error.detail, f"No backup was made, and the older ones are kept. {REPAIR}"
        ) from None
    _remember(store, target)
    return copy, remove_older(copy, prefix, keep, partial(_holds_more, copy)) if keep else []


def check_copy(copy: Path) -> str | None:
    """What is damaged in a file that has passed SQLite's own check."""
    is_current = SCHEMA.revision_of(copy) == CURRENT_REVISION
    try:
        with plain_connection(copy) as connection:
            if is_current:
                check_contents(lambda: nullcontext(connection))
                return None
            blocks = connection.exec_driver_sql("SELECT substr(data, 2) FROM reading_block")
            return None if all(map(inflated, blocks.scalars())) else "packed readings"
    except RecordDamagedError as error:
        return error.what


def _holds_more(new: Path, old: Path) -> bool:
    try:
        with closing(sqlite3.connect(new)) as both:
            both.execute("ATTACH ? AS old", (str(old),))
            queries = (f"{part.format('old')} EXCEPT {part.format('main')}" for part in _HOLDINGS)
            return any(both.execute(query).fetchone() for query in queries) or any(
                _lacks_readings(both, *row) for row in both.execute(_CHANGED_DAYS)
            )
    except sqlite3.Error as error:  # a file that cannot be opened now may still be a good backup
        return not (shows_damage(error) or "no such" in str(error))


def _lacks_readings(both: sqlite3.Connection, old_key: int, new_key: int, day: int) -> bool:
    """Of those from MQTT. An import has its entry."""

    def readings(schema: str, key: int) -> ReadingArrays:
        rows = both.execute(
            f"SELECT time, value, interval_us FROM {schema}.reading "
            "WHERE meter = ? AND time >= ? AND time < ? ORDER BY 1, 2, 3",
            (key, day * DAY, (day + 1) * DAY),
        )
        query = f"SELECT data FROM {schema}.reading_block WHERE meter = ? AND day = ? AND batch = ?"
        blocks = both.execute(query, (key, day, LIVE_BATCH))
        return merged([ReadingArrays.of(rows), *(unpack(data) for (data,) in blocks)])

    try:
        new = readings("main", new_key)
        return len(merged([readings("old", old_key), new])) > len(new)
    except (WakelogError, TypeError):  # the older backup is damaged here
        return False


def backup_places(store: Path) -> list[Path]:
    """The files and folders that the store was last backed up to."""
    try:
        text = beside(store, ".backups").read_text("utf-8", "surrogateescape")
    except OSError:
        return []
    return [Path(line) for line in text.splitlines() if line]


def _remember(store: Path, target: Path) -> None:
    path, target = beside(store, ".backups"), target.resolve()
    places = [*(place for place in backup_places(store) if place != target), target]
    with suppress(OSError):
        text = "".join(f"{place}\n" for place in places[-_MAX_PLACES:])
        path.write_text(text, "utf-8", "surrogateescape")
        hand_to_owner(path, store)
