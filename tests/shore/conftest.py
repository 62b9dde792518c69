import io
import json
import sys
from types import SimpleNamespace

import pytest

from support.postgres import Postgres
from wakelog_shore.cli.app import main
from wakelog_shore.store.database import Database


@pytest.fixture(scope="session")
def postgres():
    with Postgres() as server:
        yield server


@pytest.fixture(params=["sqlite", "postgresql"])
def db(request, tmp_path):
    """An empty database's address, of each kind."""
    if request.param == "sqlite":
        return f"sqlite:///{tmp_path}/fleet.db"
    return request.getfixturevalue("postgres").new_database()


@pytest.fixture
def database(db):
    with Database(db) as opened:
        yield opened


@pytest.fixture
def shore(capsys, monkeypatch, tmp_path):
    """Runs `wakelog-shore` in this process, in an empty folder."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("WAKELOG_SHORE_DB", raising=False)

    def run(*arguments, expect=0, typed=""):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["wakelog-shore", *map(str, arguments)])
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        with pytest.raises(SystemExit) as ended:
            main()
        out, err = capsys.readouterr()
        assert (ended.value.code or 0) == expect, (out, err)
        return SimpleNamespace(out=out, err=err, json="--json" in arguments and json.loads(out))

    return run
