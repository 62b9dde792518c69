"""A feed of increments, in which one message that is lost or counted twice changes the total."""

import random
import time

import pytest

from support import eventually
from support.ships import meter, reading, us, write_ship
from wakelog.base.times import SECOND
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.status import read_status

_START = us("2025-03-01")


def increment_ship(folder, port, mqtt=""):
    """`mqtt` is more lines for the [mqtt] table."""
    return write_ship(folder, mqtt, meter("main", kind="increment", unit="kg"), port=port)


def increments(first, stop):
    """Messages numbered from `first` up to `stop`, a second apart, of 1 kg each."""
    return (
        ("ship/main", reading(_START + n * SECOND, 1, interval_s=1)) for n in range(first, stop)
    )


def stored(ship):
    with Logbook.open(ship) as logbook:
        return read_status(logbook).readings


def assert_all_counted_once(ship, count, seconds=90):
    with Logbook.open(ship) as logbook:
        eventually(lambda: read_status(logbook).readings >= count or time.sleep(0.1), seconds)
        status = read_status(logbook)
        assert (status.readings, status.rejected) == (count, 0)
        assert logbook.report(2025).fuel_t == pytest.approx({"hfo": count / 1000}, abs=1e-7)


def kill_at_random(ship, broker, start_agent, *, kills, each, seed):
    """Returns how many messages were sent, and how many kills fell amid a backlog.

    Each agent starts on `each` new messages, and dies a random while after its first commit.
    """
    chance, sent, amid = random.Random(seed), 0, 0
    start_agent(ship).kill()
    with Logbook.open(ship) as logbook:

        def count():
            with logbook.database.reading() as connection:
                query = "SELECT (SELECT count(*) FROM reading) + total(packed) FROM reading_day"
                return connection.exec_driver_sql(query).scalar()

        for _ in range(kills):
            before = count()
            broker.publish(increments(sent, sent := sent + each))
            agent = start_agent(ship, wait=False)
            eventually(lambda before=before: count() > before)
            time.sleep(chance.uniform(0, each / 30_000))
            agent.kill()
            amid += count() < sent
    start_agent(ship)
    return sent, amid
