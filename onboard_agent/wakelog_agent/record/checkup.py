"""Every alert condition, looked for from outside the agent."""

from wakelog_agent.record.health import problems_from_outside
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import Problem
from wakelog_agent.record.status import Status
from wakelog_agent.record.year_problems import year_problems
from wakelog_common.database import StoreError

_LOCK_WAIT_S = 5


def check_everything(logbook: Logbook, status: Status) -> list[Problem]:
    found = problems_from_outside(logbook, status)
    # An agent that cannot write to the store cannot record that problem in it either.
    try:
        with Logbook(logbook.ship, busy_timeout_s=_LOCK_WAIT_S) as other, other.database.writing():
            pass
    except StoreError as error:
        found.append(Problem("store", str(error), True))
    return [*found, *year_problems(logbook, status, found)]
