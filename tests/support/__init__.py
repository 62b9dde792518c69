"""What tests share: real servers, the real command, and made-up ships."""

import socket
import subprocess
import sys
import threading
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SHARED = ROOT.parent / "shared"
NEEDS_SHARED = "needs ../shared/"


def shared(name):
    """A path in the folder of recordings and samples next to the checkout."""
    if not (SHARED / name).exists():
        pytest.skip(NEEDS_SHARED + name)
    return SHARED / name


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return probe.getsockname()[1]


def eventually(check, seconds=90):
    """Wait until `check` returns a true value. The time limit only prevents a hang."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, f"the condition was not met within {seconds} s"
        time.sleep(0.03)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


WAKELOG = [sys.executable, "-m", "wakelog_agent"]


class Stoppable:
    """Stops its `process` with SIGTERM, or kills it."""

    def stop(self):
        self.process.terminate()
        return self.process.wait(60)

    def kill(self):
        self.process.kill()
        self.process.wait()


class AgentProcess(Stoppable):
    """`wakelog run`, with its log read through a pipe so that a full disk cannot hide it."""

    def __init__(self, ship, **popen):
        self.lines = []
        self.process = subprocess.Popen(
            [*WAKELOG, "run", str(ship)], stderr=subprocess.PIPE, text=True, **popen
        )
        threading.Thread(target=self._collect, daemon=True).start()

    def _collect(self):
        with self.process.stderr as log:
            for line in log:
                self.lines.append(line)

    @property
    def log(self):
        return "".join(self.lines)

    def wait_for(self, words, times=1):
        eventually(lambda: self.log.count(words) >= times or self.process.poll() is not None)
        assert self.log.count(words) >= times, self.log
        return self
