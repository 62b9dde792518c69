"""Any division of a made-up year adds up to that year."""

from itertools import pairwise
from random import Random

import pytest
from pytest import approx

from support.ships import TANKER, meter, store, us, write_ship
from wakelog.base.times import DAY, HOUR, MINUTE, from_us, year_span
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.spans import rated_years

YEAR = year_span(2025)
START, END = us("2024-12-29"), us("2025-01-15")
METERS = {
    "main": (meter("main", unit="l", density_15c=990, temperature="temp"), 3000),
    "back": (meter("back", unit="l", return_of="main", fuel=None, temperature=90), 500),
    "aux": (meter("aux", "auxiliary_engine", fuel="diesel"), 0.4),
    "boiler": (meter("boiler", "boiler"), 0.3),
    "pumps": (meter("pumps", "discharge_pump", unit="kWh"), 400),
    "log": (meter("log", "distance", unit="nm"), 12),
}
SHIPS = {
    "shuttle": TANKER + "\n[ship.details]\nshuttle = true\n",
    "delivered": TANKER.replace("[power]", "delivered = 2025-01-03\n[power]"),
    "converted": TANKER + "\n[[ship.changes]]\nsince = 2025-01-05\ndwt = 80000\n",
    "bought": TANKER,
}


def times(random, count, start=START, end=END):
    return sorted(random.sample(range(start, end, MINUTE), count))


def amounts(distance_nm, fuel_t):
    return (
        d.LoggedAmount(role="distance", amount=distance_nm),
        d.LoggedAmount(role="main_engine", fuel="hfo", amount=fuel_t),
    )


def entries(random, kind):
    def spans(count):
        edges = list(map(from_us, times(random, 2 * count)))
        return [{"start": a, "end": b} for a, b in zip(edges[::2], edges[1::2], strict=True)]

    for span in spans(5):
        yield d.Call(port="NLRTM", purpose=random.choice(["cargo", "cargo", "bunkers"]), **span)
    for period in ("under_way", "ice", "safety", "cargo_heating", "discharge"):
        yield from (d.Period(kind=period, **span) for span in spans(3)[::2])
    for time in map(from_us, times(random, 3)):
        yield d.ReeferCount(time=time, count=random.randrange(50))
        yield d.Bunkering(time=time, fuel="hfo", mass_t=random.uniform(100, 200))
    yield d.ManualFigure(meter="aux", amount=9, replace=True, **spans(1)[0])
    for noon in (END + DAY // 2, YEAR[1] - DAY // 2):
        yield d.LogEntry(start=from_us(noon), end=from_us(noon + DAY), amounts=amounts(250, 30))
    if kind == "bought":
        yield d.Transfer(
            start="2025-01-01",
            end="2025-01-04T07:00",
            amounts=amounts(700, 90),
            hours_under_way=60,
            claims_t={"voyage": {"hfo": 9}, "electrical": {"hfo": 2}},
            voyage_nm=50,
        )


def varied_ship(folder, random, kind):
    sensor = meter("temp", None, "sensor", "degC")
    path = write_ship(folder, sensor, *(text for text, _ in METERS.values()), head=SHIPS[kind])
    readings = {"temp": [(time, random.uniform(80, 130)) for time in times(random, 300)]}
    for name, (_, per_hour) in METERS.items():
        pairs = readings[name] = [(START, 1000.0)]
        for time in times(random, 300, START + MINUTE):
            step = per_hour * random.uniform(0.5, 1) * (time - pairs[-1][0]) / HOUR
            pairs.append((time, pairs[-1][1] + step))
    logbook = Logbook.open(path)
    store(logbook, **readings)
    logbook.declare_all(list(entries(random, kind)), "chief", "test")
    return logbook


def sums(figures):
    keys = ("co2_t", "distance_nm", "voyage_nm", "hours_under_way")
    found = {key: sum(getattr(part, key) for part in figures) for key in keys}
    for part in figures:
        named = {"": part.fuel_t, "kwh": part.energy_kwh, "term": part.deductions_t}
        for group, by_name in (named | part.fuel_by_consumer_t).items():
            for name, amount in by_name.items():
                found[group, name] = found.get((group, name), 0) + amount
    return {key: amount for key, amount in found.items() if amount}


@pytest.mark.parametrize("kind", SHIPS)
def test_any_division_adds_up_to_the_year(tmp_path, kind):
    random = Random(kind)
    with varied_ship(tmp_path, random, kind) as logbook:
        cuts = [*times(random, 25, YEAR[0] + MINUTE, END + 2 * DAY), YEAR[1] - 5 * HOUR - 1]
        spans = list(pairwise([YEAR[0], *cuts, YEAR[1]]))
        year, years = logbook.report(2025), logbook.read(lambda view: rated_years(view, spans))
    assert year.corrected_co2_t < year.co2_t
    for division in (years.figures(spans), years.voyages()):
        assert sums(division) == approx(sums([year]), rel=1e-9)
        if kind != "converted":
            assert sum(part.corrected_co2_t for part in division) == approx(year.corrected_co2_t)
            work = sum(part.capacity_nm for part in division)
            assert year.corrected_co2_t * 1e6 / work == approx(year.attained, rel=1e-9)
    whole = years.report(YEAR)
    same = type(year).model_fields.keys() & type(whole).model_fields.keys()
    differing = {"findings", "warnings", "notes", *["corrected_co2_t"] * (kind == "converted")}
    for key in same - differing:
        own = getattr(year, key)
        is_number = isinstance(own, float) or key in ("fuel_t", "deductions_t", "energy_kwh")
        if key not in ("fuel_by_consumer_t", "rated_part"):
            assert getattr(whole, key) == (approx(own, rel=1e-9) if is_number else own), key
