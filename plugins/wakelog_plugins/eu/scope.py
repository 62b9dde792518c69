"""The share of each voyage and port stay that each scheme covers."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, timedelta
from functools import partial

from wakelog import Finding, Leg, ShipYear, Stop
from wakelog_plugins.eu import formulas, tables
from wakelog_plugins.eu.fuels import Severity
from wakelog_plugins.eu.options import EuOptions, ShareOverride
from wakelog_plugins.eu.places import (
    OTHER_EEA,
    STARTS,
    THIRD_COUNTRY,
    TRANSHIPMENT_PORTS,
    Place,
    Scheme,
    is_known,
    is_near_europe,
    place_of,
    state_of,
)

# A log's stop gets the purpose "other" if it states none and the cargo has not changed.
_UNSURE = (None, "other")
# After this time without a port call, it is more likely that a call was not entered.
_LONGEST_VOYAGE = timedelta(days=45)


@dataclass(frozen=True)
class Scope:
    """One leg. A stay at a stop that is not a port call belongs to the voyage around it.

    category: for MRV: "between", "from", "to" or "in_port". None if it is not reported.
    in_fueleu: whether FuelEU monitors it, so that its fuel may fill the scope.
    """

    leg: Leg
    is_stay: bool
    origin: Stop | None
    destination: Stop | None
    category: str | None
    ets: float
    fueleu: float
    in_fueleu: bool
    basis: str


def scopes_of(year: ShipYear) -> list[Scope]:
    def is_call(stop: Stop) -> bool:
        is_transhipment = "container" in year.ship_types and stop.port in TRANSHIPMENT_PORTS
        return stop.purpose in ("cargo", "passengers") and not is_transhipment

    def nearest_calls(ends: Iterable[Stop | None], *, before: bool) -> Iterator[Stop | None]:
        timed = [call for call in year.calls if call.start and is_call(call)]
        found = None
        for stop in ends:
            if stop is None or is_call(stop):
                found = stop
            elif stop.start:  # the call may be in another year
                beyond = [c for c in timed if c.start and (c.start < stop.start) == before]
                found = beyond[-1 if before else 0] if beyond else None
            yield found

    legs = year.legs
    origins = nearest_calls((leg.origin for leg in legs), before=True)
    destinations = list(nearest_calls((leg.destination for leg in reversed(legs)), before=False))
    scopes = [
        _scope(year, leg, bool(leg.kind == "port" and leg.origin and is_call(leg.origin)), *ends)
        for leg, *ends in zip(legs, origins, reversed(destinations), strict=True)
    ]
    return [_overridden(scope, year.options) for scope in _with_exempt_stays(year, scopes)]


def _places(
    year: ShipYear, scheme: Scheme, leg: Leg, origin: Stop | None, destination: Stop | None
) -> tuple[Place, Place]:
    """An end that is not declared is taken to be in the EEA if the other end is."""
    starts = STARTS[scheme] | (year.options.fueleu_from if scheme == "fueleu" else {})
    day = leg.end.date() if leg.end else date(year.year, 1, 1)
    day = min(day, date(year.year, 12, 31))
    first, second = (stop and place_of(stop, starts, day) for stop in (origin, destination))
    mainland = Place((first or second or THIRD_COUNTRY).state and "unknown")
    return first or mainland, second or mainland


def _scope(
    year: ShipYear, leg: Leg, is_stay: bool, origin: Stop | None, destination: Stop | None
) -> Scope:
    mrv, ets, fueleu = (_places(year, scheme, leg, origin, destination) for scheme in STARTS)
    inside = bool(mrv[0].state), bool(mrv[1].state)
    category = {(True, True): "between", (True, False): "from", (False, True): "to"}.get(inside)
    exempt = bool(tables.in_force(tables.ETS_OUTERMOST_EXEMPT, year.year))
    ets_share = formulas.ets_share(*ets, outermost_exempt=exempt and not is_stay)
    fueleu_share = float(bool(fueleu[0].state)) if is_stay else formulas.fueleu_share(*fueleu)
    ports = {stop.port if stop else None for stop in (origin, destination)}
    if ports <= set(year.options.exempt_ports) and all(place.is_outermost for place in fueleu):
        fueleu_share *= not tables.in_force(tables.FUELEU_PORT_EXEMPTIONS, year.year)
    names = [_name(stop, place) for stop, place in zip((origin, destination), mrv, strict=True)]
    passed = [f"{stop.port} ({stop.purpose})" for stop in leg.stops if stop.port and stop.purpose]
    by = f", with no port call at {', '.join(passed)}" if passed else ""
    return Scope(
        leg=leg,
        is_stay=is_stay,
        origin=origin,
        destination=destination,
        category=category and ("in_port" if is_stay else category),
        ets=ets_share,
        fueleu=fueleu_share,
        in_fueleu=any(place.state for place in fueleu),
        basis=f"in {names[0]}" if is_stay else " to ".join(names) + by,
    )


def _name(stop: Stop | None, place: Place) -> str:
    if stop is None or not is_known(stop):
        return "an unknown port"
    where = "outermost region" if place.is_outermost else "EEA" if place.state else "third country"
    return f"{stop.port} ({where})"


def _with_exempt_stays(year: ShipYear, scopes: Sequence[Scope]) -> Iterator[Scope]:
    """The ETS exempts a stay in an outermost region if both of its voyages are exempt."""
    for place, scope in enumerate(scopes):
        is_exempt = False
        if scope.is_stay and _places(year, "ets", scope.leg, scope.origin, None)[0].is_outermost:
            around = [*scopes[max(0, place - 1) : place], *scopes[place + 1 : place + 2]]
            around += _voyages_in_other_years(year, scope, place == 0, place == len(scopes) - 1)
            is_exempt = {(other.category, other.ets) for other in around} == {("between", 0)}
        yield replace(scope, ets=0) if is_exempt else scope


def _voyages_in_other_years(
    year: ShipYear, stay: Scope, is_first: bool, is_last: bool
) -> Iterator[Scope]:
    """Those of a stay across New Year."""
    if not (stay.origin and (arrival := stay.origin.start)):
        return
    before = [call for call in year.calls if call.start and call.start < arrival]
    after = [call for call in year.calls if call.start and call.start > arrival]
    for other in (*(before[-1:] if is_first else ()), *(after[:1] if is_last else ())):
        yield _scope(year, stay.leg, False, other, stay.origin)


def _matches(override: ShareOverride, scope: Scope) -> bool:
    leg = scope.leg
    if override.at:
        return bool(leg.start and leg.end and leg.start <= override.at < leg.end)
    ports = [stop and stop.port for stop in (scope.origin, scope.destination)]
    return ports == [override.origin, override.destination]


def _overridden(scope: Scope, options: EuOptions) -> Scope:
    for override in options.shares:
        if _matches(override, scope):
            ets, fueleu = override.ets_percent, override.fueleu_percent
            scope = replace(
                scope,
                ets=scope.ets if ets is None else ets / 100,
                fueleu=scope.fueleu if fueleu is None else fueleu / 100,
                in_fueleu=scope.in_fueleu or bool(fueleu),
                basis=f"{scope.basis}; set by hand: {override.reason}",
            )
    return scope


def concerns_europe(year: ShipYear, scopes: Sequence[Scope]) -> bool:
    """Whether a known port or an override brings any leg into a scheme, or a stop may do so."""
    ends = (stop for scope in scopes for stop in (scope.origin, scope.destination))
    unconfirmed = [stop for leg in year.legs for stop in leg.stops if stop.purpose in _UNSURE]
    ports = (stop.port for stop in (*ends, *unconfirmed) if stop and stop.port)
    by_hand = any(_matches(each, scope) for each in year.options.shares for scope in scopes)
    may_be_inside = any(
        is_near_europe(stop) for stop in unconfirmed if not (stop.port or stop.purpose)
    )
    return by_hand or may_be_inside or any(state_of(port) in STARTS["mrv"] for port in ports)


def _awaits_destination(scope: Scope) -> bool:
    """Whether the leg follows the latest port call, and the ship may still be on its way."""
    origin, leg = scope.origin, scope.leg
    if scope.destination or not (origin and is_known(origin) and leg.start and leg.end):
        return False
    return leg.end - (origin.end or leg.start) < _LONGEST_VOYAGE


def scope_findings(year: ShipYear, scopes: Sequence[Scope]) -> Iterator[Finding]:
    options: EuOptions = year.options
    for number, scope in enumerate(scopes, 1):
        leg, ends = scope.leg, (scope.origin, scope.destination)
        fuel_t = sum(burned.mass_t for burned in leg.burned)
        own = [override for override in options.shares if _matches(override, scope)]
        is_set = any(None not in (each.ets_percent, each.fueleu_percent) for each in own)
        if fuel_t > 0 and not is_set and not all(stop and is_known(stop) for stop in ends):
            code, advice = (
                "unknown_port",
                "Declare the port calls at its ends, each with a valid UN/LOCODE.",
            )
            if _awaits_destination(scope):
                code, advice = (
                    "no_destination",
                    "The next port call decides it. Declare that call when the ship has arrived.",
                )
            yield Finding(
                code=code,
                severity="error",
                message=f"Leg {number}, {scope.basis}, burned {fuel_t:,.1f} t. It counts "
                f"{scope.ets:.0%} in the ETS, but its share is not known. {advice}",
                start=leg.start,
                end=leg.end,
                fuel_t=fuel_t,
            )
        for stop in leg.stops:
            when = f" from {stop.start:%Y-%m-%d %H:%M} UTC" if stop.start else ""
            is_inside = stop.port and (scope.category or state_of(stop.port) in STARTS["mrv"])
            if stop.purpose == "other" and is_inside:
                yield Finding(
                    code="purpose_unclear",
                    severity="warning",
                    message=f"The stop at {stop.port}{when} has the purpose 'other', so it is not "
                    "a port call. If cargo or passengers were handled there, the shares change. "
                    "State its purpose.",
                    start=stop.start,
                    end=stop.end,
                )
            if stop.purpose is None:
                yield Finding(
                    code="unconfirmed_stop",
                    severity="error",
                    message=f"The stop{when}{(stop.port and f' near {stop.port}') or ''} is not "
                    "confirmed. If it was a port call, the shares change. Declare it, with its "
                    "port and its purpose.",
                    start=stop.start,
                    end=stop.end,
                )
    for override in options.shares:
        at, route = override.at, f"from {override.origin} to {override.destination}"
        legs = f"at {at:%Y-%m-%d %H:%M}" if at else route
        finding = partial(Finding, subject=legs)
        if count := sum(_matches(override, scope) for scope in scopes):
            message = f"The share {legs} is set by hand: {override.reason}"
            yield finding(code="share_by_hand", severity="warning", message=message, count=count)
        elif not at or at.year == year.year:
            message = f"The year has no leg {legs}, so the share that is set for it is not used."
            severity: Severity = "warning" if at else "info"
            yield finding(code="share_not_used", severity=severity, message=message)
    called = (stop for scope in scopes for stop in (scope.origin, scope.destination))
    states = {state_of(stop.port) for stop in called if stop and stop.port}
    if year.year >= 2026 and (open_ := sorted(states & {*OTHER_EEA} - options.fueleu_from.keys())):
        yield Finding(
            code="fueleu_start",
            severity="warning",
            message=f"For FuelEU, the ports of {' and '.join(open_)} count as a third country's. "
            "FuelEU was expected to apply there from some time in 2026, but no date was found. If "
            "it does apply, set fueleu_from.",
        )
