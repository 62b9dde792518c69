"""What shore makes of changes to days and seals that a made-up ship has reported."""

import json
import sqlite3
import zlib
from contextlib import closing
from hashlib import sha256

import pytest

from support.ships import meter, steady, store, us, write_ship
from wakelog.base.times import DAY
from wakelog.metering import declarations as d
from wakelog.sync.envelope import HEADER_BYTES
from wakelog.sync.mailfile import read_mail
from wakelog_agent.record.closing import close_year, find_seal
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.checksums import checksum
from wakelog_agent.store.readings import Block, meter_keys, pack_day, put_blocks, unpacked_days
from wakelog_agent.sync import days
from wakelog_agent.sync.key import public_text, ship_key
from wakelog_agent.sync.send import write_file
from wakelog_shore.fleet.enrolment import enrol
from wakelog_shore.fleet.proof import day_changes
from wakelog_shore.fleet.receive import receive
from wakelog_shore.fleet.ships import ship_record
from wakelog_shore.store.database import Database

IMO = 9074729
MARCH = {"start": "2025-03-01", "end": "2025-03-08", "every_h": 12}


class Pair:
    """A ship with a week of March, and the office that it has reported to."""

    def __init__(self, folder, office):
        self.folder, self.office = folder, office
        self.path = write_ship(folder, meter("main"), meter("log", "distance", unit="nm"))
        self.logbook = Logbook.open(self.path)
        store(self.logbook, main=steady(1, **MARCH), log=steady(9, **MARCH))
        self.period = self.declare(d.Period(kind="ice", start="2025-03-02", end="2025-03-03"))
        self.pack()
        enrol(office, IMO, public_text(ship_key(self.logbook.ship)))

    def declare(self, body):
        return self.logbook.declare(body, "mate")

    def pack(self):
        with self.logbook.writing() as record:
            for key, day in unpacked_days(record, 10**6):
                pack_day(record, key, day)

    def sql(self, *statements):
        with closing(sqlite3.connect(self.folder / "wakelog.db")) as database, database:
            database.create_function("checksum", -1, checksum)
            for statement in statements:
                database.execute(statement)

    def replace_day(self, day, value):
        """As someone would who knows how to make the checksums."""
        block = pack([(us(day), value, 0), (us(f"{day}T12:00"), value + 12, 0)])
        with self.logbook.writing() as record:
            put_blocks(record, meter_keys(record)["main"], us(day) // DAY, {0: Block(0, block)})

    def envelopes(self):
        write_file(self.logbook, self.folder / "mail.txt")
        return read_mail((self.folder / "mail.txt").read_bytes())

    def sync(self, envelopes=None):
        for envelope in envelopes or self.envelopes():
            receive(self.office, envelope)
        with self.office.reading() as connection:
            self.report = ship_record(connection, IMO).years[-1]
            found = day_changes(connection, IMO, 2025)
        return sorted((f"{c.day:%m-%d}", c.kind, c.checked) for c in found if not c.undone)


@pytest.fixture
def pair(tmp_path):
    with Database(str(tmp_path / "fleet.db")) as office:
        made = Pair(tmp_path, office)
        assert made.sync() == []
        yield made
        made.logbook.close()


def test_late_data_and_withdrawals_are_no_rewrites_even_if_messages_are_lost(pair, wakelog):
    store(pair.logbook, main=[("2025-03-03T03:00", 1051), ("2025-03-03T18:00", 1066)])
    delayed = pair.envelopes()
    pair.pack()
    pair.declare(d.Cargo(time="2025-03-04", mass_t=1))
    pair.declare(d.Withdrawal(target=str(pair.period)))
    file = pair.folder / "late.csv"
    file.write_text("time,meter,value\n2025-03-05T06:00Z,main,1102\n2025-03-09T00:00Z,main,1192\n")
    wakelog("import", pair.path, file)
    late = [(f"03-0{day}", "late", day == 9) for day in (3, 4, 5, 9)]
    assert pair.sync() == [("03-02", "withdrawn", False), *late] == pair.sync(delayed)

    pair.declare(d.Withdrawal(target=str(pair.logbook.entries()[-1].id)))
    assert [day for day, kind, _ in pair.sync() if kind == "withdrawn"] == [
        "03-02",
        "03-05",
        "03-09",
    ]
    assert (pair.report.proof.warnings, pair.report.proof.late_days) == ([], 4)


EDIT = "DROP TRIGGER entry_no_update", "UPDATE entry SET body = replace(body, '03-03', '03-07')"


def test_an_edit_that_stops_the_report_still_goes_ashore(pair):
    before = pair.report.attained
    pair.sql(*EDIT)
    assert pair.sync() == [("03-02", "rewritten", True)]
    assert (pair.report.attained, pair.report.alerts[0].code) == (before, "damage")


def test_an_edit_is_a_rewrite_also_behind_an_addition_and_until_it_is_undone(pair):
    pair.replace_day("2025-03-04", 1070.0)
    pair.sql(
        *EDIT,
        "UPDATE entry SET checksum = checksum(id, recorded, author, reason, batch, body, digest)",
        f"DELETE FROM reading_block WHERE meter = 2 AND day = {us('2025-03-06') // DAY}",
    )
    pair.declare(d.Cargo(time="2025-03-02", mass_t=1))
    entry, block = ("03-02", "rewritten", False), ("03-06", "rewritten", True)
    assert pair.sync() == [entry, ("03-04", "rewritten", True), block]
    assert "is gone or different: 2025-03-02, 2025-03-04" in pair.report.warnings[0]
    pair.replace_day("2025-03-04", 1072.0)
    assert pair.sync() == [entry, block]


def test_a_restored_ship_cannot_vouch_for_its_days_or_reuse_a_revision(pair, wakelog):
    wakelog("backup", pair.path, pair.folder / "old.db")
    pair.declare(d.Cargo(time="2025-03-04", mass_t=1))
    pair.declare(d.Cargo(time="2025-03-05", mass_t=1))
    close_year(pair.logbook, 2025, "master", "")
    pair.sync()
    assert (pair.report.status, pair.report.proof.warnings) == ("sealed", [])

    pair.logbook.close()
    wakelog("restore", pair.path, pair.folder / "old.db")
    pair.logbook = Logbook.open(pair.path)
    for hour in (1, 2):
        pair.declare(d.Cargo(time=f"2025-03-05T0{hour}:00", mass_t=2))
    close_year(pair.logbook, 2025, "master", "")
    suspect = [change[:2] for change in pair.sync() if change[1] != "late"]
    assert suspect == [("03-04", "rewritten"), ("03-05", "unexplained")]
    assert pair.report.proof.duplicate_revisions == [1]


def test_the_hashes_are_those_of_the_seal_and_a_seal_that_differs_is_shown(pair):
    pair.replace_day("2025-03-04", 1070.0)
    close_year(pair.logbook, 2025, "master", "")
    pair.replace_day("2025-03-04", 1072.0)
    assert pair.sync() == []
    assert list(map(str, pair.report.proof.days_unlike_seal)) == ["2025-03-04"]
    link = find_seal(pair.logbook, 2025, 1).seal.chain[60]
    text = json.dumps([link.day, link.parts], sort_keys=True, separators=(",", ":"))
    sent = json.loads(zlib.decompress(pair.envelopes()[0][HEADER_BYTES:]))["days"]
    assert sent["hashes"][60] == sent["sealed"][60] == sha256(text.encode()).hexdigest()[:16]


def test_only_finished_days_are_reported_and_none_is_taken_back(pair, monkeypatch):
    def hashes(now):
        monkeypatch.setattr(days, "now_us", lambda: us(now))
        with pair.logbook.writing() as record:
            memory = days.read_days(record, [], 2026)
            days.remember(record, 2026, memory.model_dump_json())
        return memory.reported

    assert [len(hashes(now).hashes) for now in ("2026-01-03T23:59", "2026-01-02")] == [2, 2]
    monkeypatch.setattr(days, "MAX_EARLIER", 2)
    *others, last = (hashes(f"2026-01-0{day}") for day in range(4, 8))
    assert last.earlier == [other.id for other in others[1:]]
