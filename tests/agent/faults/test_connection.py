"""Logging in to the broker: passwords, TLS and client certificates."""

import os
import subprocess

import pytest

from support.broker import Broker, program
from support.certificates import Authority
from support.increments import assert_all_counted_once, increment_ship, increments

PASSWORD = "made up: pässword #1"


@pytest.fixture
def guarded(tmp_path):
    users = tmp_path / "users"
    subprocess.run([program("mosquitto_passwd"), "-c", "-b", users, "agent", PASSWORD], check=True)
    with Broker(tmp_path / "broker", f"allow_anonymous false\npassword_file {users}\n") as broker:
        yield broker


@pytest.fixture
def authority(tmp_path):
    return Authority(tmp_path)


def tls_broker(folder, authority, **certificate):
    crt, key = authority.issue("broker", **certificate)
    return Broker(
        folder / "broker",
        f"cafile {authority.certificate}\ncertfile {crt}\nkeyfile {key}\n"
        "require_certificate true\nuse_identity_as_username true\n"
        "max_queued_messages 0\nmax_inflight_messages 5000\n",
    )


CLIENT = 'ca_file = "ca.crt"\ncert_file = "agent.crt"\nkey_file = "agent.key"\n'


@pytest.mark.parametrize("source", ['password_file = "secret"', 'password_env = "BROKER_SECRET"'])
def test_a_password_comes_from_a_file_or_the_environment(tmp_path, guarded, start_agent, source):
    ship = increment_ship(tmp_path, guarded.port, f'username = "agent"\n{source}\n')
    if "file" in source:
        (tmp_path / "secret").write_bytes(f"{PASSWORD}\r\n".encode("utf-8-sig"))  # as Notepad does
        agent = start_agent(ship)
    else:
        agent = start_agent(ship, env=os.environ | {"BROKER_SECRET": PASSWORD})

    guarded.publish(increments(0, 5), prepare=lambda c: c.username_pw_set("agent", PASSWORD))

    assert_all_counted_once(ship, 5)
    assert PASSWORD not in agent.log


def test_a_wrong_password_is_named_and_can_be_mended_while_running(tmp_path, guarded, start_agent):
    ship = increment_ship(tmp_path, guarded.port, 'username = "agent"\npassword_file = "secret"\n')
    (tmp_path / "secret").write_text("mistyped")

    agent = start_agent(ship, wait=False).wait_for("Not authorized")

    assert " ready" not in agent.log
    assert "mistyped" not in agent.log
    (tmp_path / "secret").write_text(PASSWORD, encoding="utf-8")
    agent.wait_for(" ready")


@pytest.mark.parametrize(
    ("lines", "key"),
    [
        ('username = "agent"\npassword_file = "absent"\n', "mqtt.password_file"),
        ('username = "agent"\npassword_env = "NO_SUCH_VARIABLE"\n', "mqtt.password_env"),
        ('ca_file = "absent.crt"\n', "mqtt.ca_file"),
        ('cert_file = "ship.toml"\n', "mqtt.cert_file"),
    ],
)
def test_a_missing_secret_is_bad_input(tmp_path, broker, wakelog, lines, key):
    ship = increment_ship(tmp_path, broker.port, lines)

    assert key in wakelog("run", ship, expect=2).err


def test_a_backlog_arrives_whole_over_tls_with_a_client_certificate(
    tmp_path, authority, start_agent
):
    authority.issue("agent")
    gateway = authority.issue("gateway")
    with tls_broker(tmp_path, authority) as broker:
        ship = increment_ship(tmp_path, broker.port, CLIENT)
        assert start_agent(ship).stop() == 0
        broker.publish(
            increments(0, 5000), prepare=lambda c: c.tls_set(authority.certificate, *gateway)
        )

        start_agent(ship)

        assert_all_counted_once(ship, 5000)


@pytest.mark.parametrize(
    ("certificate", "why"),
    [({"address": "127.0.0.2"}, "IP address mismatch"), ({"days_left": -1}, "has expired")],
)
def test_a_broker_with_a_bad_certificate_is_not_trusted(
    tmp_path, authority, start_agent, certificate, why
):
    authority.issue("agent")
    with tls_broker(tmp_path, authority, **certificate) as broker:
        agent = start_agent(increment_ship(tmp_path, broker.port, CLIENT), wait=False)

        assert " ready" not in agent.wait_for(why).log


def test_a_refused_client_certificate_is_tried_again(tmp_path, authority, start_agent):
    Authority(tmp_path, "stranger").issue("agent")
    with tls_broker(tmp_path, authority) as broker:
        ship = increment_ship(tmp_path, broker.port, CLIENT)
        agent = start_agent(ship, wait=False).wait_for("client certificate")
        assert " ready" not in agent.log

        authority.issue("agent")

        agent.wait_for(" ready")
        assert "Traceback" not in agent.log
