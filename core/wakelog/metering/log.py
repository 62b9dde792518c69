"""Adds log entries to the metered amounts, for each consumer and fuel.

Meters have priority: an entry adds only what they did not count. Of two entries for the same
consumer, fuel and time, the later one counts.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from math import fsum

from wakelog.base.spans import Span, extend, hours, overlap, union, without
from wakelog.metering import declarations as d
from wakelog.metering.streams import Stream, Streams

# A role and its fuel. Energy and distance have the fuel "".
Source = tuple[str, str]

# Meters and noon reports differ by about this share without any fault.
_NOISE = 0.03
_MIN_OTHER_OIL = 0.25
# A ship can move this far in one report by tugs, or by swinging at anchor.
_IDLE_NM = 5
_MAIN = "main_engine"


@dataclass
class Line:
    """What one meter measures for its role.

    carries: by fuel, the time in service.
    gaps: the time for which its amount is too low.
    """

    carries: dict[str, list[Span]]
    gaps: list[Span]
    is_return: bool = False
    measured: list[Span] = field(init=False)

    def __post_init__(self) -> None:
        self.measured = [] if self.is_return else union(*self.carries.values())


@dataclass
class Comparison:
    """A role's amounts over the time that both its meters and the log cover."""

    metered: float = 0
    reported: float = 0


class LogPosting:
    """Posts the entries, and keeps what they show.

    stated: by role and fuel, the time for which an entry gives the amount, which can be zero.
    logged: by role, the time in which entries stand in for a meter.
    unmetered: the roles and fuels that only noon reports give, though the role has a meter.
    other_oil_t: by role and fuel, what the log gives as this oil and a meter counted as another.
    boil_off_short_t: by how much each cargo tank figure is below what the meters counted.
    """

    def __init__(
        self,
        streams: Streams,
        lines: dict[str, list[Line]],
        span: Span,
        own: list[Span],
        stops: list[Span],
    ) -> None:
        self._stops = stops
        self._streams, self._lines, self._span, self._own = streams, lines, span, own
        self._fuels = streams.profile.fuels
        self.stated: dict[Source, list[Span]] = defaultdict(list)
        self.logged: dict[str, list[Span]] = defaultdict(list)
        self.unmetered: set[Source] = set()
        self.other_oil_t: dict[Source, float] = defaultdict(float)
        self.comparisons: dict[str, Comparison] = defaultdict(Comparison)
        self.boil_off_short_t: dict[Span, float] = {}
        self._metered_t_per_hour: dict[str, float] = {}
        self._oil_columns: dict[str, dict[str, int]] = defaultdict(dict)
        self._fuels_of_file: dict[tuple[str, int], set[str]] = defaultdict(set)
        self._sailing: list[Span] = []

    def post(
        self,
        entries: Sequence[tuple[d.Entry, d.LogEntry]],
        window: Span,
        versions: Mapping[int, int],
    ) -> None:
        """Posts those inside the window. The others only show which columns the log has."""

        def file_of(entry: d.Entry) -> int:
            return versions.get(entry.batch, entry.batch) if entry.batch else entry.id

        for entry, body in entries:
            for amount in body.amounts if body.origin == "reported" else ():
                if self._is_oil(fuel := self._name(amount)):
                    columns = self._oil_columns[amount.role]
                    columns[fuel] = min(file_of(entry), columns.get(fuel, file_of(entry)))
                if fuel:
                    self._fuels_of_file[amount.role, file_of(entry)].add(fuel)
        self._sailing = union(
            body.span
            for _, body in entries
            if any(a.role == "distance" and a.amount > _IDLE_NM for a in body.amounts)
        )
        for role in self._oil_columns:
            lines = self._lines[role]
            measured = without(union(*(x.measured for x in lines)), union(*(x.gaps for x in lines)))
            oil_t = (
                t for f, t in self._streams.fuel_t(measured, [role]).items() if self._is_oil(f)
            )
            self._metered_t_per_hour[role] = fsum(oil_t) / (hours(measured) or 1)
        for entry, body in reversed(entries):
            start, end = body.span
            if window[0] <= start and end <= window[1]:
                roles = [amount.role for amount in body.amounts]
                # In port, a log often leaves the cells of the main engines empty.
                if any(a.fuel for a in body.amounts) and self._fuels_of_file[_MAIN, file_of(entry)]:
                    if _MAIN not in self._streams.profile.power.roles:
                        roles.append(_MAIN)
                for role in dict.fromkeys(roles):
                    self._streams.profile.role(role)
                    self._post_role(body, role, file_of(entry))

    def post_boil_off(self, figure: d.BoilOff) -> None:
        """It is the total of all consumers, so what is left of it closes the gaps of all."""
        streams, fuel = self._streams, self._fuels.name_of(figure.fuel)
        spans = overlap([figure.span], self._own)
        mass_t = figure.mass_t * hours(spans) / hours([figure.span])
        missing_t = mass_t - streams.fuel_t(spans).get(fuel, 0)
        if missing_t < 0:
            self.boil_off_short_t[figure.span] = -missing_t
            return
        metered = (role for role in streams.consumers if self._carrying(role, [fuel], spans))
        open_ = ((role, self._open(role, fuel, spans)) for role in (figure.role, *metered))
        role, target = next((pair for pair in open_ if pair[1]), (figure.role, spans))
        streams.spread(Stream(role, fuel, "manual"), missing_t, target)
        for consumer in streams.consumers:
            extend(self.stated[consumer, fuel], spans)
        extend(self.logged[role], spans)

    def open_gaps(self, role: str, line: Line) -> list[Span]:
        """A meter's gaps that no entry has closed."""
        closed = (overlap(spans, self.stated[role, fuel]) for fuel, spans in line.carries.items())
        return without(line.gaps, union(*closed))

    def _post_role(self, entry: d.LogEntry, role: str, batch: int) -> None:
        spans = overlap([entry.span], self._own)
        if not spans:
            return
        amounts = [amount for amount in entry.amounts if amount.role == role]
        stated: dict[str, float] = defaultdict(float)
        for amount in amounts:
            stated[self._name(amount)] += amount.amount * hours(spans) / hours([entry.span])
        if entry.origin == "reported":
            stated = dict.fromkeys(self._unused(entry, role, stated, batch), 0.0) | stated
        counted = self._streams.fuel_t(spans, [role])
        targets = {fuel: self._open(role, fuel, spans) for fuel in stated}
        missing = {f: max(0.0, t - counted.get(f, 0)) for f, t in stated.items() if targets[f]}
        for fuel in [] if entry.partial else missing:
            # While a return meter has a gap, the supply counts in full. The log has the net figure.
            returns = (line for line in self._carrying(role, [fuel], spans) if line.is_return)
            gross = overlap(union(*(line.gaps for line in returns)), targets[fuel])
            if gross and (excess_t := counted.get(fuel, 0) - stated[fuel]) > 0:
                excess_t = min(excess_t, self._streams.fuel_t(gross, [role]).get(fuel, 0))
                self._streams.spread(Stream(role, fuel, entry.origin), -excess_t, gross)
        has_meter = {fuel for fuel in {*stated, *counted} if self._carrying(role, [fuel], spans)}
        other_oil_t = self._less_other_oil(entry, role, stated, counted, missing, targets)

        for amount in amounts:
            if missing.get(fuel := self._name(amount)):
                share = amount.amount / fsum(a.amount for a in amounts if self._name(a) == fuel)
                stream = Stream(role, fuel or None, entry.origin, amount.within)
                self._streams.spread(stream, missing[fuel] * share, self._used(role, targets[fuel]))
        in_span = not without(spans, [self._span])
        is_metered = bool(self._carrying(role, None, spans))
        is_whole = is_metered and not any(targets[fuel] for fuel in has_meter & {*stated})
        for fuel, target in targets.items():
            if not entry.partial:
                extend(self.stated[role, fuel], target)
                if fuel in has_meter or missing.get(fuel) or not is_metered:
                    extend(self.logged[role], target)
            if in_span and is_whole and missing.get(fuel) and entry.origin == "reported":
                self.unmetered.add((role, fuel))
        compared = {f for f in has_meter if f in stated or (other_oil_t and self._is_oil(f))}
        if in_span and is_whole and compared:
            both = self.comparisons[role]
            both.metered += fsum(counted.get(fuel, 0) for fuel in compared)
            both.reported += fsum(stated.get(fuel, 0) for fuel in compared) + other_oil_t

    def _used(self, role: str, spans: list[Span]) -> list[Span]:
        """A report's miles and propulsion fuel belong to its time outside the declared stops."""
        only_moving = role in ("distance", _MAIN) and role not in self._streams.profile.power.roles
        return (only_moving and without(spans, overlap(self._stops, spans))) or spans

    def _unused(
        self, entry: d.LogEntry, role: str, stated: dict[str, float], batch: int
    ) -> list[str]:
        """The fuels of the log for which a report without a figure means zero.

        A log leaves the cell of an oil empty while the consumer burns another oil. The cell is also
        empty while its meter is broken. So it is read as zero only if the other oil is a fair part
        of what the consumer's meters usually count, or is so together with the gas beside it.
        """
        spans = overlap([entry.span], self._own)
        oil_t = [t for fuel, t in stated.items() if self._is_oil(fuel)]
        oils = [fuel for fuel, first in self._oil_columns[role].items() if oil_t and first <= batch]
        if "" in stated or role in (entry.unknown or ()):
            return []
        if not any(stated.values()):
            # An idle consumer's zero can be stored under any fuel. No engine is idle under way.
            if role == _MAIN and (
                overlap(self._sailing, spans) or self._streams.total("distance", spans) > _IDLE_NM
            ):
                return []
            return [*oils, *sorted(self._fuels_of_file[role, batch])]
        least_t = _MIN_OTHER_OIL * self._metered_t_per_hour.get(role, 0) * hours(spans)
        return oils if any(oil_t) and fsum(stated.values()) > least_t else []

    def _less_other_oil(
        self,
        entry: d.LogEntry,
        role: str,
        stated: dict[str, float],
        counted: dict[str, float],
        missing: dict[str, float],
        targets: dict[str, list[Span]],
    ) -> float:
        """Take out of `missing` what a meter has counted as another oil, and return that.

        After a changeover that nobody declared, the meter shows more of its own oil than the log
        does, by about what the log gives for the new oil. Otherwise that oil has its own line.
        """
        spans = overlap([entry.span], self._own)
        oils = [fuel for fuel in {*stated, *counted} if self._is_oil(fuel)]
        metered = [fuel for fuel in oils if self._carrying(role, [fuel], spans)]
        unmetered = [fuel for fuel in oils if fuel not in metered and missing.get(fuel)]
        if entry.origin != "reported" or not metered or not unmetered:
            return 0
        logged_t = fsum(missing[fuel] for fuel in unmetered)
        surplus_t = fsum(max(0.0, counted.get(fuel, 0) - stated.get(fuel, 0)) for fuel in metered)
        noise_t = _NOISE * fsum(counted.get(fuel, 0) for fuel in metered)
        if gaps := union(*(targets.get(fuel, []) for fuel in metered)):
            counted_t = min(surplus_t, logged_t)
            targets |= {fuel: overlap(targets[fuel], gaps) or targets[fuel] for fuel in unmetered}
        elif surplus_t > noise_t and logged_t / 2 <= surplus_t <= 2 * logged_t:
            counted_t = logged_t if logged_t - surplus_t <= 2 * noise_t else surplus_t
        else:
            return 0
        for fuel in unmetered:
            if not without(spans, [self._span]):
                self.other_oil_t[role, fuel] += missing[fuel] * counted_t / logged_t
            missing[fuel] *= 1 - counted_t / logged_t
        return counted_t

    def _open(self, role: str, fuel: str, spans: list[Span]) -> list[Span]:
        """The part of the spans for which this fuel's amount is not yet known."""
        lines = self._carrying(role, [fuel], spans)
        measured = union(*(overlap(line.measured, spans) for line in lines))
        gaps = union(*(overlap(line.gaps, spans) for line in lines))
        return without(
            spans, union(without(measured, gaps), overlap(self.stated[role, fuel], spans))
        )

    def _carrying(self, role: str, fuels: Iterable[str] | None, spans: list[Span]) -> list[Line]:
        """The role's meters that carry one of the fuels, or any, at some time in the spans."""
        return [
            line
            for line in self._lines[role]
            if any(overlap(line.carries.get(fuel, []), spans) for fuel in fuels or line.carries)
        ]

    def _name(self, amount: d.LoggedAmount) -> str:
        return self._fuels.name_of(amount.fuel) if amount.fuel else ""

    def _is_oil(self, fuel: str) -> bool:
        return bool(fuel) and self._fuels.is_oil(fuel)
