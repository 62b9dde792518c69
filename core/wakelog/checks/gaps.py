"""Where a year's fuel or distance is unknown."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import HOUR, SECOND, from_us
from wakelog.checks.engines import (
    SAILING_KN,
    energy_gj,
    main_meters,
    meter_energy_gj,
    on_oil,
    sailing_on_pilot_oil,
    sailing_without_fuel,
)
from wakelog.cii.year_report import Gap
from wakelog.metering.account import Account
from wakelog.metering.grid import Cells
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import DEFAULT_MAX_GAP_S

_STUCK_HOURS = 72


@dataclass(frozen=True)
class SourceGaps:
    """One source's gaps. `per_hour` is the highest possible amount in them, None if unknown."""

    source: str
    spans: list[Span]
    is_distance: bool = False
    is_return: bool = False
    fuel: str | None = None
    per_hour: float | None = None


def gap_lines(source: str, spans: list[Span]) -> list[Gap]:
    return [
        Gap(source=source, start=from_us(start), end=from_us(end), hours=(end - start) / HOUR)
        for start, end in spans
    ]


def logged_until(ledger: Ledger, span: Span, now: int) -> int:
    """The end of the time for which figures can be expected."""
    latest = max((spans[-1][1] for spans in ledger.known.values() if spans), default=now)
    return max(span[0], min(span[1], max(now, latest)))


def logged_span(ledger: Ledger, now: int) -> Span:
    """From the ship's delivery to the end of the time for which figures can be expected."""
    start = ledger.profile.since_delivery(ledger.span)[0]
    return start, max(start, logged_until(ledger, ledger.span, now))


def find_gaps(ledger: Ledger, span: Span) -> list[SourceGaps]:
    """The gaps that make fuel or distance too low, in the time of the ship's own record."""
    own = overlap([span], ledger.own)
    if not own:
        return []
    span = own[0][0], own[-1][1]
    accounts = [a for a in ledger.accounts.values() if a.meter.role in ledger.consumers]
    source_gaps = [
        _meter_gaps(ledger, account, spans)
        for account in accounts
        if (due := _less_awaited(ledger, _unexplained(ledger, account), span, [account]))
        if (spans := _significant(due, span, account.meter.max_gap_us))
    ]
    for role in ledger.consumers:
        source_gaps += _without_source(ledger, role, span)
    source_gaps += _passages_without_fuel(ledger, span, source_gaps)
    source_gaps += _stuck_meters(ledger, span)
    recorded = union(ledger.any_fuel_logged, *(account.service for account in accounts))
    unrecorded = without([span], union(recorded, *(source.spans for source in source_gaps)))
    if spans := _significant(unrecorded, span):
        source_gaps.append(SourceGaps("fuel", spans))

    sources = ledger.accounts_of("distance")
    short_us = max((a.meter.max_gap_us for a in sources), default=DEFAULT_MAX_GAP_S * SECOND)
    due = _less_awaited(ledger, without([span], ledger.known["distance"]), span, sources)
    if spans := _significant(due, span, short_us):
        peak = _peak(ledger, ledger.cells(["distance"]))
        most = max((_max_per_hour(account) or 0 for account in sources), default=0) or peak
        name = sources[0].meter.id if len(sources) == 1 else "distance"
        source_gaps.append(SourceGaps(name, spans, is_distance=True, per_hour=most))
    return source_gaps


def _less_awaited(
    ledger: Ledger, gaps: list[Span], span: Span, accounts: list[Account]
) -> list[Span]:
    """In a running year, a counter's next reading will cover the hour after its last one."""
    gaps, now = overlap(gaps, [span]), span[1]
    is_awaited = gaps and gaps[-1][1] == now < ledger.span[1] and now - gaps[-1][0] <= HOUR
    counters = (a for a in accounts if a.meter.kind == "counter" and not a.meter.max_gap_s)
    if is_awaited and any(a.covered and a.covered[-1][1] == gaps[-1][0] for a in counters):
        return gaps[:-1]
    return gaps


def _unexplained(ledger: Ledger, account: Account) -> list[Span]:
    """A gas meter can be silent while its engine runs on oil."""
    gaps = ledger.open_gaps(account)
    return without(gaps, gas_meter_idle(ledger, account))


def gas_meter_idle(ledger: Ledger, account: Account) -> list[Span]:
    gaps = ledger.open_gaps(account)
    if not gaps or any(map(ledger.profile.fuels.is_oil, account.carries)):
        return []
    gas_gj = meter_energy_gj(ledger, account)
    return on_oil(ledger, account.meter.role or "", gaps, gas_gj, account.gaps)


def _without_source(ledger: Ledger, role: str, span: Span) -> Iterator[SourceGaps]:
    """A fuel that a consumer burns this year needs a meter or a log for all of the year."""
    fuels, burned = ledger.profile.fuels, list(ledger.fuel_t([span], [role]))
    accounts = ledger.accounts_of(role)
    # Outside its service, a sub-meter's fuel is in its parent's count.
    in_parent = {fuels.family(f) for a in accounts if a.meter.part_of for f in a.carries}
    reported = union(entry.span for entry in ledger.log if entry.origin == "reported")
    by_hand = only_by_hand(ledger, role, span)
    unknown = union(entry.span for entry in ledger.log if role in (entry.unknown or ()))
    unknown = without(unknown, ledger.logged[role]) if unknown else []
    groups: dict[str, list[str]] = defaultdict(list)
    for fuel in burned:
        # A meter carries one oil after another, but not an oil that it never counted.
        groups[fuel if (role, fuel) in ledger.posted.unmetered else fuels.family(fuel)].append(fuel)
    for group, members in groups.items():
        if group in in_parent or set(members) <= by_hand.keys():
            continue
        metered = [
            s for a in accounts for f, s in a.carries.items() if group in (f, fuels.family(f))
        ]
        stated = [ledger.posted.stated[role, fuel] for fuel in members]
        if (role, group) in ledger.posted.unmetered:
            # Noon reports leave the cell of an unused fuel empty, so any report covers its time.
            stated.append(reported)
        elif not metered:
            stated.append(reported if len(groups) > 1 else ledger.any_fuel_logged)
        elif len(groups) == 1:
            stated.append(ledger.logged[role])
        missing = without([span], union(*metered, without(union(*stated), unknown)))
        if missing and not fuels.is_oil(members[0]):
            gas_gj = energy_gj(ledger, [role], oil=False)
            missing = without(missing, on_oil(ledger, role, missing, gas_gj))
        if spans := _significant(missing, span):
            peak = max(_peak(ledger, ledger.cells([role], fuel)) or 0 for fuel in members)
            fuel = _highest_cf(ledger, members, span)
            yield SourceGaps(role, spans, fuel=fuel, per_hour=peak or None)


def only_by_hand(ledger: Ledger, role: str, span: Span) -> dict[str, list[Span]]:
    """A consumer's second fuels that only manual figures give, with the time that has none.

    That time is not a gap: such a figure is usually for the few days on that fuel.
    """
    origins: dict[str, set[str]] = defaultdict(set)
    for stream, cells in ledger.select([role]):
        if stream.origin == "measured" or ledger.grid.total(cells, [span]):
            origins[stream.fuel or ""].add(stream.origin)
    burned_t = ledger.fuel_t([span], [role])
    main_fuel = max(burned_t, key=burned_t.__getitem__, default="")
    return {
        fuel: without([span], ledger.posted.stated[role, fuel])
        for fuel in burned_t
        if origins[fuel] == {"manual"} and fuel != main_fuel
    }


def _stuck_meters(ledger: Ledger, span: Span) -> list[SourceGaps]:
    role, accounts = "main_engine", main_meters(ledger)
    found = []
    if hours(stuck := sailing_without_fuel(ledger, span)) >= _STUCK_HOURS:
        found += [_meter_gaps(ledger, account, stuck) for account in accounts]
    if hours(stuck := sailing_on_pilot_oil(ledger, span)) >= _STUCK_HOURS:
        is_oil = ledger.profile.fuels.is_oil
        gas_meters = [account for account in accounts if not all(map(is_oil, account.carries))]
        found += [_meter_gaps(ledger, account, stuck) for account in gas_meters]
        if not gas_meters:
            gases = [fuel for fuel in ledger.fuel_t([span], [role]) if not is_oil(fuel)]
            peak = _peak(ledger, ledger.cells([role]))
            found.append(
                SourceGaps(role, stuck, fuel=_highest_cf(ledger, gases, span), per_hour=peak)
            )
    return found


def _passages_without_fuel(ledger: Ledger, span: Span, found: list[SourceGaps]) -> list[SourceGaps]:
    """If a log entry shows the ship sailing, empty main engine fuel is a gap, not zero."""
    role = "main_engine"
    burned = list(ledger.fuel_t([span], [role]))
    sailing = union(
        entry.span
        for entry in ledger.log
        for stated in entry.amounts
        if stated.role == "distance" and stated.amount >= SAILING_KN * hours([entry.span])
    )
    metered = [account.service for account in ledger.accounts_of(role)]
    noted = [source.spans for source in found if source.source == role]
    spans = _significant(
        without(sailing, union(ledger.known.get(role, []), *metered, *noted)), span
    )
    if not burned or not spans:
        return []
    peak = _peak(ledger, ledger.cells([role]))
    return [SourceGaps(role, spans, fuel=_highest_cf(ledger, burned, span), per_hour=peak)]


def _significant(
    gaps: list[Span], span: Span, short_us: int = DEFAULT_MAX_GAP_S * SECOND
) -> list[Span]:
    """Gaps up to `max_gap_s` are ignored, if together they are one hour or less."""
    gaps = overlap(gaps, [span])
    long = [gap for gap in gaps if gap[1] - gap[0] > short_us]
    return long if hours(gaps) - hours(long) <= 1 else gaps


def _meter_gaps(ledger: Ledger, account: Account, spans: list[Span]) -> SourceGaps:
    fuels = [f.fuel for f in account.flow if f.fuel and overlap([f.span], spans)]
    peaks = [_peak(ledger, cells) or 0 for cells in account.measured.values()]
    return SourceGaps(
        account.meter.id,
        spans,
        is_return=bool(account.meter.return_of),
        fuel=_highest_cf(ledger, fuels, spans[0]),
        per_hour=_max_per_hour(account) or max(peaks, default=0) or None,
    )


def _max_per_hour(account: Account) -> float | None:
    """The meter's max_rate in t or nm an hour."""
    rates = [
        account.highest_per_hour(in_use)
        for in_use in account.flow
        if account.meter.at(in_use.span[0]).max_rate
    ]
    return max(rates, default=None)


def _peak(ledger: Ledger, cells: Cells) -> float | None:
    return max(ledger.grid.by_hour(cells)) or None


def _highest_cf(ledger: Ledger, fuels: list[str], span: Span) -> str:
    return max(fuels, key=lambda fuel: ledger.profile.fuels.get(fuel, from_us(span[0]).year).cf)
