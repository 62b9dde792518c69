"""The three schemes together, for one ship's year."""

from collections.abc import Iterator, Sequence

from wakelog import Finding, RegulationResult, ShipYear
from wakelog_plugins.eu import tables
from wakelog_plugins.eu.ets import ets_figures
from wakelog_plugins.eu.flexibility import ROUNDING_T
from wakelog_plugins.eu.fueleu import FuelEu
from wakelog_plugins.eu.fuels import Fuels, Lot
from wakelog_plugins.eu.ice import claimed_ice_class
from wakelog_plugins.eu.mrv import mrv_figures, mrv_findings
from wakelog_plugins.eu.scope import Scope, concerns_europe, scope_findings, scopes_of


def calculate(year: ShipYear) -> RegulationResult:
    scopes, fuels = scopes_of(year), Fuels(year)
    lots_t = _lots_t(scopes, fuels)
    fueleu = FuelEu(year, scopes, lots_t, fuels)
    figures = [
        *mrv_figures(year, scopes, lots_t),
        *ets_figures(year, scopes, lots_t),
        *fueleu.figures(),
    ]
    findings = [
        *scope_findings(year, scopes),
        *fuels.findings.values(),
        *mrv_findings(year, scopes),
        *fueleu.findings,
        *_banking_findings(year, fueleu.banked_t),
        *_ship_findings(year),
    ]
    applies = concerns_europe(year, scopes) and not _is_too_small(year)
    return RegulationResult(figures=figures, findings=findings, applies=applies)


def _lots_t(scopes: Sequence[Scope], fuels: Fuels) -> list[dict[Lot, float]]:
    """The fuel of a leg that no scheme monitors needs no factors, and gives no findings."""
    return [
        fuels.lots_t(s.leg.burned) if s.category or s.ets or s.in_fueleu else {} for s in scopes
    ]


def _banking_findings(year: ShipYear, banked_t: float) -> Iterator[Finding]:
    """It is only a warning, because the verified surplus decides, and may differ from this one."""
    if not banked_t or (before := year.before()) is None:
        return
    scopes, fuels = scopes_of(before), Fuels(before)
    surplus_t = max(0, FuelEu(before, scopes, _lots_t(scopes, fuels), fuels).adjusted_balance_t)
    if banked_t > surplus_t + ROUNDING_T:
        message = (
            f"The banked {banked_t:,.1f} t are counted, but the record of {before.year} gives a "
            f"surplus of only {surplus_t:,.1f} t. Check banked_t against the verified balance."
        )
        yield Finding(
            code="banked_over_surplus", severity="warning", message=message, count=round(banked_t)
        )


def _is_too_small(year: ShipYear) -> bool:
    lower_gt = tables.in_force(tables.MRV_GENERAL_CARGO_MIN_GT, year.year)
    least_gt = lower_gt if lower_gt and "general_cargo" in year.ship_types else tables.MIN_GT
    return year.ship.gt is not None and year.ship.gt < least_gt


def _ship_findings(year: ShipYear) -> Iterator[Finding]:
    if year.ship.gt is None:
        message = (
            f"No gross tonnage is given, so the ship is taken to be above {tables.MIN_GT:,} GT."
        )
        yield Finding(code="gt_unknown", severity="warning", message=message)
    if _is_too_small(year):
        message = "The ship is below the size from which these schemes apply."
        yield Finding(code="too_small", severity="info", message=message)
    if year.options.claim_ice and year.ship.ice_class and not claimed_ice_class(year):
        message = "A polar class has no rebate here until ship.baltic_ice_class is set."
        yield Finding(code="polar_class", severity="info", message=message)
    if (name := year.options.biofuel) and name not in year.own_fuels:
        message = (
            f"The amount of {name} that would close a deficit is not calculated, because no "
            "[[fuels]] entry has that name. Add one with its blend and its certificate."
        )
        yield Finding(code="biofuel_unknown", severity="warning", message=message[:1000])
    if year.year < min(tables.ETS_PHASE_IN):
        message = "The MRV rules of before 2024 are not implemented. These figures use today's."
        yield Finding(code="early_year", severity="warning", message=message)
    if year.year >= 2030 and {"container", "cruise", "roro_passenger"} & set(year.ship_types):
        message = (
            "FuelEU's duty to use shore power (article 6), and its penalty, are not calculated."
        )
        yield Finding(code="shore_power_duty", severity="info", message=message)
