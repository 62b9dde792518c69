"""Measures the fuel behind a deduction, by the rules that apply to every ship type."""

from array import array
from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import chain
from math import fsum
from operator import mul

from wakelog.base.errors import choices
from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import HOUR, from_us, to_us
from wakelog.cii import formulas
from wakelog.cii.reefers import reefer_days
from wakelog.cii.report import fmt, tonnes
from wakelog.contract.ship import Power
from wakelog.contract.shiptype import ICE
from wakelog.contract.usage import Measurement, Stretch, Usage
from wakelog.metering.grid import Cells
from wakelog.metering.ledger import Ledger, Stream

_MOVING_KN = 0.5
_STOP_US = 2 * HOUR  # a shorter halt does not end a leg
_MIN_AMOUNT_TO_NOTE = 0.0005


def _span(stretch: Stretch) -> Span:
    return to_us(stretch.start), to_us(stretch.end)


def voyage_spans(ledger: Ledger) -> list[Span]:
    """Regulation 3.1 situations, and ice for an ice-classed ship (MEPC.355(78), 4.1)."""
    return ledger.declared.spans(*({"safety", "ice"} & ledger.profile.periods.keys()))


def stated_sfoc(power: Power) -> tuple[float, str] | None:
    """The SFOC in g/kWh and where it comes from, if the ship has stated one."""
    if power.generators:
        engines = [(engine.rated_kw, engine.sfoc) for engine in power.generators]
        return formulas.weighted_sfoc_g_per_kwh(engines), "weighted by rated power"
    if power.stroke:
        default = formulas.default_sfoc_g_per_kwh(power.stroke)
        return default, f"the default for {power.stroke}-stroke engines"
    return (power.sfoc, "as set in [power]") if power.sfoc else None


class LedgerUsage(Usage):
    """`Usage` over one span of a ledger."""

    def __init__(self, ledger: Ledger, year: int, span: Span) -> None:
        self.ship, self.details, self.year = ledger.profile.ship, ledger.profile.details, year
        self._ledger, self._grid, self._span = ledger, ledger.grid, span
        self._claimable = without([span], voyage_spans(ledger))
        self._left_t: dict[Stream, Cells] = {}

    def periods(self, kind: str) -> list[Stretch]:
        self._kinds(kind)
        joined: list[Span] = []
        for period in self._ledger.declared.periods:
            if period.kind == kind and overlap([period.span], [self._span]):
                start, end = overlap([period.span], [self._grid.span])[0]
                if joined and start < joined[-1][1]:
                    start, end = joined[-1][0], max(end, joined.pop()[1])
                joined.append((start, end))
        return [self._stretch(span) for span in joined]

    def legs(self, period: Stretch, ended_by: str | Sequence[str] = ()) -> list[Stretch]:
        whole = without([_span(period)], self._ledger.declared.spans(*self._kinds(ended_by)))
        miles, edges = self._ledger.cells(["distance"]), self._grid.edges
        under_way = self._ledger.declared.spans("under_way")
        legs: list[Span] = []
        for span, part in zip(whole, self._grid.slices(whole), strict=True):
            moving = [
                (edges[cell], edges[cell + 1])
                for cell in range(part.start, part.stop)
                if miles[cell] >= _MOVING_KN * self._grid.hours[cell]
            ]
            for start, end in union(moving, overlap(under_way, [span])):
                if legs and legs[-1][0] >= span[0] and start - legs[-1][1] < _STOP_US:
                    start = legs.pop()[0]
                legs.append((start, end))
        return [self._stretch(leg) for leg in legs]

    def total(self, role: str, within: str | Sequence[str] = ()) -> float:
        kinds = self._kinds(within)
        self._check_role(role)
        return fsum(
            self._grid.total(cells, overlap(self._allowed(kinds, stream.within), self._claimable))
            for stream, cells in self._ledger.select([role])
        )

    def fuel(
        self,
        role: str | None = None,
        within: str | Sequence[str] = (),
        *,
        during: Iterable[Stretch] | None = None,
    ) -> Measurement:
        kinds = self._kinds(within)
        if role is not None:
            self._check_role(role, "fuel")
        roles = [role] if role else self._ledger.consumers
        chosen = [self._span] if during is None else union(map(_span, during))
        chosen = overlap(chosen, [self._span])
        fuel_t: dict[str, float] = defaultdict(float)
        burned_t = eligible_t = claimable_t = 0.0
        net_t = self._ledger.fuel_t(self._claimable, roles)
        for stream, cells in self._ledger.select(roles):
            allowed = overlap(self._allowed(kinds, stream.within), chosen)
            claimable = overlap(allowed, self._claimable)
            fuel_t[stream.fuel or ""] += self._grid.total(self._left(stream), claimable)
            self._grid.clear(self._left(stream), claimable)
            claimable_t += self._grid.total(cells, claimable)
            eligible_t += self._grid.total(cells, allowed)
            burned_t += self._grid.total(cells, chosen)
        what = f"{(role or 'all').replace('_', ' ')} fuel"
        claimed_t = _at_most(fuel_t, net_t)
        chosen_fuel = f"t of {what}{_within(kinds)}"
        return Measurement(
            fuel_t=claimed_t,
            quantity=f"{tonnes(claimed_t)} ({what}{_within(kinds)})",
            unclaimed=_notes_for_nonzero(
                (burned_t - eligible_t, f"t of {what} lie outside any {_either(kinds)} period"),
                (
                    eligible_t - claimable_t,
                    f"{chosen_fuel} lie in a voyage adjustment, and are deducted there",
                ),
                (
                    claimable_t - sum(fuel_t.values()),
                    f"{chosen_fuel} are claimed by another deduction",
                ),
                (
                    sum(fuel_t.values()) - sum(claimed_t.values()),
                    f"{chosen_fuel} came back through a return meter at other times",
                ),
            ),
        )

    def electricity(self, role: str, within: str | Sequence[str] = ()) -> Measurement:
        kinds = self._kinds(within)
        self._check_role(role, "energy")
        eligible_kwh = self._grid.zeros()
        for stream, cells in self._ledger.select([role]):
            allowed = overlap(self._allowed(kinds, stream.within), [self._span])
            self._grid.add(eligible_kwh, cells, allowed)
        what = f"{role.replace('_', ' ')} energy"
        outside_kwh = self._ledger.total(role, [self._span]) - fsum(eligible_kwh)
        outside = _notes_for_nonzero(
            (outside_kwh, f"kWh of {what} lie outside any {_either(kinds)} period")
        )
        return self._generated(eligible_kwh, what + _within(kinds), outside)

    def _unmetered_reefers(self) -> Measurement:
        """Declared counts are for a ship that has no reefer meter (appendix 1, A.1.2)."""
        at_sea, in_port = reefer_days(self._ledger)
        accounts = self._ledger.accounts.values()
        metered = union(
            self._ledger.logged.get("reefer", []),
            *(account.service for account in accounts if account.meter.role == "reefer"),
        )
        spans = without([self._span], metered)
        days = self._grid.only([a + b for a, b in zip(at_sea, in_port, strict=True)], spans)
        ignored = sum(
            self._grid.total(c, overlap([self._span], metered)) for c in (at_sea, in_port)
        )
        unclaimed = _notes_for_nonzero(
            (ignored, "declared reefer-days fall in time when reefers are metered")
        )
        counted = without(
            overlap(spans, self._claimable), self._ledger.declared.spans("shore_power")
        )
        sea_days, port_days = (self._grid.total(cells, counted) for cells in (at_sea, in_port))
        return self._generated(
            [formulas.unmetered_reefer_kwh(cell) for cell in days],
            "unmetered reefer energy",
            unclaimed,
            f"{formulas.UNMETERED_REEFER_KW} kW x 24 h x ({fmt(sea_days)} reefer-days at sea + "
            f"{fmt(port_days)} in port) = ",
        )

    def _generated(
        self, energy_kwh: Cells, what: str, unclaimed: tuple[str, ...], origin: str = ""
    ) -> Measurement:
        on_board = without(self._claimable, self._ledger.declared.spans("shore_power"))
        all_kwh, claimable_kwh, own_kwh = (
            self._grid.total(energy_kwh, spans)
            for spans in ([self._span], self._claimable, on_board)
        )
        unclaimed += _notes_for_nonzero(
            (all_kwh - claimable_kwh, f"kWh of {what} lie in a voyage adjustment"),
            (claimable_kwh - own_kwh, f"kWh of {what} were taken from shore"),
        )
        stated = stated_sfoc(self._ledger.profile.power)
        if own_kwh <= 0 or stated is None:
            need = f"kWh of {what} need an SFOC: set sfoc, stroke or generators under [power]"
            return Measurement(unclaimed=unclaimed + _notes_for_nonzero((own_kwh, need)))
        sfoc, sfoc_origin = stated
        hourly_kwh = self._grid.by_hour(self._grid.only(energy_kwh, on_board))
        fuel_t = self._take_generator_fuel(
            [formulas.electrical_fuel_t(kwh, sfoc) for kwh in hourly_kwh]
        )
        wanted_t = formulas.electrical_fuel_t(own_kwh, sfoc)
        sources = _either(self._ledger.profile.power.supplied_by)
        return Measurement(
            fuel_t=fuel_t,
            quantity=f"{fmt(own_kwh)} kWh of {what}",
            arithmetic=(
                f"{origin}{fmt(own_kwh)} kWh; x {fmt(sfoc)} g/kWh ({sfoc_origin}) = "
                f"{fmt(wanted_t)} t; as {sources} fuel of the same hours: {tonnes(fuel_t)}"
            ),
            unclaimed=unclaimed
            + _notes_for_nonzero(
                (
                    wanted_t - sum(fuel_t.values()),
                    f"t of fuel for {what} are more than all {sources} fuel of the same hours",
                )
            ),
        )

    def _take_generator_fuel(self, wanted_t: Sequence[float]) -> dict[str, float]:
        """Take each hour's fuel from the generators, in proportion and no more than is left."""
        roles = self._ledger.profile.power.supplied_by
        streams: dict[str, list[Cells]] = defaultdict(list)
        for stream, _ in self._ledger.select(roles):
            streams[stream.fuel or ""].append(self._left(stream))
        hourly_t = {
            fuel: [max(0.0, sum(t)) for t in zip(*map(self._grid.by_hour, left), strict=True)]
            for fuel, left in streams.items()
        }
        shares = [
            min(1.0, need_t / sum(left_t)) if need_t > 0 and any(left_t) else 0.0
            for need_t, *left_t in zip(wanted_t, *hourly_t.values(), strict=True)
        ]
        first = self._grid.span[0]
        kept = [1 - shares[(edge - first) // HOUR] for edge in self._grid.edges[:-1]]
        for cells in chain(*streams.values()):
            cells[:] = array("d", map(mul, cells, kept))
        drawn_t = {fuel: fsum(map(mul, shares, left_t)) for fuel, left_t in hourly_t.items()}
        return _at_most(drawn_t, self._ledger.fuel_t(self._claimable, roles))

    def _left(self, stream: Stream) -> Cells:
        """A stream's fuel that no deduction has claimed yet."""
        if stream not in self._left_t:
            self._left_t[stream] = self._grid.only(self._ledger.streams[stream], self._claimable)
        return self._left_t[stream]

    def _kinds(self, within: str | Sequence[str]) -> tuple[str, ...]:
        """A misspelt name would otherwise measure nothing, with no error."""
        kinds = (within,) if isinstance(within, str) else tuple(within)
        known = {*self._ledger.profile.periods, ICE.name}
        for kind in kinds:
            if kind not in known:
                raise ValueError(f"there is no period kind {kind!r}. {choices(kind, known)}")
        return kinds

    def _check_role(self, name: str, quantity: str | None = None) -> None:
        roles = self._ledger.profile.roles.values()
        known = [role.name for role in roles if quantity in (None, role.quantity)]
        if name not in known:
            raise ValueError(
                f"{name!r} is not a known {quantity or 'meter'} role. {choices(name, known)}"
            )

    def _allowed(self, kinds: tuple[str, ...], logged_within: str | None) -> list[Span]:
        if not kinds or logged_within in kinds:
            return [self._span]
        return self._ledger.declared.spans(*kinds)

    def _stretch(self, span: Span) -> Stretch:
        unknown = without([span], self._ledger.known["distance"])
        return Stretch(
            start=from_us(span[0]),
            end=from_us(span[1]),
            hours=(span[1] - span[0]) / HOUR,
            distance_nm=round(self._ledger.total("distance", [span]), 6),
            distance_known=sum(end - start for start, end in unknown) <= HOUR // 4,
        )


def _at_most(fuel_t: dict[str, float], net_t: dict[str, float]) -> dict[str, float]:
    """Supply less return can be more in part of the time than in the whole of it."""
    capped = {fuel: min(t, net_t.get(fuel, 0)) for fuel, t in sorted(fuel_t.items())}
    return {fuel: t for fuel, t in capped.items() if t > 0}


def _either(names: Sequence[str]) -> str:
    return " or ".join(name.replace("_", " ") for name in names)


def _within(kinds: Sequence[str]) -> str:
    return f" in {_either(kinds)} periods" if kinds else ""


def _notes_for_nonzero(*amounts: tuple[float, str]) -> tuple[str, ...]:
    return tuple(
        f"{fmt(amount)} {text}." for amount, text in amounts if amount > _MIN_AMOUNT_TO_NOTE
    )
