"""A made-up fleet that syncs to a real shore on this machine."""

import re
import secrets
import signal
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.times import DAY, from_us, now_us, year_span
from wakelog.metering.declarations import Period
from wakelog_agent.demo.fill import fill_store
from wakelog_agent.demo.live import free_port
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
_FAILED_METER, _FAILED_DAYS = "main", 20
_EU_SETTINGS = "[regulations.eu]\nallowance_price_eur = 80"


class _Member(NamedTuple):
    """The made-up ships are all rated C. `size` puts the same fuel in a larger or smaller hull.

    last_year: it sealed last year and then corrected it, and has sent nothing since.
    """

    ship_type: str
    name: str | None = None
    size: float = 1
    has_fault: bool = False
    last_year: bool = False


# The ships that burn oil in Europe have a FuelEU deficit.
_FLEET = (
    _Member("tanker"),
    _Member("tanker", "Example Merchant", has_fault=True),
    _Member("lng_carrier"),
    _Member("container", size=0.85),
    _Member("roro_cargo", size=1.25),
    _Member("tanker", "Example Voyager", last_year=True),
)


def show_fleet(folder: Path, *, once: bool) -> None:
    """Prints the fleet's table. Unless `once`, it then serves the page until Ctrl-C or SIGTERM."""
    database, year = folder.absolute() / "shore.db", from_us(now_us()).year
    if database.exists():
        raise InputError(f"{folder} already has a fleet. Name an empty folder.")
    folder.mkdir(parents=True, exist_ok=True)
    password = secrets.token_hex(5)
    with _until_stopped():
        print(f"A made-up fleet of {len(_FLEET)} ships reports to shore.\n", flush=True)
        _shore(database, "user", "add", _LOGIN, typed=password)
        with _serving(database) as (url, server):
            for number, member in enumerate(_FLEET):
                ship = _filled(folder, member, year - member.last_year, _made_up_imo(number), url)
                _report(ship, database, seal=year - 1 if member.last_year else None)
            print(f"\n{_shore(database, 'fleet', '--year', str(year))}", flush=True)
            if not once:
                print(f"The fleet page is at {url}/ (name: {_LOGIN}, password: {password}).")
                print("Ctrl-C stops it.", flush=True)
                while server.poll() is None:
                    time.sleep(0.2)
                raise WakelogError(f"Shore has stopped. See {database.with_suffix('.log')}.")


def _filled(folder: Path, member: _Member, year: int, imo: int, url: str) -> Path:
    now = now_us()
    failed = max(now - _FAILED_DAYS * DAY, (year_span(year)[0] + now) // 2)
    ship = fill_store(
        folder / (member.name or member.ship_type).split()[-1].lower(),
        member.ship_type,
        year,
        name=member.name,
        imo=imo,
        confirm_last=True,
        silent=(_FAILED_METER, failed) if member.has_fault else None,
    )
    settings = _resized(ship.read_text("utf-8"), member.size)
    ship.write_text(f'{settings}\n{_EU_SETTINGS}\n\n[shore]\nurl = "{url}"\n', "utf-8")
    return ship


def _resized(settings: str, factor: float) -> str:
    sizes = re.compile(r"^(dwt|gt) = (\d+)", re.MULTILINE)
    return sizes.sub(lambda size: f"{size[1]} = {round(int(size[2]) * factor)}", settings)


def _made_up_imo(number: int) -> int:
    digits = str(100_000 + number)
    return int(digits + str(sum(int(d) * (7 - place) for place, d in enumerate(digits)) % 10))


def _report(ship: Path, database: Path, seal: int | None) -> None:
    with Logbook.open(ship) as logbook, ThreadPoolExecutor() as office:
        particulars = logbook.profile.ship
        key = public_text(ship_key(logbook.ship))
        enrolment = office.submit(_shore, database, "enrol", str(particulars.imo), key)
        if seal:
            close_year(logbook, seal, "chief", "made up")
            start = year_span(seal)[0] + 100 * DAY
            period = Period(kind="safety", start=from_us(start), end=from_us(start + 2 * DAY))
            logbook.declare_all([period], "chief", "made up")
        gather(logbook)
        enrolment.result()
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
