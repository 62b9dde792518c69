"""A logged year's voyages, as a regulation receives them."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

from wakelog.base.numbers import round_significant
from wakelog.base.spans import Span, overlap
from wakelog.base.times import from_us, to_us
from wakelog.cii.measure import fuel_by_consumer_t
from wakelog.cii.year_report import FindingLine
from wakelog.contract.regulations import Burned, Leg, Stop
from wakelog.metering.account import Account
from wakelog.metering.calls import EffectiveCall
from wakelog.metering.ledger import Ledger
from wakelog.metering.position_text import parse_position
from wakelog.metering.track import Fix
from wakelog.regulations.idle import idle_stops
from wakelog.voyages.figures import Years
from wakelog.voyages.report import VoyageLine

_ROUNDING_T = 1e-5
_OF_THE_DIVISION = ("divided_by_time", "miles_in_stop")


def stop_of(call: EffectiveCall, fixes: Sequence[Fix] = ()) -> Stop:
    """A call without a position takes that of the track, from the middle of its time there."""
    first = bisect_left(fixes, call.start, key=lambda fix: fix.time)
    after = bisect_right(fixes, call.end, key=lambda fix: fix.time)
    # Without a departure, the later fixes may be those of the next voyage.
    place = (first + after) // 2 if call.has_departure else first
    tracked = (fixes[place].lat, fixes[place].lon) if first < after else (None, None)
    lat, lon = parse_position(call.position or "") or tracked
    end = from_us(call.end) if call.has_departure else None
    return Stop(
        port=call.port, purpose=call.purpose, start=from_us(call.start), end=end, lat=lat, lon=lon
    )


def logged_legs(
    years: Years,
    rows: Sequence[VoyageLine],
    unconfirmed: Sequence[Stop] = (),
    fixes: Sequence[Fix] = (),
) -> list[Leg]:
    """`years` has one year, and `rows` is its list of voyages. `unconfirmed` are the track's stops.

    A voyage across New Year gets those of both years, because any of them may divide it.
    """
    (year,) = years.years
    ledger, legs, divided = year.ledger, [], years.legs(year)
    in_ice, engines = ledger.declared.spans("ice"), _Engines(ledger)
    known = [*(call.span for call in ledger.declared.calls), *map(_span_of, unconfirmed)]
    idle = idle_stops(ledger, (divided[0].span[0], divided[-1].span[1]), known) if divided else ()
    unconfirmed = sorted((*unconfirmed, *idle), key=_span_of)
    for leg, row in zip(divided, rows, strict=True):
        found = (stop for stop in unconfirmed if overlap([_span_of(stop)], [leg.whole]))
        ice = overlap(in_ice, [leg.span])
        legs.append(
            Leg(
                kind=leg.kind,
                origin=stop_of(leg.origin, fixes) if leg.origin else None,
                destination=stop_of(leg.destination, fixes) if leg.destination else None,
                start=row.start,
                end=row.end,
                stops=(*(stop_of(stop, fixes) for stop in leg.stops), *found),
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


def record_findings(
    rows: Sequence[VoyageLine], of_year: Sequence[FindingLine]
) -> list[FindingLine]:
    """The year's errors, and what is uncertain about how it divides into legs."""
    lines = {line.id: line for line in of_year if line.severity == "error"}
    for severity in ("error", "warning"):
        found = defaultdict(list)
        for number, line in ((row.number, x) for row in rows for x in row.findings):
            if line.severity == severity and (severity == "error" or line.code in _OF_THE_DIVISION):
                found[line.id].append((number, line))
        for (first, line), *others in found.values():
            more = f" and {len(others)} more" if others else ""
            message = f"No. {first}{more} in the list of voyages: {line.message}"
            lines.setdefault(line.id, line.model_copy(update={"message": message}))
    return list(lines.values())


def _span_of(stop: Stop) -> Span:
    assert stop.start and stop.end
    return to_us(stop.start), to_us(stop.end)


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
                yield from self._divided(Burned(fuel, mass_t, role), meters, spans)

    def _divided(
        self, whole: Burned, meters: Sequence[Account], spans: Sequence[Span]
    ) -> Iterator[Burned]:
        """The parts add up to the whole, and none is below zero, which would take methane off."""
        metered_t: dict[str | None, float] = defaultdict(float)
        for account in meters:
            metered_t[account.meter.engine] += max(0, self._net_t(account, whole.fuel, spans))
        # What only a log entry gives belongs to no meter, so its engine is not known.
        if (rest_t := whole.mass_t - sum(metered_t.values())) > _ROUNDING_T or not any(
            metered_t.values()
        ):
            metered_t[None] += rest_t
        total_t = sum(metered_t.values())
        for engine, part_t in metered_t.items():
            if part_t:
                mass_t = round_significant(whole.mass_t * part_t / total_t)
                yield whole._replace(mass_t=mass_t, engine=engine)

    def _net_t(self, account: Account, fuel: str, spans: Sequence[Span]) -> float:
        def total_t(of: Account, within: Sequence[Span]) -> float:
            parts = (by_fuel[fuel] for by_fuel in (of.measured, of.manual) if fuel in by_fuel)
            return sum(of.grid.total(cells, within) for cells in parts)

        subs = [a for a in self._accounts if a.meter.part_of == account.meter.id]
        net_t = total_t(account, spans)
        net_t -= sum(total_t(back, overlap(spans, account.metered)) for back in account.returns)
        return net_t - sum(self._net_t(sub, fuel, overlap(spans, account.known)) for sub in subs)
