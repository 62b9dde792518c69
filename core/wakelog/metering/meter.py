"""A [[meters]] entry, and the checks on a ship's set of meters."""

from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wakelog.base.errors import InputError, choices
from wakelog.base.model import Name, NonNegative, Number, Positive, Section, plain_name
from wakelog.base.spans import Span
from wakelog.base.times import FOREVER, SECOND, UtcTime, to_us, zone_named
from wakelog.base.units import UNITS, Unit, unit_name
from wakelog.plugins.profile import ShipProfile

DEFAULT_MAX_GAP_S = 300
DEFAULT_MIN_SPEED_KN = 0.5

# An hour's amount that no ship reaches. A rate above it is a fault code.
IMPOSSIBLE_PER_HOUR = {"mass": 60, "volume": 150, "energy": 500_000, "distance": 100}

# In kg/m3. A liquefied gas may be metered as a liquid or as its vapour; each minimum is still
# above the liquid's density in t/m3, which is the usual typing error.
_ANY_DENSITY = (0.6, 1500)
_OWN_FUEL_DENSITY = (50.0, 1500)
_DENSITIES = {
    **dict.fromkeys(("diesel", "lfo", "hfo", "methanol", "ethanol"), (700.0, 1100)),
    **dict.fromkeys(("ethane", "propane", "butane"), (1.0, 1100)),
    "lng": (0.6, 1100),
}


def check_density(density: float, fuel: str | None = None) -> float:
    """`fuel` is the fuel's main name, or None if it is not known yet."""
    low, high = _DENSITIES.get(fuel, _OWN_FUEL_DENSITY) if fuel else _ANY_DENSITY
    if not low <= density <= high:
        raise InputError(
            f"{density:g} is not the density of {fuel or 'a fuel'}, which is {low:g} to "
            f"{high:,} kg/m3. Write 991, not 0.991."
        )
    return density


Kind = Annotated[
    Literal["counter", "rate", "increment", "signal"],
    BeforeValidator(lambda v: plain_name(v) if isinstance(v, str) else v),
]
UnitName = Annotated[str, AfterValidator(unit_name)]
Density = Annotated[Number, AfterValidator(lambda density: check_density(density))]


class _Measuring(Section):
    """The settings that turn readings into amounts."""

    unit: UnitName | None = None
    fuel: Name | None = None
    density: Density | None = None
    scale: Positive = 1
    offset: Number = 0
    max_rate: Positive | None = None
    min_rate: NonNegative | None = None
    rollover: Positive | None = None
    max_gap_s: Positive | None = None
    sentinels: tuple[Number, ...] = ()


class MeterChange(_Measuring):
    """A [[meters.changes]] entry: settings that apply from `since`. Earlier totals stay."""

    since: UtcTime
    kind: Kind | None = None

    @property
    def since_us(self) -> int:
        return to_us(self.since)


class Meter(_Measuring):
    id: str = Field(pattern=r"^\w[\w.\-]*$", max_length=64)  # {0,63} compiles to 6 MB
    kind: Kind
    role: Name | None = None
    return_of: str | None = None
    part_of: str | None = None
    period: Name | None = None
    threshold: Number = 0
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
        if self.kind == "signal":
            if self.period is None or self.role or self.changes:
                raise ValueError('a signal needs a period, such as "discharge", and has no role.')
            return self
        if self.role is None or self.period:
            raise ValueError('needs a role, such as "main_engine". Only a signal has a period.')
        if self.return_of and self.part_of:
            raise ValueError("can have return_of or part_of, not both.")
        for _, settings in self.epochs:
            settings._check_measuring()
        return self

    def _check_measuring(self) -> None:
        if self.unit is None or self.kind == "signal":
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
        if unit.dimension == "volume" and self.density is None:
            raise ValueError(f"{self.unit} is a volume, so it needs density, in kg/m3.")

    @cached_property
    def epochs(self) -> list[tuple[int, "Meter"]]:
        """Each time at which the settings change, with the new settings."""
        epochs = [(-FOREVER, self)]
        for change in sorted(self.changes, key=lambda change: change.since):
            changed = change.model_dump(exclude_unset=True, exclude={"since"})
            settings = Meter.model_construct(**(dict(epochs[-1][1].items()) | changed))
            epochs.append((change.since_us, settings))
        return epochs

    def items(self) -> list[tuple[str, Any]]:
        return [(name, getattr(self, name)) for name in Meter.model_fields if name != "changes"]

    def at(self, time_us: int) -> "Meter":
        if not self.changes:
            return self
        return next(settings for since, settings in reversed(self.epochs) if since <= time_us)

    @property
    def measure(self) -> Unit:
        assert self.unit is not None
        return UNITS[self.unit]

    @property
    def parent(self) -> str | None:
        return self.return_of or self.part_of

    @property
    def service(self) -> Span:
        since, until = self.in_service_from, self.in_service_until
        return to_us(since) if since else -FOREVER, to_us(until) if until else FOREVER

    @property
    def max_gap_us(self) -> int:
        return round((self.max_gap_s or DEFAULT_MAX_GAP_S) * SECOND)

    @property
    def lowest_rate(self) -> float:
        if self.min_rate is None and self.measure.dimension == "distance":
            return DEFAULT_MIN_SPEED_KN / self.measure.to_base
        return self.min_rate or 0

    @property
    def highest_rate(self) -> float:
        return self.max_rate or IMPOSSIBLE_PER_HOUR[self.measure.dimension] / self.measure.to_base

    @property
    def higher_is_worse(self) -> bool:
        """Whether a higher value gives a worse CII. That is so only for fuel that is burned."""
        burns = self.kind != "signal" and self.measure.quantity == "fuel"
        return burns and self.parent is None

    def accounting_settings(self) -> dict[str, Any]:
        """The settings that affect the totals, as JSON that gives the same meter again."""
        transport = {"topic", "format", "options", "timezone"}
        return self.model_dump(mode="json", exclude_unset=True, exclude=transport)


def check_meters(profile: ShipProfile, meters: Sequence[Meter]) -> None:
    by_id = {meter.id: meter for meter in meters}
    seen: set[str] = set()
    for meter in meters:
        if meter.id.lower() in seen:
            raise InputError(f"meters[{meter.id}].id: two meters have this id. Rename one.")
        seen.add(meter.id.lower())
        key = "period"
        try:
            if meter.period:
                profile.period_kind(meter.period)
                continue
            key = "role"
            role = profile.role(meter.role or "")
            for _, settings in meter.epochs:
                key = "unit"
                if settings.measure.quantity != role.quantity:
                    fitting = [n for n, unit in UNITS.items() if unit.quantity == role.quantity]
                    raise InputError(
                        f"{role.name} measures {role.quantity}, which {settings.unit} does not. "
                        f"Use one of: {', '.join(fitting)}."
                    )
                key = "fuel"
                if (role.quantity == "fuel") != (settings.fuel is not None):
                    raise InputError('a fuel meter needs a fuel, such as "hfo". Others have none.')
                if settings.fuel:
                    fuel = profile.fuels.name_of(settings.fuel)
                    key = "density"
                    if settings.density and settings.measure.dimension == "volume":
                        check_density(settings.density, fuel)
            key = "return_of" if meter.return_of else "part_of"
            if meter.parent:
                _check_parent(profile, meter, by_id)
        except InputError as error:
            raise InputError(f"meters[{meter.id}].{key}: {error}") from None


def _check_parent(profile: ShipProfile, meter: Meter, by_id: dict[str, Meter]) -> None:
    parent = by_id.get(meter.parent or "")
    if parent is None or parent.kind == "signal":
        raise InputError(
            f"there is no meter {meter.parent!r}. {choices(meter.parent or '', by_id)}"
        )
    quantity = meter.measure.quantity
    if quantity == "distance" or parent.measure.quantity != quantity or parent.return_of:
        raise InputError("must name a meter of the same quantity (fuel or energy), not a return.")
    if meter.return_of and parent.role != meter.role:
        raise InputError(f"a return meter has its supply meter's role, {parent.role}.")
    if meter.fuel and profile.fuels.name_of(meter.fuel) != profile.fuels.name_of(parent.fuel or ""):
        raise InputError(f"it must have the fuel of {parent.id}, which is {parent.fuel}.")
    line = [meter.id]
    while parent is not None:
        if parent.id in line:
            raise InputError(f"{' and '.join(line)} refer to each other. Remove one link.")
        line.append(parent.id)
        parent = by_id.get(parent.parent or "")
