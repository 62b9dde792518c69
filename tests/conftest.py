import json
import os
import sys
from dataclasses import dataclass

import pytest
from hypothesis import HealthCheck, settings

from support import AgentProcess
from support.broker import Broker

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
    """In CI everything is installed, so a skip hides a fault."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome = "failed"
        report.longrepr = f"a skip fails in CI: {report.longrepr}"
    return report


@pytest.fixture
def broker(tmp_path):
    with Broker(tmp_path / "broker") as started:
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


@pytest.fixture
def wakelog(capsys, monkeypatch):
    """Runs the command in this process. `expect` is the exit code, or None for any."""
    from wakelog_agent.cli.app import main

    def run(*arguments, expect=0):
        capsys.readouterr()
        monkeypatch.setattr(sys, "argv", ["wakelog", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        outcome = Outcome(ended.value.code or 0, *capsys.readouterr())
        assert expect in (None, outcome.code), outcome
        return outcome

    return run
