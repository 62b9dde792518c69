"""The checks on every entry, whether it comes from a person, a file or MQTT."""

from collections.abc import Sequence

from wakelog.base.errors import InputError, choices
from wakelog.base.spans import Span
from wakelog.base.times import DAY, FOREVER, format_minute
from wakelog.checks.warnings import EARNS_NO_DEDUCTION
from wakelog.metering import declarations as d
from wakelog.metering.meter import Meter, check_density
from wakelog.plugins.profile import ShipProfile

MAX_DAYS = 400


def find_meter(meters: Sequence[Meter], name: str) -> Meter:
    for meter in meters:
        if meter.id.lower() == name.strip().lower():
            return meter
    raise InputError(f"there is no meter {name!r}. {choices(name, (m.id for m in meters))}")


def checked_declaration(
    profile: ShipProfile, meters: Sequence[Meter], body: d.Declaration
) -> d.Declaration:
    """The declaration with the standard names of its meter and fuel."""
    names = {}
    if isinstance(body, d.Period | d.Switch):
        profile.period_kind(body.kind)
    if isinstance(body, d.Period):
        check_length(body.kind, body.span)
    if isinstance(body, d.FuelChange | d.Bunkering | d.Sounding):
        names["fuel"] = profile.fuels.name_of(body.fuel)
    if isinstance(body, d.FuelChange | d.ManualFigure):
        meter = find_meter(meters, body.meter)
        names["meter"] = meter.id
        if meter.kind == "signal":
            raise InputError(f"{meter.id} is a signal, and measures no amount.")
        if isinstance(body, d.FuelChange):
            _check_fuel_change(meters, meter, body, names["fuel"])
    if isinstance(body, d.LogEntry):
        for amount in body.amounts:
            if (profile.role(amount.role).quantity == "fuel") != (amount.fuel is not None):
                raise InputError(f"{amount.role}: name the fuel for a fuel role, and only then.")
            if amount.fuel:
                profile.fuels.name_of(amount.fuel)
    return body.model_copy(update=names)


def check_length(kind: str, span: Span) -> None:
    """A mistyped year must not claim a deduction for all the time between."""
    start, end = span
    if kind not in EARNS_NO_DEDUCTION and end != FOREVER and end - start > MAX_DAYS * DAY:
        raise InputError(
            f"A period of {kind} can last at most {MAX_DAYS} days, and {format_minute(start)} to "
            f"{format_minute(end)} is longer. Check the two years, or declare it in parts."
        )


def _check_fuel_change(
    meters: Sequence[Meter], meter: Meter, change: d.FuelChange, fuel: str
) -> None:
    if meter.measure.quantity != "fuel":
        raise InputError(f"{meter.id} is not a fuel meter.")
    if change.density is not None:
        check_density(change.density, fuel)
    family = [meter]
    for member in family:
        family += [other for other in meters if other.parent == member.id]
    for affected in family:
        if affected.at(change.span[0]).measure.dimension == "volume" and change.density is None:
            raise InputError(
                f"{affected.id} measures volume, so the new fuel needs its density, in kg/m3."
            )
