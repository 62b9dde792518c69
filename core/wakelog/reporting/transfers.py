"""A former company's verified totals, where a report needs more of them than fuel and miles."""

from collections.abc import Iterator

from wakelog.base.numbers import fmt, tonnes
from wakelog.base.spans import Span, share_within
from wakelog.base.times import format_minute
from wakelog.metering.declarations import Transfer
from wakelog.metering.ledger import Ledger


def verified_hours(ledger: Ledger, span: Span) -> float:
    return sum(t.hours_under_way * share_within(t.span, [span]) for t in ledger.transfers)


def transfer_notes(ledger: Ledger, span: Span) -> Iterator[str]:
    for entry, transfer in ledger.declared.of(Transfer):
        if any(transfer is used for used in ledger.transfers) and share_within(
            transfer.span, [span]
        ):
            unknown = (
                " Its consumers are not known, so it is listed under other consumers."
                if transfer.consumers_unknown
                else ""
            )
            yield (
                f"Up to the transfer on {format_minute(transfer.span[1])} UTC, the figures are the "
                f"former company's verified totals (entry {entry.id}, {entry.reason}): "
                f"{fmt(transfer.distance_nm)} nm, {fmt(transfer.hours_under_way)} h under way and "
                f"{tonnes(transfer.fuel_t)}.{unknown} They replace all readings and entries of "
                "that time. Months show them spread evenly, and the miles count as under way."
            )
