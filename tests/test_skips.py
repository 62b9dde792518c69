"""How the test suite behaves in a fork's CI and on a machine without the other programs."""

import os
import shutil
import subprocess
import sys

import pytest

from support import ROOT

NEEDS_SAMPLES = """
from support import shared

def test_reads_a_sample():
    shared("sample.csv")
"""
WITHOUT_PROGRAMS = """
import shutil
import pytest
from support import listening
from support.browser import browser

shutil.which = lambda *_, **__: None

def test_needs_mosquitto(broker): ...

def test_needs_chromium(browser): ...
"""
ON_ANY_BROKER = """
@pytest.mark.any_broker
def test_runs_on_the_demos_broker(broker):
    assert listening(broker.port)
"""


@pytest.fixture
def run_tests(tmp_path):
    """Runs one test file in tmp_path/checkout. Returns the exit code and the lines of output."""
    tests = tmp_path / "checkout" / "tests"
    shutil.copytree(ROOT / "tests/support", tests / "support")
    shutil.copy(ROOT / "tests/conftest.py", tests)
    shutil.copy(ROOT / "pyproject.toml", tests.parent)

    def run(text, *, ci):
        (tests / "test_example.py").write_text(text)
        ended = subprocess.run(
            [sys.executable, "-m", "pytest", "-q"],
            cwd=tests.parent,
            env=os.environ | {"CI": "true" if ci else "", "PYTEST_ADDOPTS": ""},
            capture_output=True,
            text=True,
        )
        return ended.returncode, ended.stdout.splitlines()

    return run


def test_ci_passes_without_the_sample_folder(run_tests):
    code, lines = run_tests(NEEDS_SAMPLES, ci=True)
    assert code == 0
    assert lines[-1].startswith("1 skipped")


def test_ci_fails_if_the_sample_folder_lacks_a_file(run_tests, tmp_path):
    (tmp_path / "shared").mkdir()
    code, lines = run_tests(NEEDS_SAMPLES, ci=True)
    assert code == 1
    assert "a skip fails in CI: needs ../shared/sample.csv" in lines


def test_ci_fails_if_a_program_is_missing(run_tests):
    code, lines = run_tests(WITHOUT_PROGRAMS, ci=True)
    assert code == 1
    assert "a skip fails in CI: needs mosquitto" in lines


def test_a_bare_machine_uses_the_demos_broker_and_says_what_to_install(run_tests):
    code, lines = run_tests(WITHOUT_PROGRAMS + ON_ANY_BROKER, ci=False)
    assert code == 0
    assert lines[-2].startswith("1 passed, 2 skipped")
    assert lines[-1].endswith("sudo apt-get install chromium mosquitto mosquitto-clients")
