"""The finding for a time in which the broker did not keep or send its messages."""

import pytest

from support.ships import meter, steady, store, us, write_ship
from wakelog import InputError
from wakelog.base.times import to_us
from wakelog.metering.declarations import Withdrawal
from wakelog_agent.intake.outages import note_refused, note_session
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import write_state

NAME = ["logger", "localhost", 1883]


@pytest.fixture
def logbook(tmp_path):
    with Logbook.open(write_ship(tmp_path, meter("main"))) as opened:
        store(opened, main=steady(1))
        yield opened


def lost(logbook):
    findings = [f for f in logbook.report(2025).findings if f.code == "messages_lost"]
    return [(f.severity, to_us(f.start), f.end and to_us(f.end), f.count) for f in findings]


def test_a_session_is_lost_from_the_last_message_and_only_on_the_same_broker(logbook):
    with logbook.writing() as connection:
        note_session(connection, ["logger", "other", 1883], False, us("2025-01-01"))
        note_session(connection, NAME, False, us("2025-02-01"))
        note_session(connection, NAME, True, us("2025-02-02"))
        write_state(connection, [("intake", "clock", us("2025-03-01"))])
        note_session(connection, NAME, False, us("2025-03-04"))

    assert lost(logbook) == [("warning", us("2025-03-01"), us("2025-03-04"), 1)]
    with pytest.raises(InputError, match="Accept its finding"):
        logbook.declare(Withdrawal(target=str(logbook.entries()[-1].id)), "chief", "")


def test_a_refusal_lasts_over_restarts_until_it_is_granted(logbook):
    with logbook.writing() as connection:
        for day, topics in enumerate([[], ["a", "b"], ["a", "b"]], 1):
            note_refused(connection, topics, us(f"2025-05-0{day}"))
    assert lost(logbook) == [("warning", us("2025-05-02"), None, 1)]
    assert any("UTC until now" in text for text in logbook.report(2025).warnings)

    with logbook.writing() as connection:
        note_refused(connection, ["b"], us("2025-05-04"))
        note_refused(connection, [], us("2025-05-06"))
    assert lost(logbook) == [("warning", us("2025-05-02"), us("2025-05-06"), 2)]
