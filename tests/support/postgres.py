"""A PostgreSQL server of the tests' own, on a free loopback port."""

import os
import secrets
import shutil
import signal
import subprocess
import tempfile
from itertools import count
from pathlib import Path

import pytest

from support import eventually, free_port


def _programs():
    debians = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
    initdb = shutil.which("initdb") or (debians and debians[-1])
    return Path(initdb).resolve().parent if initdb else pytest.skip("needs PostgreSQL")


class Postgres:
    def __init__(self):
        self._driver = pytest.importorskip("psycopg")
        self._programs, self._numbers = _programs(), count()
        self._port, self._password = free_port(), secrets.token_hex(8)
        # PostgreSQL does not run as root, and no other account can enter pytest's folders.
        self._user = "nobody" if hasattr(os, "geteuid") and os.geteuid() == 0 else None
        self._folder = Path(tempfile.mkdtemp(prefix="wakelog-postgres-"))
        self._process = None

    def __enter__(self):
        (self._folder / "password").write_text(self._password)
        if self._user:
            for path in (self._folder, self._folder / "password"):
                shutil.chown(path, self._user)
        options = "-D data -U shore --pwfile password -A scram-sha-256 -E UTF8 --no-locale -N"
        assert self._run("initdb", *options.split()).wait() == 0, self._log()
        return self.start()

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self._folder)

    def start(self):
        options = f"-D data -h 127.0.0.1 -p {self._port} -c unix_socket_directories= -F"
        self._process = self._run("postgres", *options.split())
        eventually(self._answers)
        return self

    def stop(self):
        self._process.send_signal(signal.SIGINT)  # the fast shutdown, which ends open sessions
        self._process.wait()

    def new_database(self, options=""):
        name = f"fleet{next(self._numbers)}"
        with self._driver.connect(self._url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name} {options}")
        return self._url(name)

    def _url(self, name):
        return f"postgresql://shore:{self._password}@127.0.0.1:{self._port}/{name}"

    def _run(self, program, *arguments):
        with (self._folder / "log").open("ab") as log:
            command = [self._programs / program, *arguments]
            return subprocess.Popen(
                command, cwd=self._folder, user=self._user, stdout=log, stderr=log
            )

    def _log(self):
        return (self._folder / "log").read_text()

    def _answers(self):
        assert self._process.poll() is None, self._log()
        try:
            self._driver.connect(self._url("postgres")).close()
        except self._driver.OperationalError:
            return False
        return True
