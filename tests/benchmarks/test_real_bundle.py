"""The offline bundle with every real wheel. Building it needs a package index; installing none."""

import json
import subprocess
from contextlib import contextmanager

import pytest

from support import eventually, first_release
from support.bundles import build, install, unpack
from support.increments import increment_ship, increments


@pytest.fixture(scope="module")
def bundle(tmp_path_factory):
    made = build(tmp_path_factory.mktemp("bundle"), "--extra", "shore")
    print(f"\nThe bundle takes {made.stat().st_size / 1e6:.0f} MB.")
    return unpack(made)


class Installed:
    """Only the installed program opens the store, since the checkout's would upgrade it."""

    def __init__(self, folder, broker):
        self.ship, self.prefix = increment_ship(folder, broker.port), folder / "opt"
        self.program = self.prefix / "bin" / "wakelog"

    def ask(self, command, *more):
        return json.loads(
            subprocess.check_output([self.program, command, self.ship, *more, "--json"])
        )

    def version(self):
        return subprocess.check_output([self.program, "--version"], text=True).split()[-1]

    @contextmanager
    def running(self):
        command = [self.program, "run", self.ship]
        with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as agent:
            try:
                assert any(" ready" in line for line in agent.stderr)
                yield
            finally:
                agent.terminate()

    def assert_fuel_kg(self, count):
        eventually(lambda: self.ask("status")["readings"] >= count)
        report = self.ask("report", "--year", "2025")
        assert report["fuel_t"] == pytest.approx({"hfo": count / 1000})
        return report


def test_a_real_bundle_installs_an_agent_that_logs(bundle, tmp_path, broker):
    pc = Installed(tmp_path, broker)
    install(bundle, pc.prefix, "--ship", pc.ship)
    with pc.running():
        broker.publish(increments(0, 1000))
        pc.assert_fuel_kg(1000)
    subprocess.check_output([pc.prefix / "bin" / "wakelog-shore", "--help"])


def test_the_first_release_is_upgraded_and_can_be_gone_back_to(bundle, tmp_path, broker):
    first = unpack(build(tmp_path / "old", checkout=first_release.checkout(tmp_path / "source")))
    pc = Installed(tmp_path, broker)
    install(first, pc.prefix, "--ship", pc.ship)
    with pc.running():
        broker.publish(increments(0, 1000))
        pc.assert_fuel_kg(1000)
        install(bundle, pc.prefix, expect=1)  # the agent must be stopped first
    assert pc.version() == "0.1.0"
    pc.ask("close-year", "--year", "2025", "--author", "chief")

    broker.publish(increments(1000, 1500))  # these wait in the broker
    install(bundle, pc.prefix)
    assert pc.version() != "0.1.0" and pc.ask("verify", "--year", "2025")["verified"]
    with pc.running():
        pc.assert_fuel_kg(1500)

    assert "--with-store" in install(pc.prefix, pc.prefix, "--back", expect=1)
    install(pc.prefix, pc.prefix, "--back", "--with-store")
    assert pc.version() == "0.1.0" and pc.ask("verify", "--year", "2025")["verified"]
    with pc.running():
        broker.publish(increments(1500, 1700))
        pc.assert_fuel_kg(1200)

    install(bundle, pc.prefix)
    report = pc.assert_fuel_kg(1200)
    assert "store_damaged" not in {finding["code"] for finding in report["findings"]}
