"""The findings that are alerts: open errors of the years that can still be corrected."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

from wakelog.base.errors import WakelogError
from wakelog.base.model import plain_name
from wakelog.base.times import DAY, HOUR, from_us, now_us, to_us
from wakelog.checks.findings import open_errors
from wakelog.cii.year_report import FindingLine, YearReport
from wakelog_agent.record.health import OUTAGES
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import AlertMemory, Problem, read_memory
from wakelog_agent.record.seals.document import sealed_years
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.status import Status
from wakelog_agent.record.years import years_with_data
from wakelog_agent.store.sql import Connection

YEAR_CODES = ("finding", "sensor", "report")
# These describe a year that is in progress, not a fault.
_NORMAL = ("year_not_over", "open_period", "awaiting_report", "not_delivered")


def year_problems(
    logbook: Logbook,
    status: Status,
    others: Sequence[Problem],
    on_day: Callable[[], None] = lambda: None,
) -> list[Problem]:
    """Calculates up to two reports. `others` are the problems that are known already."""
    # A signal that has not changed yet is "never heard" for good, and explains no gap.
    counted = {meter.id for meter in logbook.meters if meter.role}
    others = [p for p in others if not p.undecided or p.meter in counted]
    found = []
    for year in logbook.read_afresh(_unsealed_years):
        try:
            found += logbook.read(partial(_of_year, year, status, others), on_day=on_day)
        except WakelogError as error:
            text = f"The report of {year} cannot be made: {error}"
            found.append(Problem("report", text, subject=str(year)))
            with logbook.database.reading() as connection:
                earlier = read_memory(connection).open_problems
            found += [problem for problem in earlier if year_of(problem) == year]
    return found


def year_of(problem: Problem) -> int | None:
    """The year of a finding, whose id starts with it."""
    is_finding = problem.code in ("finding", "sensor")
    return int(str(problem.subject)[:4]) if is_finding else None


def _unsealed_years(snapshot: Snapshot) -> list[int]:
    year = from_us(now_us()).year
    sealed = sealed_years(snapshot.record)
    return sorted({year - 1, year} & years_with_data(snapshot.record, snapshot.entries) - sealed)


def _of_year(
    year: int, status: Status, others: Sequence[Problem], snapshot: Snapshot
) -> list[Problem]:
    report = snapshot.report(year)
    return [*error_problems(snapshot.record, report, others), *_lost(report, status, others)]


def error_problems(
    record: Connection, report: YearReport, others: Sequence[Problem]
) -> list[Problem]:
    if report.seal or from_us(now_us()).year - report.year not in (0, 1):
        return []
    memory, found = read_memory(record), []
    for line in open_errors(report.findings):
        problem = Problem("finding", line.message, subject=line.id, meter=line.meter)
        is_new_gap = line.code == "gaps" and problem.key not in memory.open
        if line.code not in _NORMAL and not (
            is_new_gap and _is_known(record, line, memory, others)
        ):
            found.append(problem)
    return found


def _is_known(
    record: Connection, gaps: FindingLine, memory: AlertMemory, others: Sequence[Problem]
) -> bool:
    """Whether the latest gap is the time before logging began, or another alert has told of it."""
    if any(problem.code in OUTAGES and problem.code != "agent" for problem in others):
        return True
    end = to_us(gaps.end) if gaps.end else now_us()
    first_day = record.exec_driver_sql("SELECT min(day) FROM reading_day").scalar()
    if first_day is not None and first_day * DAY <= end <= (first_day + 1) * DAY:
        return True
    return any(start - HOUR <= end <= until + HOUR for start, until in memory.outages)


def _lost(report: YearReport, status: Status, others: Sequence[Problem]) -> Iterator[Problem]:
    """A sensor without `max_gap_s` is never silent in the status. Only the report knows."""
    silent = tuple(f"-{plain_name(p.meter)}" for p in others if p.code == "meters" and p.meter)
    for line in report.findings:
        if line.code == "sensor_lost" and not line.accepted and not line.id.endswith(silent):
            health = status.meters.get(line.meter or "")
            if health and health.last_time and line.end and line.end >= health.last_time:
                yield Problem("sensor", line.message, subject=line.id, meter=line.meter)
