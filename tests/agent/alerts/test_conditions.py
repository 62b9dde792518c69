"""What counts as a problem."""

from support.ships import meter, write_ship
from wakelog.base.times import HOUR, MINUTE, from_us, now_us, year_span
from wakelog.metering.declarations import LogEntry
from wakelog_agent.record.health import record_problems
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import write_memory
from wakelog_agent.record.status import read_status
from wakelog_agent.record.year_problems import year_problems
from wakelog_agent.store.readings import add_rows, meter_keys

SENSOR = '\n[[meters]]\nid = "temp"\nkind = "sensor"\ntopic = "ship/temp"\n'
HOT = meter("main", unit="l", density_15c=990, temperature="temp")


def receive(logbook, **readings):
    with logbook.writing() as connection:
        keys = meter_keys(connection)
        rows = [(keys[name], *pair, 0) for name, pairs in readings.items() for pair in pairs]
        add_rows(connection, rows, now_us())


def test_a_meter_that_was_never_heard_has_a_grace_time(tmp_path):
    spare = SENSOR.replace("temp", "spare")
    with Logbook.open(write_ship(tmp_path, HOT, SENSOR, spare)) as logbook:
        raised = []
        for minutes in (59, 61):
            with logbook.writing() as connection:
                awaited = dict.fromkeys(("main", "temp", "spare"), now_us() - minutes * MINUTE)
                write_memory(connection, {"awaited": awaited})
            problems = record_problems(logbook, read_status(logbook))
            raised.append([problem.key for problem in problems if not problem.undecided])
    assert raised == [[], ["meters:main", "meters:temp"]]


def test_a_sensor_that_stops_is_a_problem_until_it_is_back(tmp_path):
    now = now_us()
    times = range(now - 48 * HOUR, now - 20 * MINUTE, 10 * MINUTE)
    with Logbook.open(write_ship(tmp_path, HOT, SENSOR)) as logbook:

        def lost():
            problems = year_problems(logbook, read_status(logbook), [])
            return [problem.meter for problem in problems if problem.code == "sensor"]

        main = [(time, 200 * number) for number, time in enumerate(times)]
        receive(logbook, main=main, temp=[(time, 120) for time in times[:50]])
        assert set(lost()) == {"main"}
        receive(logbook, main=[(now, main[-1][1] + 400)], temp=[(now - 5 * MINUTE, 120)])
        assert lost() == []


def test_a_wrong_webhook_is_refused_without_showing_it(tmp_path, wakelog):
    ship = write_ship(tmp_path, '[alerts]\nwebhook = "https://me:made-up-secret@127.0.0.1/"\n')
    error = wakelog("status", ship, expect=2).err
    assert "alerts.webhook" in error and "made-up-secret" not in error


def test_the_wait_for_the_next_noon_report_is_not_a_problem(tmp_path):
    end = from_us(now_us() - 10 * MINUTE)
    amounts = [
        {"role": "main_engine", "fuel": "hfo", "amount": 1},
        {"role": "distance", "amount": 9},
    ]
    noon = LogEntry(start=from_us(year_span(end.year)[0]), end=end, amounts=amounts)
    with Logbook.open(write_ship(tmp_path)) as logbook:
        logbook.declare(noon, "chief")
        codes = [line.code for line in logbook.report(end.year).findings]
        problems = year_problems(logbook, read_status(logbook), [])
    assert "awaiting_report" in codes
    assert f"finding:{end.year}-awaiting_report" not in [problem.key for problem in problems]
