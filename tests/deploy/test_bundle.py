"""Building, installing, upgrading and going back, with no package index at all.

To stay quick, the wheels here hold the agent's real code and borrow all else from the tests'
environment. tests/benchmarks/test_real_bundle.py does the same with every real wheel.
"""

import json
import os
import shutil
import subprocess
import sysconfig
import zipfile
from importlib.metadata import distribution
from pathlib import Path

import pytest

from support import ROOT
from support.bundles import build, install, unpack
from support.ships import meter, steady, store, write_ship
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.database import SCHEMA
from wakelog_agent.store.lock import agent_lock

REQUIRES = ["everywhere>=1", "on-windows; sys_platform == 'win32'", "ashore; extra == 'shore'"]
LATEST = SCHEMA.revisions()[-1]
NEXT = {
    "wakelog_agent/store/migrations/versions/v9000_made_up.py": (
        f"revision, down_revision = '9000', {LATEST!r}\ndef upgrade(): pass\n"
    )
}


def write_wheel(folder, name, version="1", files=None, requires=(), tag="py3-none-any"):
    stem = f"{name.replace('-', '_')}-{version}"
    about = {
        "METADATA": f"Metadata-Version: 2.1\nName: {name}\nVersion: {version}\n"
        + "".join(f"Requires-Dist: {line}\n" for line in requires),
        "WHEEL": f"Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: {tag}\n",
        "RECORD": "",
    }
    if name == "wakelog":
        about["entry_points.txt"] = distribution(name).read_text("entry_points.txt")
    with zipfile.ZipFile(folder / f"{stem}-{tag}.whl", "w") as wheel:
        for path, data in (files or {}).items():
            wheel.writestr(path, data)
        for path, data in about.items():
            wheel.writestr(f"{stem}.dist-info/{path}", data)
    return Path(wheel.filename)


def wakelog_wheel(folder, version, more=None):
    agent = ROOT / "onboard_agent"
    files = {
        path.relative_to(agent).as_posix(): path.read_bytes()
        for path in agent.rglob("*")
        if path.is_file() and path.suffix != ".pyc"
    }
    borrowed = ROOT / "core", ROOT / "plugins", ROOT / "shore", sysconfig.get_path("purelib")
    files["borrowed.pth"] = "\n".join(map(str, borrowed))
    return write_wheel(folder, "wakelog", version, files | (more or {}), REQUIRES)


@pytest.fixture(scope="module")
def offline(tmp_path_factory):
    """The environment of a PC whose pip sees only a folder of made-up libraries."""
    folder = tmp_path_factory.mktemp("libraries")
    # The bundle's pip only hands over to the one at hand, which is compiled already.
    borrow = f"import runpy, sys\nsys.path[0] = {str(distribution('pip').locate_file(''))!r}\n"
    write_wheel(
        folder, "pip", files={"pip/__main__.py": borrow + "runpy.run_module('pip', {}, '__main__')"}
    )
    for version in "12":
        write_wheel(folder, "everywhere", version)
    write_wheel(folder, "ashore")
    write_wheel(folder, "on-windows", requires=["native"])
    for tag in ("cp312-cp312-win_amd64", "cp313-cp313-win_amd64"):
        write_wheel(folder, "native", tag=tag)
    clean = {key: value for key, value in os.environ.items() if not key.startswith("PIP_")}
    return clean | {
        "PIP_CONFIG_FILE": os.devnull,
        "PIP_NO_INDEX": "1",
        "PIP_FIND_LINKS": str(folder),
    }


@pytest.fixture(scope="module")
def first(tmp_path_factory, offline):
    folder = tmp_path_factory.mktemp("first")
    return unpack(build(folder, "--source", wakelog_wheel(folder, "1.0"), env=offline))


def test_a_bundle_for_another_pc_holds_what_that_pc_needs_at_the_pinned_versions(tmp_path, offline):
    source = write_wheel(tmp_path, "wakelog", "1.0", requires=REQUIRES)
    plugin = write_wheel(tmp_path, "own-plugin", requires=["wakelog", "ashore"])
    pins = tmp_path / "requirements.txt"
    pins.write_text("everywhere==1 --hash=sha256:00\nwakelog==0.9 --hash=sha256:00\n")
    target = "--platform", "win-amd64", "--python", "3.13"

    bundle = unpack(
        build(
            tmp_path, "--source", source, "--plugin", plugin, "--pins", pins, *target, env=offline
        )
    )

    assert sorted(path.name for path in (bundle / "wheels").iterdir()) == [
        "ashore-1-py3-none-any.whl",
        "everywhere-1-py3-none-any.whl",
        "native-1-cp313-cp313-win_amd64.whl",
        "on_windows-1-py3-none-any.whl",
        "own_plugin-1-py3-none-any.whl",
        "pip-1-py3-none-any.whl",
        "wakelog-1.0-py3-none-any.whl",
    ]
    assert (bundle / "systemd" / "wakelog.service").exists()
    assert "is for Python 3.13 on win-amd64" in install(bundle, tmp_path / "opt", expect=1)


def test_a_damaged_bundle_installs_nothing(tmp_path, first):
    bundle = shutil.copytree(first, tmp_path / "copy")
    (wheel,) = bundle.glob("wheels/everywhere-2-*")
    wheel.write_bytes(wheel.read_bytes()[:-1])

    assert f"{wheel.name} is missing or damaged" in install(bundle, tmp_path / "opt", expect=1)
    assert not (tmp_path / "opt").exists()


def test_an_upgrade_backs_up_migrates_and_can_be_taken_back(tmp_path, offline, first):
    second = unpack(build(tmp_path, "--source", wakelog_wheel(tmp_path, "2.0", NEXT), env=offline))
    prefix = tmp_path / "program files"
    ship = write_ship(tmp_path, meter("main"))
    settings, record = ship.read_text(), tmp_path / "wakelog.db"

    def installed(*arguments):
        return subprocess.check_output([prefix / "bin" / "wakelog", *arguments], text=True)

    install(first, prefix, "--ship", ship)
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(1, end="2025-02-01"))

    with agent_lock(record):
        assert "Stop the older agent" in install(second, prefix, expect=1)
    assert installed("--version") == "wakelog 1.0\n"
    assert len(list(prefix.glob("releases/*"))) == 1

    install(second, prefix)
    assert installed("--version") == "wakelog 2.0\n"
    (backup,) = tmp_path.glob("before-upgrade-*.db")
    assert SCHEMA.revision_of(backup) == LATEST

    ship.write_text(f"{settings}# edited since\n")
    assert "add --with-store" in install(prefix, prefix, "--back", expect=1)
    install(prefix, prefix, "--back", "--with-store")
    assert installed("--version") == "wakelog 1.0\n"
    assert json.loads(installed("status", ship, "--json"))["readings"] == 32
    assert ship.read_text() == settings
    assert "edited since" in next(tmp_path.glob("before-going-back-*.toml")).read_text()
    assert list(tmp_path.glob("wakelog.db.replaced-*"))
    assert "no previous release" in install(prefix, prefix, "--back", expect=1)


def test_a_failed_upgrade_is_undone_and_going_back_keeps_the_record(tmp_path, offline, first):
    module = "wakelog_agent/record/status.py"
    source = (ROOT / "onboard_agent" / module).read_text(encoding="utf-8")
    fails_once_migrated = NEXT | {module: source + "def read_status(_): raise OSError('made up')"}
    faulty, second = (
        unpack(build(tmp_path, "--source", wakelog_wheel(tmp_path, *release), env=offline))
        for release in (("2.0", fails_once_migrated), ("1.1",))
    )
    ship, prefix = write_ship(tmp_path, meter("main")), tmp_path / "opt"
    install(first, prefix, "--no-ship")
    Logbook.open(ship).close()

    assert "stays in use" in install(faulty, prefix, "--ship", ship, expect=1)
    (migrated,) = tmp_path.glob("wakelog.db.replaced-*[0-9]")
    assert b"9000" in migrated.read_bytes()
    assert SCHEMA.revision_of(tmp_path / "wakelog.db") == LATEST

    install(second, prefix, "--ship", ship)
    with Logbook.open(ship) as logbook:
        store(logbook, main=steady(1, end="2025-02-01"))
    with agent_lock(tmp_path / "wakelog.db"):
        assert "The agent is running" in install(prefix, prefix, "--back", expect=1)
    assert "wakelog 1.0-" in install(prefix, prefix, "--back")

    status = subprocess.check_output([prefix / "bin" / "wakelog", "status", ship, "--json"])
    assert json.loads(status)["readings"] == 32
