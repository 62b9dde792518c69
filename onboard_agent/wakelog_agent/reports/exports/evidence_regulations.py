"""The regulations in an evidence pack: their file, and the comparison with a new calculation.

Their settings are kept apart from settings.json, so that a new price does not change a seal.
"""

from collections.abc import Iterator, Sequence
from math import isclose
from typing import Any

from pydantic import AwareDatetime

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.base.times import from_us, to_us, year_span
from wakelog.regulations.report import RegulationReport
from wakelog.voyages.figures import Years
from wakelog_agent.record.regulations import regulation_reports
from wakelog_agent.record.snapshot import Snapshot

REGULATIONS = "regulations.json"


class PackRegulations(Model):
    """Those that apply. `settings` has the [regulations.NAME] table of each.

    calculated: a running year's last leg ends with this time, so a new calculation needs it.
    """

    calculated: AwareDatetime
    settings: dict[str, dict[str, Any]]
    reports: list[RegulationReport]


def pack_regulations(view: Snapshot, years: Years, now: int) -> PackRegulations:
    reports = regulation_reports(view, years.years[0].report.year, years=years)
    settings = view.ship.settings.regulations
    own = {each.regulation: settings.get(each.regulation, {}) for each in reports}
    return PackRegulations(calculated=from_us(now), settings=own, reports=reports)


def changed_regulations(view: Snapshot, year: int, stated: PackRegulations | None) -> list[str]:
    """How this record's figures differ from the stated ones."""
    if not stated or not (names := [report.regulation for report in stated.reports]):
        return []
    ledger = view.ledger(year_span(year))
    years = Years([(ledger, view.report(year, ledger, with_seal=False))], to_us(stated.calculated))
    try:
        reports = regulation_reports(view, year, names, years, stated.settings)
    except InputError as error:
        return [str(error)]
    return [line for pair in zip(stated.reports, reports, strict=True) for line in _changes(*pair)]


def _changes(stated: RegulationReport, now: RegulationReport) -> Iterator[str]:
    old, new = ({figure.name: figure for figure in each.figures} for each in (stated, now))
    for name in old | new:
        label = f"{(new.get(name) or old[name]).label} ({stated.regulation}: {name})"
        if name not in old or name not in new:
            yield f"{label} is {'new' if name in new else 'no longer calculated'}"
        elif not _same([old[name].value], [new[name].value]):
            yield f"{label} was {old[name].value} and is {new[name].value}"
        elif not _same(old[name].by_leg, new[name].by_leg):
            yield f"{label} differs for a leg"


def _same(old: Sequence[float | str | None], new: Sequence[float | str | None]) -> bool:
    return len(old) == len(new) and all(
        isclose(a, b, rel_tol=1e-9, abs_tol=1e-6)
        if isinstance(a, float) and isinstance(b, float)
        else a == b
        for a, b in zip(old, new, strict=True)
    )
