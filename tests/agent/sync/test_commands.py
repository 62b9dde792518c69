"""The key, the file and the settings. None of these needs a shore."""

import os
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor
from itertools import takewhile

import httpx
import pytest

from support import ROOT, WAKELOG, listening
from support.ships import TANKER, meter, steady, store, write_ship
from wakelog.base.errors import InputError, WakelogError
from wakelog.sync.envelope import unpack, verify
from wakelog.sync.keys import key_text
from wakelog.sync.mailfile import read_mail
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.ship_file import load_ship
from wakelog_agent.settings.shore import ShoreSettings
from wakelog_agent.sync.key import public_text, ship_key
from wakelog_agent.sync.signing import SubprocessSigner


def test_the_key_is_made_once_and_for_its_owner_alone(tmp_path, wakelog):
    ship, file = write_ship(tmp_path), tmp_path / "wakelog.key"
    with ThreadPoolExecutor(4) as pool:
        (key,) = set(pool.map(lambda s: public_text(ship_key(s)), [load_ship(ship)] * 4))
    assert os.name != "posix" or file.stat().st_mode & 0o777 == 0o600

    file.chmod(0o644)
    assert wakelog("key", ship).out == f"{key}\n"
    assert os.name != "posix" or file.stat().st_mode & 0o777 == 0o600
    file.write_text("spoilt")
    assert "is damaged" in wakelog("key", ship, expect=2).err
    assert wakelog("key", ship, "--new", "--json").json["key"] != key


def test_the_agents_child_process_signs_with_the_key_as_it_is_now(tmp_path):
    signer = SubprocessSigner(tmp_path / "wakelog.db")
    key = public_text(ship_key(load_ship(write_ship(tmp_path))))

    signed = signer.sign([b"\x00one", b"two"])

    opened = [(key_text(each.public_key), each.body) for each in map(verify, signed.envelopes)]
    assert opened == [(key, b"\x00one"), (key, b"two")]
    (tmp_path / "wakelog.key").write_text("spoilt")
    with pytest.raises(WakelogError, match="is damaged"):
        signer.sign([b"\x00one", b"two"])


def test_a_file_holds_every_year_each_time_and_needs_no_shore_section(tmp_path, wakelog):
    ship, file = write_ship(tmp_path, meter("main")), tmp_path / "mail.txt"
    assert "holds no messages" in wakelog("sync", ship, "--to-file", file).out
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(1, "2024-12-01", "2025-02-01"))
    wakelog("close-year", ship, "--year", 2024)

    for _ in range(2):
        wakelog("sync", ship, "--to-file", file)
        signed = [verify(envelope) for envelope in read_mail(file.read_bytes())]
        messages = [unpack(one.body) for one in signed]
        assert [(m.report.year, bool(m.seal)) for m in messages] == [(2024, True), (2025, False)]
    assert messages[1].totals["fuel_t"] == {"hfo": 31 * 24}
    assert key_text(signed[0].public_key) == wakelog("key", ship).out.strip()
    assert "--out" in wakelog("sync", ship, expect=2).err

    wakelog("sync", ship, "--to-file", file, "--short")
    (short,) = (unpack(verify(envelope).body) for envelope in read_mail(file.read_bytes()))
    assert short.details is None and messages[1].details
    assert (short.totals, short.details_id) == (messages[1].totals, messages[1].details_id)


def test_a_file_overwrites_nothing_else(tmp_path, wakelog):
    ship = write_ship(tmp_path)
    for target in (ship, tmp_path / "wakelog.db", tmp_path):
        assert "Name a new file" in wakelog("sync", ship, "--to-file", target, expect=2).err
    assert "is no folder" in wakelog("sync", ship, "--to-file", tmp_path / "a/b", expect=2).err
    assert ship.read_text() == TANKER


def test_a_ship_needs_its_number(tmp_path, wakelog):
    ship = write_ship(tmp_path, head=TANKER.replace("imo = 9074729", ""))
    assert "ship.imo" in wakelog("sync", ship, "--to-file", tmp_path / "m", expect=2).err


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ('url = "http://fleet.invalid"', "plain HTTP"),
        ('url = "HTTP://127.0.0.1.invalid"', "plain HTTP"),
        ('url = "http://localhost"\nproxy = "http://proxy.invalid"', "plain HTTP"),
        ('url = "fleet.invalid"', "not an address"),
        ('url = "https://fleet..invalid"', "not an address"),
        ('url = "https://fleet.invalid:port"', "not an address"),
        ('url = "https://a:hush@fleet.invalid"', "not contain a user name"),
        ('url = "https://fleet.invalid"\nproxy = "socks5://a:hush@proxy.invalid"', "shore.proxy"),
    ],
)
def test_an_unsafe_or_wrong_address_is_refused_on_loading(tmp_path, keys, words):
    with pytest.raises(InputError, match=words) as error:
        load_ship(write_ship(tmp_path, f"[shore]\n{keys}"))
    assert "hush" not in str(error.value)


def test_plain_http_is_for_loopback_or_by_choice():
    assert ShoreSettings(url=" http://[::1]:8900/ ").url == "http://[::1]:8900"
    assert not ShoreSettings(url="http://fleet.invalid", allow_http=True).is_loopback


def test_the_manual_has_every_setting():
    manual = (ROOT / "docs/shore.md").read_text()
    assert [key for key in ShoreSettings.model_fields if f"`{key}`" not in manual] == []


def test_the_demo_fleet_syncs_and_serves_until_it_is_stopped(tmp_path):
    with subprocess.Popen(
        [*WAKELOG, "demo", "--fleet", "--folder", tmp_path], stdout=subprocess.PIPE, text=True
    ) as demo:
        try:
            said = "".join(takewhile(lambda line: "Ctrl-C" not in line, demo.stdout))
            url, password = re.search(r"(http\S+)/ .*password: (\w+)", said).groups()
            with httpx.Client(base_url=url, timeout=90, trust_env=False) as client:
                client.post("/login", data={"name": "office", "password": password})
                reports = client.get("/api/v1/fleet").json()["reports"]
        finally:
            demo.terminate()
    assert demo.returncode == 0
    assert len(reports) == 5
    assert [report["outlook"]["silent_meters"] for report in reports].count(["main"]) == 1
    assert "Heading for D" in said and "EU deficit" in said
    assert all(report["recomputed"]["agrees"] and report["name"] in said for report in reports)
    assert not listening(int(url.rpartition(":")[2]))
