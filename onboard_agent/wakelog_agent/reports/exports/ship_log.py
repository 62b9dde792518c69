"""The record as a ship's log, which is what an exporter receives."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import pairwise
from typing import TypeVar

from wakelog.base.errors import InputError
from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import MINUTE, format_minute, from_us, to_us
from wakelog.cii.generators import general_sfoc, normalised_sfoc, sfoc_at
from wakelog.cii.needs import needs_of, qualifying_spans
from wakelog.cii.own_period import voyage_spans
from wakelog.cii.usage import LedgerUsage
from wakelog.cii.year_report import YearReport
from wakelog.contract.files import AmountKey, LogRow
from wakelog.metering.calls import ON_PASSAGE
from wakelog.metering.ledger import Ledger
from wakelog.metering.position_text import format_position, parse_position
from wakelog.voyages.cargo import CARGO_UNITS, loads
from wakelog.voyages.on_board import Stock
from wakelog_agent.reports.exports.days import amount_of, gap_spans, sources_of
from wakelog_agent.reports.exports.log_events import Event
from wakelog_agent.reports.exports.log_spans import evened, rows_of, to_minute

T = TypeVar("T")

_DECIMALS = 6
_MAX_STOCK_GAP_H = 1
_NOT_GENERATED = ("shore_power", "generator_output")


class LogBuilder:
    """`rows` has one row for each of `spans`, after an opening row that covers no time.

    If the record begins earlier, that minute is the last of another file. Then the opening row
    covers the next minute instead, since a later row for a minute can overwrite an earlier one.
    """

    def __init__(self, ledger: Ledger, report: YearReport, events: Mapping[int, Event]) -> None:
        self.ledger, self.report = ledger, report
        begin = to_minute(ledger.span[0])
        around = overlap([(begin - MINUTE, begin + MINUTE)], ledger.own)
        continues = overlap(union(*ledger.known.values()), around) == [
            (begin - MINUTE, begin + MINUTE)
        ]
        cuts = [*events, *[begin + MINUTE] * continues]
        self._lines = rows_of(ledger, gap_spans(report), cuts)
        if not self._lines:
            start, end = map(format_minute, ledger.span)
            raise InputError(f"Nothing is recorded from {start} to {end}. Name another --year.")
        self.times = [self._lines[0].span[0], *(line.span[1] for line in self._lines)]
        # The outermost rows also take whatever was counted before or after the known time.
        self.spans = list(pairwise([ledger.span[0], *self.times[1:-1], ledger.span[1]]))
        self.rows = [LogRow(time=from_us(to_minute(self.times[0])), hours=0)]
        self.rows += [LogRow(time=from_us(x.shown[1]), hours=hours([x.shown])) for x in self._lines]
        self._timed = list(zip(self.rows[1:], self.spans, strict=True))
        self.refused: dict[str, int] = {}
        self._add_periods()
        self._add_amounts()
        self._add_parts()
        self._add_gaps()
        self._add_cargo()
        self._add_positions()
        self._add_events(events)
        del self.rows[:continues]

    def _declared(self, kind: str) -> list[Span]:
        """A period that the report refuses is left out, since the log may not show the reason."""
        ledger = self.ledger
        spans = ledger.declared.spans(kind) if kind in ledger.profile.periods else []
        if not spans or kind not in ("ice", "safety", "sts"):
            return spans
        valid = qualifying_spans(ledger) if kind == "sts" else voyage_spans(ledger)
        if refused := overlap(without(spans, valid), [(self.times[0], self.times[-1])]):
            self.refused[kind] = refused[0][0]
        return overlap(spans, valid)

    def _rows_in(self, spans: Sequence[Span]) -> Iterator[LogRow]:
        for start, end in spans:
            first = max(0, bisect_right(self.times, start) - 1)
            for index in range(first, min(len(self._lines), bisect_right(self.times, end))):
                if self._lines[index].lies_in([(start, end)]):
                    yield self.rows[index + 1]

    def _add_periods(self) -> None:
        ledger = self.ledger
        declared = {kind: self._declared(kind) for kind in ledger.profile.periods}
        for kind, spans in declared.items():
            for row in self._rows_in(spans):
                row.periods.add(kind)
        for kind, field in (
            ("under_way", "hours_under_way"),
            ("ice", "hours_in_ice"),
            ("shore_power", "hours_on_shore_power"),
        ):
            if overlap(declared.get(kind, []), [ledger.span]):
                for row in self.rows[1:]:
                    setattr(row, field, row.hours if kind in row.periods else 0)
        # Without a name, two STS voyages that touch would be read as one.
        usage = LedgerUsage(ledger, self.report.year, ledger.span)
        for voyage in usage.periods("sts") if declared.get("sts") else ():
            for row in self._rows_in([(to_us(voyage.start), to_us(voyage.end))]):
                row.voyage = f"STS-{voyage.start:%Y%m%d-%H%M}"

    def _add_amounts(self) -> None:
        for source in sources_of(self.ledger):
            amounts = evened([amount_of(self.ledger, source, s) for s in self.spans], _DECIMALS)
            for (row, _), amount in zip(self._timed, amounts, strict=True):
                if amount is not None:
                    row.amounts[AmountKey(*source)] = amount
        for row, span in self._timed:
            if "ice" in row.periods:
                row.ice_nm = row.amounts.get(AmountKey("distance"))
            for key, kwh in row.amounts.items():
                if kwh and not key.fuel and key.role not in ("distance", *_NOT_GENERATED):
                    row.supply[key.role] = self._supply(span, kwh)
            for figure in self.ledger.boil_off:
                share = hours(overlap([figure.span], [span])) / hours([figure.span])
                row.nitrogen_t += share * figure.nitrogen_t

    def _add_parts(self) -> None:
        """Each is what the ship's own deductions measure, so that nothing more can be claimed."""
        ledger = self.ledger
        for role, kinds in needs_of(ledger):
            marked = {stream.within for stream, _ in ledger.select([role])}
            for row, span in self._timed:
                if not (found := [k for k in kinds if k in row.periods or k in marked]):
                    continue
                usage = LedgerUsage(ledger, self.report.year, span)
                measured: dict[str | None, float] = (
                    {fuel: t for fuel, t in usage.fuel(role, kinds).fuel_t.items()}
                    if ledger.profile.roles[role].quantity == "fuel"
                    else {None: usage.total(role, kinds)}
                )
                for fuel, amount in measured.items():
                    if (amount := min(amount, row.amounts.get(AmountKey(role, fuel), 0))) > 0:
                        row.parts[AmountKey(role, fuel, found[0])] = amount

    def _supply(self, span: Span, kwh: float) -> tuple[float | None, str | None]:
        """A row has one SFOC and one fuel, so they are those of the largest supply."""
        profile = self.ledger.profile
        supplies: list[tuple[float, float, str]] = []
        for roles in (profile.power.supplied_by, profile.power.further_roles):
            possible = [
                (mass_t * 1e6 / sfoc.g_per_kwh, sfoc.g_per_kwh, fuel)
                for role in roles
                for fuel, mass_t in self.ledger.fuel_t([span], [role]).items()
                if mass_t > 0 and (sfoc := sfoc_at(profile, role, fuel, span[0]))
            ]
            if possible_kwh := sum(most for most, _, _ in possible):
                share = min(1, kwh / possible_kwh)
                supplies += [(most * share, sfoc, fuel) for most, sfoc, fuel in possible]
                kwh -= share * possible_kwh
        if not supplies:
            general = general_sfoc(profile)
            fuel_t = self.ledger.fuel_t([span], profile.power.supplied_by)
            return general.g_per_kwh if general else None, max(
                fuel_t, key=lambda name: fuel_t[name], default=None
            )
        _, g_per_kwh, fuel = max(supplies)
        named = {profile.fuels.name_of(s.fuel) for s in profile.power.sources if s.fuel}
        return normalised_sfoc(profile, g_per_kwh, fuel if fuel in named else None), fuel

    def _add_gaps(self) -> None:
        gaps: dict[str, list[Span]] = defaultdict(list)
        for gap in self.report.gaps:
            gaps[gap.source].append((to_us(gap.start), to_us(gap.end)))
        for row, line in zip(self.rows[1:], self._lines, strict=True):
            row.gaps = {name for name, spans in gaps.items() if overlap(spans, [line.span])}

    def _add_cargo(self) -> None:
        load_at = _latest([(span[0], load) for span, load in loads(self.ledger)])
        count_at = _latest(list(self.ledger.declared.reefer_counts().items()))
        by_count = "reefer" not in self.report.energy_kwh or any(
            line.name == "unmetered_reefer" for line in self.report.deductions
        )
        for row in self.rows:
            mass_t, teu, passengers = map((load_at(row) or {}).get, CARGO_UNITS)
            row.cargo = mass_t, teu, passengers
            row.reefers = count_at(row) if by_count else None

    def _add_positions(self) -> None:
        stated = [(entry.span[1], entry.position) for entry in self.ledger.log]
        for period in self.ledger.declared.periods:
            stated += [(period.start, period.start_position), (period.end, period.end_position)]
        for call in self.ledger.declared.calls:
            stated += [(call.start, call.position), (call.end, call.position)]
        texts = {to_minute(time): position for time, position in stated if position}
        for row, time in zip(self.rows, self.times, strict=True):
            # An event may have been moved by a minute or two.
            near = (texts.get(to_minute(time) + step * MINUTE) for step in (0, 1, -1, 2, -2))
            text, fix = next(filter(None, near), None), self.ledger.track.at(time)
            row.lat_lon = (parse_position(text) if text else None) or (fix and (fix.lat, fix.lon))
            row.position = format_position(*row.lat_lon) if row.lat_lon else text

    def _add_events(self, events: Mapping[int, Event]) -> None:
        """A row's ports are those of the voyage that it is in, or that it has ended."""
        berths = [
            call
            for call in self.ledger.declared.calls
            if call.is_port_call or (call.port and call.purpose not in (*ON_PASSAGE, "sts"))
        ]
        left = [to_minute(call.end) for call in berths]
        ports = [None, *(call.port for call in berths), None]
        for row in self.rows:
            name, call = events.get(to_us(row.time), Event(""))
            place = bisect_right(left, to_us(row.time))
            if call and call in berths:
                place = berths.index(call) + (name == "departure")
            row.event, (row.from_port, row.to_port) = name, ports[place : place + 2]
            if call:
                row.purpose = call.purpose
                setattr(row, "to_port" if name == "arrival" else "from_port", call.port)

    def add_stock(self, stock: Stock) -> None:
        for row, time in zip(self.rows, self.times[-len(self.rows) :], strict=True):
            row.on_board_t = {
                found.fuel: found.mass_t
                for found in stock.at(time)
                if found.mass_t is not None and found.gap_hours <= _MAX_STOCK_GAP_H
            }


def _latest(changes: Sequence[tuple[int, T]]) -> Callable[[LogRow], T | None]:
    """What applies from a row's time on. `changes` are in order of time."""
    times = [to_minute(time) for time, _ in changes]

    def at(row: LogRow) -> T | None:
        index = bisect_right(times, to_us(row.time))
        return changes[index - 1][1] if index else None

    return at
