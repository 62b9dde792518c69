"""What all requests share."""

from typing import NamedTuple

from wakelog.cii.year_report import YearReport
from wakelog_agent.record.context import AgentContext
from wakelog_agent.settings.web import WebSettings
from wakelog_agent.web.access import Access
from wakelog_agent.web.jobs import SubprocessJobs
from wakelog_agent.web.report_cache import ReportCache
from wakelog_agent.web.temp_files import TempFiles


class Notice(NamedTuple):
    """What an action did, to be shown once. `before` is the report that its author last saw."""

    text: str
    before: YearReport | None = None


class AppState:
    def __init__(self, running: AgentContext) -> None:
        self.running, self.logbook = running, running.logbook
        self.settings = self.logbook.ship.settings.web or WebSettings()
        self.access = Access(self.logbook)
        self.cache = ReportCache(self.logbook)
        self.jobs = SubprocessJobs(self.logbook.ship)
        self.temp_files = TempFiles(self.logbook.ship.store_path)
        self.notices: dict[str, Notice] = {}  # by login

    def close(self) -> None:
        self.cache.close()
        self.jobs.close()
        self.temp_files.close()
