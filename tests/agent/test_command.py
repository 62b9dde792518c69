"""The command line as a whole."""

import subprocess
import sys

import pytest
import typer

from support import ROOT
from support.ships import write_ship
from wakelog_agent.cli.app import build_app

HEAVY = {"sqlite3", "sqlalchemy", "sqlmodel", "alembic", "aiomqtt", "paho", "fastapi", "uvicorn"}
PROBE = """
import atexit, sys
atexit.register(lambda: print(*sys.modules, file=sys.stderr))
from wakelog_agent.cli.app import main
main()
"""


@pytest.mark.parametrize("arguments", [["--help"], ["cii", "fleet.csv"]])
def test_help_and_cii_load_no_mqtt_sql_or_web_code(tmp_path, arguments):
    (tmp_path / "fleet.csv").write_text(
        "type,dwt,gt,year,distance_nm,hfo_t\ntanker,9e4,5e4,2025,6e4,8000\n"
    )
    command = [sys.executable, "-c", PROBE, *arguments]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    loaded = {name.partition(".")[0] for name in done.stderr.split()}
    assert "typer" in loaded
    assert not loaded & HEAVY


def test_every_command_is_in_the_manual():
    listed = (ROOT / "docs/commands.md").read_text()
    commands = typer.main.get_command(build_app()).commands
    assert [name for name in commands if f"`{name}" not in listed] == []


def test_users_text_stays_text_on_a_terminal(tmp_path, wakelog):
    ship = write_ship(tmp_path)
    wakelog("period", "add", ship, "ice", "2025-01-01", "--reason", "[bold]x[/red] \x1b[2J")
    assert "[bold]x[/red] ?[2J" in wakelog("period", "list", ship).out
