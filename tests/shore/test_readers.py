"""Readers who are limited to groups of ships."""

import re
from hashlib import sha256

import pytest
from alembic import command
from fastapi.testclient import TestClient
from sqlalchemy import func, select, text

from support.routes import addresses
from support.shore import Sender, seal_mark
from wakelog.sync.days import ReportedDays
from wakelog.sync.envelope import pack, sign
from wakelog.sync.message import RegulationSummary
from wakelog_common.logins import hash_password
from wakelog_shore.fleet import groups, readers
from wakelog_shore.fleet.receive import receive
from wakelog_shore.fleet.view import FleetView, Reader
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import FleetRowBase, ShipRow
from wakelog_shore.web.app import build_app

PASSWORD = "a long password"
BALANCE = {"name": "balance_t", "label": "Balance", "value": -5, "adds_up": True, "pools": True}
EU = RegulationSummary(regulation="eu", label="EU", complete=True, figures=[BALANCE])


def rewriting(ship):
    """Messages that leave rows in every table of a ship's."""
    for number, letter in (1, "a"), (2, "b"):
        days = ReportedDays(hashes=["", letter * 16], readings=[0, 5], entries=[0, 0])
        message = ship.message(number, seal=seal_mark(1, number))
        parts = {"days": days, "details": {}, "regulations": [EU]}
        yield sign(pack(message.model_copy(update=parts)), ship.private)


def test_no_route_answers_a_limited_reader_differently_when_other_ships_join(database):
    own, sister = Sender(1).enrolled(database), Sender(2, name="Hidden sister")
    other = Sender(3, name="Hidden carrier", type="bulk_carrier")
    own_messages, hidden_messages = list(rewriting(own)), list(rewriting(sister))
    for envelope in own_messages:
        receive(database, envelope)
    groups.add_ships(database, "own", [own.imo])
    groups.add_ships(database, "others", [sister.imo, other.imo])
    app = build_app(database)
    asked = [
        address
        for ship, messages in ((own, own_messages), (sister, hidden_messages))
        for address in addresses(app, ship.imo, sha256(messages[-1]).hexdigest())
        if ship is sister or "?" not in address[1]
    ]
    assert {("GET", "/"), ("GET", "/api/v1/fleet.csv"), ("POST", "/login")} < set(asked)

    def answers(token):
        found = {}
        with TestClient(app, headers={"Authorization": f"Bearer {token}"}) as client:
            for method, path in dict.fromkeys(asked):
                answer = client.request(method, path, follow_redirects=False)
                found[method, path] = answer.status_code, comparable(answer)
        return found

    limited = readers.add_token(database, "limited", ["own"])
    before = answers(limited)
    sister.enrolled(database), other.enrolled(database), Sender(4).enrolled(database)
    for envelope in (*hidden_messages, other.signed(1, 12_000), other.signed(2, year=2026)):
        receive(database, envelope)

    assert answers(limited) == before
    assert before["GET", f"/ships/{own.imo}"][0] == 200
    assert before["GET", f"/ships/{sister.imo}"][0] == 404
    everything = {"Authorization": f"Bearer {readers.add_token(database, 'all')}"}
    assert "Hidden sister" in TestClient(app).get("/?year=2025", headers=everything).text


def comparable(answer):
    """Without what the time of the request decides."""
    return re.sub(r"[\d.]+ \w+( \d+ \w+)? ago", "", answer.text)


def test_only_known_tables_have_no_ship_to_limit_them_by():
    tables = FleetRowBase.metadata.tables
    unlimited = {name for name, table in tables.items() if "imo" not in table.columns}
    assert unlimited == {"login", "ticket", "ship_group", "reader_group", "alert_target"}


def test_any_form_of_query_is_limited_and_the_next_reader_is_not(database):
    ships = [Sender(n).enrolled(database).imo for n in range(3)]
    groups.add_ships(database, "two", ships[:2])
    inner = select(ShipRow.imo).cte()
    with FleetView(database, Reader("anna", (1,))).reading() as connection:
        assert connection.exec_driver_sql("SELECT count(*) FROM SHIP a, Ship b").scalar() == 4
        assert connection.scalar(select(func.count()).select_from(inner)) == 2
    for limit, count in ((), 0), (None, 3):
        with FleetView(database, Reader("ben", limit)).reading() as connection:
            assert connection.scalar(select(func.count(ShipRow.imo))) == count


def test_logins_and_tokens_of_the_first_release_still_read_all_ships(db, monkeypatch):
    upgrade = command.upgrade
    with monkeypatch.context() as patch:
        patch.setattr(command, "upgrade", lambda config, _: upgrade(config, "0001"))
        with Database(db) as old, old.writing() as connection:
            for sql, value in (
                ("login VALUES ('anna', :value)", hash_password(PASSWORD)),
                ("ticket VALUES (:value, 'erp', NULL)", sha256(b"old token").hexdigest()),
            ):
                connection.execute(text(f"INSERT INTO {sql}"), {"value": value})
    with Database(db) as database:
        session = readers.log_in(database, "anna", PASSWORD)
        assert readers.reader_of(database, session) == Reader("anna", None)
        assert readers.reader_of(database, "old token") == Reader("erp", None)


@pytest.fixture
def office(shore):
    shore("group", "add", "Tankers", Sender(1).imo, Sender(2).imo)
    with Database("wakelog-shore.db") as database:
        yield database


def test_a_limit_outlasts_a_new_password_and_ends_only_when_asked(shore, office):
    shore("user", "add", "anna", "--group", "tankers", typed=PASSWORD)
    shore("user", "set", "anna", "--upload")
    shore("user", "add", "anna", typed=PASSWORD + "!")
    session = readers.log_in(office, "anna", PASSWORD + "!")
    assert readers.reader_of(office, session) == Reader("anna", (1,), may_upload=True)
    namesake = shore("token", "add", "anna").out.strip()
    assert readers.reader_of(office, namesake) == Reader("anna", None)

    assert "in use by: user anna" in shore("group", "remove", "tankers", expect=2).err
    shore("group", "remove", "tankers", Sender(1).imo)
    assert shore("group", "list", "--json").json == [
        {"name": "tankers", "ships": [Sender(2).imo], "users": ["anna"], "tokens": []}
    ]
    shore("user", "set", "anna", "--all-ships", "--no-upload")
    assert readers.reader_of(office, session) == Reader("anna", None)
    shore("token", "set", "anna", "--group", "tankers")
    assert readers.reader_of(office, namesake).groups == (1,)
    shore("token", "remove", "anna")
    shore("group", "remove", "tankers")


def test_a_mistyped_group_makes_no_reader(shore, office):
    assert "tankers" in shore("token", "add", "erp", "--group", "tanker", expect=2).err
    shore("user", "add", "anna", "--group", "tanker", typed=PASSWORD, expect=2)
    assert readers.token_names(office) == readers.user_names(office) == []
