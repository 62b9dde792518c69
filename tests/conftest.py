import gc
import json
import os
import sys
from dataclasses import dataclass

import pytest
import typer
from hypothesis import HealthCheck, settings

from support import AgentProcess, skips
from support.broker import Broker, EmbeddedBroker, find_program

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=int(os.environ.get("WAKELOG_TEST_EXAMPLES", "60")),
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI a skip could hide a fault, so it fails."""
    report = yield
    if report.skipped and not hasattr(report, "wasxfail"):
        if skips.is_failure(reason := skips.skip_reason(report)):
            report.outcome = "failed"
            report.longrepr = f"a skip fails in CI: {reason}"
    return report


def pytest_collection_finish():
    """Otherwise the garbage collector searches all modules and tests again and again."""
    gc.freeze()
    gc.set_threshold(20_000)


def pytest_unconfigure(config):
    """This hook runs after pytest's own summary, so the advice is the last line."""
    if terminal := config.pluginmanager.get_plugin("terminalreporter"):
        reasons = map(skips.skip_reason, terminal.stats.get("skipped", []))
        if advice := skips.install_advice(reasons):
            terminal.write_line(advice)


@pytest.fixture
def broker(request, tmp_path):
    """Mosquitto. If it is missing, a test marked `any_broker` gets the demo's broker."""
    embedded = request.node.get_closest_marker("any_broker") and not find_program("mosquitto")
    with (EmbeddedBroker if embedded else Broker)(tmp_path / "broker") as started:
        yield started


@pytest.fixture
def start_agent():
    """Starts `wakelog run` and waits until it is ready. It is killed when the test ends."""
    agents = []

    def start(ship, *, wait=True, **popen):
        agents.append(AgentProcess(ship, **popen))
        return agents[-1].wait_for(" ready") if wait else agents[-1]

    yield start
    for agent in agents:
        agent.kill()


@dataclass
class Outcome:
    code: int
    out: str
    err: str

    @property
    def json(self):
        assert self.code == 0, self.err
        return json.loads(self.out)


@pytest.fixture(scope="session")
def program():
    """Building the commands takes longer than running most of them."""
    from wakelog_agent.cli.app import build_app

    return typer.main.get_command(build_app())


@pytest.fixture
def wakelog(program, capsys, monkeypatch):
    """Runs the command in this process. `expect` is the exit code, or None for any."""
    from wakelog_common.commandline import run_program

    def run(*arguments, expect=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["wakelog", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            run_program(program, "wakelog")
        outcome = Outcome(ended.value.code or 0, *capsys.readouterr())
        assert expect in (None, outcome.code), outcome
        return outcome

    return run


@pytest.fixture
def read(wakelog):
    """Runs a command for a ship, and gives its JSON."""
    return lambda command, ship, *more: wakelog(command, ship, *more, "--json").json
