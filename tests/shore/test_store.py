"""Enrolment, receiving and the fleet's queries, on SQLite and on PostgreSQL."""

import random
from concurrent.futures import ThreadPoolExecutor

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import update

from support.shore import Sender, seal_mark
from wakelog.base.errors import InputError
from wakelog.base.times import DAY, now_us
from wakelog.sync.envelope import Refusal, pack, sign
from wakelog.sync.message import MAX_SEQUENCE
from wakelog_shore.fleet.enrolment import enrol, revoke
from wakelog_shore.fleet.overview import Paging, Selection, fleet_page, tally, whole_fleet
from wakelog_shore.fleet.receive import receive
from wakelog_shore.fleet.ships import history, ship_record
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import FleetRowBase, ShipRow


def outcome(database, envelope):
    try:
        return receive(database, envelope).receipt.outcome
    except Refusal as refusal:
        return refusal.code


def fleet(database, **selection):
    return list(whole_fleet(database, Selection(**{"year": 2025} | selection)))


def test_the_migrations_give_the_tables(database):
    with database.reading() as connection:
        context = MigrationContext.configure(connection, opts={"version_table": "shore_version"})
        assert compare_metadata(context, FleetRowBase.metadata) == []


def test_a_newer_schema_is_left_alone(db, database):
    with database.writing() as connection:
        connection.exec_driver_sql("UPDATE shore_version SET version_num = '9999'")
    with pytest.raises(InputError, match="newer wakelog"):
        Database(db)


def test_only_a_ships_own_enrolled_key_speaks_for_it(database):
    ship, other = Sender(1).enrolled(database), Sender(2).enrolled(database)

    assert outcome(database, Sender(1).signed()) == "unknown_key"
    assert outcome(database, sign(pack(ship.message()), other.private)) == "wrong_ship"
    assert outcome(database, ship.signed()[:-1] + b"?!") == "bad_signature"
    assert outcome(database, ship.signed() + bytes(70_000)) == "too_large"
    with pytest.raises(InputError, match=f"enrolled for IMO {other.imo}"):
        enrol(database, ship.imo, other.key)
    assert fleet(database) == []
    assert outcome(database, ship.signed()) == "stored"


def test_a_replaced_key_is_refused_until_it_is_enrolled_again(database):
    old, new = Sender().enrolled(database), Sender()
    receive(database, old.signed(5))

    assert enrol(database, new.imo, new.key) == old.key
    assert enrol(database, new.imo, new.key) is None
    assert outcome(database, old.signed(6)) == "replaced_key"
    assert receive(database, new.signed(7)).receipt.held == 5
    old.enrolled(database)
    assert [outcome(database, ship.signed(8)) for ship in (new, old)] == ["replaced_key", "stored"]


def test_what_a_revoked_key_signed_is_marked_and_gives_way(database):
    ship = Sender().enrolled(database)
    receive(database, ship.signed(MAX_SEQUENCE, 1000, seal=seal_mark(1, MAX_SEQUENCE)))
    revoke(database, ship.imo)

    assert fleet(database)[0].key_revoked
    assert outcome(database, ship.signed(2)) == "revoked_key"
    with pytest.raises(InputError, match="was revoked"):
        ship.enrolled(database)
    assert receive(database, ship.new_key().enrolled(database).signed(3)).receipt.held == 0
    assert [(r.fuel_t, r.key_revoked) for r in fleet(database)] == [({"hfo": 8000}, False)]


def test_a_repeat_changes_nothing_and_an_older_message_is_only_kept(database):
    ship = Sender().enrolled(database)
    newer = ship.signed(2, 8002)
    receive(database, newer)
    before = fleet(database)

    assert outcome(database, newer) == "repeat"
    assert fleet(database) == before
    assert outcome(database, ship.signed(1, 8001)) == "older"
    assert fleet(database)[0].fuel_t == {"hfo": 8002}


def test_any_order_and_any_repeats_from_many_threads_end_the_same(database):
    ships, envelopes = [Sender(n).enrolled(database) for n in range(4)], []
    for ship in ships:
        envelopes += [
            ship.signed(1, 8001),
            ship.signed(2, 8002, seal=seal_mark(1, 100)),
            ship.signed(3, 8003, seal=seal_mark(2, 200)),
            # Restored from a backup: it reports without a seal, then seals revision 1 anew.
            ship.signed(4, 4000),
            ship.signed(5, 8005, seal=seal_mark(1, 300)),
            ship.signed(6, 8002, seal=seal_mark(1, 100)),
        ]
    envelopes *= 2
    random.Random(1).shuffle(envelopes)
    with ThreadPoolExecutor(4) as pool:
        outcomes = list(pool.map(lambda envelope: outcome(database, envelope), envelopes))

    assert outcomes.count("repeat") == 24
    with database.reading() as connection:
        for ship in ships:
            record = ship_record(connection, ship.imo)
            assert [report.fuel_t["hfo"] for report in record.years] == [8005]
            assert [report.fuel_t["hfo"] for report in record.revisions] == [8005, 8003, 8002]
            sent = history(connection, ship.imo, 2025, Paging())
            assert [report.sequence for report in sent] == [6, 5, 4, 3, 2, 1]


def test_a_ship_that_has_lost_its_seal_does_not_displace_it(database):
    ship = Sender().enrolled(database)
    receive(database, ship.signed(1, seal=seal_mark(1, 100)))

    assert outcome(database, ship.signed(2, 4000)) == "older"
    assert outcome(database, ship.signed(3, seal=seal_mark(1, 100, unchanged=False))) == "stored"
    assert fleet(database)[0].status == "changed_since_seal"


def test_a_third_d_is_told_from_years_that_only_shore_has(database):
    ship = Sender().enrolled(database)
    receive(database, ship.signed(3, 9900))
    receive(database, ship.signed(2, 9900, year=2024))
    receive(database, ship.signed(1, 9900, year=2023, complete=False))
    assert fleet(database)[0].corrective_plan_due is None

    receive(database, ship.signed(4, 9900, year=2023))
    assert [report.corrective_plan_due for report in fleet(database, flag="plan_due")] == [True]


def test_the_fleet_is_sorted_filtered_and_paged(database):
    ships = [
        (Sender(0, name="Østersø"), {"hfo_t": 8000}),
        (Sender(1, name="100% Nul\0"), {"hfo_t": 11_000, "complete": False, "coverage": 0.5}),
        (Sender(2, name="Alpha"), {"hfo_t": 8500, "rating": "A", "attained": 3.0}),
        (Sender(3, name=None, type="bulk_carrier"), {"hfo_t": 0}),
        (Sender(4, name="Beta"), {"hfo_t": 8800}),
    ]
    for ship, options in ships:
        receive(database, ship.enrolled(database).signed(**options))
    receive(database, ships[0][0].signed(2, year=2024))
    receive(database, ships[0][0].signed(3, year=2199))
    with database.writing() as connection:
        silent = update(ShipRow).filter_by(imo=ships[4][0].imo)
        connection.execute(silent.values(last_contact=now_us() - 8 * DAY))

    def serials(**selection):
        return [report.imo // 10 % 10 for report in fleet(database, **selection)]

    assert serials() == [1, 4, 0, 2, 3]
    assert serials(order="asc") == [2, 0, 4, 1, 3]
    assert serials(sort="margin") == [1, 4, 0, 2, 3]
    assert serials(sort="contact")[0] == 4
    assert serials(sort="coverage")[0] == 1
    assert serials(rating="C", sort="name") == [4, 0]
    assert serials(ship_type="bulk_carrier") == [3]
    flagged = [serials(flag=flag) for flag in ("provisional", "plan_due", "disputed", "silent")]
    assert flagged == [[1], [1], [2], [4]]
    searches = ("øSTER", "%", "_", "IMO 100002", "' OR 1=1 --", "\0x")
    assert [serials(search=text) for text in searches] == [[0], [1], [], [2], [], []]
    with database.reading() as connection:
        page = fleet_page(connection, Selection(page=2, per_page=3, sort="imo"))
        counted = tally(connection, 2025)
    assert (page.year, page.total) == (2025, 5)
    assert [report.imo for report in page.reports] == [ships[3][0].imo, ships[4][0].imo]
    assert counted.ratings == {"A": 1, "C": 2, "E": 1, None: 1}
    assert counted.flags == {"provisional": 1, "plan_due": 1, "disputed": 1, "fault": 1}
