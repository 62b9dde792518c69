"""The checks on a ship's meters as a set: their roles, fuels, sensors and links."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from wakelog.base.errors import InputError, choices
from wakelog.base.units import SENSOR_UNITS, UNITS
from wakelog.metering.density import check_density, check_density_15c, plausible_densities
from wakelog.metering.meter import FuelOption, Meter
from wakelog.metering.sensors import in_range
from wakelog.plugins.profile import ShipProfile

_MEASURES = {"temperature": "temperature", "density": "density", "fuel_selector": "state"}


def checked_meters(profile: ShipProfile, meters: Sequence[Meter]) -> tuple[Meter, ...]:
    """The meters, with `measures` and `lowest` set on each sensor that another meter uses."""
    by_id: dict[str, Meter] = {}
    seen = set()
    for meter in meters:
        if meter.id.lower() in seen:
            raise InputError(f"meters[{meter.id}].id: two meters have this id. Rename one.")
        seen.add(meter.id.lower())
        by_id[meter.id] = meter
    for meter in meters:
        if meter.period:
            with _at(meter, "period"):
                profile.period_kind(meter.period)
        elif meter.role:
            _check_role(profile, meter)
            with _at(meter, "return_of" if meter.return_of else "part_of"):
                _check_parent(profile, meter, by_id)
    for meter in meters:
        for since, settings in meter.epochs if meter.role else ():
            upstream = [parent.at(since) for parent in upstream_of(meter, by_id)]
            _check_fuel(profile, settings, upstream)
            _mark_sensors(settings, by_id, _fuels(profile, [settings, *upstream]))
    for sensor in by_id.values():
        _check_sensor(sensor)
    return tuple(with_last_resort(list(by_id.values())))


def with_last_resort(meters: Sequence[Meter]) -> list[Meter]:
    """Without a distance meter, position meters give the distance where the log does not.

    The role is not marked as set, so it is not recorded as one of the meter's settings.
    """
    has_meter = any(m.role == "distance" and not (m.excluded or m.is_last_resort) for m in meters)
    role = None if has_meter else "distance"
    changed: dict[str, Any] = {"role": role}
    return [
        Meter.model_construct(m.model_fields_set, **dict(m.items()) | changed, changes=m.changes)
        if m.kind == "position" and (m.is_last_resort or not m.role) and m.role != role
        else m
        for m in meters
    ]


def upstream_of(meter: Meter, by_id: Mapping[str, Meter]) -> list[Meter]:
    """The meter's parent, then that one's parent, and so on."""
    line = [meter]
    while parent := by_id.get(line[-1].parent or ""):
        if parent.id in (names := [member.id for member in line]):
            raise InputError(f"{' and '.join(names)} refer to each other. Remove one link.")
        line.append(parent)
    return line[1:]


@contextmanager
def _at(meter: Meter, key: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"meters[{meter.id}].{key}: {error}") from None


def _check_role(profile: ShipProfile, meter: Meter) -> None:
    with _at(meter, "role"):
        role = profile.role(meter.role or "")
    for _, settings in meter.epochs:
        if settings.measure.quantity != role.quantity:
            fitting = [name for name, unit in UNITS.items() if unit.quantity == role.quantity]
            raise InputError(
                f"meters[{meter.id}].unit: {role.name} measures {role.quantity}, which "
                f"{settings.unit} does not. Use one of: {', '.join(fitting)}."
            )
        with _at(meter, "fuel"):
            has_fuel = bool(settings.fuel or settings.fuel_selector or settings.fuels)
            if has_fuel != (role.quantity == "fuel") and (has_fuel or not meter.parent):
                raise InputError('a fuel meter needs a fuel, such as "hfo". Others have none.')
            if settings.fuel:
                profile.fuels.name_of(settings.fuel)


def _check_parent(profile: ShipProfile, meter: Meter, by_id: dict[str, Meter]) -> None:
    if meter.parent is None:
        return
    parent = by_id.get(meter.parent)
    if parent is None or parent.role is None:
        raise InputError(f"there is no meter {meter.parent!r}. {choices(meter.parent, by_id)}")
    quantity = meter.measure.quantity
    if quantity == "distance" or parent.measure.quantity != quantity or parent.return_of:
        raise InputError("must name a meter of the same quantity (fuel or energy), not a return.")
    if meter.return_of and parent.role != meter.role:
        raise InputError(f"a return meter has its supply meter's role, {parent.role}.")
    upstream = _fuels(profile, upstream_of(meter, by_id))
    if meter.fuel and upstream and profile.fuels.name_of(meter.fuel) not in upstream:
        raise InputError(f"it must have the fuel of {parent.id}, which is {' or '.join(upstream)}.")


def _fuels(profile: ShipProfile, line: Sequence[Meter]) -> list[str]:
    """The fuels of the first meter in the line that names any."""
    for settings in line:
        if names := [settings.fuel] if settings.fuel else [o.fuel for o in settings.fuels]:
            return list(dict.fromkeys(map(profile.fuels.name_of, names)))
    return []


def _check_fuel(profile: ShipProfile, settings: Meter, upstream: list[Meter]) -> None:
    """The settings of one time, with those of the meters upstream at that time."""
    with _at(settings, "fuels"):
        _check_options(settings)
        fuels = _fuels(profile, [settings, *upstream])
    if settings.measure.dimension != "volume":
        if (
            settings.density_15c
            or settings.temperature is not None
            or "density" in settings.sensors
        ):
            with _at(settings, "unit"):
                raise InputError(
                    f"{settings.unit} is not a volume, so it needs no density or temperature."
                )
        return
    if isinstance(settings.density, str):
        with _at(settings, "density"):
            if settings.density_15c or settings.temperature is not None:
                raise InputError("a density sensor needs no density_15c or temperature.")
        return
    if _densities(settings) and not settings.fuels and any(parent.fuels for parent in upstream):
        with _at(settings, "density_15c" if settings.density_15c else "density"):
            raise InputError(
                f"{upstream[0].id} carries several fuels, so one density is not enough. Leave it "
                "out, or give this meter the same fuel_selector and its own fuels."
            )
    stated = next(filter(None, map(_densities, [settings, *upstream])), [settings])
    for option in stated:
        fuel = profile.fuels.name_of(option.fuel) if option.fuel else fuels[0]
        _check_density(profile, settings, option, fuel)


def _check_options(settings: Meter) -> None:
    if bool(settings.fuel_selector) != bool(settings.fuels):
        raise InputError(
            "give fuel_selector and fuels together, like fuels = "
            '[{ when = 0, fuel = "hfo" }, { when = 1, fuel = "diesel" }].'
        )
    if settings.fuels and (settings.fuel or settings.density_15c):
        raise InputError(
            "replaces fuel and density_15c. Give those for each value of the selector."
        )
    values = [option.when for option in settings.fuels]
    if len(set(values)) < len(values):
        raise InputError("two of them have the same `when`. Give each value once.")


def _densities(settings: Meter) -> Sequence[Meter | FuelOption]:
    has_own = isinstance(settings.density, float) or settings.density_15c
    return settings.fuels or ([settings] if has_own else [])


def _check_density(
    profile: ShipProfile, settings: Meter, stated: Meter | FuelOption, fuel: str
) -> None:
    with _at(settings, "density_15c" if stated.density_15c else "density"):
        if stated.density and stated.density_15c:
            raise InputError("give density (at the meter) or density_15c, not both.")
        if stated.density_15c:
            check_density_15c(stated.density_15c, fuel, profile.fuels)
        density = stated.density_15c or stated.density
        if not isinstance(density, float):
            raise InputError(
                f"{settings.unit} is a volume, so it needs density, in kg/m3 at the meter. For "
                "oil, you can give density_15c and temperature instead."
            )
        check_density(density, fuel, standard_volume=settings.measure.is_standard_volume)
    with _at(settings, "temperature"):
        if stated.density_15c and settings.temperature is None:
            raise InputError(
                "is missing. A density at 15 C needs the temperature at this meter: a sensor's "
                "id, or degrees C. Write 15 if the meter itself corrects the volume to 15 C."
            )
        if stated is settings and stated.density and settings.temperature is not None:
            raise InputError(
                "has no effect with density, which is the density at the meter. If the figure is "
                "from the delivery note, write it as density_15c."
            )


def _mark_sensors(settings: Meter, by_id: dict[str, Meter], fuels: Sequence[str]) -> None:
    for key, name in settings.sensors.items():
        with _at(settings, key):
            sensor = by_id.get(name)
            if sensor is None or sensor.kind != "sensor":
                known = [other.id for other in by_id.values() if other.kind == "sensor"]
                hint = choices(name, known) if known else 'Add a meter with kind = "sensor".'
                raise InputError(f"there is no sensor {name!r}. {hint}")
            if sensor.measures not in (None, _MEASURES[key]):
                raise InputError(f"{name} measures a {sensor.measures}. Name another sensor.")
        stated = {field: getattr(sensor, field) for field in sensor.model_fields_set}
        if key == "density":
            # Air in the pipe gives a very low value, which must not go into the hour's mean.
            is_standard = settings.measure.is_standard_volume
            lowest = min(plausible_densities(f, standard_volume=is_standard)[0] for f in fuels)
            stated.setdefault("lowest", lowest)
        by_id[name] = Meter(**stated | {"measures": _MEASURES[key]})


def _check_sensor(sensor: Meter) -> None:
    if sensor.measures == "shaft_power" and sensor.unit not in ("kW", "MW"):
        raise InputError(f"meters[{sensor.id}].unit: shaft power must be in kW or MW.")
    if sensor.measures in ("temperature", "density"):
        fitting = [name for name, unit in SENSOR_UNITS.items() if unit.measures == sensor.measures]
        with _at(sensor, "unit"):
            if any(settings.unit not in (None, *fitting) for _, settings in sensor.epochs):
                raise InputError(f"a {sensor.measures} must be in one of: {', '.join(fitting)}.")
        with _at(sensor, "fallback"):
            if sensor.fallback is not None and not in_range(sensor, sensor.fallback):
                raise InputError(f"is not a plausible {sensor.measures} in {fitting[0]}.")
