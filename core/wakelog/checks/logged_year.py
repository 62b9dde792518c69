"""A ledger, as the checks see it."""

from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise, repeat
from operator import add, mul
from typing import Any

from wakelog.base.errors import choices
from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import FOREVER, HOUR, MINUTE, from_us, to_us
from wakelog.base.units import REPORTED_IN
from wakelog.checks.engines import lcv_mj_per_kg
from wakelog.checks.gaps import SourceGaps
from wakelog.cii.year_report import Reconciliation
from wakelog.contract.checks import (
    Anomaly,
    Hourly,
    LoggedFuel,
    LoggedMeter,
    LoggedPeriod,
    LoggedYear,
    TankBalance,
)
from wakelog.contract.shiptype import ICE
from wakelog.metering import declarations as d
from wakelog.metering.grid import Cells, cell_sums
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import Meter
from wakelog.metering.series import CoarseFigure, Event
from wakelog.metering.streams import Stream
from wakelog.metering.track import Fixes

_IGNORED_GAP_US = 2 * MINUTE


class _TrackInHours(Sequence[tuple[float, float, float]]):
    """Its tuples are made as they are read, since a year's would take 3 MB."""

    def __init__(self, fixes: Fixes, start: int) -> None:
        hours = array("d", [(time - start) / HOUR for time in fixes.times])
        self._columns = hours, fixes.lats, fixes.lons

    def __len__(self) -> int:
        return len(self._columns[0])

    def __iter__(self) -> Iterator[tuple[float, float, float]]:
        return zip(*self._columns, strict=True)

    def __getitem__(self, index: Any) -> Any:
        parts = tuple(column[index] for column in self._columns)
        return list(zip(*parts, strict=True)) if isinstance(index, slice) else parts


class LedgerYear(LoggedYear):
    """`span` is the part of the ledger's span that has been logged so far."""

    def __init__(
        self,
        ledger: Ledger,
        span: Span,
        *,
        gaps: Sequence[SourceGaps] = (),
        events: Mapping[str, Sequence[Event]] = {},
        balances: Sequence[Reconciliation] = (),
        not_used: Sequence[str] = (),
        share_of_reference: float | None = None,
        earlier: Callable[[], Ledger | None] = lambda: None,
    ) -> None:
        profile, grid = ledger.profile, ledger.grid
        self._ledger, self._span, self._earlier = ledger, span, earlier
        self._own = overlap([span], ledger.own)
        self._first = span[0] // HOUR * HOUR
        self.start, self.hours = from_us(self._first), -((self._first - span[1]) // HOUR)
        offset = (self._first - grid.span[0]) // HOUR
        self._hours = slice(offset, offset + self.hours)
        self._gaps, self._has_long_figures = gaps, any(map(_long, ledger.coarse.values()))
        # A ship can have many meters and streams, and an array takes a quarter of a list's memory.
        self._cached: dict[object, tuple[Cells, list[Span]]] = {}
        self._streams: dict[Stream, Cells] = {}
        self.ship, self.ship_types, self.not_used = profile.ship, profile.lineage, tuple(not_used)
        self.share_of_reference = None if gaps else share_of_reference
        self.consumers, self.generators = ledger.consumers, profile.power.roles
        in_use = (m for m in ledger.meters if not m.excluded and (m.role or m.kind == "sensor"))
        self.meters = {meter.id: self._meter(meter, events.get(meter.id, ())) for meter in in_use}
        self.fuels = self._fuels(balances)
        self.periods = [
            LoggedPeriod(
                id=period.id,
                kind=period.kind,
                start=from_us(period.start),
                end=None if period.end == FOREVER else from_us(period.end),
            )
            for period in ledger.declared.periods
            if period.kind in profile.periods and overlap([period.span], self._own)
        ]
        self.logged_totals = {
            role: (c.metered, c.reported) for role, c in ledger.comparisons.items()
        }

    def amounts(self, role: str, *, spread: bool = False) -> Hourly:
        role, spread = self._ledger.profile.role(role).name, spread and self._has_long_figures
        if (key := (role, spread)) not in self._cached:
            streams = dict.fromkeys((stream for stream, _ in self._ledger.select([role])), 1.0)
            unknown = self._unknown(role, spread) if self._has_source(role) else self._own
            self._cached[key] = self._weighted_sum(streams), unknown
        return self._hourly(*self._cached[key])

    def energy_gj(self, roles: Sequence[str], *, spread: bool = False) -> Hourly:
        ledger = self._ledger
        if any(ledger.profile.role(role).quantity != "fuel" for role in roles):
            raise ValueError(f"energy_gj takes a list of fuel roles, not {roles!r}")
        spread = spread and self._has_long_figures
        if (key := (frozenset(roles), spread)) not in self._cached:
            lcv = {s: lcv_mj_per_kg(ledger, s.fuel or "") for s, _ in ledger.select(roles)}
            unknown = union(*(self._unknown(r, spread) for r in roles if self._has_source(r)))
            self._cached[key] = self._weighted_sum(lcv), unknown
        return self._hourly(*self._cached[key])

    def measured(self, meter: str) -> Hourly:
        ledger, grid = self._ledger, self._ledger.grid
        if sensor := ledger.sensors.get(meter):
            if meter not in self._cached:
                sums = array("d", self._by_hour(sensor.value_hours(grid.edges)))
                self._cached[meter] = sums, without([self._span], sensor.known)
            return self._hourly(*self._cached[meter])
        account = ledger.accounts[meter]
        parts = list(account.measured.values()) or [grid.zeros()]
        hourly = self._by_hour(parts[0] if len(parts) == 1 else cell_sums(parts))
        unknown = union(without([self._span], account.metered), _long(account.coarse))
        return self._hourly(hourly, unknown)

    def cargo_t(self) -> Hourly:
        stated = self._ledger.declared.cargo_t().items()
        hourly: list[float | None] = [None] * self.hours
        for (since, mass_t), (until, _) in pairwise([*stated, (FOREVER, 0.0)]):
            part = self._slice((since, until))
            hourly[part] = [mass_t] * len(hourly[part])
        return hourly

    def in_period(self, *kinds: str) -> Sequence[bool]:
        # A check runs for every ship, so it may ask for a kind that only another type has.
        types = self._ledger.profile.registry.ship_types.values()
        known = {
            ICE.name,
            *self._ledger.profile.periods,
            *(k.name for t in types for k in t.periods),
        }
        for kind in kinds:
            if kind not in known:
                raise ValueError(f"there is no period kind {kind!r}. {choices(kind, known)}")
        inside = [False] * self.hours
        for part in map(self._slice, self._ledger.declared.spans(*kinds)):
            inside[part] = [True] * len(inside[part])
        return inside

    def track(self) -> Sequence[tuple[float, float, float]]:
        return _TrackInHours(self._ledger.track.fixes.between(self._span), self._first)

    def before(self) -> LoggedYear | None:
        # It is not kept, so that its ledger is freed when the check ends.
        earlier = self._earlier()
        return LedgerYear(earlier, earlier.span) if earlier else None

    def _meter(self, meter: Meter, events: Sequence[Event]) -> LoggedMeter:
        account = self._ledger.accounts.get(meter.id)
        highest = max(map(account.highest_per_hour, account.flow)) if account else 0.0
        t_per_unit = max(map(account.highest_t_per_unit, account.flow)) if account and events else 1
        return LoggedMeter(
            id=meter.id,
            kind=meter.kind,
            role=meter.role,
            return_of=meter.return_of,
            part_of=meter.part_of,
            measures=meter.measures,
            unit=REPORTED_IN[meter.measure.quantity] if account else meter.unit,
            fuels=tuple(
                fuel
                for fuel, spans in (account.carries.items() if account else ())
                if fuel and overlap(spans, self._own)
            ),
            total=account.total(self._own, account.measured) if account else 0,
            highest_per_hour=highest,
            anomalies=[
                Anomaly(from_us(event.time), event.kind, event.amount * t_per_unit)
                for event in events
                if not account or overlap([(event.time - 1, event.time + 1)], account.service)
                if not (account and overlap([(event.time - 1, event.time)], account.by_hand))
            ],
        )

    def _fuels(self, balances: Sequence[Reconciliation]) -> dict[str, LoggedFuel]:
        ledger, table = self._ledger, self._ledger.profile.fuels
        stock: list[tuple[d.Entry, d.Bunkering | d.Sounding]]
        stock = [*ledger.declared.of(d.Bunkering), *ledger.declared.of(d.Sounding)]
        on_record = {
            table.name_of(body.fuel)
            for _, body in stock
            if body.mass_t > 0 and to_us(body.time) <= ledger.span[1]
        }
        burned_t = ledger.fuel_t(self._own)
        return {
            name: LoggedFuel(
                name=name,
                cf=table.get(name, self.start.year).cf,
                is_oil=table.is_oil(name),
                burned_t=burned_t.get(name, 0),
                is_on_record=name in on_record,
                balances=[
                    TankBalance(
                        b.start, b.end, b.by_tanks_t, b.recorded_t, max(b.opening_t, b.closing_t)
                    )
                    for b in balances
                    if b.fuel == name
                ],
            )
            for name in sorted({*burned_t, *on_record, *(balance.fuel for balance in balances)})
        }

    def _has_source(self, role: str) -> bool:
        return bool(
            overlap(self._ledger.known[role], self._own) or any(self._ledger.select([role]))
        )

    def _unknown(self, role: str, spread: bool) -> list[Span]:
        ledger = self._ledger
        sources = {role, *(account.meter.id for account in ledger.accounts_of(role))}
        gaps = union(*(gap.spans for gap in self._gaps if gap.source in sources))
        # A noon report leaves a consumer that was not running empty.
        idle = ledger.any_fuel_logged if role in ledger.consumers and len(sources) == 1 else []
        unknown = union(gaps, without([self._span], union(ledger.known[role], idle)))
        return unknown if spread else union(unknown, _long(ledger.coarse_of([role])))

    def _weighted_sum(self, weights: Mapping[Stream, float]) -> Cells:
        total: Sequence[float] = []
        for stream, weight in weights.items():
            if stream not in self._streams:
                self._streams[stream] = array("d", self._by_hour(self._ledger.streams[stream]))
            if any(values := self._streams[stream]):
                values = values if weight == 1 else list(map(mul, values, repeat(weight)))
                total = list(map(add, total, values)) if total else values
        return array("d", total or [0.0] * self.hours)

    def _by_hour(self, cells: Cells) -> list[float]:
        return self._ledger.grid.by_hour(cells)[self._hours]

    def _hourly(self, values: Sequence[float], unknown: list[Span]) -> Hourly:
        hourly: list[float | None] = list(values)
        whole = self._first, self._first + self.hours * HOUR
        for span in union(unknown, without([whole], self._own)):
            if span[1] - span[0] > _IGNORED_GAP_US:
                part = self._slice(span)
                hourly[part] = [None] * len(hourly[part])
        return hourly

    def _slice(self, span: Span) -> slice:
        """The hours that overlap a span."""
        first, last = (span[0] - self._first) // HOUR, -((self._first - span[1]) // HOUR)
        return slice(max(0, first), max(0, min(last, self.hours)))


def _long(figures: Sequence[CoarseFigure]) -> list[Span]:
    return union(*(figure.parts or [figure.span] for figure in figures if figure.is_long))
