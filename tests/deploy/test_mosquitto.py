"""The broker's configuration as shipped. Only its paths, ports and bind address are changed."""

import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from support import ROOT, eventually, free_port
from support.broker import Broker, program
from support.certificates import Authority
from support.increments import assert_all_counted_once, increment_ship, increments

SHIPPED = ROOT / "deploy" / "mosquitto"


class ShippedBroker(Broker):
    """`port` is the gateways' TLS listener, and `local_port` the agent's."""

    def __init__(self, folder):
        self.port, self.local_port, self.folder = free_port(), free_port(), folder
        text = (SHIPPED / "mosquitto.conf").read_text()
        for shipped, here in {
            "/etc/mosquitto/": f"{folder}/",
            "/var/lib/mosquitto/": f"{folder}/",
            "listener 1883 127.0.0.1": f"listener {self.local_port} 127.0.0.1",
            "listener 8883 0.0.0.0": f"listener {self.port} 127.0.0.1",
        }.items():
            assert shipped in text
            text = text.replace(shipped, here)
        self.config = folder / "mosquitto.conf"
        self.config.write_text(text)
        shutil.copy(SHIPPED / "acl", folder)
        self.authority = Authority(folder / "certs")
        self.authority.issue("broker")
        (folder / "passwords").touch()
        for user in ("wakelog", "gateway"):
            add = [program("mosquitto_passwd"), "-b", folder / "passwords", user, f"{user}-secret"]
            subprocess.run(add, check=True)
        for path in (folder, *folder.rglob("*")):  # started by root, it becomes another user
            path.chmod(0o777 if path.is_dir() else 0o644)

    def as_user(self, user):
        def prepare(client):
            client.tls_set(self.authority.certificate)
            client.username_pw_set(user, f"{user}-secret")

        return prepare

    def client(self, name, *arguments, **run):
        return subprocess.run(
            [program(name), "-h", "127.0.0.1", "-p", str(self.local_port), *arguments],
            capture_output=True,
            text=True,
            timeout=60,
            **run,
        )


@pytest.fixture
def broker():
    with tempfile.TemporaryDirectory() as folder, ShippedBroker(Path(folder)) as started:
        yield started


@pytest.fixture
def ship(tmp_path, broker):
    (tmp_path / "mqtt-password").write_text("wakelog-secret\n")
    login = 'username = "wakelog"\npassword_file = "mqtt-password"\n'
    return increment_ship(tmp_path, broker.local_port, login)


def test_20_000_messages_wait_for_the_agent_through_a_broker_restart(ship, broker, start_agent):
    assert start_agent(ship).stop() == 0
    broker.publish(increments(0, 20_000), prepare=broker.as_user("gateway"))
    broker.stop()
    broker.start()

    start_agent(ship)

    assert_all_counted_once(ship, 20_000, seconds=300)


def test_qos_0_is_queued_too_and_the_agents_login_can_forge_nothing(ship, broker, start_agent):
    assert start_agent(ship).stop() == 0
    broker.publish(increments(1000, 1010), prepare=broker.as_user("wakelog"))
    broker.publish(increments(0, 50), qos=0, prepare=broker.as_user("gateway"))

    start_agent(ship)

    assert_all_counted_once(ship, 50)


def test_strangers_are_refused_and_a_gateway_keeps_to_its_topics(broker):
    def publish(topic, text, *login):
        return broker.client("mosquitto_pub", "-q", "1", "-r", "-t", topic, "-m", text, *login)

    gateway = "-u", "gateway", "-P", "gateway-secret"
    agent = "-u", "wakelog", "-P", "wakelog-secret"
    assert "not authorised" in publish("ship/main", "anonymous").stderr
    assert "not authorised" in publish("ship/main", "1", "-u", "gateway", "-P", "wrong").stderr
    publish("wakelog/status", "by the agent", *agent)
    publish("wakelog/status", "by the gateway", *gateway)

    heard = broker.client("mosquitto_sub", "-t", "wakelog/status", "-C", "1", *agent)

    assert heard.stdout == "by the agent\n"


def test_an_oversized_message_is_set_aside_and_a_huge_one_refused(
    ship, broker, start_agent, wakelog
):
    start_agent(ship)
    send = "mosquitto_pub", "-q", "1", "-t", "ship/main", "-s", "-u", "gateway"

    assert broker.client(*send, "-P", "gateway-secret", input="1" * 1_100_000).returncode != 0
    assert broker.client(*send, "-P", "gateway-secret", input="1" * 300_000).returncode == 0

    (aside,) = eventually(lambda: wakelog("rejected", ship, "--json").json)
    assert "is over mqtt.max_payload_kb" in aside["reason"]
