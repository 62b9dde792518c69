"""The offline bundle with every real wheel. Building it needs a package index; installing none."""

import json
import subprocess

from support.bundles import build, install, unpack
from support.increments import assert_all_counted_once, increment_ship, increments


def test_a_real_bundle_installs_an_agent_that_logs(tmp_path, broker):
    bundle = build(tmp_path, "--extra", "shore")
    ship, prefix = increment_ship(tmp_path, broker.port), tmp_path / "opt"

    install(unpack(bundle), prefix, "--ship", ship)

    program = prefix / "bin" / "wakelog"
    with subprocess.Popen([program, "run", ship], stderr=subprocess.PIPE, text=True) as agent:
        try:
            assert any(" ready" in line for line in agent.stderr)
            broker.publish(increments(0, 1000))
            assert_all_counted_once(ship, 1000)
        finally:
            agent.terminate()
    report = subprocess.check_output([program, "report", ship, "--year", "2025", "--json"])
    assert round(json.loads(report)["fuel_t"]["hfo"], 9) == 1
    subprocess.check_output([prefix / "bin" / "wakelog-shore", "--help"])
    print(f"\nThe bundle takes {bundle.stat().st_size / 1e6:.0f} MB.")
