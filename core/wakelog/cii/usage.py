"""Measures the fuel behind a deduction, by the rules that apply to every ship type."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from math import fsum

from wakelog.base.errors import choices
from wakelog.base.numbers import fmt, tonnes
from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import FOREVER, HOUR, from_us, to_us
from wakelog.cii import formulas
from wakelog.cii.generators import Draw, Generators, general_sfoc
from wakelog.cii.legs import find_legs, hours_in_port
from wakelog.cii.own_period import not_measured, voyage_spans
from wakelog.cii.reefers import reefer_days
from wakelog.contract.shiptype import ICE
from wakelog.contract.usage import Measurement, Stretch, Usage
from wakelog.metering.grid import Cells
from wakelog.metering.ledger import Ledger
from wakelog.metering.streams import Stream

_MIN_AMOUNT_TO_NOTE = 0.0005
NOT_MEASURED = (
    "are only a calendar share of a much longer figure. Enter a figure for the period itself"
)


def _span(stretch: Stretch) -> Span:
    return to_us(stretch.start), to_us(stretch.end)


class LedgerUsage(Usage):
    """`Usage` over one span of a ledger."""

    def __init__(self, ledger: Ledger, year: int, span: Span) -> None:
        self.ship, self.details, self.year = ledger.profile.ship, ledger.profile.details, year
        self._ledger, self._grid, self._span = ledger, ledger.grid, span
        self._own = overlap([span], ledger.own)
        self._claimable = without(self._own, voyage_spans(ledger))
        self._left_t: dict[Stream, Cells] = {}

    def periods(self, kind: str) -> list[Stretch]:
        self._kinds(kind)
        joined: list[Span] = []
        for period in self._ledger.declared.periods:
            if period.kind == kind and not period.automatic and overlap([period.span], self._own):
                start, end = overlap([period.span], [self._grid.span])[0]
                if joined and start < joined[-1][1]:
                    start, end = joined[-1][0], max(end, joined.pop()[1])
                joined.append((start, end))
        return [self._stretch(span) for span in joined]

    def legs(self, period: Stretch, ended_by: str | Sequence[str] = ()) -> list[Stretch]:
        ledger = self._ledger
        legs = find_legs(
            ledger, _span(period), ledger.declared.confirmed_spans(*self._kinds(ended_by))
        )
        return [self._stretch(leg, hours_in_port(ledger, leg)) for leg in legs]

    def total(self, role: str, within: str | Sequence[str] = ()) -> float:
        kinds = self._kinds(within)
        self._check_role(role)
        return fsum(
            self._grid.total(cells, overlap(self._allowed(stream, kinds)[1], self._claimable))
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
        periods = None if during is None else union(map(_span, during))
        chosen = self._own if periods is None else overlap(periods, self._own)
        fuel_t: dict[str, float] = defaultdict(float)
        burned_t = declared_t = eligible_t = claimable_t = 0.0
        net_t = self._net_left_t(roles)
        for stream, cells in self._ledger.select(roles):
            declared, allowed = self._allowed(stream, kinds, periods)
            declared_t += self._grid.total(cells, declared)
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
                (burned_t - declared_t, f"t of {what} lie outside any {_either(kinds)} period"),
                (declared_t - eligible_t, f"{chosen_fuel} {NOT_MEASURED}"),
                (
                    eligible_t - claimable_t,
                    f"{chosen_fuel} lie in a voyage adjustment, and are deducted there",
                ),
                (
                    claimable_t - sum(fuel_t.values()),
                    f"{chosen_fuel} are claimed by another deduction or part",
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
        eligible_kwh, declared_kwh = self._grid.zeros(), 0.0
        for stream, cells in self._ledger.select([role]):
            declared, allowed = self._allowed(stream, kinds)
            declared_kwh += self._grid.total(cells, declared)
            self._grid.add(eligible_kwh, cells, allowed)
        what = f"{role.replace('_', ' ')} energy"
        outside_kwh = self._ledger.total(role, self._own) - declared_kwh
        outside = _notes_for_nonzero(
            (outside_kwh, f"kWh of {what} lie outside any {_either(kinds)} period"),
            (declared_kwh - fsum(eligible_kwh), f"kWh of {what}{_within(kinds)} {NOT_MEASURED}"),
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
            self._grid.total(energy_kwh, spans) for spans in (self._own, self._claimable, on_board)
        )
        unclaimed += _notes_for_nonzero(
            (all_kwh - claimable_kwh, f"kWh of {what} lie in a voyage adjustment"),
            (claimable_kwh - own_kwh, f"kWh of {what} were taken from shore"),
        )
        profile = self._ledger.profile
        if own_kwh <= 0 or not (general_sfoc(profile) or profile.power.sources):
            need = f"kWh of {what} need an SFOC: set sfoc, stroke or generators under [power]"
            return Measurement(unclaimed=unclaimed + _notes_for_nonzero((own_kwh, need)))
        generators = Generators(self._ledger, self._left)
        net_t = self._net_left_t(profile.power.roles)
        draws = generators.take(self._grid.by_hour(self._grid.only(energy_kwh, on_board)))
        drawn_t = {
            fuel: fsum(draw.fuel_t for draw in draws if draw.fuel == fuel) for fuel, *_ in draws
        }
        fuel_t = _at_most(drawn_t, net_t)
        sources = _either(profile.power.roles)
        left_kwh = round(own_kwh - fsum(draw.kwh for draw in draws), 2)
        left_out = left_kwh, f"kWh of {what} need more than all {sources} fuel of the same hours"
        if fuels := " and ".join(sorted(generators.without_sfoc)):
            left_out = left_kwh, f"kWh of {what} need an SFOC for {fuels} in [[power.sources]]"
        elif sfoc := general_sfoc(profile):
            left_out = (
                formulas.electrical_fuel_t(left_kwh, sfoc.g_per_kwh),
                f"t of fuel for {what} are more than all {sources} fuel of the same hours",
            )
        return Measurement(
            fuel_t=fuel_t,
            quantity=f"{fmt(own_kwh)} kWh of {what}",
            arithmetic=(
                f"{origin}{_products(draws, own_kwh)}as {sources} fuel of the same hours: "
                f"{tonnes(fuel_t)}"
            ),
            unclaimed=unclaimed + _notes_for_nonzero(left_out),
        )

    def _left(self, stream: Stream) -> Cells:
        """A stream's fuel that no deduction has claimed yet."""
        if stream not in self._left_t:
            self._left_t[stream] = self._grid.only(self._ledger.streams[stream], self._claimable)
        return self._left_t[stream]

    def _net_left_t(self, roles: Sequence[str]) -> dict[str, float]:
        """By fuel, what these consumers burned and no deduction has claimed yet."""
        net_t: dict[str, float] = defaultdict(float)
        for stream, _ in self._ledger.select(roles):
            net_t[stream.fuel or ""] += self._grid.total(self._left(stream), self._claimable)
        return net_t

    def taken_t(self) -> dict[str, Cells]:
        """By fuel, what the deductions have claimed so far in each cell."""
        taken: dict[str, Cells] = defaultdict(self._grid.zeros)
        for stream, left in self._left_t.items():
            for cells, sign in ((self._ledger.streams[stream], 1), (left, -1)):
                self._grid.add(taken[stream.fuel or ""], cells, self._claimable, sign)
        return taken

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

    def _allowed(
        self, stream: Stream, kinds: tuple[str, ...], during: list[Span] | None = None
    ) -> tuple[list[Span], list[Span]]:
        """The time in the periods, and the part of it in which the stream was measured."""
        periods = during
        if kinds and stream.within not in kinds:
            periods = self._ledger.declared.confirmed_spans(*kinds)
            periods = periods if during is None else overlap(periods, during)
        periods = [(-FOREVER, FOREVER)] if periods is None else periods
        declared = overlap(periods, self._own)
        return declared, without(declared, not_measured(self._ledger, [stream], periods))

    def _stretch(self, span: Span, hours_left_out: float = 0) -> Stretch:
        sources = (stream for stream, _ in self._ledger.select(["distance"]))
        unknown = union(
            without([span], self._ledger.known["distance"]),
            not_measured(self._ledger, sources, [span]),
        )
        return Stretch(
            start=from_us(span[0]),
            end=from_us(span[1]),
            hours=(span[1] - span[0]) / HOUR - hours_left_out,
            distance_nm=round(self._ledger.total("distance", [span]), 6),
            distance_known=sum(end - start for start, end in unknown) <= HOUR // 4,
        )


def _products(draws: Sequence[Draw], all_kwh: float) -> str:
    """kWh x SFOC = t, once for each SFOC."""
    steps = []
    for sfoc in dict.fromkeys(draw.sfoc for draw in draws):
        kwh = fsum(draw.kwh for draw in draws if draw.sfoc == sfoc)
        part = "" if fmt(kwh) == fmt(all_kwh) else f"{fmt(kwh)} kWh "
        mass_t = formulas.electrical_fuel_t(kwh, sfoc.g_per_kwh)
        steps.append(f"{part}x {fmt(sfoc.g_per_kwh)} g/kWh ({sfoc.origin}) = {fmt(mass_t)} t; ")
    return f"{fmt(all_kwh)} kWh; {''.join(steps)}"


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
