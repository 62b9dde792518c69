"""A logged year's voyages, as a regulation receives them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from math import isfinite
from typing import get_args

from wakelog.base.errors import InputError, choices
from wakelog.base.model import validate
from wakelog.base.spans import Span, overlap
from wakelog.base.times import from_us, to_us
from wakelog.cii.measure import fuel_by_consumer_t
from wakelog.cii.report import round_significant
from wakelog.contract.regulations import Burned, Leg, Stop
from wakelog.metering import declarations as d
from wakelog.metering.account import Account
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import EngineName
from wakelog.metering.track import parse_position
from wakelog.plugins.profile import ShipProfile
from wakelog.voyages.figures import Years
from wakelog.voyages.report import VoyageLine


def stop_of(call: EffectiveCall) -> Stop:
    lat, lon = parse_position(call.position or "") or (None, None)
    end = from_us(call.end) if call.has_departure else None
    return Stop(
        port=call.port, purpose=call.purpose, start=from_us(call.start), end=end, lat=lat, lon=lon
    )


def logged_legs(
    years: Years, rows: Sequence[VoyageLine], unconfirmed: Sequence[Stop] = ()
) -> list[Leg]:
    """`years` has one year. `rows` is its list of voyages."""
    (year,) = years.years
    ledger, legs = year.ledger, []
    in_ice, engines = ledger.declared.spans("ice"), _Engines(ledger)
    for leg, row in zip(years.legs(year), rows, strict=True):
        found = (s for s in unconfirmed if s.start and leg.span[0] <= to_us(s.start) < leg.span[1])
        ice = overlap(in_ice, [leg.span])
        legs.append(
            Leg(
                kind=leg.kind,
                origin=stop_of(leg.origin) if leg.origin else None,
                destination=stop_of(leg.destination) if leg.destination else None,
                start=row.start,
                end=row.end,
                stops=(*map(stop_of, leg.stops), *found),
                burned=tuple(engines.burned(row.fuel_by_consumer_t, [leg.span])),
                energy_kwh=row.energy_kwh,
                distance_nm=row.distance_nm,
                hours_at_sea=row.hours_at_sea,
                cargo=row.cargo,
                ice_nm=round_significant(ledger.total("distance", ice)),
                burned_in_ice=tuple(engines.burned(fuel_by_consumer_t(ledger, ice), ice))
                if ice
                else (),
                complete=row.complete,
            )
        )
    return legs


class _Engines:
    """Divides a consumer's fuel by the `engine` of its meters."""

    def __init__(self, ledger: Ledger) -> None:
        self._accounts = [a for a in ledger.accounts.values() if not a.meter.return_of]

    def burned(
        self, by_consumer_t: dict[str, dict[str, float]], spans: Sequence[Span]
    ) -> Iterator[Burned]:
        for role, fuel_t in by_consumer_t.items():
            own = [a for a in self._accounts if a.meter.role == role]
            for fuel, mass_t in fuel_t.items():
                meters = [a for a in own if fuel in a.carries] or [a for a in own if a.meter.engine]
                engines = {account.meter.engine for account in meters}
                if len(engines) <= 1:
                    yield Burned(fuel, mass_t, role, next(iter(engines), None))
                    continue
                metered_t: dict[str | None, float] = defaultdict(float)
                for account in meters:
                    metered_t[account.meter.engine] += self._net_t(account, fuel, spans)
                # What only a log entry gives belongs to no meter, so its engine is not known.
                metered_t[None] += mass_t - sum(metered_t.values())
                for engine, part_t in metered_t.items():
                    if abs(part_t) > 1e-9:
                        yield Burned(fuel, round_significant(part_t), role, engine)

    def _net_t(self, account: Account, fuel: str, spans: Sequence[Span]) -> float:
        def total_t(of: Account, within: Sequence[Span]) -> float:
            parts = (by_fuel[fuel] for by_fuel in (of.measured, of.manual) if fuel in by_fuel)
            return sum(of.grid.total(cells, within) for cells in parts)

        subs = [a for a in self._accounts if a.meter.part_of == account.meter.id]
        net_t = total_t(account, spans)
        net_t -= sum(total_t(back, overlap(spans, account.metered)) for back in account.returns)
        return net_t - sum(self._net_t(sub, fuel, overlap(spans, account.known)) for sub in subs)


def checked_leg(leg: Leg, profile: ShipProfile, place: str) -> Leg:
    """A leg that a program gives, with the standard names of its ports and fuels."""

    def stop(given: Stop) -> Stop:
        fields = {"start": from_us(10**15), "port": given.port, "purpose": given.purpose or "other"}
        call = validate(d.Call, fields, place)
        return replace(given, port=call.port, purpose=given.purpose and call.purpose)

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
    return replace(
        leg,
        origin=leg.origin and stop(leg.origin),
        destination=leg.destination and stop(leg.destination),
        stops=tuple(map(stop, leg.stops)),
        burned=tuple(map(burned, leg.burned)),
        burned_in_ice=tuple(map(burned, leg.burned_in_ice)),
    )
