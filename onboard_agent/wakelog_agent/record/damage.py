"""Findings for damage to the store, and for what was lost for good."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from wakelog.base.spans import Span, overlap
from wakelog.base.times import DAY, from_us, iso
from wakelog.checks.findings import in_time
from wakelog.contract.checks import Finding
from wakelog.metering.declarations import DataLoss, Entry
from wakelog.metering.ledger import Ledger
from wakelog.metering.meter import meter_id_of
from wakelog_agent.store.cache import CachedAmounts
from wakelog_agent.store.cache_damage import ANY_DAY
from wakelog_agent.store.check import check_seal_list, seal_documents
from wakelog_agent.store.checksums import REPAIR, RecordDamagedError
from wakelog_agent.store.damage import note_damage, noted_damage
from wakelog_agent.store.readings import day_stamps
from wakelog_agent.store.sql import Connection

DAMAGED = "store_damaged"


def damage_findings(
    store: Path, record: Connection, amounts: CachedAmounts, ledger: Ledger
) -> list[Finding]:
    """Call it after the figures are calculated: damage is found as the readings are read."""
    found = []
    for name, day in amounts.damaged_days(ledger.span):
        finding = _error(store, _readings_of(name, day), "They are left out. ", meter_id_of(name))
        found.append(
            finding if day == ANY_DAY else in_time(finding, [(day * DAY, (day + 1) * DAY)])
        )
    try:
        check_seal_list(record)
        # A removed meter counts only if it has days in the span, so its days must all be there.
        counted = {meter.id for meter in ledger.meters}
        for name, key in amounts.keys.items():
            if meter_id_of(name) not in counted:
                day_stamps(record, key)
    except RecordDamagedError as error:
        found.append(_error(store, error.what))
    noted = noted_damage(store)
    try:
        seal_documents(record, from_us(ledger.span[0]).year)
    except RecordDamagedError as error:
        note_damage(store, noted := error.what)
    if noted and not found:
        message = f"The store is damaged: {noted}. These figures are not affected. {REPAIR}"
        found.append(Finding(code=DAMAGED, severity="warning", message=message))
    return found


def refuse_damaged_days(amounts: CachedAmounts, span: Span) -> None:
    """For a result that has no findings to show damage. Call it after the calculation."""
    for name, day in amounts.damaged_days(span):
        if amounts.is_used(name):
            raise RecordDamagedError(_readings_of(name, day))


def _readings_of(meter: str, day: int) -> str:
    days = "some days" if day == ANY_DAY else iso(day * DAY)[:10]
    return f"the readings of {days} (meter {meter})"


def _error(store: Path, what: str, effect: str = "", meter: str | None = None) -> Finding:
    note_damage(store, what)
    message = f"Provisional: the store is damaged: {what}. {effect}{REPAIR}"
    return Finding(code=DAMAGED, severity="error", message=message, meter=meter)


def loss_findings(
    record: Connection, entries: Sequence[Entry], ledger: Ledger
) -> Iterator[Finding]:
    """A loss without a meter is of what was stored in its time, which can be for an earlier one."""
    query, year = "SELECT 1 FROM seal WHERE year = ?", from_us(ledger.span[0]).year
    for entry in entries:
        if not isinstance(loss := entry.body, DataLoss):
            continue
        if spans := overlap([loss.span], [ledger.span]):
            message = (
                f"Provisional: a part of the record is lost (entry {entry.id}): {loss.lost}. Enter "
                "what is missing from the ship's own logs, then accept this finding."
            )
            meter = loss.meter and meter_id_of(loss.meter)
            finding = Finding(code="data_lost", severity="error", message=message, meter=meter)
            yield in_time(finding, spans)
        elif not loss.meter and loss.span[0] >= ledger.span[1]:
            if not record.exec_driver_sql(query, (year,)).first():
                message = (
                    f"A later part of the record is lost (entry {entry.id}): {loss.lost}. If "
                    f"entries, imports or a seal were made for {year} then, make them again."
                )
                yield Finding(code="data_lost", severity="warning", message=message)
