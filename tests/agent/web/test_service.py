"""The page and the MQTT status beside the real intake."""

import json
import socket
import ssl
import subprocess
from contextlib import contextmanager

import httpx
import paho.mqtt.client as paho
import pytest

from support import eventually, free_port, listening
from support.broker import program
from support.crew_page import PASSWORD, serving, write_tanker
from support.ships import TANKER, reading
from wakelog.base.errors import WakelogError
from wakelog.base.times import HOUR, now_us
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.cache import locked_cache
from wakelog_agent.web.service import serve


def test_requests_that_hang_stall_neither_the_intake_nor_a_stop(tmp_path, broker, start_agent):
    port = free_port()
    agent = start_agent(write_tanker(tmp_path, f"port = {port}", port=broker.port))
    with (
        locked_cache(tmp_path / "wakelog.db"),  # so that no report can be made
        socket.create_connection(("127.0.0.1", port)) as viewer,
        socket.create_connection(("127.0.0.1", port)) as dawdler,
    ):
        viewer.sendall(b"GET / HTTP/1.1\r\nHost: localhost\r\n\r\n")
        dawdler.sendall(
            b"POST /login HTTP/1.1\r\nHost: localhost\r\nContent-Length: 99\r\n"
            b"Content-Type: application/x-www-form-urlencoded\r\n\r\nname="
        )
        broker.publish(("ship/main", reading(now_us() - HOUR + n, n)) for n in range(50))
        url = f"http://127.0.0.1:{port}/api/v1/status"
        eventually(lambda: httpx.get(url, trust_env=False, timeout=90).json()["readings"] == 50)
        agent.process.terminate()
        agent.wait_for("stopped")
    assert agent.process.wait(60) == 0 and not listening(port)


@pytest.mark.parametrize(("host", "warns"), [("0.0.0.0", True), ("127.0.0.1", False)])
def test_plain_http_off_loopback_gets_a_warning(tmp_path, caplog, host, warns):
    with serving(tmp_path, f'host = "{host}"', rates={}) as site:
        site.get("/health")
    assert ("plain HTTP" in caplog.text) == warns


async def test_a_port_in_use_or_a_bad_certificate_is_an_error_and_no_exit(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        for web, words in {
            f"port = {taken.getsockname()[1]}": "Cannot listen.*web.port",
            f'port = {free_port()}\ncert_file = "missing.pem"': "web.cert_file",
        }.items():
            ship = write_tanker(tmp_path, web)
            with Logbook.open(ship) as logbook, pytest.raises(WakelogError, match=words):
                await serve(AgentContext(logbook))


def test_https(tmp_path):
    request = "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out cert.pem -subj /CN=page"
    more = ["-addext", "subjectAltName=IP:127.0.0.1"]
    subprocess.run(
        [program("openssl"), *request.split(), *more], cwd=tmp_path, check=True, capture_output=True
    )
    with serving(tmp_path, 'cert_file = "cert.pem"\nkey_file = "key.pem"') as site:
        answer = httpx.post(
            f"https://127.0.0.1:{site.port}/login",
            data={"name": "chief", "password": PASSWORD},
            verify=ssl.create_default_context(cafile=tmp_path / "cert.pem"),
            trust_env=False,
            timeout=90,
        )
    assert "Secure" in answer.headers["set-cookie"]


@contextmanager
def statuses(broker):
    heard, client = [], paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_connect = lambda *_: client.subscribe("wakelog/status")
    client.on_message = lambda _c, _u, m: heard.append(json.loads(m.payload) | {"kept": m.retain})
    client.connect("127.0.0.1", broker.port)
    client.loop_start()
    try:
        yield heard
    finally:
        client.disconnect()
        client.loop_stop()


def test_the_mqtt_status_is_retained_and_the_will_replaces_it(tmp_path, broker, start_agent):
    mqtt = f'[mqtt]\nhost = "127.0.0.1"\nport = {broker.port}\nstatus_topic = "wakelog/status"\n'
    agent = start_agent(write_tanker(tmp_path, f"port = {free_port()}", head=TANKER + mqtt))
    with statuses(broker) as heard:
        eventually(lambda: heard)
    with statuses(broker) as heard:
        status = eventually(lambda: heard)[0]
        assert (status["online"], status["kept"], status["imo"]) == (True, True, 9074729)
        assert (status["rating"], status["problems"]) == (None, ["meters"])
        assert status["silent_meters"] == ["main", "aux", "log", "pump"]
        agent.kill()
        eventually(lambda: not heard[-1]["online"])
