"""Whether a declaration makes sense for this ship, whoever makes it."""

from collections.abc import Sequence

from wakelog.errors import InputError, choices
from wakelog.metering import declarations as d
from wakelog.metering.meter import Meter
from wakelog.profile import Profile


def find_meter(meters: Sequence[Meter], name: str) -> Meter:
    for meter in meters:
        if meter.id.lower() == name.strip().lower():
            return meter
    raise InputError(f"there is no meter {name!r}. {choices(name, (m.id for m in meters))}")


def checked_declaration(
    profile: Profile, meters: Sequence[Meter], body: d.Declaration
) -> d.Declaration:
    """The declaration with its meter and fuel under their proper names."""
    proper = {}
    if isinstance(body, d.Period | d.Switch):
        profile.period_kind(body.kind)
    if isinstance(body, d.FuelChange | d.Bunkering | d.Sounding):
        proper["fuel"] = profile.fuels.name_of(body.fuel)
    if isinstance(body, d.FuelChange | d.Correction):
        meter = find_meter(meters, body.meter)
        proper["meter"] = meter.id
        if meter.kind == "signal":
            raise InputError(f"{meter.id} is a signal, and measures no amount.")
        if isinstance(body, d.FuelChange):
            _check_fuel_change(meters, meter, body)
    if isinstance(body, d.LogEntry):
        for amount in body.amounts:
            if (profile.role(amount.role).quantity == "fuel") != (amount.fuel is not None):
                raise InputError(f"{amount.role}: an amount of fuel names its fuel; no other does.")
            if amount.fuel:
                profile.fuels.name_of(amount.fuel)
    return body.model_copy(update=proper)


def _check_fuel_change(meters: Sequence[Meter], meter: Meter, change: d.FuelChange) -> None:
    if meter.measure.quantity != "fuel":
        raise InputError(f"{meter.id} is not a fuel meter.")
    line = [meter]
    for reached in line:
        line += [other for other in meters if other.parent == reached.id]
    for affected in line:
        if affected.at(change.span[0]).measure.dimension == "volume" and change.density is None:
            raise InputError(
                f"{affected.id} measures volume, so the new fuel needs its density, in kg/m3."
            )
