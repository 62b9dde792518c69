"""Reads rejected messages again, after the settings have been fixed."""

import json
from dataclasses import dataclass, replace
from datetime import datetime

from wakelog.base.errors import InputError
from wakelog.contract.payloads import Sample
from wakelog_agent.intake.batch import Batch, BatchDecoder, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.entry_checks import find_source
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.reading_checks import checked_reading
from wakelog_agent.store.readings import add_to_import, key_of_source
from wakelog_agent.store.rejected import RejectedItem, read_rejected, remove_rejected, set_reason

_ROWS_PER_TRANSACTION = 200
_ARRIVAL_UNUSABLE = "its time of arrival cannot be used instead"


@dataclass
class Retried:
    accepted: int = 0
    still_rejected: int = 0


def retry_rejected(logbook: Logbook) -> Retried:
    """A value that was already stored the first time is a duplicate, and counts once."""
    clock = Clock()
    clock.read()
    with logbook.writing() as connection:
        decoder = BatchDecoder(logbook.ship, connection, clock, logbook.entries)
    result, after = Retried(), 0
    while True:
        with logbook.writing() as connection:
            items = read_rejected(connection, _ROWS_PER_TRANSACTION, after=after)
            if not items:
                return result
            after = max(items)
            for number, item in items.items():
                if item.batch is None:
                    batch = _decode_again(decoder, item)
                    reason = batch.rejected[0].reason if batch.rejected else None
                    # The running agent owns the decoders' state and the meters' health.
                    replace(batch, received=0, rejected=[], state=[]).write(connection, 0)
                else:
                    try:
                        name, value, time, *rest = json.loads(item.payload)
                        meter, stored_id = find_source(logbook.meters, name)
                        sample = Sample(meter.id, value, datetime.fromisoformat(time), *rest)
                        reading = checked_reading(meter, sample, clock.plausible_span())
                        key = key_of_source(connection, stored_id)
                        add_to_import(connection, key, reading, item.batch)
                        reason = None
                    except InputError as error:
                        reason = str(error)
                if reason is None:
                    remove_rejected(connection, [number])
                    result.accepted += 1
                else:
                    set_reason(connection, number, reason)
                    result.still_rejected += 1


def _decode_again(decoder: BatchDecoder, item: RejectedItem) -> Batch:
    if item.reason == BatchDecoder.TRUNCATED:
        return Batch(rejected=[item])
    message = Received(
        item.topic, item.payload, item.received, item.stamp, no_stamp_reason=_ARRIVAL_UNUSABLE
    )
    return decoder.decode([message])
