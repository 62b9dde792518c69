"""A made-up ship with its year already stored, without a broker."""

from functools import cache, partial
from pathlib import Path

from wakelog.base.times import now_us, year_span
from wakelog_agent.demo.year import MadeUpYear
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.readings import add_rows, key_of_source


def fill_store(
    folder: Path,
    ship_type: str,
    year: int,
    *,
    name: str | None = None,
    imo: int = 9074729,
    confirm_last: bool = False,
    silent: tuple[str, int] | None = None,
) -> Path:
    """Writes ship.toml and its store into the folder. This year is filled up to now.

    confirm_last: false leaves this year's last stop for the crew to confirm.
    silent: a meter, and the time at which it fails.
    """
    made_up, until = MadeUpYear(ship_type, year), min(now_us(), year_span(year)[1])
    folder.mkdir(parents=True, exist_ok=True)
    path = folder / "ship.toml"
    path.write_text(made_up.ship_toml(name=name, imo=imo), encoding="utf-8")
    with Logbook.open(path) as logbook:
        with logbook.writing() as connection:
            key = cache(partial(key_of_source, connection))
            rows = [(key(meter), time, value, 0) for meter, time, value in made_up.readings(until)]
            if silent:
                failed, since = key(silent[0]), silent[1]
                add_rows(connection, [r for r in rows if r[0] == failed and r[1] <= since], since)
                rows = [row for row in rows if row[0] != failed]
            add_rows(connection, rows, now_us())
        logbook.declare_all(
            [
                *made_up.events(until),
                *made_up.crew_entries(until),
                *made_up.calls(now_us(), confirm_last=confirm_last),
            ],
            "demo",
            "made up",
        )
    return path
