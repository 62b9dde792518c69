"""The effective declarations, after withdrawals and closings."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

from wakelog.base.spans import Span, union, without
from wakelog.base.times import FOREVER, iso, to_us
from wakelog.metering import declarations as d
from wakelog.metering.calls import EffectiveCall, effective_calls
from wakelog.metering.meter import Meter
from wakelog.metering.position_text import parse_position
from wakelog.metering.source import Amounts
from wakelog.metering.track import Fix, Track

# Periods of these kinds earn no deduction, so an open or long one cannot lower the CII.
EARNS_NO_DEDUCTION = ("under_way", "shore_power")

B = TypeVar("B")
F = TypeVar("F", bound=d.Interval)


@dataclass(frozen=True, kw_only=True)
class EffectivePeriod:
    """`id` is an entry's number, or `meter@time` for a signal. An open period ends at FOREVER."""

    id: str
    kind: str
    start: int
    end: int
    author: str
    reason: str = ""
    start_position: str | None = None
    end_position: str | None = None
    automatic: bool = False

    @property
    def span(self) -> Span:
        return self.start, self.end


class Declared:
    def __init__(self, entries: Iterable[d.Entry], meters: Sequence[Meter], amounts: Amounts):
        self.entries = sorted(entries, key=lambda entry: entry.id)
        self.withdrawn = withdrawn_ids(self.entries)
        self.versions = latest_versions(self.entries)
        self._by_kind: dict[type, list[Any]] = {}
        self._closings = {closing.target: closing for _, closing in self.of(d.Closing)}
        periods = [*self._stated(), *self._switched(), *self._signalled(meters, amounts)]
        self.periods = sorted(
            (p for p in periods if p.id not in self.withdrawn and p.start < p.end),
            key=lambda period: (period.start, period.id),
        )

    def of(self, kind: type[B]) -> list[tuple[d.Entry, B]]:
        """Entries of one kind that are not withdrawn, in the order in which they were made."""
        if kind not in self._by_kind:
            types = {type(entry.body) for entry in self.entries}
            wanted = {each for each in types if issubclass(each, kind)}
            self._by_kind[kind] = [
                (entry, entry.body)
                for entry in self.entries
                if type(entry.body) in wanted and str(entry.id) not in self.withdrawn
            ]
        return list(self._by_kind[kind])

    @cached_property
    def calls(self) -> list[EffectiveCall]:
        return effective_calls(self.of(d.Call), [body for _, body in self.of(d.Departure)])

    def inside(self, kind: type[F], window: Span) -> list[F]:
        return [body for _, body in self.of(kind) if not without([body.span], [window])]

    def spans(self, *kinds: str) -> list[Span]:
        return union(period.span for period in self.periods if period.kind in kinds)

    def confirmed_spans(self, *kinds: str) -> list[Span]:
        """Without the automatic periods. A deduction may depend only on these."""
        return union(p.span for p in self.periods if p.kind in kinds and not p.automatic)

    def fuel_changes(self) -> list[tuple[d.Entry, d.FuelChange]]:
        return self.with_closings(d.FuelChange)

    def with_closings(self, kind: type[F]) -> list[tuple[d.Entry, F]]:
        return [
            (entry, body.model_copy(update={"end": closing.time}))
            if (closing := self._closings.get(str(entry.id)))
            else (entry, body)
            for entry, body in self.of(kind)
        ]

    def transfers(self) -> list[d.Transfer]:
        """One for a year at most. A later transfer's totals include those of an earlier one."""
        ordered = sorted((body for _, body in self.of(d.Transfer)), key=lambda body: body.end)
        return list({transfer.start.year: transfer for transfer in ordered}.values())

    def reefer_counts(self) -> dict[int, int]:
        """By time, in order. Of two for one time, the later entry applies."""
        counts = {to_us(stated.time): stated.count for _, stated in self.of(d.ReeferCount)}
        return dict(sorted(counts.items()))

    def cargo_t(self) -> dict[int, float]:
        """The stated tonnes of cargo, as `reefer_counts` gives the reefers."""
        tonnes = {to_us(c.time): c.mass_t for _, c in self.of(d.Cargo) if c.mass_t is not None}
        return dict(sorted(tonnes.items()))

    @cached_property
    def positions(self) -> Track:
        """The positions that entries state, where their text can be read."""
        stated = [(p.start, p.start_position) for p in self.periods]
        stated += [(p.end, p.end_position) for p in self.periods]
        stated += [(call.start, call.position) for call in self.calls]
        stated += [(entry.span[1], entry.position) for _, entry in self.of(d.LogEntry)]
        return Track(Fix(t, *at) for t, text in stated if text and (at := parse_position(text)))

    def _closed(self, period: EffectivePeriod) -> EffectivePeriod:
        if closing := self._closings.get(period.id):
            return replace(period, end=to_us(closing.time), end_position=closing.position)
        return period

    def _stated(self) -> Iterable[EffectivePeriod]:
        for entry, period in self.of(d.Period):
            opened = _opened(entry, period.kind, period.span[0], period.start_position)
            opened = replace(opened, automatic=True) if period.automatic else opened
            yield self._closed(
                replace(opened, end=period.span[1], end_position=period.end_position)
            )

    def _switched(self) -> Iterable[EffectivePeriod]:
        # A withdrawn start still pairs up, so that its repeats do not begin the period again.
        switches = [
            (entry, entry.body)
            for entry in self.entries
            if isinstance(entry.body, d.Switch)
            and (entry.body.on or str(entry.id) not in self.withdrawn)
        ]
        switches.sort(key=lambda pair: (pair[1].time, pair[1].on))
        for kind in {switch.kind for _, switch in switches}:
            yield from self._paired(
                (switch.on, _opened(entry, kind, to_us(switch.time), switch.position))
                for entry, switch in switches
                if switch.kind == kind
            )

    def _signalled(self, meters: Sequence[Meter], amounts: Amounts) -> Iterable[EffectivePeriod]:
        for meter in meters:
            if meter.period and not meter.excluded:
                yield from self._paired(
                    (
                        event.kind == "on",
                        EffectivePeriod(
                            id=f"{meter.id}@{iso(event.time)}",
                            kind=meter.period,
                            start=event.time,
                            end=meter.service[1],
                            author=f"signal {meter.id}",
                        ),
                    )
                    for event in amounts.events(meter, meter.service)
                    if event.kind in ("on", "off")
                )

    def _paired(self, marks: Iterable[tuple[bool, EffectivePeriod]]) -> Iterable[EffectivePeriod]:
        """Each mark is on or off, with the period that it would open."""
        running = None
        for is_on, mark in marks:
            if running and running.end <= mark.start:
                yield running
                running = None
            if is_on and not running:
                running = self._closed(mark)
            elif running and not is_on:
                yield replace(running, end=mark.start, end_position=mark.start_position)
                running = None
        if running:
            yield running


def _opened(entry: d.Entry, kind: str, start: int, position: str | None) -> EffectivePeriod:
    return EffectivePeriod(
        id=str(entry.id),
        kind=kind,
        start=start,
        end=FOREVER,
        author=entry.author,
        reason=entry.reason,
        start_position=position,
    )


def latest_versions(entries: Sequence[d.Entry]) -> dict[int, int]:
    """For each import that is in effect, the import of its file's latest version.

    A version stores only what changed. So the earlier ones stay in effect, even if withdrawn.
    """
    by_hand, latest = _withdrawn_by_hand(entries), dict[int, int]()
    for entry in reversed(entries):
        if isinstance(entry.body, d.Import) and (
            entry.id in latest or str(entry.id) not in by_hand
        ):
            head = latest.setdefault(entry.id, entry.id)
            for number in entry.body.replaces or ():
                latest.setdefault(number, head)
    return latest


def withdrawn_ids(entries: Sequence[d.Entry]) -> set[str]:
    """What withdrawals name, and the entries of a withdrawn import that no other file states.

    What an import replaced counts again once that import is withdrawn by hand.
    """
    by_hand, latest = _withdrawn_by_hand(entries), latest_versions(entries)
    undone = by_hand - set(map(str, latest))
    replaced, kept = set[str](), set[int]()
    for entry in entries:
        body = entry.body
        if isinstance(body, d.Withdrawal) and entry.batch and str(entry.batch) not in undone:
            replaced.add(body.target)
        elif isinstance(body, d.Import) and entry.id in latest:
            replaced.difference_update(map(str, body.restores or ()))
            kept.update(body.keeps or () if latest[entry.id] == entry.id else ())
    alone = {str(e.id) for e in entries if str(e.batch) in undone and e.id not in kept}
    return by_hand | replaced | alone


def _withdrawn_by_hand(entries: Sequence[d.Entry]) -> set[str]:
    return {e.body.target for e in entries if isinstance(e.body, d.Withdrawal) and not e.batch}
