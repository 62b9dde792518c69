"""What a release stored opens, whole, in every later one.

Each folder here was written by the version that it is named after, and must never be made again.
"""

import gzip
import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.fixture
def folder(request, tmp_path):
    """A copy of the files of the release that the test's module names."""
    shutil.copytree(Path(__file__).with_name(request.module.RELEASE), tmp_path, dirs_exist_ok=True)
    for packed, name in (("store.db.gz", "wakelog.db"), ("shore.db.gz", "shore.db")):
        (tmp_path / name).write_bytes(gzip.decompress((tmp_path / packed).read_bytes()))
    return tmp_path


@pytest.fixture
def shore(folder):
    def run(*arguments):
        command = [sys.executable, "-m", "wakelog_shore", *map(str, arguments)]
        return subprocess.check_output(command, cwd=folder, text=True)

    return run


@pytest.fixture(params=["shore.db", "new.db"])
def fleet(request, folder, shore):
    """By IMO number: from the release's shore database, then from its message in a new one."""
    database = "--db", request.param
    if request.param == "new.db":
        shore("enrol", 9074729, (folder / "public-key.txt").read_text().strip(), *database)
        shore("receive", "message.txt", *database)
    reports = json.loads(shore("fleet", "--year", 2025, "--json", *database))
    return {report["imo"]: report for report in reports}
