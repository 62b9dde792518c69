"""The receiver and the API, on a real server."""

import csv
import io
import os
import socket
import tempfile
from concurrent.futures import ThreadPoolExecutor
from hashlib import sha256
from types import SimpleNamespace

import httpx
import pytest
from sqlalchemy import update

from support import eventually, listening
from support.shore import Sender, ShoreProcess, seal_mark
from wakelog.sync.days import ReportedDays
from wakelog.sync.mailfile import read_mail
from wakelog_shore.fleet import readers
from wakelog_shore.store.database import Database
from wakelog_shore.store.tables import TicketRow

LOGIN = {"name": "office", "password": "a long password"}
MESSAGES = "/api/v1/messages"


@pytest.fixture(scope="module")
def office(tmp_path_factory):
    folder = tmp_path_factory.mktemp("office")
    with (
        Database(str(folder / "fleet.db")) as database,
        ShoreProcess(folder, folder / "fleet.db") as server,
    ):
        readers.set_user(database, *LOGIN.values())
        token = {"Authorization": f"Bearer {readers.add_token(database, 'erp')}"}
        yield SimpleNamespace(database=database, server=server, token=token)
        assert server.stop() == 0
        assert "Traceback" not in server.log
        assert "UnsupportedFieldAttributeWarning" not in server.log


@pytest.fixture
def client(office):
    with httpx.Client(base_url=office.server.url, timeout=90, trust_env=False) as opened:
        yield opened


def test_nothing_is_read_without_a_login_or_a_token(office, client):
    described = client.get("/api/v1/openapi.json", headers=office.token).json()
    paths = [path for path, verbs in described["paths"].items() if "get" in verbs]
    paths.remove("/health")
    assert len(paths) == 11
    assert "margin_percent" in described["components"]["schemas"]["FleetReport"]["properties"]
    for headers in ({}, {"Authorization": "Bearer wrong"}, {"Cookie": "wakelog_shore=wrong"}):
        for path in [*paths, "/api/v1/openapi.json"]:
            filled = path.format(
                imo=9074729, year=2025, id="0" * 64, what="dcs", suffix="csv", number=1
            )
            assert client.get(filled, headers=headers).status_code == 401
        for path in ("/", "/totals", "/ships", "/ships/9074729", "/ships/9074729/2025/voyages"):
            assert client.get(path, headers=headers).headers["location"].startswith("/login")
    assert {client.get(path).status_code for path in ("/docs", "/openapi.json")} == {404}
    assert client.get("/health").status_code == 204


def test_a_message_gets_a_receipt_and_can_be_fetched_as_proof(office, client):
    ship = Sender(1).enrolled(office.database)
    envelope = ship.signed(5, seal=seal_mark(1, 1))
    digest = sha256(envelope).hexdigest()

    receipt = client.post(MESSAGES, content=envelope).json()

    assert (receipt["id"], receipt["accepted"], receipt["held"]) == (digest, True, 0)
    assert client.post(MESSAGES, content=envelope).json()["held"] == 5
    client.headers.update(office.token)
    page = client.get("/api/v1/fleet", params={"search": ship.imo, "rating": ""}).json()
    assert (page["total"], page["reports"][0]["message"]) == (1, digest)
    record = client.get(f"/api/v1/ships/{ship.imo}").json()
    assert (len(record["years"][0]["months"]), len(record["revisions"])) == (12, 1)
    assert client.get(f"/api/v1/ships/{ship.imo}/2025/messages").json()[0]["key"] == ship.key
    assert read_mail(client.get(f"{MESSAGES}/{digest}").content) == [envelope]
    text = client.get("/api/v1/fleet.csv", params={"search": ship.imo}).content.decode("utf-8-sig")
    assert [row["seal_revision"] for row in csv.DictReader(io.StringIO(text))] == ["1"]


def test_the_pages_and_the_api_show_a_rewritten_day_and_a_duplicate_seal(office, client):
    ship = Sender(77).enrolled(office.database)
    for number, letter in (1, "a"), (2, "b"):
        days = ReportedDays(hashes=["", letter * 16], readings=[0, 5], entries=[0, 0])
        client.post(MESSAGES, content=ship.signed(number, seal=seal_mark(1, number), days=days))
    client.headers.update(office.token)
    (change,) = client.get(f"/api/v1/ships/{ship.imo}/2025/changes").json()
    assert (change["day"], change["kind"]) == ("2025-01-02", "rewritten")
    fleet = client.get("/?year=2025&flag=altered").text
    assert all(words in fleet for words in (str(ship.imo), "Rewritten", "Duplicate seal"))
    page = client.get(f"/ships/{ship.imo}").text
    assert "different seals as revision 1" in page and change["previous"] in page


def test_the_pages_show_a_year_with_nothing_in_it(office, client):
    ship = Sender(2, name=None).enrolled(office.database)
    client.post(
        MESSAGES, content=ship.signed(hfo_t=0, year=2035, months=[], ship_type="unheard_of")
    )
    for path in ("/?year=2035", f"/ships/{ship.imo}"):
        text = client.get(path, headers=office.token).text
        assert f"IMO {ship.imo}" in text and "Unheard of" in text and "None" not in text


def test_bad_requests_are_refused_in_words(office, client):
    assert client.post(MESSAGES, content=b"hello").json()["outcome"] == "damaged"
    stranger = client.post(MESSAGES, content=Sender(9).signed())
    assert (stranger.status_code, stranger.json()["final"]) == (403, False)
    assert client.post(MESSAGES, content=bytes(70_000)).status_code == 413
    assert client.post(MESSAGES, content=iter([bytes(35_000)] * 2)).status_code == 413
    for query in ("sort=size", "per_page=501", "page=0", "year=" + "9" * 30, "ratng=A"):
        answer = client.get(f"/api/v1/fleet?{query}", headers=office.token)
        assert answer.status_code == 422
        assert query.partition("=")[0] in answer.json()["detail"]
    assert client.get("/api/v1/ships/9074729", headers=office.token).status_code == 404


def test_a_session_ends_at_logout_with_age_and_with_its_user(office, client):
    def logged_in(then="/"):
        answer = client.post("/login", data=LOGIN | {"name": "Second", "then": then})
        assert answer.headers["location"] == "/"
        assert "HttpOnly" in answer.headers["set-cookie"]
        assert client.get("/").status_code == 200
        return {"Cookie": f"wakelog_shore={answer.cookies['wakelog_shore']}"}

    readers.set_user(office.database, "second", LOGIN["password"])
    cookie = logged_in(then="//elsewhere.invalid/")
    assert client.post("/logout", headers={"Origin": "http://other.invalid"}).status_code == 403
    client.post("/logout")
    assert client.get("/", headers=cookie).status_code == 303
    logged_in()
    with office.database.writing() as connection:
        connection.execute(update(TicketRow).filter_by(name="second").values(expires=1))
    assert client.get("/").status_code == 303
    logged_in()
    readers.remove_user(office.database, "second")
    assert client.get("/").status_code == 303


def test_guessing_passwords_is_slowed_for_that_address(client):
    behind_proxy = {"X-Forwarded-For": "127.0.0.9"}
    wrong = LOGIN | {"password": "x" * 300}
    codes = [client.post("/login", data=wrong, headers=behind_proxy).status_code for _ in range(11)]
    assert codes == [401] * 10 + [429]
    assert client.post("/login", data=LOGIN, headers=behind_proxy).status_code == 429
    assert client.post("/login", data=LOGIN).status_code == 303


def test_wrong_passwords_are_limited_for_a_name_across_addresses(office, client):
    def log_in(number, **changes):
        data = LOGIN | {"name": "Third"} | changes
        return client.post("/login", data=data, headers={"X-Forwarded-For": f"127.0.1.{number}"})

    readers.set_user(office.database, "third", LOGIN["password"])
    assert {log_in(number, password="x" * 300).status_code for number in range(20)} == {401}
    refused = log_in(20, name=" THIRD")
    assert refused.status_code == 429 and 0 < int(refused.headers["retry-after"]) <= 300
    assert log_in(20, name="office").status_code == 303


def test_a_new_login_ends_the_browsers_former_session(client):
    former = client.post("/login", data=LOGIN).cookies["wakelog_shore"]
    client.post("/login", data=LOGIN)
    assert client.get("/").status_code == 200
    assert client.get("/", headers={"Cookie": f"wakelog_shore={former}"}).status_code == 303


def test_another_site_may_link_to_shore_but_not_load_from_it(office, client):
    def status(destination):
        headers = office.token | {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": destination}
        return client.get("/api/v1/fleet.csv", headers=headers).status_code

    assert [status("document"), status("script")] == [200, 403]


def test_pages_have_the_security_headers_and_receipts_do_not(client):
    headers = client.get("/login").headers
    assert headers["cross-origin-resource-policy"] == "same-origin"
    assert headers["cache-control"] == "no-store"
    policy = headers["content-security-policy"]
    assert "default-src 'none'" in policy and "script-src" not in policy
    receipt = client.post(MESSAGES, content=b"hello")
    assert set(receipt.headers) == {"date", "content-length", "content-type"}


def test_a_port_that_is_taken_is_named(office, shore):
    assert "Cannot listen" in shore("serve", "--port", office.server.port, expect=1).err


def test_several_workers_share_postgresql_and_outlive_its_restart(tmp_path, postgres):
    db = postgres.new_database()
    with Database(db) as database:
        ship = Sender().enrolled(database)
        readers.set_user(database, *LOGIN.values())
        session = readers.log_in(database, *LOGIN.values())
    with (
        tempfile.TemporaryDirectory() as short,
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd,
    ):
        systemd.bind(f"{short}/notify")
        systemd.settimeout(90)
        env = os.environ | {"NOTIFY_SOCKET": f"{short}/notify", "WATCHDOG_USEC": "600000000"}
        with (
            ShoreProcess(tmp_path, db, "--workers", 2, env=env) as server,
            httpx.Client(base_url=server.url, timeout=90, trust_env=False) as client,
        ):
            assert {systemd.recv(99) for _ in range(4)} == {b"READY=1", b"WATCHDOG=1"}
            eventually(lambda: listening(server.port))

            def post(sequence):
                envelope = ship.signed(sequence, 8000 + sequence)
                return client.post(MESSAGES, content=envelope, headers={"Connection": "close"})

            with ThreadPoolExecutor(6) as pool:
                assert {answer.status_code for answer in pool.map(post, range(20, 0, -1))} == {200}
            postgres.stop()
            try:
                assert post(21).status_code == client.get("/health").status_code == 503
            finally:
                postgres.start()
            page = client.get("/api/v1/fleet", headers={"Cookie": f"wakelog_shore={session}"})
            assert page.json()["reports"][0]["fuel_t"] == {"hfo": 8020}
            assert post(21).json()["outcome"] == "stored"
            assert server.stop() == 0
