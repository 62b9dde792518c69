"""Ship and shore agree again after each way in which a link, or either end, can fail."""

import ssl
import subprocess
import zlib
from base64 import b64encode

import pytest

from support import WAKELOG, eventually, first_shore
from support.link import Relay, private_certificate
from support.ships import reading
from support.shore import ShoreProcess
from wakelog.base.times import HOUR, now_us
from wakelog.sync.envelope import pack
from wakelog_agent.demo.fill import fill_store
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.shore import ShoreSettings
from wakelog_agent.sync.client import ShoreClient
from wakelog_agent.sync.service import Schedule, back_off_s
from wakelog_shore.fleet.enrolment import enrol
from wakelog_shore.fleet.receive import receive


@pytest.mark.parametrize(
    ("fault", "then"),
    [
        ("drop", "stored"),
        ("cut", "stored"),
        ("garble", "stored"),
        ("lose", "repeat"),
        ((200, b"<html>Welcome to the port's Wi-Fi</html>"), "stored"),
        ((302, b""), "stored"),
        ((502, b"[" * 20_000), "stored"),
    ],
    ids=["drop", "cut", "garble", "lose", "portal", "redirect", "gateway"],
)
def test_a_message_stays_until_shore_confirms_it(ship, relay, fault, then):
    relay.faults = [fault]
    assert relay.url in ship.enrolled()("sync", expect=1).err
    assert ship.state["waiting"] == 1 and ship.state["last_contact"] is None
    assert bool(ship.ashore.years) == (fault == "lose")

    assert [sent["outcome"] for sent in ship("sync", "--json").json["sent"]] == [then]
    assert ship.agrees() and ship.state["waiting"] == 0


def test_a_message_that_always_fails_does_not_hold_up_the_next(ship, relay):
    ship.enrolled().log("2024-01-01", "2025-01-01")
    relay.faults = [(500, b""), None, (500, b"")]
    ship("sync", expect=1)
    ship("sync", expect=1)
    assert [report.year for report in ship.ashore.years] == [2025]


def test_messages_that_turn_up_late_or_twice_change_nothing(ship, relay, office):
    relay.faults = ["drop", "lose", "drop"]
    ship.enrolled()
    for day in (1, 2, 3, 4):
        ship.declare_ice(day)
        ship("sync", expect=0 if day == 4 else 1)
    assert len(relay.bodies) == 4

    late = [receive(office.database, body).receipt.outcome for body in reversed(relay.bodies)]
    assert late == ["repeat", "older", "repeat", "older"]
    assert ship.agrees()


def test_a_ship_killed_while_it_awaits_the_receipt_sends_again(ship, relay):
    relay.faults = ["hang"]
    with subprocess.Popen([*WAKELOG, "sync", ship.enrolled().path]) as process:
        assert relay.hanging.wait(90)
        process.kill()
    assert ship.state["waiting"] == 1
    assert [sent["outcome"] for sent in ship("sync", "--json").json["sent"]] == ["repeat"]
    assert ship.agrees()


def test_a_killed_shore_keeps_what_it_confirmed_and_gets_the_rest(ship, relay, office):
    ship.enrolled()("sync")
    ship.declare_ice(1)
    # Holding the write lock keeps shore inside the request, with nothing committed.
    with office.database.writing(), subprocess.Popen([*WAKELOG, "sync", ship.path]) as process:
        eventually(lambda: len(relay.bodies) == 2)
        office.server.kill()
        assert process.wait(90) == 1
    try:
        ship.configure(url=office.server.url)
        assert "No answer" in ship("sync", expect=1).err
    finally:
        office.server.start()
    assert len(ship.ashore.years) == 1 and not ship.agrees()
    assert ship.sent() == [(2025, None)]
    assert ship.agrees()


def test_the_agent_retries_and_logs_on_while_the_link_hangs(ship, relay, broker, start_agent):
    ship.enrolled().configure("retry_s = 0.1\ntimeout_s = 600\nevery_h = 0.001", port=broker.port)
    relay.faults = ["drop", "cut"]
    agent = start_agent(ship.path).wait_for("Shore confirmed the totals of 2025")
    assert agent.log.count("Next try in") == 2

    relay.faults = ["hang"]
    ship("close-year", "--year", 2025)
    assert relay.hanging.wait(90)
    broker.publish([("ship/main", reading("2026-01-02", 1e5))])
    eventually(lambda: ship("status", "--json").json["readings"] == 2 * 366 + 1)
    assert agent.stop() == 0
    assert ship.state["waiting"] == 1
    assert ship.ashore.years[0].status == "sealed"


def test_the_schedule_sends_daily_and_a_seal_at_once(ship, relay, monkeypatch):
    def turn_after(hours):
        monkeypatch.setattr("wakelog_agent.sync.service.now_us", lambda: start + hours * HOUR)
        # A new Schedule each time: a restart must neither repeat nor put off the day's message.
        Schedule(logbook, logbook.ship.settings.shore).turn()
        return len(relay.bodies)

    with Logbook.open(ship.enrolled().path) as logbook:
        start = now_us()
        assert turn_after(0) == 1
        ship.declare_ice(1)
        assert [turn_after(23), turn_after(25)] == [1, 2]
        ship("close-year", "--year", 2025)
        assert turn_after(1) == 3


def test_the_wait_doubles_to_four_hours():
    for failures, longest_s in [(1, 60), (2, 120), (5, 960), (9, 14_400), (5000, 14_400)]:
        assert 0.75 * longest_s <= back_off_s(failures, 60) <= longest_s


def test_https_with_a_private_ca_and_through_a_proxy(ship, office, tmp_path, monkeypatch):
    for name in ("no_proxy", "NO_PROXY"):
        monkeypatch.delenv(name, raising=False)
    certificate, key = private_certificate(tmp_path)
    options = "--cert-file", certificate, "--key-file", key
    with (
        ShoreProcess(tmp_path, office.database.file, *options) as server,
        Relay(server.port) as proxy,
    ):
        url = f"https://127.0.0.1:{server.port}"
        ship.enrolled().configure(url=url)
        assert "certificate is not trusted" in ship("sync", expect=1).err

        through = proxy.url.replace("//", "//ship:secret@")
        ship.configure(f'ca_file = "shore.crt"\nproxy = "{through}"', url=url)
        ship("sync")
    assert ship.agrees()
    login = f"Basic {b64encode(b'ship:secret').decode()}"
    assert proxy.tunnels == [(f"127.0.0.1:{server.port}", login)]


@pytest.mark.parametrize(
    ("shore", "proxy", "loads"), [("HTTPS", "http", 1), ("http", "https", 1), ("http", "http", 0)]
)
def test_certificates_are_loaded_if_shore_or_the_systems_proxy_has_https(
    tmp_path, monkeypatch, shore, proxy, loads
):
    loaded = []
    monkeypatch.setattr(ssl.SSLContext, "load_default_certs", lambda *_: loaded.append(1))
    monkeypatch.setenv("http_proxy", f"{proxy}://proxy.invalid")
    ShoreClient(ShoreSettings(url=f"{shore}://fleet.invalid", allow_http=True), tmp_path)
    assert len(loaded) == loads


def test_a_full_years_message_is_small_and_the_first_shore_reads_it(
    tmp_path, wakelog, office, relay
):
    path = fill_store(tmp_path, "tanker", 2025)
    path.write_text(f'{path.read_text()}\n[shore]\nurl = "{relay.url}"\n')
    enrol(office.database, 9074729, wakelog("key", path).out)
    wakelog("sync", path)

    _, message, recomputed = receive(office.database, relay.bodies[0])
    added = {"outlook": None, "regulations": [], "details": None}
    with_days = len(pack(message.model_copy(update=added)))
    totals = len(pack(message.model_copy(update=added | {"days": None})))
    assert relay.wire_bytes[0] - len(pack(message)) + totals < 5000 and with_days - totals < 5000
    assert relay.wire_bytes[0] < 20_000 and message.details["leg_count"] > 50
    assert len(set(message.days.hashes)) == 365
    text = zlib.decompress(relay.bodies[0][101:])
    assert len(text) < 256 * 1024
    first = first_shore.Message.model_validate_json(text)
    assert (first.version, first.report.attained) == (1, message.report.attained)
    assert recomputed.agrees and len(message.report.deductions) > 1
    assert (len(message.report.months), message.report.meters_omitted) == (12, 0)
