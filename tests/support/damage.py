"""A made-up store with a backup, and what becomes of it when bits are flipped."""

import random
import shutil
from pathlib import Path

from support.ships import meter, steady, store, us, write_ship
from wakelog.base.errors import WakelogError
from wakelog.base.times import from_us
from wakelog.metering import declarations as d
from wakelog_agent.record.closing import close_year
from wakelog_agent.record.damage import damage_findings, loss_findings
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status
from wakelog_agent.service.housekeeping import tidy_store
from wakelog_agent.store.backups import back_up_store, check_copy
from wakelog_agent.store.entries import LOGINS, write_state
from wakelog_agent.store.repair import find_damage, repair_store

# 1 t/h for 30 days, 0.2 t/h for 30 days less 12 h, and 7 t that was entered by hand.
FUEL_T = 720 + 141.6 + 7
DISTANCE_NM = 12 * 720


def used_ship(folder):
    """The backup has 1 to 20 January, partly as rows. The rest is newer, and ends as rows."""
    meters = meter("main"), meter("aux", "auxiliary_engine", "rate", "t/h", max_gap_s=7200)
    ship = write_ship(folder, *meters, meter("log", "distance", unit="nm"))
    readings = {
        "main": steady(1, end="2025-01-31", every_h=1),
        "aux": [(time, 0.2) for time, _ in steady(0, end="2025-01-30T12:00Z", every_h=1)],
        "log": steady(12, end="2025-01-31", every_h=1),
    }
    (folder / "backups").mkdir()
    with Logbook.open(ship) as logbook:

        def add(start, end):
            span = range(us(start), us(end))
            store(logbook, **{n: [r for r in rs if r[0] in span] for n, rs in readings.items()})

        def by_hand(day, amount):
            start, end = (from_us(us(f"2025-01-{number:02}")) for number in (day, day + 1))
            amounts = (d.LoggedAmount(role="boiler", fuel="hfo", amount=amount),)
            return logbook.declare(d.LogEntry(start=start, end=end, amounts=amounts), "chief")

        add("2025-01-01", "2025-01-18")
        tidy_store(logbook)
        add("2025-01-18", "2025-01-21")
        by_hand(3, 3)
        logbook.declare(d.Withdrawal(target=str(by_hand(5, 50))), "chief")
        with logbook.writing() as connection:
            write_state(connection, [(LOGINS, "chief", {"password_hash": "made up"})])
        close_year(logbook, 2025, "master", "")
        back_up(ship)
        add("2025-01-21", "2025-01-28")
        tidy_store(logbook)
        add("2025-01-28", "2025-02-01")
        by_hand(25, 4)
        logbook.report(2025)
    return ship


def copy_of(ship, folder):
    shutil.copytree(ship.parent, folder, dirs_exist_ok=True)
    (folder / "wakelog.db.backups").write_text(str(folder / "backups"))
    return folder / ship.name


def back_up(ship):
    return back_up_store(ship.with_name("wakelog.db"), ship.with_name("backups"), "ship-", 1)


def flip(path: Path, chance: random.Random, bits: int) -> None:
    """Half of them in a byte that is not zero, since much of a small file is unused."""
    data = bytearray(path.read_bytes())
    for _ in range(bits):
        places = [chance.randrange(len(data)) for _ in range(chance.choice((1, 50)))]
        data[next((p for p in places if data[p]), places[0])] ^= 1 << chance.randrange(8)
    path.write_bytes(data)


def report_outcome(ship, told_by):
    """Fails if a figure is wrong, unless the report has the error `told_by`."""
    with Logbook.open(ship) as logbook:
        report = logbook.report(2025)
        read_status(logbook)
    if any(line.code == told_by and line.severity == "error" for line in report.findings):
        return told_by
    figures = round(report.fuel_t["hfo"], 6), round(report.distance_nm, 6)
    assert figures == (round(FUEL_T, 6), DISTANCE_NM)
    return "right"


def quick_outcome(ship):
    """As `report_outcome`, for January alone and without the checks, which take most time."""

    def look(snapshot):
        ledger = snapshot.ledger((us("2025-01-01"), us("2025-02-01")))
        fuel_t = ledger.fuel_t([ledger.span])["hfo"]
        damage = damage_findings(
            snapshot.ship.store_path, snapshot.record, snapshot.amounts, ledger
        )
        if found := [*loss_findings(snapshot.record, snapshot.entries, ledger), *damage]:
            return found[0].code
        return "right" if round(fuel_t, 6) == round(FUEL_T, 6) else f"wrong: {fuel_t}"

    with Logbook.open(ship) as logbook:
        return logbook.read(look)


def after_flips(template, folder, seed, bits=3):
    """What the report, the backup, and the report after a repair give."""
    ship, chance = copy_of(template, folder), random.Random(seed)
    path = ship.with_name("wakelog.db")
    flip(path, chance, bits)
    if seed % 4:  # otherwise the sound cache hides most damage
        flip(
            ship.with_name(chance.choice(["wakelog.db.cache"] * 5 + ["wakelog.db.cache.sum"])),
            chance,
            bits,
        )
    try:
        before = report_outcome(ship, "store_damaged")
    except WakelogError as error:
        assert "wakelog repair" in str(error)
        before = "message"
    try:
        back_up(ship)
        backup = "backed up"
    except WakelogError as error:
        assert "wakelog repair" in str(error)
        backup = "refused"
    if find_damage(path):
        repair_store(path, [], None, "chief")
    else:
        assert backup == "backed up"
    after = report_outcome(ship, "data_lost")
    with Logbook.open(ship) as logbook:
        close_year(logbook, 2025, "master", "")
    (good,) = (folder / "backups").iterdir()
    assert check_copy(good) is None
    if backup == "backed up":  # it replaced the older one, so it must give the right figures
        for file in folder.glob("wakelog.db*"):
            file.unlink()
        good.rename(path)
        assert report_outcome(ship, None) == "right"
    return before, backup, after
