"""When an alert is raised and cleared, and who is told."""

import json
import queue
import threading

import pytest

from support.plugins import plugin
from wakelog import AlertListener
from wakelog.base.times import SECOND
from wakelog.testing import check_plugin
from wakelog.testing.plugins import registry_with
from wakelog_agent.record.problem import AlertMemory, Problem
from wakelog_agent.service.alerts.listeners import Listeners
from wakelog_agent.service.alerts.tracker import Tracker

SILENT = Problem("meters", "Made up.", subject="main", meter="main")


def told(problem_at, seconds, memory=None):
    """Looks every 10 s, and returns each alert's second and state."""
    tracker = Tracker(memory or AlertMemory(), 30)
    return [
        (second, alert.state)
        for second in range(0, seconds, 10)
        for alert in tracker.update(filter(None, [problem_at(second)]), second * SECOND, second)
    ]


def test_once_when_raised_and_once_when_cleared():
    assert told(lambda s: 100 <= s < 900 and SILENT, 2000) == [(130, "raised"), (930, "cleared")]


def test_a_brief_problem_is_not_told():
    assert told(lambda s: s % 100 < 30 and SILENT, 2000) == []


def test_a_problem_that_keeps_coming_back_stays_open():
    """A minute in every six, for a day. It needs 30 s, then 150 s, then 750 s to clear."""
    alerts = told(lambda s: s % 360 < 60 and s < 86_400 and SILENT, 90_000)
    assert [second for second, _ in alerts] == [30, 90, 390, 570, 750, 86_100 + 750]


def test_a_restart_and_an_undecided_problem_change_nothing():
    memory, undecided = AlertMemory(), SILENT._replace(undecided=True)
    assert told(lambda _: undecided, 100, memory) == []
    assert told(lambda _: SILENT, 100, memory) == [(30, "raised")]
    memory = AlertMemory.model_validate(json.loads(memory.model_dump_json()))
    assert told(lambda s: undecided if s < 100 else s < 200 and SILENT, 300, memory) == [
        (230, "cleared")
    ]


def test_a_listener_that_hangs_or_fails_holds_up_no_other(caplog):
    heard, failed, release = queue.Queue(), queue.Queue(), threading.Event()

    def fail(alert):
        failed.put(alert)
        raise SystemExit(3)

    module = plugin(
        AlertListener(name="a_hangs", notify=lambda _: release.wait()),
        AlertListener(name="b_fails", notify=fail),
        AlertListener(name="c_works", notify=heard.put),
    )
    listeners, tracker = Listeners(registry_with([module])), Tracker(AlertMemory(), 0)
    alerts = tracker.update([SILENT], 0, 0) + tracker.update([], 0, 1)
    for alert in alerts:
        listeners.tell(alert)
    for got in (heard, failed):
        assert [got.get(timeout=60) for _ in range(2)] == alerts
    assert "the alert listener 'b_fails' failed: SystemExit: 3" in caplog.text
    release.set()
    listeners.close()


def test_the_test_kit_refuses_an_async_listener():
    async def notify(alert): ...

    with pytest.raises(AssertionError, match="not an async one"):
        check_plugin(plugin(AlertListener(name="panel", notify=notify)))
