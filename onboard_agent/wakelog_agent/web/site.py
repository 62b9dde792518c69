"""What all requests share."""

from typing import NamedTuple

from wakelog.cii.year_report import YearReport
from wakelog_agent.running import Running
from wakelog_agent.web.access import Access
from wakelog_agent.web.board import Board
from wakelog_agent.web.errands import Errands
from wakelog_agent.web.settings import WebSettings
from wakelog_agent.web.tray import Tray


class Notice(NamedTuple):
    """What an action did, to be shown once. `before` is the report that its author last saw."""

    text: str
    before: YearReport | None = None


class Site:
    def __init__(self, running: Running) -> None:
        self.running, self.logbook = running, running.logbook
        self.settings = self.logbook.ship.settings.web or WebSettings()
        self.access = Access(self.logbook)
        self.board = Board(self.logbook)
        self.errands = Errands(self.logbook.ship)
        self.tray = Tray(self.logbook.ship.store_path)
        self.notices: dict[str, Notice] = {}  # by login

    def close(self) -> None:
        self.board.close()
        self.errands.close()
        self.tray.close()
