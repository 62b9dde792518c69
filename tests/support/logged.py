"""Made-up ships with a logged 2025 at steady rates, so that totals can be worked by hand."""

from support.ships import TANKER, meter, steady, store, write_ship
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.ship_file import load_ship

# By meter: role, unit, fuel and amount an hour. A year has 8,760 hours.
RATES = {
    "main": ("main_engine", "t", "hfo", 1.0),
    "aux": ("auxiliary_engine", "t", "diesel", 0.2),
    "boiler": ("boiler", "t", "hfo", 0.1),
    "log": ("distance", "nm", None, 8.0),
}


def head(type="tanker", more="", dwt=100_000, gt=57_000):
    return (
        f'[ship]\nname = "Example"\nimo = 9074729\ntype = "{type}"\ndwt = {dwt}\ngt = {gt}\n'
        f"{more}\n[power]\nsfoc = 200\n"
    )


def period(kind, start, end, **more):
    return d.Period(kind=kind, start=f"2025-{start}", end=end and f"2025-{end}", **more)


def logged_ship(
    folder,
    *declarations,
    head=TANKER,
    more="",
    rates=RATES,
    year=2025,
    until=None,
    reason="test",
    registry=None,
):
    """Returns the path of its ship.toml."""
    folder.mkdir(exist_ok=True)
    meters = [
        meter(name, role, unit=unit, fuel=fuel) for name, (role, unit, fuel, _) in rates.items()
    ]
    path = write_ship(folder, more, *meters, head=head)
    span = f"{year}-01-01", until or f"{year + 1}-01-01"
    with Logbook(load_ship(path, registry)) as logbook:
        store(logbook, **{n: steady(rate[3], *span, every_h=24) for n, rate in rates.items()})
        logbook.declare_all(declarations, "chief", reason)
    return path
