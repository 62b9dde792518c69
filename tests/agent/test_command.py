"""The command line as a whole."""

import re
import subprocess
import sys
from importlib.metadata import version

import pytest
import typer
from typer.testing import CliRunner

from support import ROOT
from support.ships import meter, write_ship
from wakelog_agent.cli.app import build_app
from wakelog_shore.cli.app import build_app as build_shore_app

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


def command_paths(group, path=()):
    for name, command in group.commands.items():
        yield [*path, name]
        if hasattr(command, "commands"):
            yield from command_paths(command, (*path, name))


@pytest.mark.parametrize("build", [build_app, build_shore_app])
def test_each_commands_help_has_an_example_and_no_type_notation(build):
    app = build()
    for path in command_paths(typer.main.get_command(app)):
        shown = CliRunner().invoke(app, [*path, "-h"])
        assert shown.exit_code == 0 and "Example:\n  wakelog" in shown.output, path
        assert not re.search(r"<bool>|<=x|x>=|x<=", shown.output), path


@pytest.mark.parametrize("build", [build_app, build_shore_app])
def test_both_programs_have_a_version_and_completion(build):
    assert version("wakelog") in CliRunner().invoke(build(), ["--version"]).output
    assert "--install-completion" in CliRunner().invoke(build(), ["-h"]).output


def test_the_ship_is_found_in_the_folder_or_by_the_variable(tmp_path, wakelog, monkeypatch):
    monkeypatch.delenv("WAKELOG_SHIP", raising=False)
    monkeypatch.chdir(tmp_path)
    assert "ship.toml" in wakelog("status", expect=2).err
    for name in "ab":
        (tmp_path / name).mkdir()
        write_ship(tmp_path / name, meter(name))
    monkeypatch.setenv("WAKELOG_SHIP", str(tmp_path / "a" / "ship.toml"))
    assert list(wakelog("status", "--json").json["meters"]) == ["a"]
    assert list(wakelog("status", "b/ship.toml", "--json").json["meters"]) == ["b"]
    monkeypatch.chdir("b")
    assert "a different ship.toml" in wakelog("status", expect=2).err
    monkeypatch.delenv("WAKELOG_SHIP")
    assert list(wakelog("status", "--json").json["meters"]) == ["b"]


def test_users_text_stays_text_on_a_terminal(tmp_path, wakelog):
    ship = write_ship(tmp_path)
    wakelog("period", "add", ship, "ice", "2025-01-01", "--reason", "[bold]x[/red] \x1b[2J")
    assert "[bold]x[/red] ?[2J" in wakelog("period", "list", ship).out
