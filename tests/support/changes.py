"""A made-up ship that changes, is delivered or is sold.

The ship burns 1.1 t/h of HFO and 0.2 t/h of diesel at 8 kn. 1 July 2025 is 4,344 h into the year.
"""

from support.logged import logged_ship
from wakelog.metering import declarations as d

CO2_PER_H = 1.1 * 3.114 + 0.2 * 3.206
Y2025 = "--year", 2025
DCS = """
[dcs]
net_tonnage = 15000
main_power_kw = 9000
auxiliary_power_kw = 3000
attained_eedi = 5
attained_eexi = 5
fuel_method = "cargo_tank_monitoring"
not_used = ["other_consumer", "shore_power"]
"""


def cii(dwt, co2_per_h=CO2_PER_H):
    return co2_per_h * 1e6 / (dwt * 8)


def tanker_required(dwt, z=9):
    return (1 - z / 100) * 5247 * dwt**-0.610


def change(since, keys):
    return f"\n[[ship.changes]]\nsince = {since}\n{keys}\n"


def append(ship, text):
    ship.write_text(ship.read_text() + text)


def edit(ship, old, new):
    assert old in ship.read_text()
    ship.write_text(ship.read_text().replace(old, new))


def diesel_from_july(folder, keys="dwt = 80000", *more):
    """The main engine changes to diesel at the conversion, so the two parts differ."""
    changeover = d.FuelChange(meter="main", fuel="diesel", start="2025-07-01")
    return logged_ship(folder, changeover, *more, more=change("2025-07-01", keys))


AFTER_PER_H = 0.1 * 3.114 + 1.2 * 3.206
YEAR_CO2_T = 4344 * CO2_PER_H + 4416 * AFTER_PER_H
