"""A figure entered by hand, for a meter or for a role."""

from dataclasses import dataclass
from datetime import datetime
from math import isclose

from wakelog.base.errors import InputError, choices
from wakelog.base.model import plain_name, validate
from wakelog.base.numbers import fmt
from wakelog.base.spans import Span, hours, overlap
from wakelog.base.times import DAY, format_minute, now_us
from wakelog.base.units import REPORTED_IN
from wakelog.metering.account import Account
from wakelog.metering.declarations import Interval, LogEntry, ManualFigure
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import IMPOSSIBLE_PER_HOUR, Meter
from wakelog_agent.record.entry_checks import MAX_DAYS, checked_declaration
from wakelog_agent.record.implausible import Confirm
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot

_MAX_DAYS_AHEAD = 14
_LIKELY_WRONG_UNITS = {"fuel": "kg or litres", "energy": "Wh", "distance": "km or metres"}


@dataclass(frozen=True)
class Entered:
    """The source's amount over the interval, before and after the entry."""

    id: int
    unit: str
    before: float
    after: float


def enter_figure(
    logbook: Logbook,
    source: str,
    start: datetime,
    end: datetime,
    amount: float,
    *,
    replace: bool = False,
    fuel: str | None = None,
    author: str,
    reason: str,
    confirm: Confirm | None = None,
) -> Entered:
    """Refuses a figure that would change nothing, because its author expects a change."""
    meter = next((m for m in logbook.meters if m.role and m.id.lower() == source.lower()), None)
    if meter and fuel:
        span = validate(Interval, {"start": start, "end": end}).span
        check_span(span)
        meter = _if_it_carries(logbook, meter, logbook.profile.fuels.name_of(fuel), span)
    role = meter.role or "" if meter else plain_name(source)
    body: ManualFigure | LogEntry
    times = {"start": start, "end": end}
    if meter:
        figure = {"meter": meter.id, "amount": amount, "replace": replace}
        body = validate(ManualFigure, times | figure)
    elif role not in logbook.profile.roles:
        known = [*(m.id for m in logbook.meters if m.role), *logbook.profile.roles]
        raise InputError(f"there is no meter or role {source!r}. {choices(source, known)}")
    elif replace:
        raise InputError("Only a meter's amount can be replaced. Name the meter.")
    else:
        amounts = [{"role": role, "amount": amount, "fuel": fuel}]
        body = validate(LogEntry, times | {"amounts": amounts, "origin": "manual"})
    checked_declaration(logbook.profile, logbook.meters, body)
    span = body.span
    check_span(span)

    def state(ledger: Ledger) -> tuple[float, object]:
        if meter is None:
            stated = ledger.posted.stated[role, logbook.profile.fuels.name_of(fuel) if fuel else ""]
            return ledger.total(role, [span]), stated
        if meter.id not in ledger.accounts:
            raise InputError(f"{meter.id} is excluded. Enter the figure for the role {role}.")
        return ledger.accounts[meter.id].net([span]), ledger.accounts[meter.id].known

    def before_and_after(snapshot: Snapshot) -> list[tuple[float, object]]:
        ledger = snapshot.ledger(span)
        before = state(ledger)
        _check_amount(ledger, role, ledger.accounts[meter.id] if meter else None, span, amount)
        return [before, state(snapshot.ledger(span, [body]))]

    (before, known_before), (after, known_after) = logbook.read(before_and_after)
    unit = REPORTED_IN[logbook.profile.role(role).quantity]
    if not replace and known_before == known_after and isclose(before, after):
        raise InputError(
            f"{source} has no gap in that time, and shows {fmt(before)} {unit}. To override a "
            "meter, such as a frozen one, replace its amount (--replace). To change an earlier "
            "figure, withdraw it first."
        )
    return Entered(logbook.declare(body, author, reason, confirm), unit, before, after)


def _if_it_carries(logbook: Logbook, meter: Meter, fuel: str, span: Span) -> Meter | None:
    """None if its id is also its role's name, and the figure is for another fuel of that role."""
    account = logbook.read(lambda snapshot: snapshot.ledger(span).accounts.get(meter.id))
    flow = account.flow if account else []
    carried = sorted({use.fuel or "no fuel" for use in flow if overlap([use.span], [span])})
    if carried == [fuel]:
        return meter
    if plain_name(meter.id) == meter.role:
        return None
    if fuel in carried:
        raise InputError(
            f"{meter.id} carries {' and '.join(carried)} in that time. Enter one figure for the "
            "time of each fuel, or give the total without a fuel."
        )
    if account is None:
        return meter
    raise InputError(
        f"{meter.id} carries {' and '.join(carried)} in that time. If {fuel} went through it, "
        f"declare a changeover. For a fuel without a meter, enter the figure for the role "
        f"{meter.role}."
    )


def check_span(span: Span) -> None:
    if span[1] - span[0] > MAX_DAYS * DAY:
        raise InputError(f"A manual figure can cover at most {MAX_DAYS} days. Check the two times.")
    if span[1] > now_us() + _MAX_DAYS_AHEAD * DAY:
        raise InputError(
            f"The end, {format_minute(span[1])} UTC, is over {_MAX_DAYS_AHEAD} days ahead. "
            "Check the date, and this computer's clock."
        )


def _check_amount(
    ledger: Ledger, role: str, account: Account | None, span: Span, amount: float
) -> None:
    quantity = ledger.profile.role(role).quantity
    if account:
        limit = _max_amount(account, span)
    else:
        limit = IMPOSSIBLE_PER_HOUR["mass" if quantity == "fuel" else quantity] * hours([span])
    if amount <= limit or isclose(amount, limit):
        return
    unit, bound = REPORTED_IN[quantity], "any ship reaches"
    if account and account.meter.at(span[0]).max_rate:
        bound = f"the max_rate of {account.meter.id} allows"
    raise InputError(
        f"{fmt(amount)} {unit} in {fmt(hours([span]))} h is more than {bound}, which is "
        f"{fmt(limit)} {unit}. Is it in {_LIKELY_WRONG_UNITS[quantity]}, or is the decimal point "
        f"missing? Give {unit}, and check the two times."
    )


def _max_amount(account: Account, span: Span) -> float:
    """In t, kWh or nm, by the settings and the density of each part of the interval."""
    return sum(
        account.highest_per_hour(in_use) * hours(overlap([in_use.span], [span]))
        for in_use in account.flow
    )
