"""A ship's amounts by role and fuel over a span, with nothing counted twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from weakref import proxy

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import DAY, FOREVER, HOUR, from_us, to_us
from wakelog.contract.fuels import FuelTable
from wakelog.metering import declarations as d
from wakelog.metering.account import Account
from wakelog.metering.declared import EARNS_NO_DEDUCTION, Declared
from wakelog.metering.flow import FuelFlows, FuelInUse
from wakelog.metering.grid import Cells, Grid
from wakelog.metering.log import Line, LogPosting
from wakelog.metering.mass import MassConverter
from wakelog.metering.meter import Meter
from wakelog.metering.sensor_values import SensorValues
from wakelog.metering.series import CoarseFigure
from wakelog.metering.ship_track import ship_track
from wakelog.metering.source import Amounts
from wakelog.metering.streams import Stream, Streams
from wakelog.metering.track import Fix, Track
from wakelog.plugins.profile import ShipProfile

# How far past the span a period is followed, so that all of a leg across New Year is seen.
_MARGIN_US = 4 * DAY


class Ledger(Streams):
    """Amounts are posted in this order: meters, manual figures, log entries, cargo tank figures.

    year: the calendar year in which the span starts.
    cuts: further times at which amounts must be exact.
    optional_cuts: the grid's edges that only `cuts` or an automatic period make. No deduction may
        depend on them.
    own: the time that the ship's own record covers. It leaves out the time before delivery, and
        the time that a transfer's verified totals cover.
    rated: the part of the span that the CII is calculated on.
    accounts: each meter's own amounts, by its id.
    sensors: each sensor's values, by its id.
    known: by role, the time for which its amount is complete.
    logged: by role, the part of that time that log entries fill.
    out_of_service: by meter, what it counted outside its time in service. This is left out.
    """

    def __init__(
        self,
        profile: ShipProfile,
        meters: Sequence[Meter],
        entries: Iterable[d.Entry],
        amounts: Amounts,
        span: Span,
        cuts: Iterable[int] = (),
    ) -> None:
        self.meters, self.amounts, self.span = meters, amounts, span
        self.year = from_us(span[0]).year
        profile = profile.at(span[1] - 1)
        self.rated = profile.rated_part(span)
        self.declared = declared = Declared(entries, meters, amounts)
        self._window = window = working_window(declared, profile.fuels, span)
        self.manual_figures = declared.inside(d.ManualFigure, window)
        self.log = declared.inside(d.LogEntry, window)
        self.boil_off = declared.inside(d.BoilOff, window)
        self.transfers = [t for t in declared.transfers() if overlap([t.span], [window])]
        delivered = to_us(profile.ship.delivered) if profile.ship.delivered else -FOREVER
        self.own = without([(delivered, FOREVER)], union(t.span for t in self.transfers))
        self.out_of_service: dict[str, float] = {}
        self._changed = [(to_us(change.since), span[1]) for change in profile.changes]
        self._open_accounts(profile, cuts)
        self._add_manual_figures()

        self._lines: dict[str, list[Line]] = defaultdict(list)
        self._line_of: dict[str, Line] = {}
        self._post_consumers()
        self._post_distance()
        self.posted = self._post_entries()
        self.logged, self.comparisons = self.posted.logged, self.posted.comparisons
        self.known = self._known()
        stated = self.posted.stated.items()
        self.any_fuel_logged = union(*(spans for (_, fuel), spans in stated if fuel))

    @cached_property
    def track(self) -> Track:
        """It reaches some days past the span, so that the positions at its ends are known."""
        wider = self.span[0] - _MARGIN_US, self.span[1] + _MARGIN_US
        return ship_track(self.meters, self.amounts, self.declared, wider)

    def accounts_of(self, role: str) -> list[Account]:
        return [account for account in self.accounts.values() if account.meter.role == role]

    @cached_property
    def under_way_shares(self) -> list[tuple[Span, float]]:
        """Times for which only a total of hours under way is stated, and the share that it gives.

        Declared passages are a part of the total. The rest is spread evenly over the time
        outside passages and stops.
        """
        shares: list[tuple[Span, float]] = []
        passages = self.declared.spans("under_way")
        stops = union(call.span for call in self.declared.calls)
        for entry in reversed(self.log):
            if entry.hours_under_way:
                taken = union(passages, stops, (span for span, _ in shares))
                counted_h = hours(overlap(passages, [entry.span])) + _shared_hours(
                    shares, entry.span
                )
                rest = without([entry.span], taken)
                if rest and (left_h := entry.hours_under_way - counted_h) > 0:
                    shares += [(span, min(1, left_h / hours(rest))) for span in rest]
        return [(part, share) for span, share in shares for part in overlap([span], self.own)]

    def hours_under_way(self, span: Span) -> float:
        """In the ship's own record: declared passages, and stated totals."""
        passages = overlap(overlap(self.declared.spans("under_way"), self.own), [span])
        return hours(passages) + _shared_hours(self.under_way_shares, span)

    def position_at(self, time: int) -> Fix | None:
        """Also for a time outside the span, such as the start of a period that runs into it."""
        if self.span[0] <= time <= self.span[1]:
            return self.track.at(time)
        around = time - _MARGIN_US, time + _MARGIN_US
        return ship_track(self.meters, self.amounts, self.declared, around).at(time)

    def _open_accounts(self, profile: ShipProfile, cuts: Iterable[int]) -> None:
        """The grid is cut wherever a source or a fuel changes, so it is made here."""
        amounts, whole_hours = self.amounts, Grid(self._window, ()).span
        meters = [meter for meter in self.meters if meter.role and not meter.excluded]
        self.sensors = {
            m.id: SensorValues(m, amounts, whole_hours) for m in self.meters if m.kind == "sensor"
        }
        flows = FuelFlows(self.meters, self.declared.fuel_changes(), self.sensors, profile.fuels)
        flow = {m.id: flows.of(m, whole_hours) for m in meters}
        covered = {m.id: overlap(amounts.covered(m, self._window), [m.service]) for m in meters}
        # A rate is held by its own setting, and the devices of a meter are read at other times.
        self._coarse = {
            m.id: [] if m.kind == "rate" or m.per_device else amounts.coarse_figures(m, whole_hours)
            for m in meters
        }
        needed = {*self._window, *self._declared_cuts(), *self._meter_cuts(meters, covered, flow)}
        automatic = (edge for p in self.declared.periods if p.automatic for edge in p.span)
        self.optional_cuts = {time for time in (*cuts, *automatic) if time % HOUR} - needed
        super().__init__(profile, Grid(self._window, needed | self.optional_cuts))
        converter = MassConverter(self.grid, self.sensors, profile.fuels)
        self.accounts = {
            m.id: self._account(m, converter, flow[m.id], covered[m.id]) for m in meters
        }

    def _declared_cuts(self) -> Iterator[int]:
        spans = [
            self.span,
            *self.own,
            *self._changed,
            *(period.span for period in self.declared.periods if not period.automatic),
            *(call.span for call in self.declared.calls),
        ]
        spans += [figure.span for figure in (*self.manual_figures, *self.log, *self.boil_off)]
        yield from (edge for span in spans for edge in span)
        for entry in self.declared.entries:
            if isinstance(entry.body, d.ReeferCount | d.Cargo | d.Sounding):
                yield to_us(entry.body.time)

    def _meter_cuts(
        self, meters: list[Meter], covered: dict[str, list[Span]], flow: dict[str, list[FuelInUse]]
    ) -> Iterator[int]:
        # A gap's edges matter only where something else takes over there.
        with_fallback = {meter.parent for meter in meters} | {c.meter for c in self.manual_figures}
        distances = [meter.id for meter in meters if meter.role == "distance"]
        with_fallback.update(distances if len(distances) > 1 else ())
        for meter in meters:
            spans = [meter.service, *(in_use.span for in_use in flow[meter.id])]
            spans += [figure.span for figure in self._coarse[meter.id] if figure.is_long]
            if self.log or self.boil_off or meter.id in with_fallback:
                spans += covered[meter.id]
            for name in {
                name for _, settings in meter.epochs for name in settings.sensors.values()
            }:
                spans += self.sensors[name].known if name in self.sensors else []
            yield from (edge for span in spans for edge in span)

    def _account(
        self, meter: Meter, converter: MassConverter, flow: list[FuelInUse], covered: list[Span]
    ) -> Account:
        grid, raw = self.grid, self.amounts.between(meter, self.grid.edges)
        converted = converter.convert(meter, raw, flow)
        if amount := grid.total(converted.amounts, without([self.span], [meter.service])):
            self.out_of_service[meter.id] = amount
        service = overlap(overlap([meter.service], [grid.span]), self.own)
        if meter.is_last_resort:
            logged = (e for e in self.log if any(a.role == "distance" for a in e.amounts))
            service = without(service, union(e.span for e in logged if not e.partial))
        covered = overlap(without(covered, self._failed(meter, raw)), service)
        account = Account(meter, grid, converter, converted, flow, service, covered)
        account.coarse = [
            CoarseFigure(span, account.total([span], account.measured))
            for span, *_ in self._coarse[meter.id]
        ]
        return account

    def _failed(self, meter: Meter, raw: Cells) -> list[Span]:
        """A counter that falls and then never moves again has probably failed."""
        events = () if meter.per_device else self.amounts.events(meter, self.grid.span)
        fell = max((e.time for e in events if e.kind in ("reset", "replaced")), default=None)
        if fell is None:
            return []
        since = (-(-fell // HOUR) * HOUR, self.grid.span[1])
        return [since] if since[1] - since[0] > DAY and not self.grid.total(raw, [since]) else []

    def _add_manual_figures(self) -> None:
        """Return meters first, since a figure for a supply meter is net of them."""
        for account in sorted(self.accounts.values(), key=lambda a: a.meter.return_of is None):
            if supply := self.accounts.get(account.meter.return_of or ""):
                supply.returns.append(account)
            for figure in self.manual_figures:
                if figure.meter == account.meter.id:
                    account.add_manual(figure, self.own)

    def _post(self, account: Account, role: str, spans: Sequence[Span], sign: int = 1) -> None:
        spans = overlap(spans, self.own)
        for stream, by_fuel, figures in (
            (Stream(role, None, "measured"), account.measured, account.coarse),
            (Stream(role, None, "manual"), account.manual, account.manual_figures),
        ):
            for fuel, cells in by_fuel.items():
                self.grid.add(self.streams[stream._replace(fuel=fuel)], cells, spans, sign)
                posted = [figure for figure in figures if overlap([figure.span], spans)]
                self.coarse[stream._replace(fuel=fuel)] += posted

    def _post_consumers(self) -> None:
        """A return or a sub-meter is subtracted from its parent, while the parent is counting."""
        for account in self.accounts.values():
            meter, role = account.meter, account.meter.role or ""
            if role == "distance":
                continue
            parent = self.accounts.get(meter.parent or "")
            if not meter.return_of:
                self._post(account, role, [self.grid.span])
            if parent:
                spans = parent.metered if meter.return_of else parent.known
                self._post(account, parent.meter.role or "", spans, -1)
            line = Line(account.carries, self._gaps_of(account), bool(meter.return_of))
            self._lines[role].append(line)
            self._line_of[meter.id] = line

    def _gaps_of(self, account: Account) -> list[Span]:
        """A meter's gaps that make a total wrong. A sub-meter's fuel is in its parent's count."""
        if supply := self.accounts.get(account.meter.return_of or ""):
            return overlap(account.gaps, supply.metered)
        parent = self.accounts.get(account.meter.part_of or "")
        return without(account.gaps, parent.known) if parent else account.gaps

    def open_gaps(self, account: Account) -> list[Span]:
        """A consumer's meter's gaps that neither another meter nor an entry has closed."""
        return self.posted.open_gaps(account.meter.role or "", self._line_of[account.meter.id])

    def _post_distance(self) -> None:
        """The first source in the settings has priority. Each later one fills the gaps."""
        sources = self.accounts_of("distance")
        known: list[Span] = []
        for account in sources if len(sources) > 1 else ():
            self._post(account, "distance", without(account.known, known))
            known = union(known, account.known)
        if sources:
            self._post(sources[0], "distance", without([self.grid.span], known))
            everywhere = [self.grid.span]
            gaps = without(everywhere, union(known, sources[0].known))
            self._lines["distance"].append(Line({"": everywhere}, gaps))

    def _post_entries(self) -> LogPosting:
        stops = union(call.span for call in self.declared.calls if call.has_departure)
        # With a reference cycle, a finished ledger would stay in memory until the next collection.
        posting = LogPosting(proxy(self), self._lines, self.span, self.own, stops)
        posting.post(self.declared.of(d.LogEntry), self._window, self.declared.versions)
        for figure in self.boil_off:
            posting.post_boil_off(figure)
        for transfer in self.transfers:
            spans = overlap([transfer.span], [self.grid.span])
            for part in transfer.amounts:
                fuel = self.profile.fuels.name_of(part.fuel) if part.fuel else None
                amount = part.amount * hours(spans) / hours([transfer.span])
                self.spread(Stream(part.role, fuel, "reported"), amount, spans)
        return posting

    def _known(self) -> dict[str, list[Span]]:
        known: dict[str, list[Span]] = defaultdict(list)
        for role in self.profile.roles:
            lines = self._lines[role]
            recorded = union(self.logged[role], *(line.measured for line in lines))
            gaps = union(*(self.posted.open_gaps(role, line) for line in lines))
            verified = (t.span for t in self.transfers if any(a.role == role for a in t.amounts))
            known[role] = union(without(recorded, gaps), overlap(union(verified), [self.grid.span]))
        return known


def working_window(declared: Declared, fuels: FuelTable, span: Span) -> Span:
    """The span, extended to hold all of each entry that crosses its ends."""
    start, end = span
    near = (p for p in declared.periods if p.kind not in EARNS_NO_DEDUCTION)
    if any(p.start < edge < p.end for p in declared.periods for edge in span) or any(
        p.start - _MARGIN_US < edge < p.end + _MARGIN_US for p in near for edge in span
    ):
        start, end = start - _MARGIN_US, end + _MARGIN_US
    crossing = [
        figure.span
        for kind in (d.ManualFigure, d.LogEntry, d.BoilOff)
        for _, figure in declared.of(kind)
        if figure.span[0] < end and figure.span[1] > start
    ]
    # A tank balance belongs to the span in which it ends, and starts at the sounding before.
    opening: dict[str, int] = {}
    for _, sounding in sorted(declared.of(d.Sounding), key=lambda pair: pair[1].time):
        if (time := to_us(sounding.time)) <= span[0]:
            opening[fuels.name_of(sounding.fuel)] = time
        elif since := opening.get(fuels.name_of(sounding.fuel)):
            crossing.append((since, span[0]))
    return union([(start, end)], crossing)[0]


def _shared_hours(shares: Iterable[tuple[Span, float]], within: Span) -> float:
    return sum(share * hours(overlap([span], [within])) for span, share in shares)
