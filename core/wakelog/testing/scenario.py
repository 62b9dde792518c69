"""A made-up year, calculated by the same code as a logged one."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from math import fsum, isfinite
from typing import Any, Self

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.spans import Span
from wakelog.base.times import HOUR, SECOND, from_us, parse_time, to_us, year_span
from wakelog.cii.year_report import YearReport
from wakelog.contract.fuels import OwnFuel
from wakelog.contract.power import Power
from wakelog.contract.ship import Ship
from wakelog.metering import declarations as d
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter
from wakelog.metering.meter_set import checked_meters
from wakelog.metering.series import Reading
from wakelog.metering.source import AmountsInMemory
from wakelog.plugins.profile import ShipProfile
from wakelog.regulations.report import RegulationReport
from wakelog.regulations.run import run_regulation
from wakelog.regulations.ship_year import logged_legs, record_findings, stop_of
from wakelog.reporting.year import year_report
from wakelog.testing.plugins import registry_with
from wakelog.voyages.figures import Years

Time = str | datetime
_RATE_UNITS = {"fuel": "t/h", "energy": "kW", "distance": "kn"}


class Scenario:
    """One ship's made-up year. Calls can be chained.

    Times are ISO 8601 strings or datetimes. A time without an offset is in UTC.

    ship: the ship's particulars.
    year: the calendar year.
    plugins: modules with hooks, to use in addition to the installed plugins.
    power: the [power] table of ship.toml, as a dict.
    fuels: the ship's own fuels.
    """

    def __init__(
        self,
        ship: Ship,
        year: int,
        *,
        plugins: Sequence[object] = (),
        power: Mapping[str, Any] | None = None,
        fuels: Sequence[OwnFuel] = (),
    ) -> None:
        self._profile = ShipProfile(
            ship,
            fuels=fuels,
            power=validate(Power, power or {}, "power"),
            registry=registry_with(plugins),
        )
        self._span = year_span(year)
        self._flows: dict[tuple[str, str | None], list[tuple[Span, float]]] = defaultdict(list)
        self._meters: list[tuple[Meter, list[Reading]]] = []
        self._entries: list[d.Entry] = []

    def add(
        self,
        role: str,
        amount: float,
        start: Time | None = None,
        end: Time | None = None,
        *,
        fuel: str | None = None,
    ) -> Self:
        """Spread an amount evenly over an interval. Amounts of several calls add up.

        At all other times the role's meter measures zero, so it has no gaps.

        role: the name of a meter role.
        amount: in t, kWh or nm, depending on the role.
        start, end: the interval. The defaults are the start and end of the year.
        fuel: the name of the fuel. Required for a fuel role, and not allowed for other roles.
        """
        found = self._profile.role(role)
        if (found.quantity == "fuel") != (fuel is not None):
            raise InputError(f'{role}: a fuel role needs a fuel, such as "hfo". Others take none.')
        span = (
            self._span[0] if start is None else _us(start),
            self._span[1] if end is None else _us(end),
        )
        if not (isfinite(amount) and amount >= 0 and span[0] < span[1]):
            raise InputError(f"{role}: the amount must be 0 or more, and the end after the start.")
        name = None if fuel is None else self._profile.fuels.name_of(fuel)
        self._flows[found.name, name].append((span, amount))
        return self

    def meter(self, readings: Iterable[tuple[Time, float]], **settings: Any) -> Self:
        """Add a meter and its readings.

        readings: (time, value) pairs, with values in the meter's unit.
        settings: the keys of a [[meters]] entry.
        """
        meter = validate(Meter, settings, f"meters[{settings.get('id', '')}]")
        self._meters.append((meter, [(_us(time), float(value), 0) for time, value in readings]))
        return self

    def period(self, kind: str, start: Time, end: Time) -> Self:
        """Declare a period.

        kind: the name of a period kind.
        start, end: when it begins and ends.
        """
        name = self._profile.period_kind(kind).name
        times = {"start": from_us(_us(start)), "end": from_us(_us(end))}
        return self._declare(validate(d.Period, {"kind": name, **times}))

    def reefers(self, count: int, since: Time) -> Self:
        """Declare the number of live reefer containers.

        count: the number of containers.
        since: the time from which the count applies.
        """
        return self._declare(validate(d.ReeferCount, {"count": count, "time": from_us(_us(since))}))

    def cargo(self, mass_t: float, since: Time) -> Self:
        """Declare the cargo on board.

        mass_t: its mass, in tonnes.
        since: the time from which it is on board.
        """
        return self._declare(validate(d.Cargo, {"mass_t": mass_t, "time": from_us(_us(since))}))

    def call(self, port: str, arrival: Time, departure: Time, *, purpose: str = "cargo") -> Self:
        """Declare a stop.

        port: its UN/LOCODE.
        arrival, departure: when it begins and ends.
        purpose: as in `wakelog call add`. "cargo" and "passengers" make it a port call.
        """
        times = {"start": from_us(_us(arrival)), "end": from_us(_us(departure))}
        return self._declare(validate(d.Call, {"port": port, "purpose": purpose, **times}))

    def regulation(
        self, name: str, *, options: Mapping[str, Any] | None = None
    ) -> RegulationReport:
        """The result of `wakelog regulation` after the year has ended.

        name: the regulation's name.
        options: the [regulations.NAME] table of ship.toml, as a dict.
        """
        regulation, ledger = self._profile.registry.regulation(name), self._ledger(self._span)
        report = year_report(ledger, now=self._span[1])
        years = Years([(ledger, report)], self._span[1])
        rows = years.voyages()
        legs = logged_legs(years, rows)
        calls = [stop_of(call) for call in ledger.declared.calls if call.is_port_call]
        findings = record_findings(rows, years.figures([self._span])[0].findings)
        return run_regulation(
            regulation, self._profile, report.year, legs, calls, options, findings
        )

    def report(self) -> YearReport:
        """The result of `wakelog report` after the year has ended. Fields are the JSON keys."""
        return year_report(self._ledger(self._span), now=self._span[1])

    def _declare(self, body: d.Declaration) -> Self:
        number, recorded = len(self._entries) + 1, from_us(self._span[1])
        self._entries.append(d.Entry(id=number, recorded=recorded, author="scenario", body=body))
        return self

    def _ledger(self, span: Span) -> Ledger:
        metered = [*self._meters, *(self._rate_meter(*key) for key in self._flows)]
        meters = checked_meters(self._profile, [meter for meter, _ in metered])
        amounts = AmountsInMemory(meters, {meter.id: readings for meter, readings in metered})
        return Ledger(self._profile, meters, self._entries, amounts, span)

    def _rate_meter(self, role: str, fuel: str | None) -> tuple[Meter, list[Reading]]:
        """A meter that measures all the time, and sends its rate whenever that changes."""
        flows = self._flows[role, fuel]
        edges = sorted({*self._span, *(edge for span, _ in flows for edge in span)})
        readings = [
            (time, fsum(amount * HOUR / (b - a) for (a, b), amount in flows if a <= time < b), 0)
            for time in edges
        ]
        meter = Meter(
            id=f"{role}.{fuel}" if fuel else role,
            role=role,
            kind="rate",
            unit=_RATE_UNITS[self._profile.roles[role].quantity],
            fuel=fuel,
            min_rate=0,
            max_rate=max(1, *(rate for _, rate, _ in readings)),
            max_gap_s=(edges[-1] - edges[0]) / SECOND,
        )
        return meter, readings


def _us(time: Time) -> int:
    return to_us(parse_time(time if isinstance(time, str) else time.isoformat()))
