"""A made-up fleet that syncs to a real shore on this machine."""

import re
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import from_us, now_us
from wakelog_agent.demo.fill import fill_store
from wakelog_agent.demo.live import free_port
from wakelog_agent.demo.ships import FLEET
from wakelog_agent.record.closing import close_year
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.sync.gather import gather
from wakelog_agent.sync.key import public_text, ship_key
from wakelog_agent.sync.send import deliver, open_link
from wakelog_agent.sync.state import subject, sync_state

# The agent may not import shore, and a real office also runs it as a separate program.
_SHORE = [sys.executable, "-m", "wakelog_shore"]
_HOST, _LOGIN = "127.0.0.1", "office"
_START_S = 120
# The made-up ships are all rated C. The same fuel in a larger or smaller hull spreads them out.
_SIZES = {"container": 0.85, "roro_cargo": 0.6, "cruise": 1.2}


def show_fleet(folder: Path, *, once: bool) -> None:
    """Prints the fleet's table. Unless `once`, it then serves the page until Ctrl-C or SIGTERM."""
    database, year = folder.absolute() / "shore.db", from_us(now_us()).year - 1
    if database.exists():
        raise InputError(f"{folder} already has a fleet. Name an empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    password = secrets.token_hex(5)
    with _until_stopped():
        print(f"A made-up fleet of {len(FLEET)} ships reports {year} to shore.\n", flush=True)
        _shore(database, "user", "add", _LOGIN, typed=password)
        with _serving(database) as (url, server):
            for number, ship_type in enumerate(FLEET):
                ship = fill_store(folder / ship_type, ship_type, year, imo=_made_up_imo(number))
                settings = _resized(ship.read_text("utf-8"), _SIZES.get(ship_type, 1))
                ship.write_text(f'{settings}\n[shore]\nurl = "{url}"\n', "utf-8")
                _report(ship, database, seal=None if number % 2 else year)
            print(f"\n{_shore(database, 'fleet', '--year', str(year))}", flush=True)
            if not once:
                print(f"The fleet page is at {url}/ (name: {_LOGIN}, password: {password}).")
                print("Ctrl-C stops it.", flush=True)
                while server.poll() is None:
                    time.sleep(0.2)
                raise WakelogError(f"Shore has stopped. See {database.with_suffix('.log')}.")


def _resized(settings: str, factor: float) -> str:
    sizes = re.compile(r"^(dwt|gt) = (\d+)", re.MULTILINE)
    return sizes.sub(lambda size: f"{size[1]} = {round(int(size[2]) * factor)}", settings)


def _made_up_imo(number: int) -> int:
    digits = str(100_000 + number)
    return int(digits + str(sum(int(d) * (7 - place) for place, d in enumerate(digits)) % 10))


def _report(ship: Path, database: Path, seal: int | None) -> None:
    with Logbook.open(ship) as logbook:
        particulars = logbook.profile.ship
        _shore(database, "enrol", str(particulars.imo), public_text(ship_key(logbook.ship)))
        if seal:
            close_year(logbook, seal, "chief", "made up")
        gather(logbook)
        for sent in deliver(logbook, open_link(logbook)):
            what = subject(sent.year, sent.revision)
            print(f"{particulars.name} signed and sent {what}: {sent.bytes:,} bytes", flush=True)
        if troubles := sync_state(logbook).troubles:
            raise WakelogError(" ".join(troubles))


def _shore(database: Path, *arguments: str, typed: str = "") -> str:
    command = [*_SHORE, *arguments, "--db", str(database)]
    done = subprocess.run(command, input=typed, capture_output=True, text=True)
    if done.returncode:
        raise WakelogError(f"wakelog-shore {arguments[0]} failed. {done.stderr.strip()}")
    return done.stdout


@contextmanager
def _serving(database: Path) -> Iterator[tuple[str, subprocess.Popen[bytes]]]:
    port = free_port()
    log = database.with_suffix(".log")
    command = [*_SHORE, "serve", "--db", str(database), "--host", _HOST, "--port", str(port)]
    with log.open("wb") as output, subprocess.Popen(command, stderr=output) as server:
        try:
            deadline = time.monotonic() + _START_S
            while " ready" not in (logged := log.read_text(errors="replace")):
                if server.poll() is not None or time.monotonic() > deadline:
                    raise WakelogError(f"Shore did not start. {logged.strip()}")
                time.sleep(0.05)
            yield f"http://{_HOST}:{port}", server
        finally:
            server.terminate()


@contextmanager
def _until_stopped() -> Iterator[None]:
    former = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with suppress(KeyboardInterrupt):
            yield
    finally:
        signal.signal(signal.SIGTERM, former)
