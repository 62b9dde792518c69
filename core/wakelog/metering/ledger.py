"""A ship's amounts by role and fuel over a span, with nothing counted twice."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import fsum
from typing import Literal, NamedTuple

from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import DAY, HOUR, to_us
from wakelog.metering import declarations as d
from wakelog.metering.account import Account, fillings
from wakelog.metering.declared import Declared
from wakelog.metering.grid import Cells, Grid
from wakelog.metering.meter import Meter
from wakelog.metering.source import Amounts
from wakelog.plugins.profile import ShipProfile

Origin = Literal["measured", "manual", "reported"]

# How far past the span a period is followed, so that a leg across New Year is seen whole.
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
        counting = [meter for meter in meters if meter.role and not meter.excluded]
        self.corrections = [c for _, c in self.declared.of(d.ManualFigure)]
        self.log = [entry for _, entry in self.declared.of(d.LogEntry)]
        window = self._window()
        self.corrections = [c for c in self.corrections if _inside(c.span, window)]
        self.log = [entry for entry in self.log if _inside(entry.span, window)]

        covered = {
            meter.id: overlap(amounts.covered(meter, window), [meter.service]) for meter in counting
        }
        self.grid = Grid(window, self._cuts(counting, covered))
        self.out_of_service: dict[str, float] = {}  # counted in the span, yet left out
        self.accounts = {meter.id: self._account(meter, covered[meter.id]) for meter in counting}
        self._correct()
        self.streams: dict[Stream, Cells] = defaultdict(self.grid.zeros)
        # By role: the time for which its amount is whole, and the part of it that the log gives.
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
        """Tonnes by fuel. A return meter that outruns its supply can make one negative."""
        parts = defaultdict(list)
        for stream, cells in self.select(self.consumers if roles is None else roles):
            parts[stream.fuel or ""].append(self.grid.total(cells, spans))
        return {fuel: total for fuel in sorted(parts) if (total := fsum(parts[fuel]))}

    def _window(self) -> Span:
        """The span, widened to hold whole what crosses its ends."""
        start, end = self.span
        if any(p.start < edge < p.end for p in self.declared.periods for edge in self.span):
            start, end = start - _MARGIN_US, end + _MARGIN_US
        crossing = [
            figure.span
            for figure in (*self.corrections, *self.log)
            if figure.span[0] < end and figure.span[1] > start
        ]
        # A stock is reconciled in the span where it closes, from the sounding before.
        opening: dict[str, int] = {}
        for _, sounding in sorted(self.declared.of(d.Sounding), key=lambda pair: pair[1].time):
            if (time := to_us(sounding.time)) <= self.span[0]:
                opening[self.profile.fuels.name_of(sounding.fuel)] = time
            elif since := opening.get(self.profile.fuels.name_of(sounding.fuel)):
                crossing.append((since, self.span[0]))
        return union([(start, end)], crossing)[0]

    def _cuts(self, meters: Sequence[Meter], covered: dict[str, list[Span]]) -> Iterator[int]:
        yield from self.span
        for period in self.declared.periods:
            yield from period.span
        changes = (change for _, change in self.declared.fuel_changes())
        for lasting in (*changes, *self.corrections, *self.log):
            yield from lasting.span
        for entry in self.declared.entries:
            if isinstance(entry.body, d.ReeferCount | d.Cargo | d.Sounding):
                yield to_us(entry.body.time)
        # A gap's edges matter only where something else takes over there.
        handing_over = {meter.parent for meter in meters} | {c.meter for c in self.corrections}
        distances = [meter.id for meter in meters if meter.role == "distance"]
        handing_over.update(distances if len(distances) > 1 else ())
        for meter in meters:
            yield from meter.service
            yield from (since for since, _ in meter.epochs)
            if self.log or meter.id in handing_over:
                yield from (edge for span in covered[meter.id] for edge in span)

    def _account(self, meter: Meter, covered: list[Span]) -> Account:
        parents = {other.id: other.parent for other in self.meters}
        line = [meter.id]
        while parent := parents.get(line[-1]):
            line.append(parent)
        changes = [change for _, change in self.declared.fuel_changes() if change.meter in line]
        raw = self.amounts.between(meter, self.grid.edges)
        flow = fillings(meter, changes, self.profile.fuels)
        unserviced = without([self.span], [meter.service])
        if amount := sum(
            filling.to_reported * self.grid.total(raw, overlap([filling.span], unserviced))
            for filling in (flow if unserviced else ())
        ):
            self.out_of_service[meter.id] = amount
        return Account(meter, self.grid, raw, without(covered, self._dead(meter, raw)), flow)

    def _dead(self, meter: Meter, raw: Cells) -> list[Span]:
        """A counter that falls and then never moves again has more likely failed than rested."""
        events = self.amounts.events(meter, self.grid.span)
        fell = max((e.time for e in events if e.kind in ("reset", "replaced")), default=None)
        if fell is None:
            return []
        since = (-(-fell // HOUR) * HOUR, self.grid.span[1])
        return [since] if since[1] - since[0] > DAY and not self.grid.total(raw, [since]) else []

    def _correct(self) -> None:
        """Return meters first, since a figure for a supply meter is net of them."""
        for account in sorted(self.accounts.values(), key=lambda a: a.meter.return_of is None):
            if supply := self.accounts.get(account.meter.return_of or ""):
                supply.returns.append(account)
            for correction in self.corrections:
                if correction.meter == account.meter.id:
                    account.correct(correction)

    def _post(self, account: Account, role: str, spans: Sequence[Span], sign: int = 1) -> None:
        parts: dict[Origin, dict[str | None, Cells]] = {
            "measured": account.measured,
            "manual": account.manual,
        }
        for origin, by_fuel in parts.items():
            for fuel, cells in by_fuel.items():
                self.grid.add(self.streams[Stream(role, fuel, origin)], cells, spans, sign)

    def _post_consumers(self) -> None:
        """A return or a sub-meter comes off its parent, but only while the parent is counting."""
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
                spans = parent.standing if meter.return_of else parent.known
                self._post(account, parent.meter.role or "", spans, -1)
            gaps[role] += self.gaps_of(account)
        for role, spans in in_service.items():
            self.known[role] = without(union(spans), union(gaps[role]))

    def gaps_of(self, account: Account) -> list[Span]:
        """A meter's gaps that leave a total short. A sub-meter's fuel is in its parent's count."""
        if supply := self.accounts.get(account.meter.return_of or ""):
            return overlap(account.gaps, supply.standing)
        parent = self.accounts.get(account.meter.part_of or "")
        return without(account.gaps, parent.known) if parent else account.gaps

    def _post_distance(self) -> None:
        """The first source in the settings leads; each later one serves in the others' gaps."""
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
        """Meters lead. An entry adds, in their gaps, what it states beyond what they counted."""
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
                elif _inside(entry.span, self.span) and not without(
                    [entry.span], metered.get(role, [])
                ):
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
        short = {fuel: max(0.0, t - counted.get(fuel or "", 0)) for fuel, t in by_fuel.items()}
        for fuel, amount in zip(fuels, stated, strict=True):
            if amount.amount and short[fuel]:
                share = short[fuel] / fsum(short.values()) * amount.amount / by_fuel[fuel]
                cells = self.streams[Stream(role, fuel, entry.origin, amount.within)]
                self.grid.add_evenly(cells, missing * share, gaps)


def _inside(span: Span, window: Span) -> bool:
    return window[0] <= span[0] and span[1] <= window[1]
