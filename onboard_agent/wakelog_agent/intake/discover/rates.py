"""The present rates of the meters that were heard, and the CII that they imply.

Meters send at different times. So each one's mean is found over its own readings, and a ledger is
made of one hour at those means.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise

from wakelog.base.errors import WakelogError
from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, hours
from wakelog.base.times import FOREVER, HOUR, MINUTE, SECOND, from_us
from wakelog.cii.assess import assess
from wakelog.cii.measure import fuel_by_consumer_t, summed
from wakelog.cii.report import Totals
from wakelog.metering import declarations as d
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter, meter_id_of
from wakelog.metering.series import CoarseFigure, Event, Held, Reading
from wakelog.metering.source import AmountsInMemory
from wakelog.metering.track import Fixes
from wakelog.plugins.profile import ShipProfile

MIN_SPEED_KN = 3
_MIN_COUNTS = 20  # one count more or less is then 5%
_STILL_US = 10 * MINUTE
_FUEL_ENTRIES = d.FuelChange | d.Bunkering | d.Closing | d.Withdrawal


@dataclass
class Rates:
    """The field names are JSON keys. `attained` is before deductions."""

    fuel_t_per_day: dict[str, dict[str, float]] = field(default_factory=dict)
    power_kw: dict[str, float] = field(default_factory=dict)
    speed_kn: float | None = None
    attained: float | None = None
    required: float | None = None
    rating: str | None = None
    too_brief: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


class _Steady:
    """Amounts that go on for ever at each meter's mean. A sensor's mean is its last value."""

    def __init__(self, means: Mapping[str, float]) -> None:
        self._means = means

    def between(self, meter: Meter, edges: Sequence[int]) -> list[float]:
        mean = self._means.get(meter.id, 0)
        return [mean * (end - start) / HOUR for start, end in pairwise(edges)]

    def covered(self, meter: Meter, span: Span) -> list[Span]:
        return [span] if meter.id in self._means else []

    def events(self, meter: Meter, span: Span) -> Iterator[Event]:
        if meter.measures == "state" and meter.id in self._means:
            yield Event(0, "value", repr(self._means[meter.id]))

    def coarse_figures(self, meter: Meter, span: Span) -> list[CoarseFigure]:
        return []

    def last_held(self, sensor: Meter) -> Held | None:
        return None

    def fixes(self, meter: Meter, span: Span) -> Fixes:
        return Fixes.of()


def _mean(meter: Meter, readings: Sequence[Reading]) -> float | None:
    """In t, m3, kWh or nm an hour. None if the readings do not show it."""
    if meter.kind == "rate":  # a rate counts only up to the next reading
        readings = [*readings, (readings[-1][0] + SECOND // 1000, *readings[-1][1:])]
    amounts = AmountsInMemory([meter], {meter.id: readings})
    if meter.kind == "sensor":
        held = amounts.last_held(meter)
        return held.value if held else None
    covered = amounts.covered(meter, (-FOREVER, FOREVER))
    if not covered:
        return None
    return sum(amounts.between(meter, span)[0] for span in covered) / hours(covered)


def is_too_brief(meter: Meter, readings: Sequence[Reading]) -> bool:
    """Whether a counter has moved too few of its last digits for a rate that can be trusted."""
    if meter.kind == "increment":
        return len(readings) < 2 and not readings[0][2]
    if meter.kind != "counter":
        return False
    values = [value for _, value, _ in readings]
    if not (moved := max(values) - min(values)):
        return readings[-1][0] - readings[0][0] < _STILL_US
    digits = next((n for n in range(6) if all(round(v, n) == v for v in values)), 6)
    return moved < _MIN_COUNTS * 10.0**-digits


class PresentRates:
    """`readings` are sorted and distinct, by stored id. `meters` are those now in service."""

    def __init__(
        self,
        profile: ShipProfile,
        meters: Sequence[Meter],
        entries: Sequence[d.Entry],
        readings: Mapping[str, Sequence[Reading]],
        now: int,
    ) -> None:
        by_id = {meter.id: meter for meter in meters if meter.kind != "signal"}
        self.means: dict[str, float] = {}
        brief: dict[str, list[bool]] = {}
        for stored_id, heard in readings.items():
            if meter := by_id.get(meter_id_of(stored_id)):
                brief.setdefault(meter.id, []).append(is_too_brief(meter, heard))
                if (mean := _mean(meter, heard)) is not None:
                    self.means[meter.id] = self.means.get(meter.id, 0) + mean
        self._too_brief = [name for name, each in brief.items() if sum(each) * 2 > len(each)]
        self.span, self._meters = (now, now + HOUR), list(by_id.values())
        about_fuel = [entry for entry in entries if isinstance(entry.body, _FUEL_ENTRIES)]
        self.ledger = Ledger(profile, self._meters, about_fuel, _Steady(self.means), self.span)

    def t_per_day(self, meter: Meter) -> float | None:
        """One fuel meter's own rate, before any return is subtracted."""
        account = self.ledger.accounts[meter.id]
        return 24 * account.total([self.span]) if account.covered else None

    def summary(self) -> Rates:
        ledger, rates = self.ledger, Rates(too_brief=self._too_brief)
        counting = [meter for meter in self._meters if meter.role]
        unknown = [meter for meter in counting if not ledger.accounts[meter.id].covered]
        # A consumer with one meter missing would show a wrong figure, so it shows none.
        known = {m.role for m in counting} - {m.role for m in unknown if m.role != "distance"}
        burned = fuel_by_consumer_t(ledger, [self.span])
        for name, role in ledger.profile.roles.items():
            if name in known and role.quantity == "fuel":
                by_fuel = burned.get(name, {}).items()
                rates.fuel_t_per_day[name] = {f: round_significant(24 * t) for f, t in by_fuel}
            elif name in known and role.quantity == "energy":
                rates.power_kw[name] = round_significant(ledger.total(name, [self.span]))
        if any(m.role == "distance" and m not in unknown for m in counting):
            rates.speed_kn = round_significant(ledger.total("distance", [self.span]))
        if self._too_brief:
            rates.notes.append(
                f"Listened too briefly for: {', '.join(self._too_brief)}. A counter must move "
                f"{_MIN_COUNTS} counts, or stand still for {_STILL_US // MINUTE} minutes. Until "
                "then the figures are rough or missing. Use more --seconds."
            )
        if missing := [m.id for m in unknown if m.role in ledger.consumers]:
            rates.notes.append(
                f"There is no CII, because no rate is known for: {', '.join(missing)}."
            )
        elif rates.speed_kn is None:
            rates.notes.append("There is no CII, because the speed is not known.")
        elif rates.speed_kn < MIN_SPEED_KN:
            rates.notes.append(
                "There is no CII, because the ship is not moving. Check again at sea."
            )
        elif not burned:
            rates.notes.append("There is no CII, because no meter shows any fuel.")
        else:
            self._rate(rates, rates.speed_kn)
        return rates

    def _rate(self, rates: Rates, speed_kn: float) -> None:
        fuel_t, year = summed(rates.fuel_t_per_day), from_us(self.span[0]).year
        try:
            totals = Totals(year=year, distance_nm=24 * speed_kn, fuel_t=fuel_t)
            report = assess(self.ledger.profile, totals)
        except WakelogError as error:
            rates.notes.append(f"There is no CII: {error}")
            return
        rates.attained, rates.rating = report.attained_uncorrected, report.rating_uncorrected
        rates.required = report.required
