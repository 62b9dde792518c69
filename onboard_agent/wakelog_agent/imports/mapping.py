"""A saved mapping: which column of an operator's own noon sheet holds what."""

from pathlib import Path
from typing import Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wakelog.base.errors import InputError, errors_in
from wakelog.base.model import Name, Section, validate
from wakelog.base.units import REPORTED_IN, UNITS
from wakelog.metering.density import check_density
from wakelog.metering.meter import Density, UnitName
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.files.cells import key_of
from wakelog_agent.files.dates import read_time_of_day
from wakelog_agent.files.options import ReadOptions
from wakelog_agent.files.text import read_toml

MAX_MAPPING_BYTES = 100_000

# A header, or a list of its spellings.
Header = Annotated[
    tuple[Annotated[str, Field(pattern=r"[^\W_]")], ...],
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
    Field(min_length=1),
]

HOURS = ("hours", "hours_under_way", "hours_in_ice", "hours_on_shore_power")

_NUMBERS = (*HOURS, "distance", "cargo_t", "teu", "passengers", "reefers")
_MIN_LIQUID_DENSITY = 50  # kg/m3


def _check_time_of_day(text: str) -> str:
    if read_time_of_day(text)[1]:
        raise ValueError("give it without an offset, and set timezone.")
    return text


class Columns(Section):
    date: Header
    time: Header | None = None
    timezone: Header | None = None
    hours: Header | None = None
    distance: Header | None = None
    imo: Header | None = None
    event: Header | None = None
    position: Header | None = None
    latitude: Header | None = None
    longitude: Header | None = None
    port: Header | None = None
    purpose: Header | None = None
    voyage_type: Header | None = None
    hours_under_way: Header | None = None
    hours_in_ice: Header | None = None
    hours_on_shore_power: Header | None = None
    cargo_t: Header | None = None
    teu: Header | None = None
    passengers: Header | None = None
    reefers: Header | None = None


class Measured(Section):
    """A column of fuel or energy. Without a `unit`, the sheet's own applies, or else t or kWh."""

    column: Header
    fuel: Name | None = None
    unit: UnitName | None = None
    density: Density | None = None

    @model_validator(mode="after")
    def _check_unit(self) -> Self:
        if self.unit and UNITS[self.unit].is_rate:
            raise ValueError(f"{self.unit} is a rate. Map the amount since the last report.")
        is_volume = self.unit is not None and UNITS[self.unit].dimension == "volume"
        if is_volume != (self.density is not None):
            raise ValueError(
                "a volume needs density, in kg/m3, or in kg/Nm3 for a gas in Nm3. No other unit "
                "takes one."
            )
        if self.is_standard_volume and not self.fuel:
            raise ValueError(f'{self.unit} is for a gas. Set the fuel, like fuel = "lng".')
        if self.density and self.density < _MIN_LIQUID_DENSITY and not self.fuel:
            raise ValueError(
                f"{self.density:g} is not a liquid's density in kg/m3. Write 991, not 0.991. "
                "For a gas, set the column's fuel."
            )
        return self

    @property
    def is_standard_volume(self) -> bool:
        return self.unit is not None and UNITS[self.unit].is_standard_volume

    @property
    def factor(self) -> float:
        """From the column's unit to t, kWh or nm."""
        return (UNITS[self.unit].to_base if self.unit else 1) * (self.density or 1000) / 1000


class Amount(Measured):
    """What a role used. `part_of` names the role whose column includes it."""

    role: Name
    fuel_column: Header | None = None
    within: Name | None = None
    part_of: Name | None = None


class Bunkers(Measured):
    """Fuel received since the previous report."""

    fuel: Name


class Stock(Bunkers):
    """Fuel remaining on board. `role` gets what leaves it and is in no column of consumption."""

    role: Name | None = None


class Total(Measured):
    """The sheet's own sum of a row's fuel: of all of it, or of one `fuel` or `role`."""

    role: Name | None = None


class NoonMapping(ReadOptions):
    """`ask` has the columns that a draft could not decide on."""

    report_time: Annotated[str, BeforeValidator(str), AfterValidator(_check_time_of_day)] = "12:00"
    ignore: tuple[str, ...] = ()
    ask: tuple[str, ...] = ()
    zone_sign: Literal["east", "west"] | None = None
    columns: Columns
    amounts: tuple[Amount, ...] = ()
    stocks: tuple[Stock, ...] = ()
    bunkers: tuple[Bunkers, ...] = ()
    totals: tuple[Total, ...] = ()

    @property
    def lists(self) -> dict[str, tuple[Measured, ...]]:
        return {name: getattr(self, name) for name in ("amounts", "stocks", "bunkers", "totals")}

    @property
    def numeric_headers(self) -> list[tuple[str, ...]]:
        fields = (getattr(self.columns, name) for name in _NUMBERS)
        return [*filter(None, fields), *(e.column for some in self.lists.values() for e in some)]

    @property
    def headers(self) -> list[tuple[str, ...]]:
        named = [*(header for _, header in self.columns), *(a.fuel_column for a in self.amounts)]
        return list(dict.fromkeys(filter(None, (*named, *self.numeric_headers))))

    def ignores(self, name: str) -> bool:
        return bool(name) and key_of(name) in map(key_of, self.ignore)

    def overridden_by(self, given: ReadOptions) -> Self:
        """Options that are given for one import override the saved ones."""
        stated = given.model_dump(exclude_defaults=True)
        return self.model_copy(update=stated | {"fuels": self.fuels | given.fuels})


def load_mapping(path: Path, profile: ShipProfile) -> NoonMapping:
    data = read_toml(path, MAX_MAPPING_BYTES)
    with errors_in(path):
        mapping = validate(NoonMapping, data)
        decided = {key_of(name) for header in mapping.headers for name in header}
        if asked := [n for n in mapping.ask if key_of(n) not in decided and not mapping.ignores(n)]:
            raise InputError(
                f"ask: no answer yet for {', '.join(map(repr, asked))}. Map each of these "
                "columns, or list it under `ignore`."
            )
        for name, entries in mapping.lists.items():
            for place, entry in enumerate(entries, 1):
                with errors_in(f"{name}[{place}]"):
                    _check_entry(entry, mapping, profile)
    return mapping


def _check_entry(entry: Measured, mapping: NoonMapping, profile: ShipProfile) -> None:
    if isinstance(entry, Amount):
        _check_amount(entry, mapping, profile)
    elif entry.unit and UNITS[entry.unit].quantity != "fuel":
        raise InputError(f"{entry.unit} is not a unit of fuel.")
    if isinstance(entry, Stock | Total) and entry.role:
        if profile.role(entry.role).quantity != "fuel":
            raise InputError(f"{entry.role} does not burn fuel.")
    if entry.fuel:
        fuel = mapping.fuel(profile.fuels, entry.fuel)
        if entry.density:
            check_density(entry.density, fuel, standard_volume=entry.is_standard_volume)


def _check_amount(amount: Amount, mapping: NoonMapping, profile: ShipProfile) -> None:
    role = profile.role(amount.role)
    if amount.unit and UNITS[amount.unit].quantity != role.quantity:
        raise InputError(f"{role.name} is in {REPORTED_IN[role.quantity]}, not in {amount.unit}.")
    if bool(amount.fuel) + bool(amount.fuel_column) != (role.quantity == "fuel"):
        raise InputError("a fuel role needs either fuel or fuel_column. Other roles take neither.")
    if amount.within:
        profile.period_kind(amount.within)
    wholes = {other.role for other in mapping.amounts if not (other.part_of or other.within)}
    if amount.part_of and (role.quantity != "fuel" or amount.part_of not in wholes):
        raise InputError("part_of is for fuel, and names the role of another of these columns.")
