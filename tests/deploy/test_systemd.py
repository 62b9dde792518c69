"""The units, as far as they can be tried without a running systemd."""

import os
import re
import shlex
import socket
import subprocess
import sysconfig
import tempfile
from pathlib import Path

import pytest

from support import ROOT, free_port
from support.broker import program
from support.ships import meter, write_ship

UNITS = ROOT / "deploy" / "systemd"
SERVICES = sorted(path.name for path in UNITS.glob("*.service"))


def moved(name, folder):
    """The unit's text, with the program in this environment and the data in `folder`."""
    text = (UNITS / name).read_text().replace("/opt/wakelog/bin", sysconfig.get_path("scripts"))
    text = re.sub(r"/var/backups/[\w-]+", f"{folder}/backups", text)
    return re.sub(r"/var/lib/[\w-]+", str(folder), text)


def commands(name, folder):
    return [shlex.split(line) for line in re.findall(r"ExecStart=(.*)", moved(name, folder))]


def analyze(*arguments):
    ended = subprocess.run([program("systemd-analyze"), *arguments], capture_output=True, text=True)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended


def test_systemd_finds_no_fault_in_the_units(tmp_path):
    for unit in UNITS.iterdir():
        (tmp_path / unit.name).write_text(moved(unit.name, tmp_path))

    assert "wakelog" not in analyze("verify", *tmp_path.iterdir()).stderr


@pytest.mark.parametrize("name", SERVICES)
def test_each_service_is_confined(name):
    analyze("security", "--offline=true", "--threshold=20", UNITS / name)  # 2.0 out of 10


@pytest.mark.parametrize("name", ["wakelog", "wakelog-shore"])
def test_a_service_says_it_is_ready_and_alive_and_is_backed_up_as_it_runs(tmp_path, name):
    write_ship(tmp_path, meter("main"), port=free_port())  # with no broker, it is ready even so
    (tmp_path / "backups").mkdir()
    (tmp_path / "wakelog.db.mappings").mkdir()
    with (
        tempfile.TemporaryDirectory() as short,  # a socket's path is limited to about 100 bytes
        socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as manager,
    ):
        manager.bind(str(Path(short) / "notify"))
        manager.settimeout(90)
        environment = os.environ | {
            "NOTIFY_SOCKET": manager.getsockname(),
            "WATCHDOG_USEC": "300000",
            "WAKELOG_SHORE_PORT": str(free_port()),
        }
        (start,) = commands(f"{name}.service", tmp_path)
        service = subprocess.Popen(start, cwd=tmp_path, env=environment)
        try:
            heard = [manager.recv(100) for _ in range(3)]
            manager.close()  # or its queue would fill, and hold the sender up
            for command in commands(f"{name}-backup.service", tmp_path):
                subprocess.run(command, cwd=tmp_path, check=True)
            service.terminate()
            assert service.wait(60) == 0
        finally:
            service.kill()

    assert sorted(heard) == [b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"]
    assert len(list((tmp_path / "backups").glob("*.db"))) == 1
    assert (tmp_path / "backups" / "wakelog.db.mappings").exists() == (name == "wakelog")
