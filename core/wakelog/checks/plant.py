"""What a reader must know about how the meters' values became tonnes."""

from collections.abc import Iterator

from wakelog.base.numbers import fmt
from wakelog.base.spans import Span, hours, overlap, union
from wakelog.base.times import HOUR, format_minute, from_us
from wakelog.checks.findings import in_time
from wakelog.checks.gaps import gas_meter_idle, only_by_hand
from wakelog.cii.generators import sfoc_at
from wakelog.cii.report import CiiReport
from wakelog.contract.checks import Finding
from wakelog.metering.account import Account
from wakelog.metering.ledger import Ledger

# Heavy fuel is heated to over 100 °C at the engine, and is then lighter than this.
COLD_HFO_KG_M3 = 950
_MIN_SHARE_TO_WARN = 0.01
_MIN_T_TO_WARN = 1
_MAX_DIESEL_C, _MAX_COOLING_C = 70, 50
_HOT_TO_COLD = 0.09


def plant_findings(ledger: Ledger, span: Span, rated: CiiReport) -> Iterator[Finding]:
    for account in ledger.accounts.values():
        yield from _lost_sensors(account, span)
        yield from _cold_density_on_hot_meter(account, span)
        yield from _unlikely_temperatures(ledger, account, span)
    for (role, fuel), mass_t in sorted(ledger.posted.other_oil_t.items()):
        if mass_t >= _MIN_T_TO_WARN:
            yield Finding(
                code="other_oil",
                severity="warning",
                message=f"The log has {fmt(mass_t)} t of {fuel} for {role} that its meter seems to "
                "have counted as another oil. They count once, as the meter's fuel. Declare the "
                "changeovers.",
                subject=f"{role} {fuel}",
                count=round(mass_t),
            )
    for role in ledger.consumers:
        for fuel, missing in only_by_hand(ledger, role, span).items():
            if hours(missing := overlap(missing, ledger.own)) > 24:
                yield Finding(
                    code="only_by_hand",
                    severity="warning",
                    message=f"The {fuel} of {role} is known only from manual figures. None is "
                    f"counted for the other {hours(missing) / 24:,.0f} days. Enter it, also if it "
                    "is 0.",
                    subject=f"{role} {fuel}",
                )
    for (start, end), short_t in ledger.posted.boil_off_short_t.items():
        if overlap([(start, end)], [span]) and short_t > 0.05 * sum(
            ledger.fuel_t([(start, end)]).values()
        ):
            yield Finding(
                code="boil_off_low",
                severity="warning",
                message=f"The cargo tank figure from {format_minute(start)} is {fmt(short_t)} t "
                "below what the meters counted, so it is not used. Check the figure and the gas "
                "meters.",
                start=from_us(start),
                end=from_us(end),
            )
    yield from _one_sfoc_for_gas_and_oil(ledger, rated)


def _lost_sensors(account: Account, span: Span) -> Iterator[Finding]:
    for (sensor, used), spans in account.fallbacks.items():
        spans = overlap(overlap(spans, account.service), [span])
        mass_t, all_t = (account.total(part, account.measured) for part in (spans, [span]))
        if not spans or (used and mass_t <= min(_MIN_T_TO_WARN, _MIN_SHARE_TO_WARN * all_t)):
            continue
        result = (
            f"For {fmt(mass_t)} t in that time, the meter {account.meter.id} falls back on {used}."
            if used
            else f"That time is a gap for the meter {account.meter.id}. Set the sensor's fallback."
        )
        yield Finding(
            code="sensor_lost",
            severity="warning",
            message=f"The sensor {sensor} has no usable value for {fmt(round(hours(spans), 1))} h, "
            f"first from {format_minute(spans[0][0])}. {result}",
            meter=account.meter.id,
            subject=sensor,
            start=from_us(spans[0][0]),
            end=from_us(spans[-1][1]),
            count=max(1, round(hours(spans))),
        )


def _cold_density_on_hot_meter(account: Account, span: Span) -> Iterator[Finding]:
    for in_use in account.flow if not account.meter.parent else ():
        settings = account.meter.at(in_use.span[0])
        usual, now = settings.density, in_use.density
        if isinstance(usual, float) and isinstance(now, float) and overlap([in_use.span], [span]):
            if in_use.fuel == settings.fuel == "hfo" and usual * 1.04 < now > COLD_HFO_KG_M3:
                yield Finding(
                    code="cold_density",
                    severity="warning",
                    message=f"A changeover gives the meter {account.meter.id} {now:g} kg/m3, but "
                    f"its settings have {usual:g} for hot oil, so it counts {now / usual - 1:.0%} "
                    "more. To use a delivery note's density, set density_15c and temperature.",
                    meter=account.meter.id,
                    start=from_us(in_use.span[0]),
                )
                return


def _unlikely_temperatures(ledger: Ledger, account: Account, span: Span) -> Iterator[Finding]:
    """Both make the fuel too light: hot diesel at a supply meter, and a cold return of hot oil."""
    meter, hot_diesel, cold_return = account.meter, [], []
    supply = ledger.accounts.get(meter.return_of or "")
    for in_use in account.flow:
        parts = overlap([in_use.span], [span]) if in_use.density_15c else []
        if parts and in_use.fuel == "diesel" and not meter.parent:
            if isinstance(in_use.temperature, float) and in_use.temperature > _MAX_DIESEL_C:
                hot_diesel += parts
        if parts and supply and isinstance(in_use.temperature, str):
            returned = _hourly_c(ledger, in_use.temperature)
            supplied = _hourly_c(ledger, supply.meter.at(parts[0][0]).temperature)
            first = ledger.grid.span[0]
            colder = (
                (first + hour * HOUR, first + (hour + 1) * HOUR)
                for hour in range((parts[0][0] - first) // HOUR, (parts[0][1] - first) // HOUR)
                if (hot := supplied[hour]) is not None and (back := returned[hour]) is not None
                if hot - back > _MAX_COOLING_C
            )
            cold_return += overlap(union(colder), parts)
    for spans, seen, advice in (
        (
            hot_diesel,
            "corrects diesel with the temperature of heavy fuel",
            "Use a temperature sensor",
        ),
        (cold_return, f"is over {_MAX_COOLING_C} °C colder than its supply", "Check both sensors"),
    ):
        mass_t = account.total(spans, account.measured)
        if mass_t > _MIN_T_TO_WARN and mass_t > _MIN_SHARE_TO_WARN * account.total([span]):
            missing_t = mass_t * _HOT_TO_COLD
            finding = Finding(
                code="unlikely_temperature",
                severity="warning",
                message=f"For {fmt(round(mass_t))} t, the meter {meter.id} {seen}, so up to "
                f"{fmt(round(missing_t))} t may be missing. {advice}.",
                meter=meter.id,
                fuel_t=missing_t,
            )
            yield in_time(finding, spans)


def _hourly_c(ledger: Ledger, temperature: float | str | None) -> list[float | None]:
    edges = range(ledger.grid.span[0], ledger.grid.span[1] + 1, HOUR)
    if not isinstance(temperature, str):
        return [temperature] * len(edges)
    return (
        ledger.sensors[temperature].hourly if temperature in ledger.sensors else [None] * len(edges)
    )


def _one_sfoc_for_gas_and_oil(ledger: Ledger, rated: CiiReport) -> Iterator[Finding]:
    profile = ledger.profile
    claimed_t = [line.claimed_t for line in rated.deductions if line.term == "electrical"]
    major = {f for t in claimed_t for f in t if t[f] > 0.05 * sum(t.values())}
    by_family = {profile.fuels.family(fuel): fuel for fuel in sorted(major)}
    role, end = profile.power.supplied_by[0], ledger.span[1]
    if len({sfoc_at(profile, role, fuel, end) for fuel in by_family.values()}) < len(by_family):
        yield Finding(
            code="one_sfoc",
            severity="warning",
            message=f"One SFOC is used for {' and '.join(by_family.values())}, so the deduction is "
            "wrong for one of them. Give each fuel its own in [[power.sources]].",
        )


def plant_notes(ledger: Ledger, span: Span) -> Iterator[str]:
    corrected = []
    for name, account in ledger.accounts.items():
        flow = [in_use for in_use in account.flow if overlap([in_use.span], [span])]
        if any(in_use.density_15c for in_use in flow):
            corrected.append(name)
        fixed = [f.density for f in flow if f.fuel == "hfo" and isinstance(f.density, float)]
        if max(fixed, default=0) > COLD_HFO_KG_M3:
            yield (
                f"The meter {name} uses {max(fixed):g} kg/m3, which is the density of cold heavy "
                "fuel. If the oil is hot there, the meter reads 7 to 9% too high: set density_15c "
                "and temperature."
            )
        if account.meter.role in ledger.consumers and (
            idle := overlap(gas_meter_idle(ledger, account), [span])
        ):
            yield (
                f"The meter {name} has no data for {fmt(round(hours(idle), 1))} h, first from "
                f"{format_minute(idle[0][0])}. Oil took the place of its gas then, so that time "
                "is not a gap."
            )
    if corrected:
        yield (
            "Volume is converted to mass in vacuum by table 54B of ASTM D1250, with each hour's "
            f"mean temperature, for these meters ({', '.join(corrected)})."
        )
    if overlap(union(figure.span for figure in ledger.boil_off), [span]):
        yield (
            "Cargo that was burned is taken from cargo tank volumes, less its nitrogen. This "
            "method and methane's density are recalled from the SEEMP guidelines, and are not "
            "checked."
        )
