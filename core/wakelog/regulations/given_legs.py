"""Checks the legs that a program gives to `calculate_regulation`."""

from dataclasses import replace
from datetime import UTC, datetime
from math import isfinite
from typing import get_args

from wakelog.base.errors import InputError, choices
from wakelog.base.model import validate
from wakelog.base.times import from_us, to_us, year_span
from wakelog.contract.regulations import Burned, Leg, Stop
from wakelog.metering import declarations as d
from wakelog.metering.meter import EngineName
from wakelog.plugins.profile import ShipProfile
from wakelog.voyages.cargo import CARGO_UNITS

_ROUNDING_T = 1e-5


def checked_leg(leg: Leg, profile: ShipProfile, year: int, place: str) -> Leg:
    """The leg, with the standard names of its ports and fuels."""

    def stop(given: Stop) -> Stop:
        fields = {"start": from_us(10**15), "port": given.port, "purpose": given.purpose or "other"}
        call = validate(d.Call, fields, place)
        purpose, start, end = given.purpose and call.purpose, _utc(given.start), _utc(given.end)
        return replace(given, port=call.port, purpose=purpose, start=start, end=end)

    def burned(given: Burned) -> Burned:
        if not (isfinite(given.mass_t) and given.mass_t >= 0):
            raise InputError(f"{place}: the mass of {given.fuel} must be 0 or more.")
        if given.engine not in (None, *get_args(EngineName)):
            known = choices(given.engine or "", get_args(EngineName))
            raise InputError(f"{place}: unknown engine {given.engine!r}. {known}")
        fuel, role = profile.fuels.name_of(given.fuel), profile.role(given.role).name
        return given._replace(fuel=fuel, role=role)

    if leg.kind not in ("voyage", "port"):
        raise InputError(f'{place}: kind must be "voyage" or "port".')
    amounts = {name: getattr(leg, name) for name in ("distance_nm", "hours_at_sea", "ice_nm")}
    for name, amount in (*amounts.items(), *leg.energy_kwh.items(), *leg.cargo.items()):
        if not (isfinite(amount) and amount >= 0):
            raise InputError(f"{place}: {name} must be 0 or more.")
    in_ice_t, all_t = (sum(b.mass_t for b in each) for each in (leg.burned_in_ice, leg.burned))
    if leg.ice_nm > leg.distance_nm or in_ice_t > all_t + _ROUNDING_T:
        raise InputError(f"{place}: distance_nm and burned must include what was in ice.")
    if unknown := leg.cargo.keys() - set(CARGO_UNITS):
        raise InputError(f"{place}: unknown cargo unit. {choices(min(unknown), CARGO_UNITS)}")
    (start, end), (first, last) = map(_utc, (leg.start, leg.end)), year_span(year)
    if not all(first <= to_us(time) <= last for time in (start, end) if time):
        raise InputError(f"{place}: give only the part of the leg that lies in {year}.")
    return replace(
        leg,
        start=start,
        end=end,
        energy_kwh={profile.role(role).name: kwh for role, kwh in leg.energy_kwh.items()},
        origin=leg.origin and stop(leg.origin),
        destination=leg.destination and stop(leg.destination),
        stops=tuple(map(stop, leg.stops)),
        burned=tuple(map(burned, leg.burned)),
        burned_in_ice=tuple(map(burned, leg.burned_in_ice)),
    )


def _utc(time: datetime | None) -> datetime | None:
    return time.replace(tzinfo=UTC) if time and not time.tzinfo else time
