"""A [[meters]] entry."""

from contextlib import suppress
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from wakelog.base.errors import InputError, choices
from wakelog.base.model import AS_NAME, Name, NonNegative, Number, Positive, Section
from wakelog.base.spans import Span
from wakelog.base.times import FOREVER, SECOND, UtcTime, to_us, zone_named
from wakelog.base.units import SENSOR_UNITS, UNITS, Unit, known_unit, sensor_unit, unit_name
from wakelog.metering.density import MAX_VAPOUR_KG_M3, check_density

DEFAULT_MAX_GAP_S = 300
DEFAULT_DEVICE_GAP_S = 7200
DEFAULT_FIX_GAP_S = 7200
DEFAULT_TOP_SPEED_KN = 45
DEFAULT_MIN_SPEED_KN = 0.5
TEMPERATURES_C = (-50, 200)
_MAX_DEVICE_NAME = 200

# An hour's amount that no ship reaches. A rate above it is a fault code.
IMPOSSIBLE_PER_HOUR = {"mass": 60, "volume": 150, "energy": 500_000, "distance": 100}
_IMPOSSIBLE_GAS_M3_PER_HOUR = 100_000
_GASES = ("lng", "liquefied_natural_gas", "ethane", "propane", "butane")

# A change that sets one of these keys removes the keys that it replaces.
_REPLACES: dict[str, dict[str, Any]] = {
    "density": {"density_15c": None, "temperature": None},
    "density_15c": {"density": None},
    "fuel": {"fuel_selector": None, "fuels": ()},
    "fuel_selector": {"fuel": None, "density_15c": None},
}


def _number_if_possible(value: object) -> object:
    """A number in quotes is a number. Any other text is a sensor's id."""
    with suppress(ValueError):
        return float(value) if isinstance(value, str) else value
    return value


_OR_SENSOR = BeforeValidator(_number_if_possible)
Kind = Annotated[Literal["counter", "rate", "increment", "signal", "sensor", "position"], AS_NAME]
Measures = Annotated[Literal["temperature", "density", "state", "shaft_power"], AS_NAME]
EngineName = Literal["otto_medium", "otto_slow", "diesel_slow", "lean_burn", "none"]
Engine = Annotated[EngineName, AS_NAME]
UnitName = Annotated[str, AfterValidator(unit_name)]
Density = Annotated[Number, AfterValidator(lambda density: check_density(density))]
Temperature = Annotated[Number, Field(ge=TEMPERATURES_C[0], le=TEMPERATURES_C[1])]


class FuelOption(Section):
    """The fuel that flows while the meter's `fuel_selector` has the value `when`."""

    when: float
    fuel: Name
    density: Density | None = None
    density_15c: Density | None = None


class _Measuring(Section):
    """The settings that turn readings into amounts."""

    kind: Kind | None = None
    unit: str | None = Field(default=None, max_length=40)
    fuel: Name | None = None
    fuel_selector: str | None = None
    fuels: tuple[FuelOption, ...] = ()
    density: Annotated[Density | str, _OR_SENSOR] | None = None
    density_15c: Density | None = None
    temperature: Annotated[Temperature | str, _OR_SENSOR] | None = None
    scale: Positive = 1
    offset: Number = 0
    max_rate: Positive | None = None
    min_rate: NonNegative | None = None
    rollover: Positive | None = None
    max_gap_s: Positive | None = None
    sentinels: tuple[Number, ...] = ()

    @field_validator("unit")
    @classmethod
    def _usual_spelling(cls, unit: str | None, info: ValidationInfo) -> str | None:
        if unit is None:
            return None
        kind = info.data.get("kind")
        if kind == "sensor" or (kind is None and sensor_unit(unit) in SENSOR_UNITS):
            return sensor_unit(unit)
        return unit_name(unit)


class MeterChange(_Measuring):
    """A [[meters.changes]] entry: settings that apply from `since`. Earlier totals stay."""

    since: UtcTime

    @property
    def since_us(self) -> int:
        return to_us(self.since)


class Meter(_Measuring):
    id: str = Field(pattern=r"^\w[\w.\-]*$", max_length=64)  # {0,63} compiles to 6 MB
    kind: Kind
    label: str | None = Field(default=None, min_length=1, max_length=100)
    role: Name | None = None
    return_of: str | None = None
    part_of: str | None = None
    per_device: bool = False
    engine: Engine | None = None
    period: Name | None = None
    threshold: Number = 0
    measures: Measures | None = None
    lowest: Number | None = None
    fallback: Number | None = None
    in_service_from: UtcTime | None = None
    in_service_until: UtcTime | None = None
    excluded: str | None = Field(default=None, min_length=1)
    changes: tuple[MeterChange, ...] = ()
    topic: str | None = None
    format: Name = "default"
    options: dict[str, Any] = Field(default_factory=dict)
    timezone: str | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.timezone:
            zone_named(self.timezone)
        if self.service[0] >= self.service[1]:
            raise ValueError("in_service_until must come after in_service_from.")
        if self.kind == "sensor":
            self._check_sensor()
            return self
        if self.kind == "position":
            self._check_position()
            return self
        if self.measures or {self.lowest, self.fallback} != {None}:
            raise ValueError('measures, lowest and fallback are for a sensor. Set kind = "sensor".')
        if self.kind == "signal":
            if self.period is None or self.role or self.changes or self.per_device:
                raise ValueError('a signal needs a period, such as "discharge", and has no role.')
            return self
        if self.role is None or self.period:
            raise ValueError('needs a role, such as "main_engine". Only a signal has a period.')
        if self.return_of and self.part_of:
            raise ValueError("can have return_of or part_of, not both.")
        for _, settings in self.epochs:
            settings._check_measuring()
        return self

    def _check_sensor(self) -> None:
        own = {"unit", "scale", "offset", "sentinels", "measures", "lowest", "fallback"}
        self._check_keys(own, "a sensor adds to no total, so it")

    def _check_position(self) -> None:
        self._check_keys({"role", "max_rate", "min_rate"}, "a position meter")
        if self.role not in (None, "distance"):
            raise ValueError('a position meter can only have role = "distance", or no role.')

    def _check_keys(self, own: set[str], subject: str) -> None:
        allowed = own | {"id", "kind", "label", "max_gap_s", "in_service_from", "in_service_until"}
        allowed |= {"excluded", "changes", "since", "topic", "format", "options", "timezone"}
        stated = self.model_fields_set.union(*(c.model_fields_set for c in self.changes))
        if extra := sorted(stated - allowed):
            raise ValueError(f"{subject} has no {extra[0]}. Remove it.")
        if any(settings.kind != self.kind for _, settings in self.epochs):
            raise ValueError(f"a {self.kind} cannot change its kind. Add a new meter.")

    def _check_measuring(self) -> None:
        if self.kind == "position":
            raise ValueError("a meter cannot change its kind to position. Add a new meter.")
        if self.unit not in UNITS or self.kind in ("signal", "sensor"):
            raise ValueError(f"needs a unit. {choices('', UNITS)}")
        unit = self.measure
        if unit.is_rate != (self.kind == "rate"):
            fitting = [
                name
                for name, other in UNITS.items()
                if other.quantity == unit.quantity and other.is_rate != unit.is_rate
            ]
            raise ValueError(
                f"the unit {self.unit} does not suit a {self.kind}. Change the kind, or use one "
                f"of: {', '.join(fitting)}."
            )
        if self.kind == "counter" and self.max_rate is None:
            raise ValueError(
                f"a counter needs max_rate: the most {self.unit} that it can count in an hour. "
                "It separates a real step from a fault."
            )
        if self.per_device and (unit.quantity != "energy" or self.parent):
            raise ValueError(
                "per_device is for energy meters, without part_of. It leaves out what a device "
                "counts while it is away, which is never allowed for fuel or distance."
            )

    @cached_property
    def epochs(self) -> list[tuple[int, "Meter"]]:
        """Each time at which the settings change, with the new settings."""
        epochs = [(-FOREVER, self)]
        for change in sorted(self.changes, key=lambda change: change.since):
            stated = {key: getattr(change, key) for key in change.model_fields_set - {"since"}}
            settings = dict(epochs[-1][1].items())
            for key in stated:
                settings |= _REPLACES.get(key, {})
            epochs.append((change.since_us, Meter.model_construct(**(settings | stated))))
        return epochs

    def items(self) -> list[tuple[str, Any]]:
        return [(name, getattr(self, name)) for name in Meter.model_fields if name != "changes"]

    def at(self, time_us: int) -> "Meter":
        if not self.changes:
            return self
        return next(settings for since, settings in reversed(self.epochs) if since <= time_us)

    @property
    def name(self) -> str:
        """What people see."""
        return self.label or self.id

    @property
    def measure(self) -> Unit:
        if self.kind == "position":  # its max_rate and min_rate are speeds
            return UNITS["kn"]
        assert self.unit is not None
        return UNITS[self.unit]

    @property
    def is_last_resort(self) -> bool:
        """A position meter that gives the distance only because the ship has no meter for it."""
        return bool(self.role) and "role" not in self.model_fields_set

    @property
    def parent(self) -> str | None:
        return self.return_of or self.part_of

    @property
    def sensors(self) -> dict[str, str]:
        """The ids of the sensors that these settings use, by the key that names them."""
        named = {key: getattr(self, key) for key in ("temperature", "density", "fuel_selector")}
        return {key: value for key, value in named.items() if isinstance(value, str)}

    @property
    def service(self) -> Span:
        since, until = self.in_service_from, self.in_service_until
        return to_us(since) if since else -FOREVER, to_us(until) if until else FOREVER

    @property
    def max_gap_us(self) -> int:
        default_s = DEFAULT_DEVICE_GAP_S if self.per_device else DEFAULT_MAX_GAP_S
        default_s = DEFAULT_FIX_GAP_S if self.kind == "position" else default_s
        return round((self.max_gap_s or default_s) * SECOND)

    @property
    def lowest_rate(self) -> float:
        if self.min_rate is None and self.measure.dimension == "distance":
            return DEFAULT_MIN_SPEED_KN / self.measure.to_base
        return self.min_rate or 0

    @property
    def highest_rate(self) -> float:
        if self.kind == "position":
            return self.max_rate or DEFAULT_TOP_SPEED_KN
        unit = self.measure
        if isinstance(self.density, float):
            is_gas = self.density < MAX_VAPOUR_KG_M3
        else:
            is_gas = self.fuel in _GASES
        if unit.is_standard_volume or (unit.dimension == "volume" and is_gas):
            return self.max_rate or _IMPOSSIBLE_GAS_M3_PER_HOUR / unit.to_base
        return self.max_rate or IMPOSSIBLE_PER_HOUR[unit.dimension] / unit.to_base

    @property
    def higher_is_worse(self) -> bool:
        """Whether a higher value gives a worse CII. That is so only for fuel that is burned."""
        return bool(self.role) and self.measure.quantity == "fuel" and self.parent is None

    def has_unit(self, given: str) -> bool:
        return self.unit == (sensor_unit(given) if self.kind == "sensor" else known_unit(given))

    def accounting_settings(self) -> dict[str, Any]:
        """The settings that affect the totals, as JSON that gives the same meter again."""
        others = {"label", "topic", "format", "options", "timezone"}
        return self.model_dump(mode="json", exclude_unset=True, exclude=others)


def device_id(meter_id: str, device: str) -> str:
    """The name under which one device of a `per_device` meter is stored. No meter's id has a /."""
    if not 0 < len(device) <= _MAX_DEVICE_NAME:
        raise InputError(f"a device's name must have 1 to {_MAX_DEVICE_NAME} characters")
    return f"{meter_id}/{device}"


def meter_id_of(stored_id: str) -> str:
    return stored_id.partition("/")[0]
