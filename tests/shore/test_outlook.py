"""The running year, the totals, the downloads and a ship's page, on made-up messages."""

import csv
import io
import re
from dataclasses import replace

import pytest
from fastapi.testclient import TestClient
from python_calamine import CalamineWorkbook
from sqlalchemy import text

from support.shore import Sender, seal_mark
from wakelog.base.times import DAY, from_us, now_us
from wakelog.sync.envelope import envelope_id, pack, sign
from wakelog.sync.message import AlertSummary, SyncMessage
from wakelog_shore.fleet.details import year_details
from wakelog_shore.fleet.downloads import fleet_file
from wakelog_shore.fleet.overview import Selection, fleet_page
from wakelog_shore.fleet.readers import add_token
from wakelog_shore.fleet.receive import receive
from wakelog_shore.fleet.reports import remarks
from wakelog_shore.fleet.totals import cautions, fleet_totals
from wakelog_shore.fleet.view import ADMINISTRATOR, FleetView
from wakelog_shore.store import database as module
from wakelog_shore.store.database import SCHEMA, Database
from wakelog_shore.web.app import build_app

YEAR = from_us(now_us()).year
RESULT = {"regulation": "levy", "label": "A made-up levy", "complete": True}


def signed(ship, sequence=1, hfo_t=8000, *, projected=None, credit=0, details="", **stated):
    """A ship with a regulation that shore does not know. `details` is their id, ! to send them."""
    outlook = {"projection": {"attained": 4.9, "rating": projected, "assumption": "Like May."}}
    if silent := stated.pop("silent", []):
        outlook["silent_meters"] = silent
    figures = [
        {"name": "due", "label": "Levy due", "value": hfo_t / 8, "adds_up": True, "headline": True},
        {"name": "rate", "label": "Rate", "value": 7, "headline": True},
        {"name": "credit", "label": "Credit", "value": credit, "unit": "t", "pools": True},
    ]
    lines = {"unit": "", "arithmetic": "one eighth", "source": "", "confirmed": None, "by_leg": []}
    full = RESULT | {"year": YEAR, "applies": True, "warnings": [], "findings": [], "legs": []}
    full |= {"figures": [figures[0] | lines], "plugins": {}, "from_a_later_version": 1}
    message = ship.message(sequence, hfo_t, **{"year": YEAR, "complete": False} | stated)
    alerts = [AlertSummary(key=name, code="meters", message="Silent.") for name in silent]
    added = {"outlook": outlook, "regulations": [RESULT | {"figures": figures}]}
    added |= {"report": message.report.model_copy(update={"alerts": alerts})}
    added |= {"details_id": details.rstrip("!")}
    added |= {"details": {"regulations": [full]} if details.endswith("!") else None}
    return sign(pack(SyncMessage(**dict(message) | added)), ship.private)


def fill(database):
    ships = [Sender(n).enrolled(database) for n in range(5)]
    receive(database, signed(ships[0], 1, 7000, projected="C", credit=50, details="a!"))
    receive(database, signed(ships[1], 1, 7200, projected="D", credit=-30))
    receive(database, signed(ships[2], 1, 4000, projected="A", credit=-40, silent=["main"]))
    receive(database, signed(ships[3], 1, 7400.00049, projected="B", credit=None))
    receive(database, ships[4].signed(hfo_t=7100, year=YEAR, complete=False))  # as 0.1.0 sends it
    return ships


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    with Database(str(tmp_path_factory.mktemp("outlook") / "fleet.db")) as database:
        ships, token = fill(database), add_token(database, "erp")
        client = TestClient(build_app(database), headers={"Authorization": f"Bearer {token}"})
        yield client, ships, database


def words(answer):
    assert answer.status_code == 200, answer.text
    return " ".join(re.sub(r"<[^>]+>", " ", answer.text).split())


def test_attention_comes_first_and_totals_add_up(database):
    ships = fill(database)
    with database.reading() as connection:

        def names(**chosen):
            return [r.name[-1] for r in fleet_page(connection, Selection(**chosen)).reports]

        def pool(*numbers):
            selection = Selection(imo=[ships[number].imo for number in numbers])
            (found,) = fleet_totals(connection, selection).groups[1].pools
            return found.value, found.could_pool, found.excluded

        assert names(sort="attention")[:3] == ["2", "1", "0"]
        assert (names(flag="fault"), names(projected="D")) == (["2"], ["1"])
        own, levy = fleet_totals(connection, Selection()).groups
        assert {t.label: t.value for t in own.figures} == pytest.approx(
            {"CO2": 32_700 * 3.114, "Distance": 300_000, "HFO": 32_700}
        )
        assert [(t.name, round(t.value), t.ships) for t in levy.figures] == [("due", 3200, 4)]
        assert pool() == (-20, False, 1)
        assert pool(0, 1, 4) == (20, True, 0)
        assert pool(0, 3) == (50, False, 1)


def test_a_dead_meter_does_not_look_like_a_year_that_is_only_unfinished(office):
    client, ships, _ = office
    rows = client.get("/").text.split('<tbody class="ship">')[1:]
    assert "Example 2" in rows[0] and "Silent: main." in rows[0] and ">A?<" in rows[0]
    assert "Heading for D" in rows[1] and "Like May." in rows[1]
    assert not any("unreliable" in row for row in rows[1:])
    assert "sends no projection" in next(row for row in rows if "Example 4" in row)
    assert "because the year is still running" in words(client.get(f"/ships/{ships[0].imo}"))
    assert "because the year is still running" not in words(client.get(f"/ships/{ships[2].imo}"))


def test_a_ships_page_has_a_chart_sisters_and_any_regulation(office):
    client, ships, _ = office
    page = words(client.get(f"/ships/{ships[0].imo}"))
    assert "A made-up levy Levy due 875 Rate 7" in page and "Each month, before deductions" in page
    assert page.partition("Sister ships")[2].count("Example") == 5
    assert "one eighth" in words(client.get(f"/ships/{ships[0].imo}/{YEAR}/regulations/levy"))
    assert "has sent no voyages" in words(client.get(f"/ships/{ships[4].imo}"))
    chosen = words(client.get(f"/totals?imo={ships[0].imo}&imo={ships[1].imo}&imo=9074729"))
    assert "These 2 ships could pool, with 20.0 t to spare" in chosen and "IMO 9074729" in chosen


def test_spreadsheets_are_rounded_and_leave_no_ship_out(office):
    client, ships, _ = office
    book = CalamineWorkbook.from_filelike(
        io.BytesIO(client.get("/api/v1/exports/fleet.xlsx").content)
    )
    assert book.sheet_names == ["Ships", "Months", "Totals"]
    head, *rows = book.get_sheet_by_name("Ships").to_python()
    assert sorted(row[head.index("HFO, t")] for row in rows) == [4000, 7000, 7100, 7200, 7400]
    assert len(book.get_sheet_by_name("Months").to_python()) == 1 + 5 * 12

    levy = list(csv.DictReader(io.StringIO(client.get("/api/v1/exports/levy.csv?sort=name").text)))
    assert [row["Levy due (due)"] for row in levy] == ["875", "", "", "", ""]
    assert "has sent no" in levy[4]["Status"]
    for path in "exports/none.csv", f"ships/{ships[4].imo}/{YEAR}/dcs.xlsx":
        assert client.get(f"/api/v1/{path}").status_code == 404


def test_the_commands(office, shore, tmp_path):
    _, ships, database = office
    db = "--db", database.file
    assert "could not pool: together they are 20.0 t short" in shore("totals", *db).out
    assert shore("totals", "--imo", ships[0].imo, "--json", *db).json["ships"] == 1
    assert "has not reported" in shore("totals", "--imo", 9074729, *db, expect=2).err
    shore("export", "levy", "--imo", ships[0].imo, "--out", "levy.csv", *db)
    assert "Levy due,875" in (tmp_path / "levy.csv").read_text()
    assert "--imo" in shore("export", "voyages", "--out", "all.csv", *db, expect=2).err


def test_changes_since_the_seal_are_in_plain_words(office):
    client, _, database = office
    ship, own = Sender(9).enrolled(database), ["This is not the sealed result: fuel_t.hfo was 8000"]
    receive(database, ship.signed(1, 8000, seal=seal_mark(1, 1)))
    receive(database, ship.signed(2, 9000, seal=seal_mark(1, 1, unchanged=False), warnings=own))
    page = words(client.get(f"/ships/{ship.imo}"))
    assert "The rating was C, and is now D. The attained CII rose from 4.152 to 4.671." in page
    assert "Main engine: the HFO burned rose from 8,000.0 t to 9,000.0 t." in page
    assert "fuel_t" not in page


def test_details_that_the_ship_has_since_changed_are_not_complete(office):
    database = office[2]
    ship = Sender(8).enrolled(database)

    def levy(*messages):
        for sequence, details in messages:
            receive(database, signed(ship, sequence, 1000 * sequence, details=details, year=2024))
        with database.reading() as connection:
            found = year_details(connection, ship.imo, 2024).regulation("levy")
        return found.values()["due"], found.complete

    assert levy((1, "a!"), (2, "a")) == (125, True)
    assert levy((5, "c")) == (125, False)
    assert levy((4, "c!"), (3, "b!")) == (500, True)


def test_an_upgraded_shore_reads_what_the_first_one_ignored(db, monkeypatch, tmp_path):
    first = tmp_path / "migrations"
    (first / "versions").mkdir(parents=True)
    for name in "env.py", "versions/v0001_fleet.py":
        (first / name).write_bytes((SCHEMA.migrations / name).read_bytes())
    ship = Sender()
    envelopes = [signed(ship, n, projected="D", details=d) for n, d in ((1, "a!"), (2, "a"))]
    with monkeypatch.context() as patch:
        patch.setattr(module, "SCHEMA", replace(SCHEMA, migrations=first))
        with Database(db) as database, database.writing() as connection:

            def add(table, **row):
                query = f"INSERT INTO {table} ({', '.join(row)}) VALUES (:{', :'.join(row)})"
                connection.execute(text(query), row)

            add("ship", imo=ship.imo, last_contact=1)
            this = {"imo": ship.imo, "year": YEAR}
            for number, envelope in enumerate(envelopes, 1):
                kept = {"sealed": False, "received": 1, "recomputed": '{"agrees": true}'}
                digest = envelope_id(envelope)
                add(
                    "message",
                    id=digest,
                    key=ship.key,
                    sequence=number,
                    envelope=envelope,
                    **this,
                    **kept,
                )
            add(
                "standing",
                message=digest,
                search="",
                ship_type="tanker",
                coverage=1,
                complete=False,
                **this,
            )

    with Database(db) as database, database.reading() as connection:
        assert fleet_page(connection, Selection(projected="D")).total == 1
        assert fleet_totals(connection, Selection()).groups[1].figures[0].value == 1000
        assert year_details(connection, ship.imo, YEAR).regulation("levy").complete


def test_totals_say_which_ships_are_missing_or_silent(database, monkeypatch):
    ships, absent = fill(database), Sender(7).enrolled(database)
    later = now_us() + 8 * DAY
    for name in "overview", "reports":
        monkeypatch.setattr(f"wakelog_shore.fleet.{name}.now_us", lambda: later)
    with database.reading() as connection:
        whole = fleet_totals(connection, Selection(year=YEAR))
        chosen = fleet_totals(connection, Selection(year=YEAR, imo=[ships[0].imo]))
        assert "No contact" in remarks(fleet_page(connection, Selection(year=YEAR)).reports[0])
    assert (whole.ships, whole.silent, whole.unreported) == (5, 5, [absent.imo])
    assert (chosen.silent, chosen.unreported) == (1, [])
    assert f"IMO {absent.imo}" in cautions(whole)[0] and "5 ships sent" in cautions(whole)[1]
    assert "sent no such balance: 1." in whole.groups[1].pools[0].verdict
    sheet = fleet_file(FleetView(database, ADMINISTRATOR), Selection(year=YEAR), "dcs", "csv")
    assert f"{absent.imo},,{YEAR},,The ship has not reported" in sheet.decode()


def test_a_retired_ship_is_neither_silent_nor_missing_later(database, db, shore, monkeypatch):
    sold = Sender().enrolled(database)
    receive(database, sold.signed(complete=False))
    later = now_us() + 8 * DAY
    for name in "overview", "reports":
        monkeypatch.setattr(f"wakelog_shore.fleet.{name}.now_us", lambda: later)

    def state():
        with database.reading() as connection:
            before, own, after = (
                fleet_totals(connection, Selection(year=year)) for year in (2024, 2025, 2026)
            )
            (report,) = fleet_page(connection, Selection(year=2025)).reports
        assert (before.unreported, own.ships) == ([sold.imo], 1)
        return after.unreported, own.silent, remarks(report)[0]

    shore("retire", sold.imo, "--db", db, expect=2)
    shore("retire", sold.imo, "--last-year", 2025, "--db", db)
    assert state() == ([], 0, "Left the fleet")
    shore("retire", sold.imo, "--undo", "--db", db)
    assert state() == ([sold.imo], 1, "No contact")
