"""MRV: what was burned and emitted on the reported voyages, and in the ports of the EEA."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from itertools import compress
from math import fsum

from wakelog import Figure, Finding, ShipYear
from wakelog_plugins.eu import formulas, tables
from wakelog_plugins.eu.fuels import Lot
from wakelog_plugins.eu.scope import Scope

_CATEGORIES = {
    "between": "between ports of the EEA",
    "from": "from a port of the EEA",
    "to": "to a port of the EEA",
    "in_port": "within ports of the EEA",
}
_CARGO_UNITS = {"t": "t", "teu": "TEU", "passengers": "passengers"}
_OTHER_CARGO = {"lng_carrier": "the volume discharged", "general_cargo": "the deadweight carried"}
_PER_VOYAGE, _PER_YEAR = f"{tables.MRV}, article 9", f"{tables.MRV}, article 10"


def mrv_figures(
    year: ShipYear, scopes: Sequence[Scope], lots_t: Sequence[dict[Lot, float]]
) -> Iterator[Figure]:
    figure = partial(Figure, source=_PER_VOYAGE, confirmed="text")

    def total(name: str, label: str, unit: str, values: Sequence[float], how: str = "") -> Figure:
        by_leg = [v if s.category else None for s, v in zip(scopes, values, strict=True)]
        reported = [value for value in by_leg if value is not None]
        return figure(
            name=f"mrv.{name}",
            label=label,
            value=fsum(reported),
            unit=unit,
            arithmetic=f"The sum of {len(reported)} legs{how and ': '}{how}",
            by_leg=by_leg,
            adds_up=True,
            headline=name == "co2e_t",
        )

    yield figure(
        name="mrv.legs",
        label="Reported voyages and stays",
        value=sum(bool(scope.category) for scope in scopes),
        arithmetic="Those that begin or end at a port call in the EEA",
    )
    yield figure(
        name="mrv.scope",
        label="Scope",
        value=None,
        arithmetic="The port calls that decide each leg's shares",
        by_leg=[scope.basis for scope in scopes],
    )
    reported = (lots for scope, lots in zip(scopes, lots_t, strict=True) if scope.category)
    masses = [
        total(
            f"fuel_t.{lot.name}",
            f"Fuel: {lot.label}",
            "t",
            [t.get(lot, 0) for t in lots_t],
            _factors(lot),
        )
        for lot in dict.fromkeys(lot for lots in reported for lot in lots)
    ]
    yield from masses

    gases = [
        formulas.Gases(
            *map(fsum, zip((0, 0, 0), *(k.gases_t(t) for k, t in lots.items()), strict=True))
        )
        for lots in lots_t
    ]
    potentials = tables.in_force(tables.MRV_POTENTIALS, year.year) or tables.Potentials(0, 0)
    burned = "fuel x (1 - slip) x its factor"
    yield total("co2_t", "CO2", "t", [each.co2 for each in gases], burned)
    yield total("ch4_t", "CH4", "t", [each.ch4 for each in gases], f"{burned}, plus fuel x slip")
    yield total("n2o_t", "N2O", "t", [each.n2o for each in gases], burned)
    co2e_t = [formulas.co2_equivalent(each, potentials) for each in gases]
    weighed = f"CO2 + {potentials.ch4:g} x CH4 + {potentials.n2o:g} x N2O"
    emitted = total("co2e_t", "MRV emissions", "t CO2e", co2e_t, weighed)
    yield replace(emitted, confirmed="two sources")
    for category, words in _CATEGORIES.items():
        inside = [scope.category == category for scope in scopes]
        co2, ch4, n2o = (fsum(each[gas] for each in compress(gases, inside)) for gas in range(3))
        yield figure(
            name=f"mrv.co2e_by_kind_t.{category}",
            label=f"Emissions {words}",
            value=fsum(compress(co2e_t, inside)),
            unit="t CO2e",
            arithmetic=f"{co2:,.3f} t CO2 + {potentials.ch4:g} x {ch4:,.5f} t CH4 + "
            f"{potentials.n2o:g} x {n2o:,.5f} t N2O",
            source=_PER_YEAR,
            confirmed="two sources",
            by_leg=[t if is_in else None for t, is_in in zip(co2e_t, inside, strict=True)],
            adds_up=True,
        )

    # Shifting within a port is not a part of any voyage.
    voyages = [None if scope.is_stay else scope.leg for scope in scopes]
    miles = [leg.distance_nm if leg else 0 for leg in voyages]
    bases = {"nm": total("distance_nm", "Distance", "nm", miles)}
    yield bases["nm"]
    yield total(
        "hours_at_sea", "Time at sea", "h", [leg.hours_at_sea if leg else 0 for leg in voyages]
    )
    for unit, shown in _CARGO_UNITS.items():
        if any(unit in leg.cargo for leg in year.legs):
            cargo = [leg.cargo.get(unit) if leg else None for leg in voyages]
            yield figure(
                name=f"mrv.cargo.{unit}", label="Cargo", value=None, unit=shown, by_leg=cargo
            )
            work = [(amount or 0) * nm for amount, nm in zip(cargo, miles, strict=True)]
            name = f"transport_work.{unit}"
            bases[f"{unit}_nm"] = total(
                name, "Transport work", f"{shown} nm", work, "cargo x distance"
            )
            yield bases[f"{unit}_nm"]
    amounts_t = {"fuel": fsum(_number(each) for each in masses), "co2e": _number(emitted)}
    for per, base in bases.items():
        for what, amount_t in amounts_t.items():
            yield figure(
                name=f"mrv.efficiency.{what}_g_per_{per}",
                label=f"{'Fuel' if what == 'fuel' else 'Emissions'} per {base.unit}",
                value=amount_t * 1e6 / _number(base) if base.value else None,
                unit="g",
                arithmetic=f"{amount_t:,.3f} t / {base.value:,.1f} {base.unit}",
                source=f"{tables.MRV}, annex II, part B",
            )


def _number(figure: Figure) -> float:
    return float(figure.value or 0)


def _factors(lot: Lot) -> str:
    row = lot.component.actual
    slip = f", with {lot.slip_percent:g}% slip" if lot.slip_percent else ""
    return f"a tonne gives {row.co2:g} t CO2, {row.ch4:.5f} t CH4 and {row.n2o:.5f} t N2O{slip}"


def mrv_findings(year: ShipYear, scopes: Sequence[Scope]) -> Iterator[Finding]:
    voyages = [s.leg for s in scopes if s.category and not s.is_stay and s.leg.distance_nm]
    if unknown := [leg for leg in voyages if not leg.cargo]:
        message = (
            f"The cargo is not known for {len(unknown)} of the {len(voyages)} reported voyages, so "
            "they add no transport work. Declare the cargo at each departure."
        )
        yield Finding(code="cargo_unknown", severity="warning", message=message, count=len(unknown))
    for name in _OTHER_CARGO.keys() & set(year.ship_types):
        message = (
            f"For this ship type, MRV counts cargo as {_OTHER_CARGO[name]}, and not as its mass."
        )
        yield Finding(code="cargo_unit", severity="info", message=message)
