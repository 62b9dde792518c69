"""Seeded, made-up years of five plants, with the scatter of real ships and with meter faults.

The scatter is set so that fuel over speed cubed is about 0.6 to 1.7 of its median on single days.
"""

import random
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import accumulate, product
from math import cos, exp, inf, pi

from support.plant import YEAR, Plant
from wakelog.base.times import HOUR, from_us
from wakelog.metering import declarations as d

HOURS = 8760
LCV = {"hfo": 40.2, "diesel": 42.7, "lng": 48.0}
CF = {"hfo": 3.114, "diesel": 3.206, "lng": 2.75}


@dataclass(frozen=True)
class Design:
    """Loads are in t/h of HFO. `sea_h` and `port_h` are ranges for a leg and a call."""

    ship: dict
    kn: float
    propulsion: float
    hotel: float
    boiler: float
    sea_h: tuple[int, int]
    port_h: tuple[int, int]
    ballast: float = 1


DESIGNS = {
    "single": Design(
        {"type": "tanker", "dwt": 110_000, "gt": 60_000},
        12.5,
        1.3,
        0.15,
        0.08,
        (120, 520),
        (40, 150),
        0.7,
    ),
    "twin": Design(
        {"type": "roro_cargo", "dwt": 14_000, "gt": 45_000}, 18, 2.0, 0.22, 0.03, (14, 60), (6, 20)
    ),
    "dual_fuel": Design({"type": "lng_carrier"}, 16.5, 3.0, 0.5, 0.03, (200, 480), (24, 60), 0.9),
    "diesel_electric": Design(
        {"type": "cruise", "dwt": 9000, "gt": 110_000}, 18, 4.2, 1.9, 0.3, (13, 62), (8, 14)
    ),
    "shaft_generator": Design(
        {"type": "container", "dwt": 70_000, "gt": 66_000},
        17,
        2.4,
        0.35,
        0.04,
        (40, 330),
        (14, 50),
        0.9,
    ),
}
CHANGES = ("slow_steaming", "lay_up", "cleaned_hull", "boiler_off", "overhaul", "weeks_on_oil")
FAULTS = ("reads_low", "frozen", "low_from_the_start", "no_meter", "distance_high", "km_as_nm")


@dataclass
class Year:
    """`rates` has each meter's hourly amounts. `meters` has its role and fuel."""

    plant: str
    changes: list[str]
    rates: dict = field(default_factory=lambda: defaultdict(lambda: [0.0] * HOURS))
    meters: dict = field(default_factory=dict)
    fault: str = ""

    def burn(self, meter, role, fuel, hour, hfo_t):
        self.meters[meter] = role, fuel
        self.rates[meter][hour] = hfo_t * LCV["hfo"] / LCV[fuel]

    def cii(self):
        co2_t = sum(CF[fuel] * sum(self.rates[name]) for name, (_, fuel) in self.meters.items())
        return co2_t / sum(self.rates["gps"])


def sound_year(plant, seed):
    rng = random.Random(f"{plant} {seed}")
    design, year = DESIGNS[plant], Year(plant, [c for c in CHANGES if rng.random() < 0.3])

    def some_days(change, least, most):
        first = rng.randrange(0, HOURS - 24 * most)
        return range(first, first + 24 * rng.randint(least, most) * (change in year.changes))

    slow, lay_up = some_days("slow_steaming", 40, 180), some_days("lay_up", 25, 80)
    overhaul, on_oil = some_days("overhaul", 10, 40), some_days("weeks_on_oil", 14, 60)
    cleaned = rng.randrange(HOURS) if "cleaned_hull" in year.changes else HOURS
    cleaning, exponent = rng.uniform(0.83, 0.93), rng.uniform(2.5, 3.2)
    size, slow_share = rng.uniform(0.85, 1.25), rng.uniform(0.68, 0.85)
    hour, is_laden, weather = 0, rng.random() < 0.5, 0.0
    while hour < HOURS:
        is_laden, sea_h = not is_laden, rng.randint(*design.sea_h)
        port_h = rng.randint(*design.port_h)
        if hour + sea_h in lay_up:
            port_h = lay_up.stop - hour - sea_h
        ordered_kn = design.kn * rng.uniform(0.88, 1.08) * (slow_share if hour in slow else 1)
        hull = size * exp(rng.gauss(0, 0.08)) * (1 if is_laden else design.ballast)
        hull *= cleaning if hour >= cleaned else 1
        at_sea, in_port = (design.hotel * exp(rng.gauss(0, sigma)) for sigma in (0.1, 0.2))
        in_port *= 0.4 if port_h > 400 else 1
        for now in range(hour, min(HOURS, hour + sea_h + port_h)):
            if now % 24 == 0:
                weather = 0.7 * weather + rng.gauss(0, 0.135)
            winter = cos(2 * pi * now / HOURS)
            sails = now < hour + sea_h
            kn = ordered_kn * exp(-0.15 * weather) * sails
            kn *= 0.5 if now in (hour, hour + sea_h - 1) else 1
            power = design.propulsion * hull * (kn / design.kn) ** exponent
            power *= exp(weather + 0.04 * winter)
            year.rates["gps"][now] = kn
            _run_engines(
                year, now, power, at_sea if sails else in_port, now in overhaul, now in on_oil
            )
            is_off = "boiler_off" in year.changes and winter < 0
            year.burn("boiler", "boiler", "hfo", now, 0 if is_off else design.boiler * (2 - sails))
        hour += sea_h + port_h
    return year


def _run_engines(year, hour, power, hotel, is_overhaul, is_on_oil):
    main, auxiliary = "main_engine", "auxiliary_engine"
    oil = "diesel" if is_on_oil else "hfo"
    if year.plant == "dual_fuel":
        for role, load in ((main, power), (auxiliary, hotel)):
            year.burn(f"{role}_gas", role, "lng", hour, 0 if is_on_oil else 0.99 * load)
            year.burn(f"{role}_oil", role, "diesel", hour, load * (1.03 if is_on_oil else 0.01))
    elif year.plant == "diesel_electric":
        sets = [n for n in range(4) if not (is_overhaul and n == 1)]
        first = hour // 240 % len(sets)
        running = (sets + sets)[first : first + min(len(sets), 1 + int((power + hotel) / 2.1))]
        for n in range(4):
            year.burn(f"set{n}", main, "hfo", hour, (n in running) * (power + hotel) / len(running))
    elif year.plant == "twin":
        year.burn("port", main, "hfo", hour, power * (1 if is_overhaul else 0.5))
        year.burn("starboard", main, "hfo", hour, power * (0 if is_overhaul else 0.5))
        year.burn("generators", auxiliary, "diesel", hour, hotel)
    else:
        on_shaft = year.plant == "shaft_generator" and power > 0 and not is_overhaul
        for fuel in ("hfo", "diesel"):
            year.burn(
                f"main_{fuel}", main, fuel, hour, (fuel == oil) * (power + 0.9 * hotel * on_shaft)
            )
        year.burn("generators", auxiliary, "hfo", hour, 0 if on_shaft else hotel)


def with_fault(sound, seed):
    """The same year, as a faulty meter shows it. Larger meters are chosen more often."""
    rng = random.Random(f"fault {sound.plant} {seed}")
    year = Year(sound.plant, sound.changes, dict(sound.rates), dict(sound.meters))
    kind = rng.choices(FAULTS, (5, 5, 2, 1, 1, 1))[0]
    names = list(year.meters)
    (name,) = rng.choices(names, [sum(year.rates[name]) ** 0.5 for name in names])
    first = rng.randrange(24 * 20, HOURS - 24 * 30)
    end = HOURS if rng.random() < 0.5 else min(HOURS, first + 24 * rng.randint(20, 150))
    factor = {"frozen": 0, "km_as_nm": 1.852, "distance_high": rng.uniform(1.1, 1.5)}.get(
        kind, rng.uniform(0.05, 0.9)
    )
    if kind in ("distance_high", "km_as_nm"):
        name = "gps"
    if kind == "no_meter":
        year.meters = {n: m for n, m in year.meters.items() if m[0] != "auxiliary_engine"}
    else:
        first, end = (0, HOURS) if kind == "low_from_the_start" else (first, end)
        year.rates[name] = [
            r * (factor if first <= h < end else 1) for h, r in enumerate(year.rates[name])
        ]
    year.fault = f"{kind}: {name} x {factor:.2f} on days {first // 24} to {end // 24}"
    return year


def logged(year, truth=None, seed=0):
    """The plant as wakelog sees it. With the true year, it has deliveries and monthly soundings."""
    power = {"supplied_by": ["main_engine"]} if year.plant == "diesel_electric" else {}
    plant = Plant(power=power, **DESIGNS[year.plant].ship)
    times = range(YEAR[0], YEAR[1] + 1, HOUR)
    for name, (role, fuel) in (year.meters | {"gps": ("distance", None)}).items():
        settings = (
            {"unit": "t", "fuel": fuel, "max_rate": 20} if fuel else {"unit": "nm", "max_rate": 60}
        )
        counts = zip(times, accumulate(year.rates[name], initial=1000), strict=True)
        plant.meter(name, counts, role=role, kind="counter", **settings)
    rng = random.Random(f"tanks {seed}")
    for fuel in sorted({fuel for _, fuel in truth.meters.values()}) if truth else ():
        # Sludge, short deliveries and the meters' own error.
        loss = rng.uniform(0.99, 1.025)
        used = [truth.rates[name] for name, (_, carried) in truth.meters.items() if carried == fuel]
        months = [loss * sum(sum(t[730 * m : 730 * (m + 1)]) for t in used) for m in range(12)]
        stock_t = 1.5 * max(months) + 50
        for month in range(13):
            time = from_us(YEAR[0] + 730 * month * HOUR)
            plant.declare(d.Sounding(time=time, fuel=fuel, mass_t=stock_t * rng.gauss(1, 0.005)))
            if month and months[month - 1]:
                plant.declare(d.Bunkering(time=time, fuel=fuel, mass_t=months[month - 1]))
    return plant


def worst_finding(findings):
    severities = {finding.severity for finding in findings}
    return next((name for name in ("error", "warning") if name in severities), None)


def simulate(sound_seeds, faulty_seeds):
    """Counts of the worst finding: for sound years, and for faults that lower the CII by 5%."""
    counts = defaultdict(Counter)
    for plant, seed in product(DESIGNS, sound_seeds):
        year = sound_year(plant, seed)
        counts["sound"][worst_finding(logged(year, year, seed).report().findings)] += 1
    for plant, seed in product(DESIGNS, faulty_seeds):
        truth = sound_year(plant, seed)
        year = with_fault(truth, seed)
        if (share := year.cii() / truth.cii()) > 0.95:
            continue
        report = logged(year, truth, seed).report()
        worst = worst_finding(report.findings)
        counts["faulty"][worst] += 1
        counts["gross"][worst] += share <= 0.8
        # No other check uses the soundings, so this is the result for a ship that has none.
        others = worst_finding([f for f in report.findings if f.code != "tank_balance"])
        group = "always wrong" if "from_the_start" in year.fault else "began in the year"
        counts[f"no soundings, {group}"][others] += 1
        if worst == "error":
            counts["range holds the truth"][
                (report.range.worst or inf) >= report.attained / share
            ] += 1
    return counts
