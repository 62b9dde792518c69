"""A saved mapping: which column of an operator's own noon sheet holds what."""

import tomllib
from pathlib import Path
from typing import Annotated, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wakelog.base.errors import InputError
from wakelog.base.model import Name, Section, validate
from wakelog.base.units import REPORTED_IN, UNITS
from wakelog.metering.meter import Density, UnitName, check_density
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files.dates import read_time_of_day
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.text import read_text

MAX_MAPPING_BYTES = 100_000

# A header, or each of the ways in which it has been spelt.
Header = Annotated[
    tuple[Annotated[str, Field(pattern=r"[^\W_]")], ...],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    Field(min_length=1),
]

_LIGHTEST_LIQUID = 50  # kg/m3


def _a_time_of_day(text: str) -> str:
    if read_time_of_day(text)[1]:
        raise ValueError("give it without an offset, and set timezone.")
    return text


class Columns(Section):
    date: Header
    time: Header | None = None
    hours: Header | None = None
    distance: Header | None = None
    imo: Header | None = None
    event: Header | None = None
    position: Header | None = None
    voyage_type: Header | None = None
    hours_under_way: Header | None = None
    hours_in_ice: Header | None = None
    hours_on_shore_power: Header | None = None
    cargo_t: Header | None = None
    teu: Header | None = None
    passengers: Header | None = None
    reefers: Header | None = None


class Amount(Section):
    """A column of fuel or energy. `part_of` names the role whose column includes it."""

    column: Header
    role: Name
    fuel: Name | None = None
    fuel_column: Header | None = None
    unit: UnitName | None = None
    density: Density | None = None
    within: Name | None = None
    part_of: Name | None = None

    @model_validator(mode="after")
    def _measurable(self) -> Self:
        if self.unit and UNITS[self.unit].is_rate:
            raise ValueError(f"{self.unit} is a rate. Map the amount since the last report.")
        if (self.density is None) == (
            bool(self.unit) and UNITS[self.unit or ""].dimension == "volume"
        ):
            raise ValueError("a volume in l or m3 needs density, in kg/m3; nothing else has one.")
        if self.density and self.density < _LIGHTEST_LIQUID and not self.fuel:
            raise ValueError(
                f"{self.density:g} is not a liquid's density in kg/m3. Write 991, not 0.991. "
                "For a gas, give the column its one fuel."
            )
        return self

    @property
    def factor(self) -> float:
        """From the column's unit to t, kWh or nm."""
        return (UNITS[self.unit].to_base if self.unit else 1) * (self.density or 1000) / 1000


class NoonMapping(ReadOptions):
    report_time: Annotated[str, BeforeValidator(str), AfterValidator(_a_time_of_day)] = "12:00"
    ignore: tuple[str, ...] = ()
    columns: Columns
    amounts: tuple[Amount, ...] = ()

    def under(self, given: ReadOptions) -> Self:
        """What is given for one import goes before what is saved."""
        stated = given.model_dump(exclude_defaults=True)
        return self.model_copy(update=stated | {"fuels": self.fuels | given.fuels})


def load_mapping(path: Path, profile: ShipProfile) -> NoonMapping:
    text = read_text(path, max_bytes=MAX_MAPPING_BYTES)
    try:
        mapping = validate(NoonMapping, tomllib.loads(text))
        for place, amount in enumerate(mapping.amounts, 1):
            try:
                _check(amount, mapping, profile)
                if amount.density and amount.fuel:
                    check_density(amount.density, profile.fuels.name_of(amount.fuel))
            except InputError as error:
                raise InputError(f"amounts[{place}]: {error}") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}.") from None
    except RecursionError:
        raise InputError(f"{path}: its lists or tables nest too deeply.") from None
    except InputError as error:
        raise InputError("\n".join(f"{path}: {line}" for line in str(error).split("\n"))) from None
    return mapping


def _check(amount: Amount, mapping: NoonMapping, profile: ShipProfile) -> None:
    role = profile.role(amount.role)
    if amount.unit and UNITS[amount.unit].quantity != role.quantity:
        raise InputError(f"{role.name} is in {REPORTED_IN[role.quantity]}, not in {amount.unit}.")
    if bool(amount.fuel) + bool(amount.fuel_column) != (role.quantity == "fuel"):
        raise InputError("fuel needs either fuel or fuel_column, and nothing else has them.")
    if amount.fuel:
        mapping.fuel(profile.fuels, amount.fuel)
    if amount.within:
        profile.period_kind(amount.within)
    wholes = {other.role for other in mapping.amounts if not (other.part_of or other.within)}
    if amount.part_of and (role.quantity != "fuel" or amount.part_of not in wholes):
        raise InputError("part_of is for fuel, and names the role of another of these columns.")
