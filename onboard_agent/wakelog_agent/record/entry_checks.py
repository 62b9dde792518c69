"""The checks on every entry, whether it comes from a person, a file or MQTT."""

from collections.abc import Sequence

from wakelog.base.errors import InputError, choices
from wakelog.base.spans import Span, overlap
from wakelog.base.times import DAY, FOREVER, format_minute, to_us
from wakelog.checks.plant import COLD_HFO_KG_M3
from wakelog.metering import declarations as d
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.declared import EARNS_NO_DEDUCTION
from wakelog.metering.density import check_density, check_density_15c
from wakelog.metering.meter import Meter, device_id
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.record.transfer_checks import checked_transfer

MAX_DAYS = 400


def find_meter(meters: Sequence[Meter], name: str) -> Meter:
    for meter in meters:
        if meter.id.lower() == name.strip().lower():
            return meter
    raise InputError(f"there is no meter {name!r}. {choices(name, (m.id for m in meters))}")


def find_source(meters: Sequence[Meter], name: str) -> tuple[Meter, str]:
    """The meter that a file names, and the id to store under. A device is `meter/device`."""
    meter_name, slash, device = name.strip().partition("/")
    devices = [meter for meter in meters if meter.per_device]
    if slash and any(meter.id.lower() == meter_name.lower() for meter in devices):
        meter = find_meter(devices, meter_name)
        return meter, device_id(meter.id, device)
    meter = find_meter(meters, name)
    if meter.per_device:
        raise InputError(f"{meter.id} is per_device. Name the device, like {meter.id}/box-1.")
    return meter, meter.id


def checked_declaration(
    profile: ShipProfile, meters: Sequence[Meter], body: d.Declaration
) -> d.Declaration:
    """The declaration with the standard names of its meter and fuel."""
    names = {}
    if isinstance(body, d.Period | d.Switch):
        profile.period_kind(body.kind)
    if isinstance(body, d.Period):
        check_length(body.kind, body.span)
    if isinstance(body, d.FuelChange | d.Bunkering | d.Sounding | d.BoilOff):
        names["fuel"] = profile.fuels.name_of(body.fuel)
    if isinstance(body, d.Bunkering) and body.density_15c:
        check_density(body.density_15c, names["fuel"])
    if isinstance(body, d.BoilOff) and profile.role(body.role).quantity != "fuel":
        raise InputError(f"{body.role} burns no fuel. Name a consumer, such as main_engine.")
    if isinstance(body, d.BoilOff) and profile.fuels.is_oil(names["fuel"]):
        raise InputError(f"Cargo tank figures are for a liquefied gas, not for {names['fuel']}.")
    if isinstance(body, d.FuelChange | d.ManualFigure):
        meter = find_meter(meters, body.meter)
        names["meter"] = meter.id
        if not meter.role:
            raise InputError(f"{meter.id} is a {meter.kind}, and measures no amount.")
        if isinstance(body, d.FuelChange):
            _check_fuel_change(profile, meters, meter, body, names["fuel"])
    if isinstance(body, d.LogEntry | d.Transfer):
        for amount in body.amounts:
            if (profile.role(amount.role).quantity == "fuel") != (amount.fuel is not None):
                raise InputError(f"{amount.role}: name the fuel for a fuel role, and only then.")
            if amount.fuel:
                profile.fuels.name_of(amount.fuel)
    if isinstance(body, d.Transfer):
        return checked_transfer(profile, body)
    return body.model_copy(update=names)


def check_against_calls(body: d.Call | d.Departure, calls: Sequence[EffectiveCall]) -> None:
    """A person's entry must fit the declared stops, since it would replace one that it overlaps."""
    if isinstance(body, d.Departure):
        time = to_us(body.time)
        if not any(c.start < time <= c.end and not c.has_departure for c in calls):
            raise InputError(
                f"No stop is waiting for its departure at {format_minute(time)} UTC. Enter the "
                "stop with its arrival and departure."
            )
        return
    start, end = body.span
    for call in calls:
        own = call.span if call.has_departure else (call.start, call.start + 1)
        if overlap([own], [(start, end if body.end else start + 1)]):
            raise InputError(
                f"Entry {call.entry.id} has a stop at {call.port or 'sea'} from "
                f"{format_minute(call.start)} UTC, and this one overlaps it. Check the times, or "
                "withdraw that entry first."
            )


def density_warning(meters: Sequence[Meter], body: d.Declaration) -> str | None:
    """For a checked changeover whose density at the meter looks like a delivery note's."""
    if not isinstance(body, d.FuelChange) or body.fuel != "hfo" or not body.density:
        return None
    is_volume = find_meter(meters, body.meter).at(body.span[0]).measure.dimension == "volume"
    if not is_volume or body.density <= COLD_HFO_KG_M3:
        return None
    return (
        f"{body.density:g} kg/m3 is the density of cold heavy fuel. If the oil is hot at "
        f"{body.meter}, the meter now counts 7 to 9% too much. Then withdraw this entry, and give "
        "the density at the meter, or set density_15c and temperature for the meter."
    )


def check_length(kind: str, span: Span) -> None:
    """A mistyped year must not claim a deduction for all the time between."""
    start, end = span
    if kind not in EARNS_NO_DEDUCTION and end != FOREVER and end - start > MAX_DAYS * DAY:
        raise InputError(
            f"A period of {kind} can last at most {MAX_DAYS} days, and {format_minute(start)} to "
            f"{format_minute(end)} is longer. Check the two years, or declare it in parts."
        )


def _check_fuel_change(
    profile: ShipProfile, meters: Sequence[Meter], meter: Meter, change: d.FuelChange, fuel: str
) -> None:
    if meter.measure.quantity != "fuel":
        raise InputError(f"{meter.id} is not a fuel meter.")
    if change.density and change.density_15c:
        raise InputError("Give the density at the meter or the density at 15 C, not both.")
    now = meter.at(change.span[0])
    selectable = {profile.fuels.name_of(option.fuel) for option in now.fuels}
    if selectable and fuel not in selectable and change.end is None:
        raise InputError(
            f"{now.fuel_selector} selects the fuel of {meter.id}, and has no value for {fuel}. "
            "Give the changeover an end, or change the meter's fuels with [[meters.changes]]."
        )
    if change.density:
        check_density(change.density, fuel, standard_volume=now.measure.is_standard_volume)
    family = [meter]
    for member in family:
        family += [other for other in meters if other.parent == member.id]
    for member in family:
        settings = member.at(change.span[0])
        if settings.measure.dimension == "volume" and not isinstance(settings.density, str):
            if change.density_15c:
                check_density_15c(change.density_15c, fuel, profile.fuels)
            if change.density or change.density_15c or fuel not in selectable:
                _check_density_fits(settings, change, profile.fuels.is_oil(fuel))


def _check_density_fits(settings: Meter, change: d.FuelChange, is_oil: bool) -> None:
    """A delivery note's density is 7 to 9% above that of hot heavy fuel, so they must not mix."""
    if settings.temperature is not None and is_oil:
        if not change.density_15c:
            raise InputError(
                f"{settings.id} corrects its volume by temperature, so the new fuel needs its "
                "density at 15 C, in kg/m3, as on the delivery note."
            )
    elif change.density_15c:
        raise InputError(
            "A density at 15 C needs the temperature at the meter. Set density_15c and "
            f"temperature for {settings.id} in the settings, or give the density at the meter."
        )
    elif not change.density:
        raise InputError(
            f"{settings.id} measures volume, so the new fuel needs its density, in kg/m3."
        )
