"""The [regulations.eu] table."""

import re
from collections.abc import Collection
from datetime import UTC, date, datetime
from typing import Annotated, Self

from pydantic import AfterValidator, Field, StringConstraints, model_validator

from wakelog import RegulationOptions
from wakelog_plugins.eu.places import OTHER_EEA
from wakelog_plugins.eu.tables import PATHWAYS, SLIP_PERCENT


def _one_of(known: Collection[str]) -> AfterValidator:
    def check(given: str) -> str:
        name = given.strip().replace("-", "_").replace(" ", "_")
        if found := next((each for each in known if each.lower() == name.lower()), None):
            return found
        raise ValueError(f"{given!r} is not one of: {', '.join(known)}.")

    return AfterValidator(check)


Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1, max_length=300)]
# Spelt as wakelog spells the names of fuels and roles, so that "B30 Blend" finds b30_blend.
Name = Annotated[str, AfterValidator(lambda name: re.sub(r"[\W_]+", "_", name.lower()).strip("_"))]
Port = Annotated[str, StringConstraints(to_upper=True, pattern=r"^[A-Za-z]{2}[A-Za-z2-9]{3}$")]
Share = Annotated[float, Field(ge=0, le=100)]
Time = Annotated[datetime, AfterValidator(lambda t: t if t.tzinfo else t.replace(tzinfo=UTC))]


class FuelOptions(RegulationOptions):
    """For a blend, these concern its certified parts, whose own figures take precedence."""

    pathway: Annotated[str, _one_of(PATHWAYS)] | None = None
    wtw_g_per_mj: float | None = Field(default=None, ge=-500, le=200)
    certificate: Text | None = None
    crop: bool | None = None
    rfnbo: bool = True
    combustion_g_per_mj: float | None = Field(default=None, ge=0, le=100)


class ShareOverride(RegulationOptions):
    """For the leg that contains the time `at`, or for all legs from `origin` to `destination`."""

    at: Time | None = None
    origin: Port | None = None
    destination: Port | None = None
    ets_percent: Share | None = None
    fueleu_percent: Share | None = None
    reason: Text

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if bool(self.origin) != bool(self.destination) or bool(self.at) == bool(self.origin):
            raise ValueError("give either at, or both origin and destination.")
        if self.ets_percent is None and self.fueleu_percent is None:
            raise ValueError("give ets_percent, fueleu_percent or both.")
        if any(0 < (share or 0) <= 1 for share in (self.ets_percent, self.fueleu_percent)):
            raise ValueError("a share is in percent. Write 50 for one half.")
        return self


class YearOptions(RegulationOptions):
    """What the company states for one year. Amounts are in tonnes of CO2e."""

    allowance_price_eur: float | None = Field(default=None, gt=0)
    banked_t: float = Field(default=0, ge=0)
    borrowed_t: float = Field(default=0, ge=0)
    pooled_t: float = 0
    penalised_years_before: int = Field(default=0, ge=0, le=50)


class Wind(RegulationOptions):
    wind_kw: float = Field(gt=0)
    propulsion_kw: float = Field(gt=0)


class EuOptions(RegulationOptions):
    allowance_price_eur: float | None = Field(default=None, gt=0)
    biofuel: Name | None = None
    claim_ice: bool = True
    wind: Wind | None = None
    engines: dict[Name, Annotated[str, _one_of(SLIP_PERCENT)]] = Field(default_factory=dict)
    fuels: dict[Name, FuelOptions] = Field(default_factory=dict)
    shares: tuple[ShareOverride, ...] = ()
    exempt_ports: tuple[Port, ...] = ()
    fueleu_from: dict[Annotated[str, _one_of(OTHER_EEA)], date] = Field(default_factory=dict)
    years: dict[Annotated[int, Field(ge=2024, le=2200)], YearOptions] = Field(default_factory=dict)

    def of_year(self, year: int) -> YearOptions:
        return self.years.get(year) or YearOptions()
