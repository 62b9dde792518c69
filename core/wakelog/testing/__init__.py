"""The plugin author's test kit. It needs no broker, no database and no particular test runner."""

from wakelog.testing.contract import check_plugin
from wakelog.testing.importers import read_file
from wakelog.testing.scenario import Scenario

__all__ = ["Scenario", "check_plugin", "read_file"]
