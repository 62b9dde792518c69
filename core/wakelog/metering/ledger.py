"""A ship's amounts by role and fuel over a span, with nothing counted twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import fsum
from typing import Literal, NamedTuple

from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import DAY, HOUR, to_us
from wakelog.contract.fuels import FuelTable
from wakelog.metering import declarations as d
from wakelog.metering.account import Account, fuels_in_use
from wakelog.metering.declared import Declared
from wakelog.metering.grid import Cells, Grid
from wakelog.metering.meter import Meter
from wakelog.metering.source import Amounts
from wakelog.plugins.profile import ShipProfile

Origin = Literal["measured", "manual", "reported"]

# How far past the span a period is followed, so that all of a leg across New Year is seen.
_MARGIN_US = 4 * DAY


class Stream(NamedTuple):
    """`within` marks amounts that a log entry places inside a kind of period."""

    role: str
    fuel: str | None
    origin: Origin
    within: str | None = None


@dataclass
class Comparison:
    """A role's amounts over the time that both its meters and the log cover."""

    metered: float = 0
    reported: float = 0


class Ledger:
    """Amounts are posted in three steps: meters, manual figures, then log entries.

    accounts: each meter's own amounts, by its id.
    streams: the net amounts, by role, fuel and origin.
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
    ) -> None:
        self.profile, self.meters, self.amounts, self.span = profile, meters, amounts, span
        self.declared = Declared(entries, meters, amounts)
        window = working_window(self.declared, profile.fuels, span)
        self.manual_figures = self.declared.inside(d.ManualFigure, window)
        self.log = self.declared.inside(d.LogEntry, window)
        self.out_of_service: dict[str, float] = {}
        self.grid, self.accounts = self._open_accounts(window)
        self._add_manual_figures()

        self.streams: dict[Stream, Cells] = defaultdict(self.grid.zeros)
        self.known: dict[str, list[Span]] = defaultdict(list)
        self.logged: dict[str, list[Span]] = defaultdict(list)
        self.comparisons: dict[str, Comparison] = defaultdict(Comparison)
        self._post_consumers()
        self._post_distance()
        self._post_log()

    def select(self, roles: Iterable[str]) -> Iterator[tuple[Stream, Cells]]:
        wanted = set(roles)
        return ((stream, cells) for stream, cells in self.streams.items() if stream.role in wanted)

    @property
    def consumers(self) -> list[str]:
        return [role.name for role in self.profile.roles.values() if role.quantity == "fuel"]

    def total(self, role: str, spans: Sequence[Span]) -> float:
        return fsum(self.grid.total(cells, spans) for _, cells in self.select([role]))

    def cells(self, roles: Iterable[str], fuel: str | None = None) -> Cells:
        """The sum of these roles, of one fuel if it is named."""
        chosen = [c for stream, c in self.select(roles) if fuel is None or stream.fuel == fuel]
        return [sum(cell) for cell in zip(*chosen, strict=True)] if chosen else self.grid.zeros()

    def fuel_t(self, spans: Sequence[Span], roles: Iterable[str] | None = None) -> dict[str, float]:
        """Tonnes by fuel. One is negative if a return meter counts more than its supply."""
        parts = defaultdict(list)
        for stream, cells in self.select(self.consumers if roles is None else roles):
            parts[stream.fuel or ""].append(self.grid.total(cells, spans))
        return {fuel: total for fuel in sorted(parts) if (total := fsum(parts[fuel]))}

    def _open_accounts(self, window: Span) -> tuple[Grid, dict[str, Account]]:
        meters = [meter for meter in self.meters if meter.role and not meter.excluded]
        covered = {m.id: overlap(self.amounts.covered(m, window), [m.service]) for m in meters}
        grid = Grid(window, self._cuts(meters, covered))
        return grid, {m.id: self._account(m, grid, covered[m.id]) for m in meters}

    def _cuts(self, meters: Sequence[Meter], covered: dict[str, list[Span]]) -> Iterator[int]:
        yield from self.span
        for period in self.declared.periods:
            yield from period.span
        changes = (change for _, change in self.declared.fuel_changes())
        for interval in (*changes, *self.manual_figures, *self.log):
            yield from interval.span
        for entry in self.declared.entries:
            if isinstance(entry.body, d.ReeferCount | d.Cargo | d.Sounding):
                yield to_us(entry.body.time)
        # A gap's edges matter only where something else takes over there.
        with_fallback = {meter.parent for meter in meters} | {c.meter for c in self.manual_figures}
        distances = [meter.id for meter in meters if meter.role == "distance"]
        with_fallback.update(distances if len(distances) > 1 else ())
        for meter in meters:
            yield from meter.service
            yield from (since for since, _ in meter.epochs)
            if self.log or meter.id in with_fallback:
                yield from (edge for span in covered[meter.id] for edge in span)

    def _account(self, meter: Meter, grid: Grid, covered: list[Span]) -> Account:
        parents = {other.id: other.parent for other in self.meters}
        upstream = [meter.id]
        while parent := parents.get(upstream[-1]):
            upstream.append(parent)
        changes = [change for _, change in self.declared.fuel_changes() if change.meter in upstream]
        raw = self.amounts.between(meter, grid.edges)
        flow = fuels_in_use(meter, changes, self.profile.fuels)
        outside = without([self.span], [meter.service])
        if amount := sum(f.to_reported * grid.total(raw, overlap([f.span], outside)) for f in flow):
            self.out_of_service[meter.id] = amount
        return Account(meter, grid, raw, without(covered, self._failed(meter, grid, raw)), flow)

    def _failed(self, meter: Meter, grid: Grid, raw: Cells) -> list[Span]:
        """A counter that falls and then never moves again has probably failed."""
        events = self.amounts.events(meter, grid.span)
        fell = max((e.time for e in events if e.kind in ("reset", "replaced")), default=None)
        if fell is None:
            return []
        since = (-(-fell // HOUR) * HOUR, grid.span[1])
        return [since] if since[1] - since[0] > DAY and not grid.total(raw, [since]) else []

    def _add_manual_figures(self) -> None:
        """Return meters first, since a figure for a supply meter is net of them."""
        for account in sorted(self.accounts.values(), key=lambda a: a.meter.return_of is None):
            if supply := self.accounts.get(account.meter.return_of or ""):
                supply.returns.append(account)
            for figure in self.manual_figures:
                if figure.meter == account.meter.id:
                    account.add_manual(figure)

    def _post(self, account: Account, role: str, spans: Sequence[Span], sign: int = 1) -> None:
        parts: dict[Origin, dict[str | None, Cells]] = {
            "measured": account.measured,
            "manual": account.manual,
        }
        for origin, by_fuel in parts.items():
            for fuel, cells in by_fuel.items():
                self.grid.add(self.streams[Stream(role, fuel, origin)], cells, spans, sign)

    def _post_consumers(self) -> None:
        """A return or a sub-meter is subtracted from its parent, while the parent is counting."""
        in_service: dict[str, list[Span]] = defaultdict(list)
        gaps: dict[str, list[Span]] = defaultdict(list)
        for account in self.accounts.values():
            meter, role = account.meter, account.meter.role or ""
            if role == "distance":
                continue
            parent = self.accounts.get(meter.parent or "")
            if not meter.return_of:
                self._post(account, role, [self.grid.span])
                in_service[role] += account.service
            if parent:
                spans = parent.metered if meter.return_of else parent.known
                self._post(account, parent.meter.role or "", spans, -1)
            gaps[role] += self.gaps_of(account)
        for role, spans in in_service.items():
            self.known[role] = without(union(spans), union(gaps[role]))

    def gaps_of(self, account: Account) -> list[Span]:
        """A meter's gaps that make a total too low. A sub-meter's fuel is in its parent's count."""
        if supply := self.accounts.get(account.meter.return_of or ""):
            return overlap(account.gaps, supply.metered)
        parent = self.accounts.get(account.meter.part_of or "")
        return without(account.gaps, parent.known) if parent else account.gaps

    def _post_distance(self) -> None:
        """The first source in the settings has priority. Each later one fills the gaps."""
        sources = [a for a in self.accounts.values() if a.meter.role == "distance"]
        if len(sources) > 1:
            for account in sources:
                self._post(account, "distance", without(account.known, self.known["distance"]))
                self.known["distance"] = union(self.known["distance"], account.known)
        if sources:
            rest = without([self.grid.span], self.known["distance"])
            self._post(sources[0], "distance", rest)
            self.known["distance"] = union(self.known["distance"], sources[0].known)

    def _post_log(self) -> None:
        """Meters have priority. In their gaps, an entry adds what they did not count."""
        metered = {role: list(spans) for role, spans in self.known.items()}
        for entry in reversed(self.log):  # a later entry corrects an earlier one
            for role in dict.fromkeys(amount.role for amount in entry.amounts):
                self.profile.role(role)
                stated = [amount for amount in entry.amounts if amount.role == role]
                if gaps := without([entry.span], self.known[role]):
                    self._fill(entry, role, stated, gaps)
                    if not entry.partial:
                        self.known[role] = union(self.known[role], gaps)
                        self.logged[role] = union(self.logged[role], gaps)
                elif not without([entry.span], overlap(metered.get(role, []), [self.span])):
                    self.comparisons[role].metered += self.total(role, [entry.span])
                    self.comparisons[role].reported += sum(amount.amount for amount in stated)

    def _fill(
        self, entry: d.LogEntry, role: str, stated: Sequence[d.LoggedAmount], gaps: list[Span]
    ) -> None:
        fuels = [self.profile.fuels.name_of(a.fuel) if a.fuel else None for a in stated]
        by_fuel: dict[str | None, float] = defaultdict(float)
        for fuel, amount in zip(fuels, stated, strict=True):
            by_fuel[fuel] += amount.amount
        counted = self.fuel_t([entry.span], [role])
        missing = fsum(by_fuel.values()) - fsum(counted.values())
        if missing <= 0:
            return
        missing_t = {fuel: max(0.0, t - counted.get(fuel or "", 0)) for fuel, t in by_fuel.items()}
        for fuel, amount in zip(fuels, stated, strict=True):
            if amount.amount and missing_t[fuel]:
                share = missing_t[fuel] / fsum(missing_t.values()) * amount.amount / by_fuel[fuel]
                cells = self.streams[Stream(role, fuel, entry.origin, amount.within)]
                self.grid.add_evenly(cells, missing * share, gaps)


def working_window(declared: Declared, fuels: FuelTable, span: Span) -> Span:
    """The span, extended to hold all of each entry that crosses its ends."""
    start, end = span
    if any(p.start < edge < p.end for p in declared.periods for edge in span):
        start, end = start - _MARGIN_US, end + _MARGIN_US
    crossing = [
        figure.span
        for _, figure in (*declared.of(d.ManualFigure), *declared.of(d.LogEntry))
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
