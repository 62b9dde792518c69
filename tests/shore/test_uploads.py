"""Ships without an agent. All logs and totals are made up."""

import csv
import io
import re
from datetime import date, timedelta
from pathlib import Path

import pytest
from fastapi.testclient import TestClient
from pytest import approx

from support.routes import addresses
from support.shore import Sender, imo_number
from wakelog.base.errors import InputError
from wakelog.sync.envelope import Refusal
from wakelog.sync.upload import Conversion
from wakelog_agent.cli import for_shore
from wakelog_shore.fleet import conversion, groups, readers, uploads
from wakelog_shore.fleet.conversion import LogSettings, UploadedFile
from wakelog_shore.fleet.enrolment import revoke
from wakelog_shore.fleet.receive import receive
from wakelog_shore.fleet.ships import ship_record
from wakelog_shore.fleet.view import ADMINISTRATOR
from wakelog_shore.store.database import Database
from wakelog_shore.web.app import build_app

IMO, PASSWORD = imo_number(1), "a long password"
HEAD = "imo,name,type,dwt,gt,year,distance_nm,hfo_t\n"


def totals(*rows):
    """Each row is (IMO, year, tonnes), of the tanker that `Sender` describes."""
    lines = (f"{imo},Paper,tanker,100000,57000,{year},60000,{t}\n" for imo, year, t in rows)
    return UploadedFile("fleet.csv", (HEAD + "".join(lines)).encode())


def lng_log():
    """240 nm and 24 t a day. The first report covers 12 hours of 2024."""
    head = "IMO,Date_UTC,Time_UTC,Event,Voyage_From,Voyage_To,Time_Since_Previous_Report,Distance,"
    days = [date(2025, 1, 1) + timedelta(n) for n in range(4)]
    rows = [f"{IMO},2024-12-31,12:00,Departure,NLRTM,GRPIR,0,0,0"]
    rows += [f"{IMO},{day},12:00,Noon,NLRTM,GRPIR,24,240,24" for day in days]
    rows.append(f"{IMO},2025-01-05,12:00,Arrival,NLRTM,GRPIR,24,240,24")
    return "\n".join([head + "ME_Consumption_LNG", *rows]).encode()


@pytest.fixture
def in_process(monkeypatch):
    """Saves starting the agent for each upload."""

    def run(order, folder):
        with monkeypatch.context() as patch:
            patch.chdir(folder)
            return Conversion.model_validate_json(for_shore.convert(order).model_dump_json())

    monkeypatch.setattr(conversion, "_run", run)


@pytest.fixture
def office(tmp_path):
    with Database(str(tmp_path / "wakelog-shore.db")) as database:
        yield database


def years_of(database, imo=IMO):
    with database.reading() as connection:
        record = ship_record(connection, imo)
    return record and record.years


def logged_in(database, name, limit=(), **rights):
    readers.set_user(database, name, PASSWORD, limit)
    readers.change_user(database, name, None, **rights)
    session = readers.log_in(database, name, PASSWORD)
    return TestClient(build_app(database), cookies={"wakelog_shore": session})


def test_a_log_goes_through_the_agent_and_gives_one_year_that_every_route_marks(shore, office):
    Path("log.csv").write_bytes(lng_log())
    ship = "--type", "LNG carrier", "--dwt", 80_000, "--gt", 100_000, "--name", "1912"
    done = shore("upload", "log", IMO, "log.csv", *ship, "--main-engine", "diesel_slow")
    assert "unsigned, provisional" in done.out and "figures for 2024" in done.err
    (report,) = shore("fleet", "--json").json
    assert (report["year"], report["name"], report["signed"]) == (2025, "1912", False)
    assert (report["fuel_t"], report["distance_nm"]) == ({"lng": approx(108)}, approx(1080))
    assert report["attained"] == approx(108 * 2.75e6 / (80_000 * 1080))
    assert report["recomputed"]["agrees"] and not report["proof"]["reported_days"]
    assert not report["alerts"]
    assert all("nsigned" in shore(command).out for command in ("fleet", "ships", "totals"))

    client, marked = logged_in(office, "anna"), set()
    for method, path in addresses(client.app, IMO, report["message"], suffix=["csv", "json"]):
        if method != "GET" or "?" in path or path.startswith(("/login", "/api/v1/openapi")):
            continue
        if (answer := client.get(path)).status_code == 200 and answer.text != "[]":
            assert re.search(r'[Uu]nsigned|"(signed|enrolled)":false|,signed\r', answer.text), path
            marked.add(path.removeprefix(f"/api/v1/ships/{IMO}/2025/"))
    assert {"/totals", "voyages.csv", "voyages/1.csv", "dcs.csv", "eu.csv"} < marked
    eu = client.get(f"/api/v1/ships/{IMO}/2025/eu.json").json()
    assert "mrv.fuel_t.lng_diesel_slow" in [figure["name"] for figure in eu["figures"]]


def test_an_upload_replaces_only_an_upload(database, in_process):
    def upload(*rows):
        return uploads.upload_totals(database, ADMINISTRATOR, totals(*rows), {})

    upload((IMO, 2025, 9000), (IMO, 2024, 9500))
    second = upload((IMO, 2025, 7000))
    assert second.years[0].replaced and "CO2 fell" in second.warnings[0]
    assert [(r.rating, r.signed) for r in years_of(database)] == [("B", False), ("D", False)]

    ship = Sender(1).enrolled(database)
    with pytest.raises(InputError, match="is enrolled"):
        upload((imo_number(0), 2025, 7000), (IMO, 2023, 7000))
    assert years_of(database, imo_number(0)) is None
    receive(database, ship.signed(1, 11_000))  # its sequence number is below the upload's
    revoke(database, IMO)
    with pytest.raises(InputError, match="has signed figures for 2025"):
        upload((IMO, 2025, 7000))
    with pytest.raises(InputError, match="no uploaded figures"):
        uploads.withdraw(database, ADMINISTRATOR, IMO, 2025)
    uploads.withdraw(database, ADMINISTRATOR, IMO, 2024)
    assert [(r.year, r.rating, r.signed) for r in years_of(database)] == [(2025, "E", True)]


def test_an_upload_cannot_be_received_as_a_message(office):
    ship = Sender(1).enrolled(office)
    with office.reading() as connection, pytest.raises(Refusal):
        receive(office, uploads._unsigned(connection, ship.message()))


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ([("", 2025, 1000)], "fleet.csv, row 2: has no IMO number"),
        ([(IMO, 2025, 1000), (IMO, 2025, 2000)], "row 3: IMO .* has another row"),
        ([(IMO, 2099, 1000)], "2099"),
        ([(IMO, 2025, "much")], "^fleet.csv.*much"),
    ],
)
def test_a_bad_row_is_named(office, in_process, rows, words):
    with pytest.raises(InputError, match=words):
        uploads.upload_totals(office, ADMINISTRATOR, totals(*rows), {})
    assert years_of(office) is None


def test_the_size_and_the_time_are_limited(monkeypatch):
    with pytest.raises(InputError, match="20 MB"):
        conversion.convert([UploadedFile("big.csv", bytes(20_000_001))], None, {})
    monkeypatch.setattr(conversion, "MAX_SECONDS", 0.01)
    with pytest.raises(InputError, match="took more than"):
        conversion.convert([totals((IMO, 2025, 1000))], None, {})


def test_another_ships_log_is_refused_under_its_plain_name(office, in_process):
    settings = LogSettings(imo=imo_number(2), particulars={"type": "tanker", "dwt": "90000"})
    file = UploadedFile("../../wakelog.db", lng_log())
    with pytest.raises(InputError, match=r"^wakelog\.db.*another ship"):
        uploads.upload_log(office, ADMINISTRATOR, [file], settings, {})


ROW = {"form": "row", "imo": IMO, "name": "Paper", "type": "tanker", "dwt": "100000", "gt": "57000"}
ROW |= {"year": "2025", "distance_nm": "60000", "hfo_t": "8000.125", "more": "ice_class=IA"}


def test_a_reader_may_not_upload(office):
    client = logged_in(office, "anna")
    token = {"Authorization": f"Bearer {readers.add_token(office, 'erp')}"}
    assert "/upload" not in client.get("/").text
    for headers in ({}, token):
        assert client.post("/upload", data=ROW, headers=headers).status_code == 403


def test_the_page_takes_a_row_of_the_uploaders_own_ships_and_marks_it(office, in_process):
    groups.add_ships(office, "own", [IMO])
    client, other = logged_in(office, "ben", ["own"], may_upload=True), Sender(2)
    before = client.post("/upload", data=ROW | {"imo": other.imo})
    other.enrolled(office)
    assert before.status_code == 422 and "not in your groups" in before.text
    assert client.post("/upload", data=ROW | {"imo": other.imo}).text == before.text

    assert client.post("/upload", data=ROW).status_code == 200
    (report,) = years_of(office)
    assert (report.co2_t, report.uploaded_by) == (approx(8000.125 * 3.114), "ben")
    assert report.complete and report.recomputed.agrees
    for path in ("/", "/ships", f"/ships/{IMO}"):
        page = client.get(path).text
        assert "Unsigned" in page and "Signed message" not in page
    assert client.get(f"/api/v1/messages/{report.message}").status_code == 404
    text = client.get("/api/v1/fleet.csv").content.decode("utf-8-sig")
    assert [row["signed"] for row in csv.DictReader(io.StringIO(text))] == ["false"]


def test_the_page_names_its_fields_and_no_options(office, in_process):
    client = logged_in(office, "ben", may_upload=True)
    for column, cell, field in (
        ("vlsfo_t", "8000", "Fuel names"),
        ("hfo_t", "8.000", "Decimal mark"),
        ("hfo_t;slops_t", "8000;5", "Columns that are not fuel"),
    ):
        table = f"imo;type;dwt;year;distance_nm;{column}\n{IMO};tanker;90000;2025;60000;{cell}\n"
        page = client.post(
            "/upload", data={"form": "table"}, files={"table": ("a.csv", table)}
        ).text
        assert f"field &#34;{field}" in page and not re.search(r" --[a-z]", page)
