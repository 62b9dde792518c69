"""Which of the monitored energy fills FuelEU's scope, and the intensity that this gives."""

from collections.abc import Mapping
from dataclasses import dataclass
from math import fsum

from wakelog_plugins.eu import formulas
from wakelog_plugins.eu.fuels import Component, Lot
from wakelog_plugins.eu.tables import Potentials

# MJ by lot. None is electricity from shore.
Energy = Mapping[Lot | None, float]


@dataclass(frozen=True)
class Rules:
    """One year's, for one ship."""

    potentials: Potentials
    rfnbo_reward: float
    wind: float
    target: float

    def of_lot(self, lot: Lot | None) -> float:
        if lot is None:
            return 0
        return formulas.fuel_intensity(lot.component.for_fueleu, lot.slip_percent, self.potentials)

    def reward(self, lot: Lot | None) -> float:
        return self.rfnbo_reward if lot and lot.component.is_rfnbo else 1

    def grams(self, energy: Energy) -> float:
        return fsum(mj * self.of_lot(lot) for lot, mj in energy.items())

    def rewarded_mj(self, energy: Energy) -> float:
        return fsum(mj * self.reward(lot) for lot, mj in energy.items())

    def intensity(self, energy: Energy) -> float | None:
        if (rewarded_mj := self.rewarded_mj(energy)) <= 0:
            return None
        return formulas.ship_intensity(self.grams(energy), rewarded_mj, self.wind)

    def balance_t(self, energy: Energy) -> float:
        return formulas.balance_t(self.target, self.intensity(energy) or 0, fsum(energy.values()))


def cleanest_first(monitored: Energy, scope_mj: float, rules: Rules) -> dict[Lot | None, float]:
    """The rank of an RFNBO depends on the result, so the order is found again until it holds."""
    chosen: dict[Lot | None, float] = {}
    for _ in range(len(monitored) + 2):
        reached = (rules.intensity(chosen) or 0) / rules.wind
        ranks = {lot: rules.of_lot(lot) - reached * rules.reward(lot) for lot in monitored}
        earlier, chosen, left_mj = chosen, {}, scope_mj
        for lot in sorted(monitored, key=ranks.__getitem__):
            if (taken_mj := min(monitored[lot], left_mj)) > 0:
                chosen[lot], left_mj = taken_mj, left_mj - taken_mj
        if chosen == earlier:
            break
    return chosen


def tonnes_to_close(
    fuel: list[tuple[Component, float]],
    monitored: Energy,
    scope_mj: float,
    rules: Rules,
    needed_balance_t: float,
) -> float | None:
    """The least of this fuel that gives the balance, in place of the same energy of fossil fuel.

    LNG replaces LNG, and other fuels replace the rest, the worst first. None if all is too little.
    """
    is_lng = fuel[0][0].is_lng
    fossil = [
        lot
        for lot in sorted(monitored, key=rules.of_lot, reverse=True)
        if lot and lot.component.is_lng == is_lng and lot.component.for_fueleu.kind == "fossil"
    ]
    mj_per_t = fsum(Lot(component, None).energy_mj(share) for component, share in fuel)

    def is_enough(mass_t: float) -> bool:
        energy, left_mj = dict(monitored), mass_t * mj_per_t
        for old in fossil:
            moved_mj = min(monitored[old], left_mj)
            energy[old], left_mj = energy[old] - moved_mj, left_mj - moved_mj
            for component, share in fuel:
                new = Lot(component, old.engine)
                energy[new] = energy.get(new, 0) + new.energy_mj(share * moved_mj / mj_per_t)
        return rules.balance_t(cleanest_first(energy, scope_mj, rules)) >= needed_balance_t

    low_t, high_t = 0.0, fsum(monitored[lot] for lot in fossil) / mj_per_t
    if not is_enough(high_t):
        return None
    while high_t - low_t > 1e-4:
        middle_t = (low_t + high_t) / 2
        low_t, high_t = (low_t, middle_t) if is_enough(middle_t) else (middle_t, high_t)
    return high_t
