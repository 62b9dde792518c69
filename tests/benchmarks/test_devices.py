"""A per_device meter with many reefer containers."""

import json
import time

from support.ships import meter, reading, us, write_ship
from wakelog.base.times import DAY, HOUR
from wakelog_agent.intake.batch import BatchDecoder, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status
from wakelog_agent.store.blocks import pack
from wakelog_agent.store.readings import add_block, meter_keys

START = us("2025-01-01")
REEFERS = (
    meter("reefers", "reefer", unit="kWh", max_rate=20, topic="reefers/+/kwh")
    + "per_device = true\n"
)


def cpu_seconds(work):
    began = time.process_time()
    work()
    return time.process_time() - began


def seconds_per_message(folder, boxes):
    folder.mkdir()
    payloads = [json.dumps(reading(START + n * HOUR, n)).encode() for n in range(40_000 // boxes)]
    messages = [
        Received(f"reefers/{b}/kwh", p, START, None) for p in payloads for b in range(boxes)
    ]
    with Logbook.open(write_ship(folder, REEFERS)) as logbook:
        with logbook.writing() as connection:
            decoder = BatchDecoder(logbook.ship, connection, Clock())

        def store_all():
            for first in range(0, len(messages), 100):
                with logbook.writing() as connection:
                    decoder.decode(messages[first : first + 100]).write(connection, 1e6)

        return cpu_seconds(store_all) / len(messages)


def test_the_work_for_a_message_does_not_grow_with_the_devices(tmp_path):
    seconds = {
        boxes: seconds_per_message(tmp_path / str(boxes), boxes) for boxes in (100, 1000, 10_000)
    }
    print({boxes: f"{s * 1e6:.0f} µs" for boxes, s in seconds.items()})
    assert seconds[10_000] <= 2 * seconds[100]


def test_a_year_of_a_thousand_devices(tmp_path):
    """1,000 are on board at all times, each for 20 days, and send once an hour."""
    with Logbook.open(write_ship(tmp_path, REEFERS)) as logbook:
        with logbook.writing() as connection:
            keys = meter_keys(
                connection, (f"reefers/{n}-{box}" for n in range(19) for box in range(1000))
            )
            for day in range(365):
                readings = [
                    (START + day * DAY + h * HOUR, 3.0 * (day * 24 + h), 0) for h in range(24)
                ]
                block = pack(readings)
                for box in range(1000):
                    add_block(
                        connection, keys[f"reefers/{day // 20}-{box}"], block, readings[-1], 0
                    )
        cold, warm = (cpu_seconds(lambda: logbook.report(2025)) for _ in range(2))
        status = cpu_seconds(lambda: read_status(logbook))
        assert logbook.report(2025).energy_kwh["reefer"] == 3000 * (8760 - 19)
    sizes = {path.name: f"{path.stat().st_size / 1e6:.0f} MB" for path in tmp_path.iterdir()}
    print(f"\nreport {warm:.1f} s, the first {cold:.0f} s; status {status:.1f} s; {sizes}")
