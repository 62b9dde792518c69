"""A year's report against 0.1.0's, for the same made-up record.

0.1.0 stores the counters and the periods. This version gets a copy of that store, and adds the
sensors, the track, the port calls and the soundings.
"""

import json
import os
import pickle
import resource
import shutil
import subprocess
import sys
import tomllib

import pytest

from support import first_release
from support.full_ship import COUNTERS, SENSORS, Sailing, all_meters, plain_meters
from support.ships import us, write_ship
from wakelog_agent.record.logbook import Logbook

EVERY_S = int(os.environ.get("WAKELOG_BENCH_EVERY_S", "300"))
FILL = """
import pickle, sys
from pathlib import Path
from wakelog.metering.declarations import Period
from wakelog_agent.logbook import Logbook
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.readings import add_block, meter_keys

days, periods = pickle.load(sys.stdin.buffer)
with Logbook.open(Path("ship.toml")) as logbook:
    with logbook.writing() as connection:
        for name, key in meter_keys(connection).items():
            for day in days[name]:
                add_block(connection, key, pack(day), len(day), day[-1], 0)
    logbook.declare_all([Period(**period) for period in periods], "chief", "made up")
"""
REPORT = """
import time
from pathlib import Path
from {} import Logbook

with Logbook.open(Path("ship.toml")) as logbook:
    for _ in range(4):
        began = time.process_time()
        logbook.report(2025)
        print(time.process_time() - began)
"""
COMMAND = "-m", "wakelog_agent", "report", "ship.toml", "--year", "2025", "--json"


def released_source(folder):
    """The environment in which Python runs the release, with its own plugins."""
    (info := first_release.checkout(folder) / "wakelog-0.1.0.dist-info").mkdir()
    project = tomllib.loads((folder / "pyproject.toml").read_text())["project"]
    plugins = [f"{name} = {module}" for name, module in project["entry-points"]["wakelog"].items()]
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: wakelog\nVersion: 0.1.0\n")
    (info / "entry_points.txt").write_text("\n".join(["[wakelog]", *plugins]))
    paths = (str(folder / part) for part in ("", "core", "plugins", "onboard_agent"))
    return os.environ | {"PYTHONPATH": os.pathsep.join(paths)}


class Version:
    def __init__(self, folder, env, logbook_module):
        self.folder, self._env, self._module = folder, env, logbook_module

    def run(self, *arguments, given=None):
        """The processor time and the output."""
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        command = [sys.executable, *arguments]
        out = subprocess.check_output(command, input=given, cwd=self.folder, env=self._env)
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before, out

    def seconds(self, *, first):
        if first:
            for path in self.folder.glob("wakelog.db.cache*"):
                path.unlink()
        whole, _ = self.run(*COMMAND)
        if first:
            return {"the first command, with no cache": whole}
        _, out = self.run("-c", REPORT.format(self._module))
        return {"the command": whole, "inside the process": min(map(float, out.split()))}


def test_a_years_report_against_the_first_release(tmp_path):
    old = Version(tmp_path / "old", released_source(tmp_path / "source"), "wakelog_agent.logbook")
    same, full = (
        Version(tmp_path / name, None, "wakelog_agent.record.logbook") for name in ("same", "full")
    )
    sailing = Sailing(us("2025-01-01"), us("2026-01-01T01:00"))
    old.folder.mkdir()
    write_ship(old.folder, *plain_meters())
    days = {name: list(sailing.days(name, EVERY_S)) for name in COUNTERS}
    periods = [p.model_dump(include={"kind", "start", "end"}) for p in sailing.periods()]
    old.run("-c", FILL, given=pickle.dumps((days, periods)))
    for new in same, full:
        shutil.copytree(old.folder, new.folder)
    with Logbook.open(write_ship(full.folder, *all_meters())) as logbook:
        sailing.store(logbook, [*SENSORS, "gps"], EVERY_S)
        logbook.declare_all(list(sailing.calls_and_tanks()), "chief", "made up")

    versions = old, same, full
    reports = [json.loads(version.run(*COMMAND)[1]) for version in versions]
    assert reports[1]["attained"] == pytest.approx(reports[0]["attained"])
    assert reports[2]["attained"] == pytest.approx(reports[0]["attained"], rel=0.01)
    ratios = []
    for first, count in (True, 2), (False, 5):
        rounds = [[version.seconds(first=first) for version in versions] for _ in range(count)]
        for what in rounds[0][0]:
            was, *now = (min(r[what] for r in each) for each in zip(*rounds, strict=True))
            ratios += [seconds / was for seconds in now]
            print(
                f"\n{what}: 0.1.0 {was:.3f} s; the same record {now[0]:.3f} s ({ratios[-2]:.2f}); "
                f"with everything {now[1]:.3f} s ({ratios[-1]:.2f})",
                end="",
            )
    assert max(ratios) <= 1.5
