"""Reading what was set aside again, after the settings are mended."""

import json
from dataclasses import dataclass
from datetime import datetime

from wakelog.base.errors import InputError
from wakelog.contract.payloads import Sample
from wakelog_agent.intake.batch import Batch, Decoding, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.entry_checks import find_meter
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.reading_checks import checked_reading
from wakelog_agent.store.readings import add_to_import, meter_keys
from wakelog_agent.store.rejected import RejectedItem, read_rejected, remove_rejected, set_reason

_AT_A_TIME = 200


@dataclass
class Retried:
    accepted: int = 0
    still_rejected: int = 0


def retry_rejected(logbook: Logbook) -> Retried:
    """Values that were stored the first time are repeats now, and count once."""
    clock = Clock()
    clock.read()
    with logbook.writing() as connection:
        decoding, keys = Decoding(logbook.ship, connection, clock), meter_keys(connection)
    outcome, after = Retried(), 0
    while True:
        with logbook.writing() as connection:
            items = read_rejected(connection, _AT_A_TIME, after=after)
            if not items:
                return outcome
            after = max(items)
            for number, item in items.items():
                if item.batch is None:
                    batch = _message_again(decoding, item)
                    reason = batch.rejected[0].reason if batch.rejected else None
                    # The running agent owns the decoders' memory and the meters' health.
                    Batch(rows=batch.rows, entries=batch.entries).write(connection, 0)
                else:
                    try:
                        name, value, time, *rest = json.loads(item.payload)
                        meter = find_meter(logbook.meters, name)
                        sample = Sample(meter.id, value, datetime.fromisoformat(time), *rest)
                        reading = checked_reading(meter, sample, "", clock.believable())
                        add_to_import(connection, keys[meter.id], reading, item.batch)
                        reason = None
                    except InputError as error:
                        reason = str(error)
                if reason is None:
                    remove_rejected(connection, [number])
                    outcome.accepted += 1
                else:
                    set_reason(connection, number, reason)
                    outcome.still_rejected += 1


def _message_again(decoding: Decoding, item: RejectedItem) -> Batch:
    if item.reason == Decoding.CUT_SHORT:
        return Batch(rejected=[item])
    stamp = item.stamp or "the time at which it arrived cannot stand for it"
    return decoding.decode([Received(item.topic, item.payload, item.received, stamp)])
