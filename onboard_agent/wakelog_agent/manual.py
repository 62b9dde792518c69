"""A figure entered by hand, for a meter or for a role."""

from dataclasses import dataclass
from datetime import datetime
from math import isclose

from wakelog.cii.report import figure
from wakelog.errors import InputError, choices
from wakelog.metering.declarations import Correction, LogEntry
from wakelog.metering.ledger import Ledger
from wakelog.metering.units import REPORTED_IN
from wakelog.model import plain_name, validate
from wakelog.times import DAY
from wakelog_agent.checks import checked_declaration
from wakelog_agent.logbook import Logbook
from wakelog_agent.snapshot import Snapshot

_LONGEST_US = 400 * DAY


@dataclass(frozen=True)
class Entered:
    """The source's amount over the stretch, before and after the entry."""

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
) -> Entered:
    """Refuses a filling that would change nothing, since its author expects it to."""
    meter = next((m for m in logbook.meters if m.role and m.id.lower() == source.lower()), None)
    role = meter.role or "" if meter else plain_name(source)
    body: Correction | LogEntry
    times = {"start": start, "end": end}
    if meter:
        if fuel:
            raise InputError(
                f"{meter.id} has its own fuel. Declare a changeover if it was another."
            )
        body = validate(
            Correction, times | {"meter": meter.id, "amount": amount, "replace": replace}
        )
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
    if span[1] - span[0] > _LONGEST_US:
        raise InputError("A manual figure can cover at most 400 days. Check the two times.")

    def state(ledger: Ledger) -> tuple[float, object]:
        if meter is None:
            return ledger.total(role, [span]), ledger.known[role]
        if meter.id not in ledger.accounts:
            raise InputError(f"{meter.id} is excluded. Enter the figure for the role {role}.")
        return ledger.accounts[meter.id].net([span]), ledger.accounts[meter.id].known

    def both(snapshot: Snapshot) -> list[tuple[float, object]]:
        return [state(snapshot.ledger(span, supposing)) for supposing in ([], [body])]

    (before, known_before), (after, known_after) = logbook.read(both)
    unit = REPORTED_IN[logbook.profile.role(role).quantity]
    if not replace and known_before == known_after and isclose(before, after):
        raise InputError(
            f"{source} has no gap in that time, and shows {figure(before)} {unit}. To overrule a "
            "meter, replace the stretch; to change an earlier figure, withdraw it first."
        )
    return Entered(logbook.declare(body, author, reason), unit, before, after)
