"""Filling a new store from the sound rows of a damaged one, and the rest from its backups.

The damaged store's sums and tallies say whether all has been found. The rest is declared lost.
"""

import json
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice

from wakelog.base.spans import Span, union
from wakelog.base.times import DAY, SECOND, format_minute, from_us, iso, now_us, year_span
from wakelog.metering.declarations import DataLoss
from wakelog_agent.store.blocks import pack, unpack
from wakelog_agent.store.check import SOUND_LAST_VALUE
from wakelog_agent.store.checksums import checksum
from wakelog_agent.store.columns import AT_A_TIME, ReadingArrays
from wakelog_agent.store.entries import (
    ENTRY_FIELDS,
    EXPENDABLE,
    LOGINS,
    LOST_SEALS,
    add_entry,
    copy_entry,
    write_state,
)
from wakelog_agent.store.readings import LIVE_BATCH, Block, add_rows, merged, put_blocks
from wakelog_agent.store.rejected import RejectedItem, add_rejected
from wakelog_agent.store.salvage import Fields, Place, Salvage
from wakelog_agent.store.sql import Connection

_REASON = "The store was damaged, and no backup had this part."
# What is known of shore. Without it, the next sync queues every year and seal again.
_SYNC = "sync"


@dataclass
class Outcome:
    """Each is a list of sentences for the user."""

    recovered: list[str] = field(default_factory=list)
    lost: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class Rebuild:
    """`backups` are of the same record, the newest first."""

    def __init__(
        self, new: Connection, damaged: Salvage, backups: Sequence[Salvage], author: str
    ) -> None:
        self._new, self._sql = new, new.exec_driver_sql
        self._damaged, self._backups, self._author = damaged, backups, author
        self._outcome, self._losses = Outcome(), list[DataLoss]()
        self._any_time = year_span(2000)[0], now_us() + DAY  # a lost entry can be for any year
        self._unsure: set[Place] = set()  # taken from a backup, with no sum to compare
        self._withdrawn: set[str] = set()
        self._lost_revisions: dict[str, int] = {}

    def run(self) -> Outcome:
        self._seals()
        self._entries()
        self._readings(self._meters())
        self._state()
        write_state(self._new, [(LOST_SEALS, *item) for item in self._lost_revisions.items()])
        rejected = (RejectedItem(*fields) for fields in self._damaged.rejected())
        while some := list(islice(rejected, 100)):
            add_rejected(self._new, some, float("inf"))
        for loss in self._losses:
            self._declare(loss)
        return self._outcome

    def _seals(self) -> None:
        seals, total = dict(self._damaged.seals), self._damaged.tallies.get("seal")

        def is_whole() -> bool:
            if total is None:
                return "seal" not in self._damaged.troubled
            return total == sum(1000 * year + revision for year, revision in seals)

        for backup in self._backups:
            if not is_whole():
                for year, revision in backup.seals.keys() - seals.keys():
                    seals[year, revision] = backup.seals[year, revision]
                    self._took(f"the seal of {year}, revision {revision}", backup)
        lost = self._lost_seals(set(seals), total) if total else []
        for year, revision in lost:
            highest = max(revision, self._damaged.state.get(LOST_SEALS, {}).get(str(year), 0))
            self._lost_revisions[str(year)] = highest
            self._outcome.lost.append(
                f"Lost: the seal of {year}, revision {revision}. Close the year again."
            )
        if not lost and not is_whole():
            self._outcome.notes.append(
                "A seal may be lost. Run `wakelog verify` for each closed year, and close the "
                "year again if it has no seal."
            )
        for place, seal in sorted(seals.items()):
            self._sql("INSERT INTO seal VALUES (?, ?, ?, ?)", (*place, *seal))

    def _lost_seals(self, found: set[Fields], total: int) -> list[Fields]:
        """Their years and revisions, if the tally confirms them."""
        rest = total - sum(1000 * year + revision for year, revision in found)
        listed = sorted(self._damaged.listed_seals() - found)
        if rest == sum(1000 * year + revision for year, revision in listed):
            return listed
        return [divmod(rest, 1000)] if 1990_000 < rest < 2200_000 else []

    def _entries(self) -> None:
        damaged = self._damaged
        entries, total = damaged.entries, damaged.tallies.get("entry")
        is_unknown = total is None and "entry" in damaged.troubled
        known = [entries, *(backup.entries for backup in self._backups if is_unknown)]
        for number in range(1, max(total or 0, *(max(ids, default=0) for ids in known)) + 1):
            if row := entries.get(number) or self._entry_from_backup(number):
                copy_entry(self._new, dict(zip(ENTRY_FIELDS, row, strict=True)))
                if (body := json.loads(row[5]))["what"] == "withdrawal":
                    self._withdrawn.add(body["target"])
            else:  # the loss takes the entry's number
                self._declare(_loss(self._any_time, f"what was entered as entry {number}"))
        if is_unknown:
            self._losses.append(_loss(self._any_time, f"any entries {self._since()[1]}"))

    def _entry_from_backup(self, number: int) -> Fields | None:
        for backup in self._backups:
            if (row := backup.entries.get(number)) and self._damaged.could_be(row):
                self._took(f"entry {number}", backup)
                return row
        return None

    def _meters(self) -> dict[int, str]:
        damaged = self._damaged
        meters = dict(damaged.meters)
        if len(meters) != damaged.tallies.get("meter"):
            for others in (*(b.meters for b in self._backups), damaged.indexed_meters()):
                names = set(meters.values())
                meters = {key: name for key, name in others.items() if name not in names} | meters
        for key, name in meters.items():
            last = damaged.of_meter(
                key, f"last_time, last_value, last_received, {SOUND_LAST_VALUE}"
            )
            self._sql(
                "INSERT INTO meter (key, id, checksum, last_time, last_value, last_received, "
                "stamp) VALUES (?, ?, ?, ?, ?, ?, 0)",
                (key, name, checksum(key, name), *(last[:3] if last and last[3] else [None] * 3)),
            )
        return meters

    def _readings(self, meters: dict[int, str]) -> None:
        damaged, days = self._damaged, defaultdict[int, set[int]](set)
        rows = damaged.all_rows()
        while some := list(islice(rows, AT_A_TIME)):
            add_rows(self._new, [row for row in some if row[0] in meters], 0)
            for key, time, _, _ in some:
                days[key].add(time // DAY)
        listed = (
            place for place, day in damaged.days.items() if day[5] == checksum(*place, *day[2:5])
        )
        for key, day in (*listed, *damaged.block_places):
            days[key].add(day)
        is_unknown = not meters and "meter" in damaged.troubled
        is_unknown |= len({*meters, *days}) < damaged.tallies.get("meter", 0)
        for key, name in meters.items():
            is_unknown |= not self._complete_days(key, days[key])
            short = {day for day in sorted(days[key]) if not self._day(key, day, name)}
            unsure = {day for day in short if (key, day) in self._unsure}
            self._lose_days(name, short - unsure)
            self._lose_days(name, unsure, " that came after the backup, if any")
        for key in days.keys() - meters.keys():
            self._lose_days(None, sorted(days[key]))
        if is_unknown:
            span, since = self._since()
            self._losses.append(_loss(span, f"readings that were stored {since}"))

    def _complete_days(self, key: int, days: set[int]) -> bool:
        """Adds the days that only a backup knows. Returns whether no day is missing."""
        total = self._damaged.of_meter(key, "day_sum")
        unchecked = {day for meter, day in self._damaged.days if meter == key}
        if total and _matches(total[0], sum(days)):
            return True
        if total and total[0] == sum(days | unchecked):
            days |= unchecked
            return True
        if not total and "reading_day" not in self._damaged.troubled:
            # The meter's row is gone. Its days may have gone with it.
            if all(day in days for b in self._backups for meter, day in b.days if meter == key):
                return True
        for backup in self._backups:
            days |= {day for meter, day in backup.days if meter == key}
            if total and total[0] == sum(days):
                return True
        return False

    def _day(self, key: int, day: int, name: str) -> bool:
        """Returns whether the day is whole."""
        place, damaged = (key, day), self._damaged
        known, blocks = damaged.days.get(place), damaged.blocks(place)
        what = f"the readings of {iso(day * DAY)[:10]} (meter {name})"
        if known is None:  # nothing says what the day should add up to
            is_there = bool(blocks or self._row_sum(place))
            is_whole = is_there and not damaged.troubled & {"reading", "reading_block"}
            if not is_whole and (found := next(self._completed(place, blocks), None)):
                blocks = found[0]
                self._took(what, found[1])
                self._unsure.add(place)
            if blocks:
                put_blocks(self._new, key, day, blocks)
            return is_whole
        if known[5] == checksum(*place, known[2], _block_sum(place, blocks), known[4]):
            self._copy_blocks(place, blocks, known)
            return self._rows(place, known, what)
        is_whole = known[3] == _block_sum(place, blocks)
        if not is_whole:
            blocks, is_whole = self._blocks_from_backups(place, blocks, known, what)
        if blocks:
            put_blocks(self._new, key, day, blocks)
        return self._rows(place, known, what) and is_whole

    def _copy_blocks(self, place: Place, blocks: dict[int, Block], known: Fields) -> None:
        """As they are, which saves unpacking them."""
        for batch, block in blocks.items():
            row = *place, batch, *block
            self._sql("INSERT INTO reading_block VALUES (?,?,?,?,?,?)", (*row, checksum(*row)))
        self._sql(
            "INSERT INTO reading_day (meter, day, stamp, packed, block_sum, digest, checksum) "
            "VALUES (?1, ?2, ?3, ?4, ?5, ?6, ?7) ON CONFLICT (meter, day) "
            "DO UPDATE SET packed = ?4, block_sum = ?5, digest = ?6, checksum = ?7",
            (
                *(*place, known[0] if type(known[0]) is int else 0),
                *(known[2], _block_sum(place, blocks), known[4], known[5]),
            ),
        )

    def _blocks_from_backups(
        self, place: Place, sound: dict[int, Block], known: Fields, what: str
    ) -> tuple[dict[int, Block], bool]:
        """Those that give the day's sum or hash. Otherwise the most that there is, and False."""
        most = None
        for blocks, backup in self._completed(place, sound):
            standing = merged(
                [unpack(block.data) for block in blocks.values() if not block.withdrawn]
            )
            # A day from 0.1.0 has no hash, and its sum may be of a block that was damaged already.
            is_same = known[4] == standing.digest() if known[4] else known[2] == len(standing) > 0
            if is_same or known[3] == _block_sum(place, blocks):
                self._took(what, backup)
                return blocks, True
            most = most or blocks
        return most or sound, False

    def _completed(
        self, place: Place, sound: dict[int, Block]
    ) -> Iterator[tuple[dict[int, Block], Salvage]]:
        """Each backup's way to add what is missing. It may have as rows what was packed later."""
        for backup in self._backups:
            blocks = {
                batch: Block(block.withdrawn or int(str(batch) in self._withdrawn), block.data)
                for batch, block in backup.blocks(place).items()
            }
            if rows := sorted(row[1:] for row in backup.rows(place)):
                packed = [unpack(blocks[LIVE_BATCH].data)] if LIVE_BATCH in blocks else []
                block = Block(0, pack(merged([*packed, ReadingArrays.of(rows)])))
                yield blocks | {LIVE_BATCH: block} | sound, backup
            if blocks:
                yield blocks | sound, backup

    def _rows(self, place: Place, known: Fields, what: str) -> bool:
        """The sound rows are in the new store already."""
        if _matches(known[1], self._row_sum(place)):
            return True
        for backup in self._backups:
            if rows := backup.rows(place):
                add_rows(self._new, rows, 0)
                if known[1] == self._row_sum(place):
                    self._took(what, backup)
                    return True
        return False

    def _row_sum(self, place: Place) -> int:
        query = "SELECT row_sum FROM reading_day WHERE meter = ? AND day = ?"
        return self._sql(query, place).scalar() or 0

    def _state(self) -> None:
        damaged = self._damaged
        tallied = {name[6:] for name in damaged.tallies if str(name).startswith("state ")}
        state = dict(damaged.state)
        is_troubled = "state" in damaged.troubled
        backup = self._backups[0] if self._backups else None
        for scope in sorted({*state, *tallied, *(backup.state if backup and is_troubled else ())}):
            values, total = state.get(scope, {}), damaged.tallies.get(f"state {scope}")
            is_whole = not is_troubled if total is None else total == len(values)
            if scope == _SYNC or (not is_whole and scope.startswith(EXPENDABLE)):
                continue
            if not is_whole and scope == LOGINS:  # a backup could bring back one that was removed
                note = "A login is lost. See `wakelog user list`, and add it again."
                self._outcome.notes.append(note)
            elif not is_whole and backup:
                values = backup.state.get(scope, {}) | values
                self._took(f"the saved state {scope!r}", backup)
            elif not is_whole:
                self._outcome.notes.append(f"A part of the saved state {scope!r} is lost.")
            write_state(self._new, [(scope, key, value) for key, value in values.items()])

    def _since(self) -> tuple[Span, str]:
        """The time that no backup covers, and words for it."""
        if identity := self._backups[0].identity if self._backups else None:
            start = min(identity.committed, now_us() - SECOND)
            return (start, now_us()), f"after {format_minute(start)} UTC"
        return self._any_time, "before the repair"

    def _lose_days(self, name: str | None, days: Iterable[int], which: str = "") -> None:
        for span in union((day * DAY, (day + 1) * DAY) for day in days):
            dates = " to ".join(dict.fromkeys(iso(time)[:10] for time in (span[0], span[1] - DAY)))
            meter = f"meter {name}" if name else "a meter whose name is lost"
            self._losses.append(_loss(span, f"readings of {dates} ({meter}){which}", name))

    def _declare(self, loss: DataLoss) -> None:
        number = add_entry(self._new, loss, self._author, _REASON)
        self._outcome.lost.append(f"Lost: {loss.lost}. Entry {number} declares this.")

    def _took(self, what: str, backup: Salvage) -> None:
        self._outcome.recovered.append(f"Took {what} from {backup.name}.")


def _loss(span: Span, lost: str, meter: str | None = None) -> DataLoss:
    return DataLoss(start=from_us(span[0]), end=from_us(span[1]), lost=lost, meter=meter)


def _block_sum(place: Place, blocks: dict[int, Block]) -> int:
    return sum(checksum(*place, batch, *block) for batch, block in blocks.items())


def _matches(stored: object, calculated: int) -> bool:
    """If only one bit differs, the damage is in the stored sum: a missing term changes many."""
    return type(stored) is int and ((stored ^ calculated) % 2**64).bit_count() <= 1
