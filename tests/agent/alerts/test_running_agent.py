"""Alerts from the real agent, with Mosquitto and an HTTP server."""

import json
import sqlite3
import threading
import time
from contextlib import closing
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path

import httpx
import pytest

from support import eventually, free_port, listening
from support.broker import Broker
from support.feeds import overhearing
from support.ships import meter, reading, steady, store, write_ship
from wakelog.base.times import from_us, now_us
from wakelog_agent.record.logbook import Logbook

SECRET = "made-up-secret"
MAIN = meter("main", max_gap_s=3)


class Receiver(BaseHTTPRequestHandler):
    def do_POST(self):
        server, body = self.server, self.rfile.read(int(self.headers["Content-Length"]))
        status = server.status
        server.requests.add((self.path, self.headers["Authorization"]))
        if status == 200:
            server.alerts.append(json.loads(body))
        self.send_response(status)
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_):
        pass


@pytest.fixture
def hook(tmp_path):
    with ThreadingHTTPServer(("127.0.0.1", 0), Receiver) as server:
        server.status, server.alerts, server.requests = 200, [], set()
        server.states = lambda key: [a["state"] for a in server.alerts if a["key"] == key]
        (tmp_path / "token").write_text(f"{SECRET}\n")
        server.settings = (
            f'[alerts]\ndelay_s = 0.6\ntoken_file = "token"\n'
            f'webhook = "http://127.0.0.1:{server.server_port}/{SECRET}"\n'
        )
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield server
        server.shutdown()


def send_until(broker, check):
    def sent():
        broker.publish([("ship/main", reading(now_us(), 5))])
        return check()

    eventually(sent)


def test_a_silent_meter_is_told_once_also_over_a_restart(
    tmp_path, broker, hook, start_agent, wakelog
):
    ship = write_ship(
        tmp_path, hook.settings, meter("main", max_gap_s=3, topic="#"), port=broker.port
    )
    with overhearing(broker, "wakelog/alerts") as payloads:
        agent = start_agent(ship).wait_for("Alert raised [meters:main]: Meter main is silent")
        eventually(lambda: payloads and hook.alerts)
        assert "never sent a value" in wakelog("status", ship, "--check", expect=1).out
        agent.stop()
        agent = start_agent(ship)
        time.sleep(5)  # long enough to raise it again
        send_until(broker, lambda: len(payloads) > 1 and len(hook.alerts) > 1)
    assert [json.loads(payload) for payload in payloads[:2]] == hook.alerts[:2]
    assert [(a["key"], a["state"], a["imo"]) for a in hook.alerts[:2]] == [
        ("meters:main", "raised", 9074729),
        ("meters:main", "cleared", 9074729),
    ]
    assert agent.wait_for("Alert cleared").log.partition("Alert cleared")[0].count("Alert") == 0
    assert wakelog("status", ship, "--json").json["rejected"] == 0


def test_the_webhook_gets_all_in_order_after_it_has_failed(tmp_path, broker, hook, start_agent):
    hook.status = 307
    ship = write_ship(tmp_path, hook.settings, MAIN, port=broker.port)
    agent = start_agent(ship).wait_for("answered with HTTP 307")
    send_until(broker, lambda: "Alert cleared" in agent.log)
    agent.stop()
    hook.status = 200
    start_agent(ship)
    eventually(lambda: hook.states("meters:main")[:2] == ["raised", "cleared"])
    assert hook.requests == {(f"/{SECRET}", f"Bearer {SECRET}")}
    assert SECRET not in agent.log


def test_a_store_that_cannot_be_written_is_told(tmp_path, broker, hook, start_agent, wakelog):
    ship = write_ship(tmp_path, hook.settings, meter("main"), port=broker.port)
    start_agent(ship)
    with (
        overhearing(broker, "wakelog/alerts") as payloads,
        closing(sqlite3.connect(tmp_path / "wakelog.db", timeout=60)) as other,
    ):
        other.execute("BEGIN IMMEDIATE")
        broker.publish([("ship/main", reading(now_us(), 5))])
        eventually(lambda: hook.states("store") and payloads)
        assert "write lock" in wakelog("status", ship, "--check", expect=1).out
    eventually(lambda: hook.states("store") == ["raised", "cleared"])


def outage_entries(ship):
    with Logbook.open(ship) as logbook:
        return [e.body for e in logbook.entries() if e.body.what in ("outage", "closing")]


def test_no_broker_and_a_lost_session(tmp_path, broker, hook, start_agent):
    port = free_port()
    web = f"[web]\nport = {port}\n"
    ship = write_ship(tmp_path, hook.settings, web, meter("main"), port=broker.port)
    start_agent(ship)
    broker.stop()
    eventually(lambda: hook.states("broker"))
    broker.start()
    eventually(lambda: hook.states("broker") == ["raised", "cleared"])
    assert hook.states("session") == []
    broker.stop()
    (broker.config.parent / "mosquitto.db").unlink()
    broker.start()
    eventually(lambda: hook.states("session") == ["raised"])
    eventually(lambda: hook.states("broker")[-1] == "cleared")
    health = httpx.get(f"http://127.0.0.1:{port}/health", timeout=60)
    assert (health.status_code, health.json()["status"]) == (200, "degraded")  # it logs again
    assert [outage.cause for outage in outage_entries(ship)] == ["session"]


def dynamic_security(folder, *allowed):
    """Mosquitto's settings for a plugin that lets clients subscribe only to these topics."""
    found = Path("/usr/lib").glob("*/mosquitto_dynamic_security.so")
    library = next(found, None) or pytest.skip("needs mosquitto")
    rules = [{"acltype": "subscribePattern", "topic": topic, "allow": True} for topic in allowed]
    access = {"publishClientSend": True, "publishClientReceive": True, "subscribe": False}
    rights = {
        "defaultACLAccess": access | {"unsubscribe": True},
        "anonymousGroup": "all",
        "groups": [{"groupname": "all", "roles": [{"rolename": "reader"}]}],
        "roles": [{"rolename": "reader", "acls": rules}],
    }
    (folder / "rights.json").write_text(json.dumps(rights))
    return f"allow_anonymous true\nplugin {library}\nplugin_opt_config_file {folder}/rights.json\n"


def test_a_refused_subscription(tmp_path, hook, start_agent, wakelog):
    port, key = free_port(), "subscription:ship/main"
    with Broker(tmp_path / "broker", dynamic_security(tmp_path)) as broker:
        ship = write_ship(
            tmp_path, hook.settings, f"[web]\nport = {port}\n", MAIN, port=broker.port
        )
        agent = start_agent(ship, wait=False)
        eventually(lambda: hook.states(key) and listening(port))
        assert httpx.get(f"http://127.0.0.1:{port}/health", timeout=60).status_code == 503
        assert "refuses the subscription" in httpx.get(f"http://127.0.0.1:{port}", timeout=60).text
        assert "refuses the subscription" in wakelog("status", ship, "--check", expect=1).out
        assert " ready" not in agent.log and hook.states("meters:main") == []
        broker.stop()
        dynamic_security(tmp_path, "ship/#")
        broker.start()
        eventually(lambda: hook.states(key) == ["raised", "cleared"])
    outage, *_, closing = outage_entries(ship)
    assert (outage.topics, closing.what) == (("ship/main",), "closing")


def test_an_acl_file_refuses_without_a_word_so_the_meter_is_silent(tmp_path, hook, start_agent):
    (tmp_path / "acl").write_text("topic write #\n")
    with Broker(tmp_path / "broker", f"allow_anonymous true\nacl_file {tmp_path}/acl\n") as broker:
        start_agent(write_ship(tmp_path, hook.settings, MAIN, port=broker.port))
        send_until(broker, lambda: hook.alerts)
    assert hook.alerts[0]["key"] == "meters:main"
    assert "access rules" in hook.alerts[0]["message"]


def test_qos_0_and_a_sync_that_keeps_failing(tmp_path, hook, start_agent):
    with (
        Broker(tmp_path / "limited", "allow_anonymous true\nmax_qos 0\n") as limited,
        ThreadingHTTPServer(("127.0.0.1", 0), BaseHTTPRequestHandler) as no_shore,
    ):
        threading.Thread(target=no_shore.serve_forever, daemon=True).start()
        shore = f'[shore]\nurl = "http://127.0.0.1:{no_shore.server_port}"\nretry_s = 0.1\n'
        start_agent(write_ship(tmp_path, hook.settings, shore, MAIN, port=limited.port))
        eventually(lambda: hook.states("sync") and hook.states("subscription:ship/main"))
        no_shore.shutdown()
    assert "only QoS 0" in hook.alerts[0]["message"]


def test_an_error_finding_is_raised_and_its_acceptance_clears_it(
    tmp_path, broker, hook, start_agent
):
    year, settings = from_us(now_us()).year - 1, hook.settings + "findings_every_s = 1\n"
    meters = meter("main", topic=None), meter("log", "distance", unit="nm", topic=None)
    ship = write_ship(tmp_path, settings, *meters, port=broker.port)
    start_agent(ship)
    with Logbook.open(ship) as logbook:
        span = f"{year}-01-01", f"{year}-06-01"
        store(logbook, main=steady(0.9, *span), log=steady(7, *span))
        eventually(lambda: hook.states(f"finding:{year}-gaps"))
        logbook.accept(f"{year}-gaps", "chief", "Made up.")
    eventually(lambda: hook.states(f"finding:{year}-gaps") == ["raised", "cleared"])
