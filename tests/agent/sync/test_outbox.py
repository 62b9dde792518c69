"""What is sent, and when: `wakelog sync` against a real shore."""

import json
import zlib

from sqlalchemy import delete, update

from support.shore import Sender
from wakelog.base.times import DAY, now_us
from wakelog.sync.mailfile import read_mail
from wakelog_agent.record.logbook import Logbook
from wakelog_shore.fleet.enrolment import revoke
from wakelog_shore.fleet.receive import receive
from wakelog_shore.store.tables import (
    CurrentReportRow,
    DayChangeRow,
    DetailsRow,
    KeyRow,
    MessageRow,
    ReportedDaysRow,
)


def test_every_year_with_data_is_sent_once_and_again_when_it_changes(ship):
    ship.enrolled().log("2023-06-01", "2025-01-01")

    assert ship.sent() == [(2023, None), (2024, None), (2025, None)]
    assert ship.agrees(2023) and ship.agrees(2025)
    assert "Nothing is due" in ship("sync").out
    ship.declare_ice(1)
    assert not ship.agrees()
    assert ship.sent() == [(2025, None)]
    assert ship.agrees()
    assert ship.state["waiting"] == 0 and ship.state["last_contact"]


def test_superseded_totals_are_dropped_and_every_revision_is_sent(ship, relay):
    relay.faults = ["drop"] * 3
    ship.enrolled()("sync", expect=1)
    hashes = []
    for day in (1, 2):
        ship.declare_ice(day)
        hashes.append(ship("close-year", "--year", 2025, "--json").json["hash"])
        ship("sync", expect=1)
    ship.declare_ice(3)

    assert set(ship.sent()) == {(2025, 1), (2025, 2), (2025, None)}
    assert [revision.seal.hash for revision in ship.ashore.revisions] == hashes[::-1]
    assert all(revision.recomputed.agrees for revision in ship.ashore.revisions)
    assert ship.agrees() and ship.ashore.years[0].status == "changed_since_seal"


def test_a_year_that_returns_to_its_seal_is_shown_as_sealed_again(ship):
    ship.enrolled()("close-year", "--year", 2025)
    statuses = []
    settings = ship.path.read_text()
    for change in ("", "[[ship.changes]]\nsince = 2025-01-01\ndwt = 90000\n", ""):
        ship.path.write_text(settings + change)
        ship("sync")
        assert ship.agrees()
        statuses.append(ship.ashore.years[0].status)
    assert statuses == ["sealed", "changed_since_seal", "sealed"]
    assert len(ship.ashore.revisions) == 1


def test_a_year_of_manual_figures_is_sent_and_so_is_their_withdrawal(ship):
    from wakelog.metering.declarations import LogEntry, LoggedAmount, Withdrawal

    amounts = [LoggedAmount(role="boiler", amount=5, fuel="hfo")]
    with Logbook.open(ship.enrolled().path) as logbook:
        entry = LogEntry(start="2021-03-01T00:00", end="2021-03-02T00:00", amounts=amounts)
        number = logbook.declare(entry, "chief")
        assert (2021, None) in ship.sent()
        logbook.declare(Withdrawal(target=str(number)), "chief", "the wrong year")
    assert ship.sent() == [(2021, None)]
    assert ship.ashore.years[-1].fuel_t == {}


def test_messages_wait_for_enrolment_and_go_out_under_a_new_key(ship, office):
    assert "is not enrolled" in ship("sync", expect=1).err
    assert (ship.state["waiting"], ship.state["refused"][0]["final"]) == (1, False)
    revoke(office.database, ship.enrolled().imo)
    assert "wakelog key --new" in ship("sync", expect=1).err

    ship("key", "--new")
    ship.enrolled()("sync")
    assert ship.agrees() and ship.state["refused"] == []


def test_a_new_key_signs_again_what_a_revoked_one_had_signed(ship, office):
    ship.enrolled()("sync")
    revoke(office.database, ship.imo)
    ship("key", "--new")
    assert ship.enrolled().sent()
    assert not ship.ashore.years[0].key_revoked


def test_a_message_refused_for_good_is_shown_and_blocks_no_other(ship, relay):
    ship.enrolled().log("2024-01-01", "2025-01-01")
    relay.faults = ["drop"]
    ship("sync", expect=1)
    with Logbook.open(ship.path) as logbook, logbook.writing() as connection:
        spoil = "UPDATE outbox SET body = ?, attempts = 0 WHERE year = 2024"
        connection.exec_driver_sql(spoil, (zlib.compress(b"{}"),))

    assert "Shore refused the totals of 2024" in ship("sync", expect=1).err
    assert ship.agrees(2025)
    requests = len(relay.bodies)
    ship("sync", expect=1)
    assert len(relay.bodies) == requests
    assert "! Shore refused the totals of 2024" in ship("sync", "--show").out
    ship("sync", "--all")
    assert ship.agrees(2024)


def test_a_ship_restored_from_backup_goes_on(ship, monkeypatch):
    """The worst case: it last synced with its clock a year ahead."""
    ship.enrolled()("sync")
    ship("backup", ship.folder / "copy.db")
    with monkeypatch.context() as fast:
        fast.setattr("wakelog_agent.sync.outbox.now_us", lambda: now_us() + 365 * DAY)
        ship.declare_ice(1)
        ship("sync")
    ship("restore", ship.folder / "copy.db")
    ship.declare_ice(2)
    ship.declare_ice(3)

    ship("sync")
    assert ship.agrees()
    assert ship.sent() == []


def test_a_new_pc_goes_on_by_file_alone_with_a_new_key(ship, office):
    def by_file():
        ship.enrolled()("sync", "--to-file", ship.folder / "mail.txt")
        for envelope in read_mail((ship.folder / "mail.txt").read_bytes()):
            receive(office.database, envelope)

    for day in (1, 2, 3):
        ship.declare_ice(day)
        by_file()
    for path in ship.folder.glob("wakelog.*"):
        path.unlink()
    ship.log("2025-06-01", "2026-01-01")

    by_file()
    assert ship.agrees()
    assert [line.state for line in ship.ashore.keys] == ["in_use", "replaced"]


def test_a_shore_that_has_lost_messages_gets_them_again(ship, office):
    ship.enrolled().log("2024-01-01", "2025-01-01")
    ship("close-year", "--year", 2024)
    ship("sync")
    with office.database.writing() as connection:
        for table in (DayChangeRow, ReportedDaysRow, DetailsRow, CurrentReportRow, MessageRow):
            connection.execute(delete(table).filter_by(imo=ship.imo))
        connection.execute(update(KeyRow).filter_by(imo=ship.imo).values(held=0))
    ship.declare_ice(1)

    ship("sync")
    assert ship.agrees(2024) and ship.agrees(2025)
    assert len(ship.ashore.revisions) == 1


def test_a_year_that_cannot_be_computed_is_named_and_blocks_no_other(ship):
    ship.enrolled().log("2024-01-01", "2025-01-01")
    with Logbook.open(ship.path) as logbook, logbook.writing() as connection:
        connection.exec_driver_sql("INSERT INTO seal VALUES (2024, 1, 'spoilt', x'00')")

    done = ship("sync", "--json", expect=1)
    assert "2024 cannot be sent" in done.err
    assert [sent["year"] for sent in json.loads(done.out)["sent"]] == [2025]


def test_a_receipt_for_another_message_confirms_nothing(ship, relay, office):
    receipt = receive(office.database, Sender(5000).enrolled(office.database).signed()).receipt
    relay.faults = [(200, receipt.model_dump_json().encode())]
    assert "no receipt" in ship.enrolled()("sync", expect=1).err
    assert ship.state["waiting"] == 1
