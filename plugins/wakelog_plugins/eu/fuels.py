"""A ship's fuels as the EU counts them: each part of a blend alone, and LNG by its engine."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

from wakelog import BlendPart, Burned, Finding, ShipYear
from wakelog_plugins.eu import formulas
from wakelog_plugins.eu.options import EuOptions, FuelOptions
from wakelog_plugins.eu.tables import (
    MAX_E_FUEL_G_PER_MJ,
    MAX_SUSTAINABLE_G_PER_MJ,
    PATHWAYS,
    SLIP_PERCENT,
    Pathway,
)

Severity = Literal["error", "warning", "info"]

_BIO_FOR = {"lng": "bio_lng", "methanol": "bio_methanol", "ethanol": "bio_ethanol"}
_OILS = ("hfo", "lfo", "diesel")
_HVO_MIN_LCV = 41  # between those of biodiesel and of HVO, in MJ/kg
_HIGHEST_SLIP = max(SLIP_PERCENT, key=SLIP_PERCENT.__getitem__)
_FUEL_LABELS = {
    **{name: name.upper() for name in ("hfo", "lfo", "lng", "hvo")},
    "diesel": "Diesel/MGO",
    "bio_lng": "Bio-LNG",
    "e_lng": "E-LNG",
}
_ENGINE_LABELS = {
    "otto_medium": "medium-speed Otto engines",
    "otto_slow": "slow-speed Otto engines",
    "diesel_slow": "slow-speed Diesel engines",
    "lean_burn": "lean-burn engines",
    "none": "consumers without methane slip",
}


def fuel_label(name: str) -> str:
    return _FUEL_LABELS.get(name) or name[:1].upper() + name[1:].replace("_", " ")


@dataclass(frozen=True)
class Component:
    """One pathway of one fuel.

    actual: its heat value and its gases. for_fueleu: the pathway whose intensity it has.
    """

    name: str
    actual: Pathway
    for_fueleu: Pathway
    is_lng: bool = False
    is_zero_rated: bool = False
    is_rfnbo: bool = False


@dataclass(frozen=True)
class Lot:
    """A component in one class of engine."""

    component: Component
    engine: str | None

    @property
    def name(self) -> str:
        return "_".join(filter(None, (self.component.name, self.engine)))

    @property
    def label(self) -> str:
        fuel = fuel_label(self.component.name)
        return f"{fuel} in {_ENGINE_LABELS[self.engine]}" if self.engine else fuel

    @property
    def slip_percent(self) -> float:
        return SLIP_PERCENT[self.engine or "none"]

    def energy_mj(self, mass_t: float) -> float:
        return mass_t * 1000 * self.component.actual.lcv_mj_per_kg

    def gases_t(self, mass_t: float) -> formulas.Gases:
        return formulas.emitted(mass_t, self.component.actual, self.slip_percent)


class Fuels:
    """`findings` grows with each fuel that is asked for."""

    def __init__(self, year: ShipYear) -> None:
        self._year = year
        self._options: EuOptions = year.options
        self._components: dict[str, list[tuple[Component, float]]] = {}
        self.findings: dict[tuple[str, str], Finding] = {}
        parts = {part.fuel for own in year.own_fuels.values() for part in own.blend}
        for name in sorted(self._options.fuels.keys() - {*year.own_fuels, *year.fuels, *parts}):
            message = f"The EU settings name the fuel {name}, which this year does not have."
            self._note("fuel_not_used", name, "info", message)

    def lots_t(self, burned: Iterable[Burned]) -> dict[Lot, float]:
        lots: dict[Lot, float] = {}
        for each in burned:
            for component, share in self.components(each.fuel):
                lot = Lot(component, self._engine(each) if component.is_lng else None)
                lots[lot] = lots.get(lot, 0) + each.mass_t * share
        return lots

    def components(self, fuel: str) -> list[tuple[Component, float]]:
        """Each with its share of the mass."""
        if fuel not in self._components:
            self._components[fuel] = list(self._parts(fuel))
        return self._components[fuel]

    def _engine(self, burned: Burned) -> str:
        if engine := burned.engine or self._options.engines.get(burned.role):
            return engine
        self._note(
            "engine_unknown",
            burned.role,
            "warning",
            f"The engine type of the {burned.role.replace('_', ' ')} is not stated, so its LNG "
            f"has the highest methane slip, {SLIP_PERCENT[_HIGHEST_SLIP]}%. Set engine for its "
            "meter, or under [regulations.eu.engines].",
        )
        return _HIGHEST_SLIP

    def _parts(self, fuel: str) -> Iterator[tuple[Component, float]]:
        own, stated = self._year.own_fuels.get(fuel), self._options.fuels.get(fuel, FuelOptions())
        if not own or not own.blend:
            lcv = own.lcv_mj_per_kg if own else None
            yield self._component(fuel, fuel, stated.pathway or fuel, stated, lcv), 1
            return
        total_t = sum(part.mass_t for part in own.blend)
        for number, part in enumerate(own.blend, 1):
            name = f"{fuel}_part_{number}" if len(own.blend) > 1 else fuel
            if part.wtw_g_per_mj is None:
                of_part = self._options.fuels.get(part.fuel, FuelOptions())
                pathway = of_part.pathway or part.fuel
                component = self._component(name, part.fuel, pathway, of_part, None)
            else:
                certificate = (part.certificate or "").strip() or stated.certificate
                update = {"wtw_g_per_mj": part.wtw_g_per_mj, "certificate": certificate}
                pathway, options = (
                    stated.pathway or _bio_for(part),
                    stated.model_copy(update=update),
                )
                component = self._component(
                    name, fuel, pathway, options, part.lcv_mj_per_kg, part.fuel
                )
            yield component, part.mass_t / total_t

    def _component(
        self,
        name: str,
        fuel: str,
        pathway: str,
        stated: FuelOptions,
        lcv: float | None,
        equivalent: str | None = None,
    ) -> Component:
        row = PATHWAYS.get(pathway) or self._unknown(fuel, pathway)
        is_lng = "lng" in (pathway, row.fossil)
        if row.fossil is None:  # the defaults of a fossil fuel cannot be replaced
            return Component(name, row, row, is_lng)
        row = row._replace(lcv_mj_per_kg=lcv or row.lcv_mj_per_kg)
        fossil = PATHWAYS[equivalent if equivalent in PATHWAYS else row.fossil or ""]
        certified = stated.wtw_g_per_mj
        if certified is None or not stated.certificate or certified > MAX_SUSTAINABLE_G_PER_MJ:
            message = (
                f"The renewable part of {fuel} counts as fossil fuel. It needs a certificate, and "
                f"a certified intensity of at most {MAX_SUSTAINABLE_G_PER_MJ} gCO2e/MJ."
            )
            self._note("not_certified", fuel, "warning", message)
            return Component(name, row, fossil, is_lng)
        if row.kind == "e":
            if certified > MAX_E_FUEL_G_PER_MJ:
                message = (
                    f"{fuel} is counted as certified, but its {certified:g} gCO2e/MJ are above the "
                    f"{MAX_E_FUEL_G_PER_MJ} that such a fuel may have. Check its certificate."
                )
                self._note("above_threshold", fuel, "warning", message)
            given = stated.combustion_g_per_mj
            wtt = certified - (row.combustion_g_per_mj if given is None else given)
            return Component(name, row, row._replace(wtt_g_per_mj=wtt), is_lng, True, stated.rfnbo)
        if stated.crop is None:
            message = (
                f"The biofuel in {fuel} is taken to be made from waste or residues. If it is from "
                "food or feed crops, FuelEU counts it as fossil. Check its certificate, and set "
                "crop."
            )
            self._note("crop_not_stated", fuel, "warning", message)
        wtt = formulas.biofuel_wtt_g_per_mj(certified, row.co2, row.lcv_mj_per_kg)
        for_fueleu = fossil if stated.crop else row._replace(wtt_g_per_mj=wtt)
        return Component(name, row, for_fueleu, is_lng, is_zero_rated=True)

    def _unknown(self, fuel: str, pathway: str) -> Pathway:
        self._note(
            "pathway_unknown",
            fuel,
            "error",
            f"The EU has no default factors for {pathway}, so it counts as HFO, with its own heat "
            "value and CO2 factor if those are higher. Set pathway under "
            f"[regulations.eu.fuels.{fuel}].",
        )
        own, hfo = self._year.fuels.get(pathway), PATHWAYS["hfo"]
        if own is None:
            return hfo
        lcv = max(own.lcv_mj_per_kg or 0, hfo.lcv_mj_per_kg)
        return hfo._replace(lcv_mj_per_kg=lcv, co2=max(own.cf, hfo.co2))

    def _note(self, code: str, subject: str, severity: Severity, message: str) -> None:
        """It counts the legs with that fuel or consumer, so that an acceptance can lapse."""
        if (code, subject) not in self.findings:
            legs = (any(subject in (b.fuel, b.role) for b in x.burned) for x in self._year.legs)
            self.findings[code, subject] = Finding(
                code=code, severity=severity, message=message, subject=subject, count=sum(legs) or 1
            )


def _bio_for(part: BlendPart) -> str:
    """The pathway that a blend's biofuel probably has, from its fossil equivalent."""
    if part.fuel in _OILS:
        return "hvo" if (part.lcv_mj_per_kg or 0) > _HVO_MIN_LCV else "biodiesel"
    return _BIO_FOR.get(part.fuel, "other_biofuel")
