"""Recorded fuel against the tanks, the deliveries and the noon reports."""

from collections.abc import Iterator

from wakelog import Finding, LoggedYear
from wakelog_plugins.checks.hours import HFO_CF, amount, total, year_as_hfo_t

_TOLERANCE, _ERROR_SHARE = 0.04, 0.08
_SOUNDING_ERROR = 0.03  # of the stock
_MIN_T = 1
_CARGO_AS_FUEL = ("lng_carrier", "gas_carrier")


def check_tanks(year: LoggedYear) -> Iterator[Finding]:
    balanced = [fuel for fuel in year.fuels.values() if fuel.balances]
    if not balanced and year_as_hfo_t(year):
        yield Finding(
            code="no_soundings",
            severity="info",
            message="No two soundings check the fuel, so a meter that reads up to a quarter too "
            "low can go unseen. Enter the deliveries, and the fuel on board at least monthly.",
        )
    # One oil that is counted as another moves two balances, and hardly changes the CII.
    weighted = [(fuel.cf / HFO_CF, balance) for fuel in balanced for balance in fuel.balances]
    all_missing_t = sum(weight * (b.by_tanks_t - b.recorded_t) for weight, b in weighted)
    all_used_t = sum(weight * b.by_tanks_t for weight, b in weighted)
    is_gross = all_missing_t > max(_ERROR_SHARE * all_used_t, 0.03 * year_as_hfo_t(year))
    for fuel in balanced:
        starts, ends, used, recorded, stocks = zip(*fuel.balances, strict=True)
        whole = starts[0], ends[-1], sum(used), sum(recorded), max(stocks[0], stocks[-1])
        # A wrong sounding moves two balances in opposite directions, so their sum comes first.
        for share, (start, end, used_t, recorded_t, stock_t) in (
            (_TOLERANCE, whole),
            *((4 * _TOLERANCE, balance) for balance in fuel.balances),
        ):
            missing_t = used_t - recorded_t
            if abs(missing_t) <= max(_MIN_T, share * abs(used_t), _SOUNDING_ERROR * stock_t):
                continue
            advice = "the meters" if missing_t > 0 else "the meters, for a missing delivery,"
            yield Finding(
                code="tank_balance",
                severity="error" if is_gross and missing_t > 0 else "warning",
                message=f"Up to {end:%Y-%m-%d} the tanks show {round(used_t, 1):,g} t {fuel.name} "
                f"used, and the record {round(recorded_t, 1):,g} t. Check {advice} and the "
                f"soundings from {start:%Y-%m-%d}.",
                subject=fuel.name,
                start=start,
                end=end,
                fuel_t=(missing_t + 0.02 * used_t) * fuel.cf / HFO_CF if missing_t > 0 else 0,
            )
            if share == _TOLERANCE:
                break


def check_bunkered(year: LoggedYear) -> Iterator[Finding]:
    keeps_records = any(fuel.is_on_record for fuel in year.fuels.values())
    burns_cargo = bool(set(year.ship_types).intersection(_CARGO_AS_FUEL))
    for fuel in year.fuels.values():
        if fuel.is_on_record or fuel.burned_t < _MIN_T or (burns_cargo and not fuel.is_oil):
            continue
        # The tonnes may really be an oil: one that is on board, or one on the same meter as this
        # other kind of fuel.
        shared = {name for m in year.meters.values() if fuel.name in m.fuels for name in m.fuels}
        shared = set() if fuel.is_oil else shared
        oils = [f for f in year.fuels.values() if f.is_oil and (f.is_on_record or f.name in shared)]
        hidden_t = fuel.burned_t * (max((f.cf for f in oils), default=0) - fuel.cf) / HFO_CF
        is_gross = hidden_t > max(0.05 * fuel.burned_t, 0.02 * year_as_hfo_t(year))
        is_large = keeps_records and fuel.burned_t > 0.1 * year_as_hfo_t(year)
        yield Finding(
            code="never_bunkered",
            severity="error" if is_gross else "warning" if is_large else "info",
            message=f"The record has {amount(fuel.burned_t)} t of {fuel.name} burned, but no "
            "delivery or sounding of it. Enter one, or correct the fuel of the meter or "
            "changeover.",
            subject=fuel.name,
            fuel_t=max(0, hidden_t),
        )


def check_log(year: LoggedYear) -> Iterator[Finding]:
    """The meters count where both cover the same time, so a meter that is wrong shows only here."""
    for role, (metered, reported) in sorted(year.logged_totals.items()):
        is_fuel = role in year.consumers
        if not is_fuel and role != "distance":
            continue
        favourable = reported - metered if is_fuel else metered - reported
        whole = year_as_hfo_t(year) if is_fuel else total(year.amounts(role, spread=True))
        if abs(favourable) <= max(0.05 * reported, 0.01 * whole):
            continue
        unit = "t" if is_fuel else "nm"
        yield Finding(
            code="differs_from_log",
            severity="error" if favourable > max(0.15 * reported, 0.05 * whole) else "warning",
            message=f"For {role}, the meters show {metered:,.0f} {unit} and the noon reports "
            f"{reported:,.0f} {unit} over the same time. The meters count: check which is right.",
            subject=role,
            fuel_t=max(0, favourable) if is_fuel else 0,
            distance_nm=0 if is_fuel else max(0, favourable),
        )
