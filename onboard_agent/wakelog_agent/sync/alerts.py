"""The open alerts that go ashore. A finding goes with its year, the rest with the running one."""

from collections.abc import Sequence
from contextlib import suppress

from wakelog.base.times import from_us, now_us
from wakelog.cii.year_report import YearReport
from wakelog.sync.message import AlertSummary
from wakelog_agent.record.health import problems_from_outside
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import Problem, read_memory
from wakelog_agent.record.status import read_status
from wakelog_agent.record.year_problems import error_problems, year_of
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.sql import Connection


def raised(connection: Connection) -> list[Problem]:
    """The agent's open alerts. One about the sync would be out of date when it arrived."""
    return [problem for problem in read_memory(connection).open_problems if problem.code != "sync"]


def logger_problems(logbook: Logbook, *, by_agent: bool) -> list[Problem]:
    """All but the findings. A command cannot rely on an agent, so it also looks for itself."""
    with logbook.database.reading() as connection:
        found = raised(connection)
    if not by_agent:
        with suppress(RecordDamagedError):  # each year's message tells of that
            status = read_status(logbook)
            seen = problems_from_outside(logbook, status)
            found = [*seen, *found] if status.agent_running else seen
    # An agent that is stopped for a moment is no news. Its meters soon show as silent.
    kept = {p.key: p for p in found if p.code not in ("sync", "agent", "finding")}
    return [kept[key] for key in sorted(kept)]


def alerts_of(
    record: Connection, report: YearReport, problems: Sequence[Problem]
) -> list[AlertSummary]:
    this_year = from_us(now_us()).year
    own = [problem for problem in problems if (year_of(problem) or this_year) == report.year]
    return [
        AlertSummary(key=problem.key, code=problem.code, message=problem.text)
        for problem in (*own, *error_problems(record, report, problems))
    ]
