"""A real shore server, and made-up ships that sign messages without keeping a record."""

import subprocess
import sys
from datetime import UTC, datetime
from hashlib import sha256

from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from support import Stoppable, eventually, free_port
from wakelog.cii.assess import calculate_cii
from wakelog.cii.report import Totals
from wakelog.contract.ship import Ship
from wakelog.sync.compose import compose, stamped
from wakelog.sync.envelope import pack, sign
from wakelog.sync.keys import key_text
from wakelog.sync.message import SealMark
from wakelog_shore.fleet.enrolment import enrol

SHORE = [sys.executable, "-m", "wakelog_shore"]


class ShoreProcess(Stoppable):
    """`wakelog-shore serve`. It can be killed, and started again on the same port."""

    def __init__(self, folder, db, *options, env=None):
        self.port, self._log, self._env = free_port(), folder / "shore.log", env
        self.url = f"http://127.0.0.1:{self.port}"
        self._command = [*SHORE, "serve", "--db", db, "--port", self.port, *options]

    @property
    def log(self):
        return self._log.read_text()

    def start(self):
        with self._log.open("wb") as log:
            self.process = subprocess.Popen(map(str, self._command), stderr=log, env=self._env)
        eventually(lambda: " ready" in self.log or self.process.poll() is not None)
        assert self.process.poll() is None, self.log
        return self

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.stop()


def imo_number(serial):
    digits = str(100_000 + serial)
    return (
        int(digits) * 10
        + sum(int(d) * w for d, w in zip(digits, range(7, 1, -1), strict=True)) % 10
    )


def seal_mark(revision, order, unchanged=True):
    digest = sha256(f"{revision} {order}".encode()).hexdigest()
    sealed = datetime(2026, 1, 10, tzinfo=UTC)
    return SealMark(revision=revision, hash=digest, sealed=sealed, unchanged=unchanged, order=order)


class Sender:
    """A tanker of 100,000 dwt that sails 60,000 nm, so its CII is 0.000519 for each t of HFO.

    In 2025 the boundaries lie at 6,724, 7,625, 8,855 and 10,495 t.
    """

    def __init__(self, serial=1, **particulars):
        self.imo = imo_number(serial)
        self.ship = {"type": "tanker", "dwt": 100_000, "gt": 57_000, "name": f"Example {serial}"}
        self.ship |= {"imo": self.imo, **particulars}
        self.new_key()

    def new_key(self):
        self.private = Ed25519PrivateKey.generate()
        self.key = key_text(self.private.public_key().public_bytes_raw())
        return self

    def enrolled(self, database):
        enrol(database, self.imo, self.key)
        return self

    def message(self, sequence=1, hfo_t=8000, *, year=2025, seal=None, claims_t=None, **stated):
        """`stated` overrides keys of the report, as a faulty or dishonest ship might."""
        totals = Totals(
            year=year, distance_nm=60_000, fuel_t={"hfo": hfo_t}, claims_t=claims_t or {}
        )
        report = calculate_cii(Ship(**self.ship), totals).model_dump(mode="json")
        months = [
            {
                "month": month,
                "fuel_by_consumer_t": {"main_engine": {"hfo": hfo_t * month / 78}},
                "co2_t": report["co2_t"] * month / 78,
                "distance_nm": 5000,
            }
            for month in range(1, 13)
        ]
        report |= {"coverage": 1, "months": months}
        report |= {"fuel_by_consumer_t": {"main_engine": {"hfo": hfo_t}}, **stated}
        message = compose(report, ship=self.ship, fuels=[], totals=totals.model_dump(), seal=seal)
        return stamped(message, sequence, datetime(2026, 1, 15, tzinfo=UTC))

    def signed(self, *arguments, days=None, **options):
        message = self.message(*arguments, **options).model_copy(update={"days": days})
        return sign(pack(message), self.private)
