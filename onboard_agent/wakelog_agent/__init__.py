"""The onboard agent. The `wakelog` command and the names here are public; its modules are not."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from wakelog.cii.year_report import YearReport
    from wakelog.reporting.hourly import HourlyAmount
    from wakelog.voyages.report import SpanReport, VoyageLine
    from wakelog_agent.record.reader import MeterInfo, Record, open_record
    from wakelog_agent.record.stored_readings import Reading
else:
    # Loaded on first use, because every command imports this package.
    def __getattr__(name: str) -> object:
        if name not in __all__:
            raise AttributeError(f"module 'wakelog_agent' has no attribute {name!r}")
        return getattr(import_module("wakelog_agent.record.reader"), name)

    def __dir__() -> list[str]:
        return __all__


__all__ = [
    "HourlyAmount",
    "MeterInfo",
    "Reading",
    "Record",
    "SpanReport",
    "VoyageLine",
    "YearReport",
    "open_record",
]
