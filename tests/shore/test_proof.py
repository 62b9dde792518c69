"""Changed days and duplicate seals in the office. The hashes are made up."""

import pytest
from alembic import command
from sqlalchemy import insert

from support.shore import Sender, seal_mark
from wakelog.sync.days import ReportedDays, changed_days
from wakelog.sync.mailfile import write_mail
from wakelog_shore.fleet.overview import Selection, fleet_page
from wakelog_shore.fleet.receive import message_row, receive
from wakelog_shore.fleet.recompute import recompute
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import MessageRow


def one_day(letter, readings, entries=1, after=None, **more):
    earlier = {"serial": after.serial + 1, "earlier": [after.id]} if after else {}
    counts = {"readings": [readings], "entries": [entries]}
    return ReportedDays(hashes=[letter * 16], **counts, **earlier, **more)


FIRST = one_day("a", 10, last_entry=5)


def altered(database):
    with database.reading() as connection:
        return fleet_page(connection, Selection(year=2025, flag="altered")).reports


@pytest.mark.parametrize(
    ("new", "kind"),
    [
        (one_day("b", 11, after=FIRST), "late"),
        (one_day("b", 10, after=FIRST), "rewritten"),
        (one_day("b", 9, 3, after=FIRST), "rewritten"),
        (one_day("b", 9, after=FIRST, withdrawn={0: 1}, last_entry=6), "withdrawn"),
        (one_day("b", 9, after=FIRST, withdrawn={0: 1}, last_entry=5), "rewritten"),
        (one_day("b", 99, 0, after=FIRST, withdrawn={0: 1}, last_entry=6), "rewritten"),
        (one_day("b", 11), "unexplained"),
        (ReportedDays(), "rewritten"),
    ],
)
def test_the_ships_word_counts_only_where_the_counts_allow_it(new, kind):
    assert [change.kind for change in changed_days(FIRST, new)] == [kind]


def test_the_commands_show_it(shore, db, database, tmp_path):
    ship = Sender().enrolled(database)
    mail = [
        ship.signed(1, days=FIRST, seal=seal_mark(1, 1)),
        ship.signed(2, days=one_day("b", 10, after=FIRST), seal=seal_mark(1, 2)),
    ]
    (tmp_path / "mail.txt").write_bytes(write_mail(mail))
    assert "different seals as revision 1" in shore("receive", "mail.txt", "--db", db).out
    assert "Duplicate seal, Rewritten" in shore("fleet", "--db", db).out
    assert "gone or different: 2025-01-01." in shore("changes", ship.imo, "--db", db).out
    (change,) = shore("changes", ship.imo, "--db", db, "--json").json
    assert (change["day"], change["kind"], change["checked"]) == ("2025-01-01", "rewritten", True)
    assert "not reported" in shore("changes", ship.imo, "--year", 2020, "--db", db, expect=2).err


def test_a_ship_may_never_send_hashes_but_may_not_stop(database):
    ship = Sender().enrolled(database)
    receive(database, ship.signed(1))
    receive(database, ship.signed(2, days=FIRST))
    assert not altered(database)
    receive(database, ship.signed(3))
    assert altered(database)[0].proof.hashes_stopped


def test_the_upgrade_uses_the_seals_and_days_that_an_older_shore_kept(db, monkeypatch):
    upgrade, ship = command.upgrade, Sender()
    with monkeypatch.context() as patch:
        patch.setattr(command, "upgrade", lambda config, _: upgrade(config, "0001"))
        with Database(db) as old:
            ship.enrolled(old)
            with old.writing() as connection:
                for number in (1, 2):
                    message = ship.message(number, seal=seal_mark(1, number))
                    envelope = ship.signed(number, days=FIRST, seal=message.seal)
                    row = message_row(envelope, ship.key, message, recompute(message))
                    connection.execute(insert(MessageRow), row)
                connection.exec_driver_sql("UPDATE ship SET last_contact = 1")
                connection.exec_driver_sql(
                    "INSERT INTO standing (imo, year, message, search, ship_type, coverage, "
                    f"complete) VALUES ({ship.imo}, 2025, '{row['id']}', '', 'tanker', 1, true)"
                )
    with Database(db) as database:
        assert altered(database)[0].proof.duplicate_revisions == [1]
        receive(database, ship.signed(3, days=one_day("b", 9), seal=seal_mark(2, 3)))
        (report,) = altered(database)
    assert (report.proof.duplicate_revisions, len(report.proof.rewritten_days)) == ([1], 1)


def test_a_database_without_an_encoding_works(postgres):
    with Database(postgres.new_database("ENCODING 'SQL_ASCII' TEMPLATE template0")) as database:
        receive(database, Sender(name="Øster 海").enrolled(database).signed())
        with database.reading() as connection:
            (report,) = fleet_page(connection, Selection(search="øster 海")).reports
    assert report.name == "Øster 海"
