"""Fuels and their CO2 conversion factors: the IMO table, a ship's own, and biofuel blends."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Self

from pydantic import Field, model_validator

from wakelog.base.errors import InputError, choices
from wakelog.base.model import Name, Number, Positive, Section, plain_name

MAX_CF = 3.67  # burning pure carbon gives 3.664 t of CO2 per tonne
ConversionFactor = Annotated[Number, Field(ge=0, le=MAX_CF)]
HeatValue = Annotated[Number, Field(ge=5, le=150)]


@dataclass(frozen=True, kw_only=True)
class Fuel:
    """A fuel and its CO2 conversion factor.

    name: the name in settings and reports, as lower-case words joined by _.
    cf: C_F, in tonnes of CO2 per tonne of fuel.
    lcv_mj_per_kg: the lower calorific value, in MJ/kg. A part of a blend needs it.
    aliases: other names that are accepted for it.
    source: where the factor comes from, as reports cite it.
    """

    name: str
    cf: float
    lcv_mj_per_kg: float | None = None
    aliases: tuple[str, ...] = ()
    source: str = ""


def _imo(name: str, cf: float, lcv_mj_per_kg: float, aliases: str = "") -> Fuel:
    return Fuel(
        name=name,
        cf=cf,
        lcv_mj_per_kg=lcv_mj_per_kg,
        aliases=tuple(aliases.split()),
        source="MEPC.364(79), 2.2.1",
    )


IMO_FUELS = (
    _imo(
        "diesel",
        3.206,
        42.7,
        "mgo mdo lsmgo gas_oil gasoil diesel_oil diesel_gas_oil marine_gas_oil marine_diesel_oil "
        "dmx dma dmz dmb",
    ),
    _imo("lfo", 3.151, 41.2, "light_fuel_oil rma rmb rmd"),
    _imo("hfo", 3.114, 40.2, "heavy_fuel_oil hsfo rme rmg rmk"),
    _imo("propane", 3.000, 46.3, "lpg_propane lpgp"),
    _imo("butane", 3.030, 45.7, "lpg_butane lpgb"),
    _imo("ethane", 2.927, 46.4),
    _imo("lng", 2.750, 48.0, "liquefied_natural_gas"),
    _imo("methanol", 1.375, 19.9),
    _imo("ethanol", 1.913, 26.8),
)

_BY_GRADE = (
    "is not an IMO fuel type. Use the ISO 8217 grade on the delivery note: "
    "hfo for RME to RMK, lfo for RMA to RMD, diesel for DMX to DMB."
)
AMBIGUOUS_FUELS = {
    **dict.fromkeys(("vlsfo", "ulsfo", "lsfo", "ifo", "fuel_oil"), _BY_GRADE),
    "lpg": "can be either of two IMO fuel types. Write propane or butane.",
}

OIL = "oil"
_OIL_LCV = (33, 45)  # in MJ/kg: from biodiesel to paraffinic diesel

BIOFUEL_LIMIT_G_PER_MJ = 33.0
BIOFUEL_FIRST_YEAR = 2023
MASS_WEIGHTED_FROM_YEAR = 2027


def biofuel_cf(wtw_g_per_mj: float, lcv_mj_per_kg: float) -> float:
    """C_F of a certified biofuel: its well-to-wake intensity times its LCV (MEPC.1/Circ.905)."""
    return max(0.0, wtw_g_per_mj * lcv_mj_per_kg / 1000)


def blend_cf_by_energy(parts: Sequence[tuple[float, float, float]]) -> float:
    """Mean C_F of (mass, LCV, C_F) parts, weighted by energy (MEPC.1/Circ.905)."""
    return sum(m * lcv * cf for m, lcv, cf in parts) / sum(m * lcv for m, lcv, _ in parts)


def blend_cf_by_mass(parts: Sequence[tuple[float, float, float]]) -> float:
    """Mean C_F of (mass, LCV, C_F) parts, weighted by mass (MEPC.1/Circ.905/Rev.1)."""
    return sum(m * cf for m, _, cf in parts) / sum(m for m, _, _ in parts)


class BlendPart(Section):
    """One part of a blend: a fossil fuel or a biofuel.

    fuel: the name of the fossil fuel. For a biofuel, its fossil equivalent.
    mass_t: the mass of this part, in tonnes.
    lcv_mj_per_kg: the lower calorific value, in MJ/kg. A biofuel needs it. The default is that of
        `fuel`.
    wtw_g_per_mj: the well-to-wake intensity, in gCO2e/MJ. It marks the part as a biofuel. Above 33,
        the part counts as its fossil equivalent.
    certificate: the reference of the proof of sustainability. Without it, a biofuel counts as its
        fossil equivalent.
    """

    fuel: Name
    mass_t: Positive
    lcv_mj_per_kg: HeatValue | None = None
    wtw_g_per_mj: Number | None = None
    certificate: str | None = None

    @model_validator(mode="after")
    def _biofuel_has_lcv(self) -> Self:
        if self.wtw_g_per_mj is not None and self.lcv_mj_per_kg is None:
            raise ValueError("a biofuel needs lcv_mj_per_kg. Take it from the delivery note.")
        return self


class OwnFuel(Section):
    """A ship's own fuel: a [[fuels]] entry. Give either `cf` or `blend`.

    name: the name in settings and reports.
    cf: the supplier's documented C_F, in tonnes of CO2 per tonne of fuel.
    lcv_mj_per_kg: the lower calorific value in MJ/kg, for a fuel with `cf`.
    blend: the parts from which C_F is calculated.
    """

    name: Name = Field(min_length=1)
    cf: ConversionFactor | None = None
    lcv_mj_per_kg: HeatValue | None = None
    blend: tuple[BlendPart, ...] = ()

    @model_validator(mode="after")
    def _cf_or_blend(self) -> Self:
        if (self.cf is None) == (not self.blend):
            raise ValueError("give either cf (tonnes of CO2 per tonne) or blend, not both.")
        return self


class FuelTable:
    """Every fuel that one ship can use, by name or alias.

    A ship's own fuel overrides a plugin's fuel of the same name, so installing a plugin changes no
    figure. `problems` describes broken plugins. The error for an unknown fuel lists them, because
    one of them may define that fuel.
    """

    def __init__(
        self, listed: Iterable[Fuel], own: Sequence[OwnFuel] = (), problems: Sequence[str] = ()
    ) -> None:
        self._own = {fuel.name for fuel in own}
        self._problems = problems
        self._listed = {f.name: f for f in listed if f in IMO_FUELS or f.name not in self._own}
        self._names = {
            name: fuel.name
            for fuel in self._listed.values()
            for name in map(plain_name, (fuel.name, *fuel.aliases))
            if fuel in IMO_FUELS or name not in self._own
        }
        self._blends: dict[str, OwnFuel] = {}
        for fuel in own:
            if fuel.name in self._names:
                raise InputError(f"fuels[{fuel.name}].name: that name is taken. Choose another.")
            self._names[fuel.name] = fuel.name
            if fuel.cf is None:
                self._blends[fuel.name] = fuel
            else:
                self._listed[fuel.name] = Fuel(
                    name=fuel.name,
                    cf=fuel.cf,
                    lcv_mj_per_kg=fuel.lcv_mj_per_kg,
                    source="the ship's own figure, which the supplier must document",
                )
        for blend in self._blends.values():
            try:
                self._blended(blend, BIOFUEL_FIRST_YEAR)
            except InputError as error:
                raise InputError(f"fuels[{blend.name}].blend: {error}") from None

    @property
    def names(self) -> list[str]:
        return [*self._listed, *self._blends]

    @property
    def spellings(self) -> Mapping[str, str]:
        return self._names

    def name_of(self, given: str) -> str:
        """The name under which a fuel is reported, given any of its names."""
        name = plain_name(given)
        if name in self._names:
            return self._names[name]
        if name in AMBIGUOUS_FUELS:
            raise InputError(f"{given!r} {AMBIGUOUS_FUELS[name]}")
        raise InputError(
            f"unknown fuel {given!r}. {choices(name, self.names)} "
            "A fuel of your own needs a [[fuels]] entry."
            + "".join(f"\n{problem}" for problem in self._problems)
        )

    def is_oil(self, name: str) -> bool:
        """Whether a fuel is a fuel oil or gas oil. An unlisted fuel is judged by its heat value."""
        if name in self._blends:
            return all(self.is_oil(self.name_of(part.fuel)) for part in self._blends[name].blend)
        fuel = self._listed[name]
        return fuel.lcv_mj_per_kg is None or _OIL_LCV[0] <= fuel.lcv_mj_per_kg <= _OIL_LCV[1]

    def family(self, name: str) -> str:
        """Oils can share one fuel line, so they are one family. Any other fuel is its own."""
        return OIL if self.is_oil(name) else name

    def listed_in(self, name: str) -> list[str]:
        """The IMO or plugin fuels that this fuel's factor depends on."""
        parts = [part.fuel for part in self._blends[name].blend] if name in self._blends else [name]
        return [part for part in map(self.name_of, parts) if part not in self._own]

    def get(self, given: str, year: int) -> Fuel:
        """The fuel, with the factor that applies in this year."""
        name = self.name_of(given)
        return self._listed.get(name) or self._blended(self._blends[name], year)

    def _blended(self, blend: OwnFuel, year: int) -> Fuel:
        parts, notes = [], []
        for part in blend.blend:
            fossil = self._listed.get(self.name_of(part.fuel))
            lcv = part.lcv_mj_per_kg or (fossil.lcv_mj_per_kg if fossil else None)
            if fossil is None or lcv is None:
                raise InputError(f"{part.fuel!r} must have an lcv_mj_per_kg and not be a blend.")
            cf = fossil.cf
            if part.wtw_g_per_mj is not None:
                if reason := _why_counted_as_fossil(part, part.wtw_g_per_mj, year):
                    notes.append(f"its biofuel counts as {fossil.name}, {reason}")
                else:
                    cf = biofuel_cf(part.wtw_g_per_mj, lcv)
                    if year == BIOFUEL_FIRST_YEAR:
                        notes.append("the circular applies only to fuel burned from 1 October")
            parts.append((part.mass_t, lcv, cf))
        if all(part.wtw_g_per_mj is None for part in blend.blend):
            cf, rule = blend_cf_by_mass(parts), "a blend without biofuel, weighted by mass"
        elif year >= MASS_WEIGHTED_FROM_YEAR:
            cf, rule = blend_cf_by_mass(parts), "MEPC.1/Circ.905/Rev.1, weighted by mass"
        else:
            cf, rule = blend_cf_by_energy(parts), "MEPC.1/Circ.905, weighted by energy"
        mean_lcv = sum(m * lcv for m, lcv, _ in parts) / sum(m for m, _, _ in parts)
        return Fuel(
            name=blend.name, cf=cf, lcv_mj_per_kg=mean_lcv, source="; ".join([rule, *notes])
        )


def _why_counted_as_fossil(part: BlendPart, wtw_g_per_mj: float, year: int) -> str | None:
    if year < BIOFUEL_FIRST_YEAR:
        return "since the circular did not yet apply"
    if not (part.certificate or "").strip():
        return "since no certificate of sustainability is named"
    if wtw_g_per_mj > BIOFUEL_LIMIT_G_PER_MJ:
        return f"since {wtw_g_per_mj:g} gCO2e/MJ is above {BIOFUEL_LIMIT_G_PER_MJ:g}"
    return None
