"""FuelEU Maritime: the intensity, the compliance balance and the penalty."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from math import fsum
from typing import Any

from wakelog import Figure, Finding, ShipYear
from wakelog_plugins.eu import formulas, tables
from wakelog_plugins.eu.allocation import Energy, Rules, cleanest_first, tonnes_to_close
from wakelog_plugins.eu.flexibility import adjustments
from wakelog_plugins.eu.fuels import Fuels, Lot
from wakelog_plugins.eu.ice import claimed_ice_class, has_high_ice_class
from wakelog_plugins.eu.scope import Scope

_INTENSITY, _TONNES = "gCO2e/MJ", "t CO2e"
_BY_ENERGY = ". The legs share it by their energy in scope"


def _figure(
    name: str, label: str, value: float | None, unit: str, rule: str, **more: Any
) -> Figure:
    more = {"confirmed": "two sources", "source": rule and f"{tables.FUELEU}, {rule}"} | more
    return Figure(name=f"fueleu.{name}", label=label, value=value, unit=unit, **more)


class FuelEu:
    """Before 2025, and for a ship of up to 5,000 GT, nothing is in its scope."""

    def __init__(
        self,
        year: ShipYear,
        scopes: Sequence[Scope],
        lots_t: Sequence[dict[Lot, float]],
        fuels: Fuels,
    ) -> None:
        self._year, self._scopes, self._fuels = year, scopes, fuels
        cut, wind = tables.in_force(tables.FUELEU_CUT_PERCENT, year.year), year.options.wind
        self._cut_percent = cut
        self._applies = cut is not None and (year.ship.gt or tables.MIN_GT + 1) > tables.MIN_GT
        self._rules = rules = Rules(
            potentials=tables.in_force(tables.FUELEU_POTENTIALS, year.year)
            or tables.Potentials(0, 0),
            rfnbo_reward=tables.in_force(tables.FUELEU_RFNBO_REWARD, year.year) or 1,
            wind=formulas.wind_factor(wind.wind_kw, wind.propulsion_kw) if wind else 1,
            target=formulas.target_intensity(cut or 0),
        )
        self._shares = [scope.fueleu * self._applies for scope in scopes]
        self._by_leg = [_energy(scope, lots) for scope, lots in zip(scopes, lots_t, strict=True)]
        self._in_scope_mj = [
            s * fsum(energy.values()) for s, energy in zip(self._shares, self._by_leg, strict=True)
        ]
        self._monitored = self._added([float(scope.in_fueleu) for scope in scopes])
        self._own_shares = self._added(self._shares)
        self._ice_mj = self._ice()
        self._before_ice_mj = fsum(self._own_shares.values())
        self._scope_mj = self._before_ice_mj - fsum(self._ice_mj)
        self._chosen = cleanest_first(self._monitored, self._scope_mj, rules)
        self._balance_t = rules.balance_t(self._chosen)
        self._limit_t = formulas.borrowing_limit_t(rules.target, self._scope_mj)
        self._adjusted = adjustments(year, self._balance_t, self._limit_t)
        self.banked_t = self._adjusted.steps_t.get("banked", 0)
        self.adjusted_balance_t = self._balance_t + fsum(self._adjusted.steps_t.values())
        self.findings: Sequence[Finding] = self._adjusted.findings

    def _added(self, weights: Sequence[float]) -> Energy:
        added: dict[Lot | None, float] = defaultdict(float)
        for weight, energy in zip(weights, self._by_leg, strict=True):
            for lot, energy_mj in energy.items() if weight else ():
                added[lot] += weight * energy_mj
        return added

    def _ice(self) -> tuple[float, float]:
        """The energy that is left out for sailing in ice, and for the ice class."""
        if not claimed_ice_class(self._year):
            return 0, 0
        total_mj = ice_mj = total_nm = ice_nm = 0.0
        for scope, share, energy in zip(self._scopes, self._shares, self._by_leg, strict=True):
            if share and not scope.is_stay:
                in_ice_t = self._fuels.lots_t(scope.leg.burned_in_ice)
                total_mj += share * fsum(mj for lot, mj in energy.items() if lot)
                ice_mj += share * fsum(lot.energy_mj(t) for lot, t in in_ice_t.items())
                total_nm += share * scope.leg.distance_nm
                ice_nm += share * scope.leg.ice_nm
        sailing_mj = formulas.sailing_in_ice_mj(total_mj, ice_mj, total_nm, ice_nm)
        sailing_mj *= bool(tables.in_force(tables.FUELEU_SAILING_IN_ICE, self._year.year))
        return sailing_mj, formulas.ice_class_mj(total_mj, sailing_mj) * has_high_ice_class(
            self._year
        )

    def _by_energy(self, amount: float) -> list[float]:
        """The law knows only the year's amount, so a leg's part of it is an estimate."""
        return [amount * mj / (self._before_ice_mj or 1) for mj in self._in_scope_mj]

    def figures(self) -> Iterator[Figure]:
        yield from self._scope_figures()
        for figure in self._result_figures():
            rests_on_ice = any(self._ice_mj) and figure.name != "fueleu.target"
            yield replace(figure, confirmed="one source") if rests_on_ice else figure
        yield from self._pro_rata_figures()
        yield from self._biofuel_figures()

    def _scope_figures(self) -> Iterator[Figure]:
        shares = [100 * share for share in self._shares]
        how = (
            "100% between and within ports of Member States; 50% to or from a third country or "
            "an outermost region"
        )
        if not self._applies:
            how = f"FuelEU applies from 2025, to ships above {tables.MIN_GT:,} GT"
        yield _figure(
            "share_percent",
            "FuelEU share",
            None,
            "%",
            "article 2",
            arithmetic=how,
            by_leg=shares,
            confirmed="text",
        )
        how = f"Each leg's energy x its share: {self._before_ice_mj:,.0f} MJ"
        if any(self._ice_mj):
            sailing_mj, hull_mj = self._ice_mj
            ice = f"{sailing_mj:,.0f} MJ for sailing in ice + {hull_mj:,.0f} MJ for the ice class"
            yield _figure(
                "ice_mj",
                "Energy left out for ice",
                sailing_mj + hull_mj,
                "MJ",
                "annex V",
                arithmetic=ice,
                confirmed="one source",
            )
            how += ", less the energy for ice. The legs are shown before that"
        yield _figure(
            "energy_mj",
            "Energy in scope",
            self._scope_mj,
            "MJ",
            "article 2",
            arithmetic=how,
            by_leg=self._in_scope_mj,
            adds_up=True,
            confirmed="one source" if any(self._ice_mj) else "text",
        )
        for lot, energy_mj in self._chosen.items():
            name = lot.name if lot else "shore_power"
            mass = f", which is {energy_mj / lot.energy_mj(1):,.3f} t" if lot else ""
            how = (
                f"The cleanest is taken first: {energy_mj:,.0f} of {self._monitored[lot]:,.0f} MJ"
                f"{mass}, at {self._rules.of_lot(lot):.5f} {_INTENSITY}"
            )
            source = "The Commission's FuelEU guidance of 2025, 4.4"
            yield _figure(
                f"allocated_mj.{name}",
                f"Energy in scope: {lot.label if lot else 'Shore power'}",
                energy_mj,
                "MJ",
                "",
                arithmetic=how,
                source=source,
            )

    def _result_figures(self) -> Iterator[Figure]:
        rules, chosen, balance_t = self._rules, self._chosen, self._balance_t
        intensity = rules.intensity(chosen)
        wind = f"{rules.wind:g} (wind) x " if rules.wind != 1 else ""
        reward = " with the reward for RFNBO" * (
            rules.rewarded_mj(chosen) > self._scope_mj * (1 + 1e-9)
        )
        how = f"{wind}{rules.grams(chosen):,.0f} g / {rules.rewarded_mj(chosen):,.0f} MJ"
        how += f"{reward}. A leg shows the intensity of its own fuel"
        by_leg = [
            rules.intensity(energy) if s.in_fueleu else None
            for s, energy in zip(self._scopes, self._by_leg, strict=True)
        ]
        yield _figure(
            "intensity",
            "FuelEU intensity",
            intensity,
            _INTENSITY,
            "annex I",
            arithmetic=how,
            by_leg=by_leg,
            headline=True,
        )
        cut = self._cut_percent
        how = f"{tables.FUELEU_REFERENCE_G_PER_MJ} less {cut:g}%" if cut else ""
        yield _figure(
            "target",
            "FuelEU limit",
            cut and rules.target,
            _INTENSITY,
            "article 4(2)",
            arithmetic=how,
            confirmed="text",
        )
        summed = partial(_figure, headline=True, adds_up=True)
        how = f"({rules.target:.4f} - {intensity or 0:.5f}) x {self._scope_mj:,.0f} MJ"
        yield summed(
            "balance_t",
            "FuelEU balance",
            balance_t,
            _TONNES,
            "annex IV, part A",
            arithmetic=how + _BY_ENERGY,
            by_leg=self._by_energy(balance_t),
        )
        steps = self._adjusted.steps_t
        how = "".join(
            [f"{balance_t:,.3f} t", *(f" {t:+,.3f} t {name}" for name, t in steps.items())]
        )
        how += ", as the company states them" * bool(steps)
        adjusted_t = self.adjusted_balance_t
        label = "Balance after banking, borrowing and pooling"
        yield _figure(
            "adjusted_balance_t",
            label,
            adjusted_t,
            _TONNES,
            "articles 20 and 21",
            arithmetic=how,
            confirmed="text",
            adds_up=True,
        )
        yield _figure(
            "pool_balance_t",
            "FuelEU balance for a pool",
            None if "borrowed" in steps else adjusted_t - steps.get("pooled", 0),
            _TONNES,
            "article 21",
            arithmetic="The balance after banking and repayment. A ship that borrows cannot pool",
            confirmed="text",
            pools=True,
        )
        how = f"2% x {rules.target:.4f} x {self._scope_mj:,.0f} MJ"
        yield _figure(
            "borrowing_limit_t",
            "Limit for borrowing",
            self._limit_t,
            _TONNES,
            "article 20(2)",
            arithmetic=how,
            confirmed="text",
        )
        penalty_eur, how = self._penalty(adjusted_t, intensity)
        yield summed(
            "penalty_eur",
            "FuelEU penalty",
            penalty_eur,
            "EUR",
            "annex IV, part B, and article 23(2)",
            arithmetic=how + _BY_ENERGY * bool(penalty_eur),
            by_leg=self._by_energy(penalty_eur),
        )

    def _penalty(self, balance_t: float, intensity: float | None) -> tuple[float, str]:
        """A repayment can leave a deficit in a year with no energy. The limit then stands in."""
        if balance_t >= 0:
            return 0.0, "There is no deficit"
        years = self._year.options.of_year(self._year.year).penalised_years_before
        intensity = intensity if intensity and intensity > 0 else self._rules.target
        again = f" x {1 + years / 10:g} (year {years + 1} in a row)" if years else ""
        how = f"{-balance_t:,.3f} t / ({intensity:.5f} {_INTENSITY} x 41,000 MJ) x EUR 2,400{again}"
        return formulas.penalty_eur(balance_t, intensity, years), how

    def _pro_rata_figures(self) -> Iterator[Figure]:
        scale = self._scope_mj / (self._before_ice_mj or 1)
        energy = {lot: energy_mj * scale for lot, energy_mj in self._own_shares.items()}
        intensity, balance_t = self._rules.intensity(energy), self._rules.balance_t(energy)
        penalty_eur, _ = self._penalty(balance_t + fsum(self._adjusted.steps_t.values()), intensity)
        figure = partial(
            _figure,
            rule="",
            confirmed="derived",
            arithmetic="Each leg's share is taken of each of its own fuels",
        )
        yield figure("pro_rata.intensity", "Intensity, pro rata", intensity, _INTENSITY)
        # The reward for RFNBO lowers the year's intensity, and so that of every leg alike.
        rules, rewarded_mj = self._rules, self._rules.rewarded_mj(energy)
        factor = rules.wind * self._scope_mj / rewarded_mj if rewarded_mj else 0
        by_leg = [
            scale * share * (rules.target * fsum(own.values()) - factor * rules.grams(own)) / 1e6
            for share, own in zip(self._shares, self._by_leg, strict=True)
        ]
        yield figure("pro_rata.balance_t", "Balance, pro rata", balance_t, _TONNES, by_leg=by_leg)
        yield figure("pro_rata.penalty_eur", "Penalty, pro rata", penalty_eur, "EUR")

    def _biofuel_figures(self) -> Iterator[Figure]:
        year, needed_t = self._year, -fsum(self._adjusted.steps_t.values())
        if (name := year.options.biofuel) is None or name not in year.own_fuels:
            return
        mass_t: float | None = 0.0
        if self._balance_t < needed_t:
            fuel = self._fuels.components(name)
            mass_t = tonnes_to_close(fuel, self._monitored, self._scope_mj, self._rules, needed_t)
        how = "Burned on monitored legs, in place of the same energy of the worst fossil fuel"
        if mass_t is None:
            how = "It would not be enough, even in place of all the fossil fuel"
        label = f"More {name} that would close the deficit"
        yield _figure(
            "biofuel_to_close_t", label, mass_t, "t", "", arithmetic=how, confirmed="derived"
        )


def _energy(scope: Scope, lots_t: dict[Lot, float]) -> Energy:
    energy: dict[Lot | None, float] = {lot: lot.energy_mj(t) for lot, t in lots_t.items()}
    if kwh := scope.leg.energy_kwh.get("shore_power"):
        energy[None] = kwh * formulas.MJ_PER_KWH
    return energy
