"""The EU ETS: the allowances to surrender, in the order of MRV's annex II, part C."""

from collections.abc import Iterator, Sequence
from math import fsum
from typing import Literal

from wakelog import Figure, ShipYear
from wakelog_plugins.eu import formulas, tables
from wakelog_plugins.eu.fuels import Lot
from wakelog_plugins.eu.ice import has_high_ice_class
from wakelog_plugins.eu.scope import Scope

_STEPS = f"{tables.MRV}, annex II, part C"


def _counted_t(lots_t: dict[Lot, float], potentials: tables.Potentials) -> float:
    gases = (
        lot.gases_t(t)._replace(co2=0) if lot.component.is_zero_rated else lot.gases_t(t)
        for lot, t in lots_t.items()
    )
    return fsum(formulas.co2_equivalent(each, potentials) for each in gases)


def ets_figures(
    year: ShipYear, scopes: Sequence[Scope], lots_t: Sequence[dict[Lot, float]]
) -> Iterator[Figure]:
    potentials = tables.in_force(tables.ETS_POTENTIALS, year.year) or tables.Potentials(0, 0)
    counted_t = [_counted_t(lots, potentials) for lots in lots_t]
    covered_t = [scope.ets * t for scope, t in zip(scopes, counted_t, strict=True)]
    by_share: dict[float, float] = {}
    for scope, mass_t in zip(scopes, counted_t, strict=True):
        by_share[scope.ets] = by_share.get(scope.ets, 0) + mass_t
    terms = (f"{share:.0%} x {t:,.3f} t" for share, t in sorted(by_share.items()) if share)
    # A figure is only as well confirmed as the weakest rule in it.
    has_e_fuel = any(
        lot.component.is_zero_rated and lot.component.actual.kind == "e"
        for lots in lots_t
        for lot in lots
    )
    confirmed: Literal["recalled", "two sources"] = "recalled" if has_e_fuel else "two sources"
    gases = "CO2, CH4 and N2O" if potentials.ch4 else "CO2 only"
    yield Figure(
        name="ets.share_percent",
        label="ETS share",
        value=None,
        unit="%",
        arithmetic="100% between and within ports of the EEA, and 50% to or from a third country",
        source=f"{tables.ETS}, articles 3ga and 12(3-b)",
        confirmed="two sources",
        by_leg=[100 * scope.ets for scope in scopes],
    )
    yield Figure(
        name="ets.covered_t",
        label="Covered emissions",
        value=fsum(covered_t),
        unit="t CO2e",
        arithmetic=f"{' + '.join(terms) or '0 t'} ({gases}; certified fuel has no CO2)",
        source=_STEPS,
        confirmed=confirmed,
        by_leg=covered_t,
        adds_up=True,
    )

    is_large = (year.ship.gt or tables.MIN_GT) >= tables.MIN_GT
    phase_in = (tables.in_force(tables.ETS_PHASE_IN, year.year) or 0) * is_large
    rebate = (tables.in_force(tables.ETS_ICE_REBATE, year.year) or 0) * has_high_ice_class(year)
    allowances_t = [formulas.allowances_t(t, rebate, phase_in) for t in covered_t]
    ice = f" x {1 - rebate:g} (ice class)" if rebate else ""
    why = "phase-in" if is_large else f"under {tables.MIN_GT:,} GT"
    yield Figure(
        name="ets.allowances_t",
        label="ETS allowances",
        value=fsum(allowances_t),
        unit="t CO2e",
        arithmetic=f"{fsum(covered_t):,.3f} t{ice} x {phase_in:.0%} ({why})",
        source=f"{tables.ETS}, articles 3gb and 12(3-e)",
        confirmed=confirmed,
        by_leg=allowances_t,
        headline=True,
        adds_up=True,
    )
    price = year.options.of_year(year.year).allowance_price_eur or year.options.allowance_price_eur
    yield Figure(
        name="ets.cost_eur",
        label="ETS cost",
        value=price and price * fsum(allowances_t),
        unit="EUR",
        arithmetic=f"{fsum(allowances_t):,.3f} t x EUR {price:g}"
        if price
        else "No allowance price is set",
        by_leg=[price * t for t in allowances_t] if price else (),
        headline=True,
        adds_up=True,
    )
