"""What the user has entered for SEEMP part III, and the past years that the plan starts from.

These change no figure and no seal, so they are not entries. Each change is added to a list, which
is also the plan's log of changes.
"""

from dataclasses import dataclass, field
from datetime import datetime
from typing import Annotated, Literal

from pydantic import Field

from wakelog.base.errors import InputError
from wakelog.base.model import Model, Number
from wakelog.base.spans import hours
from wakelog.base.times import from_us, now_us, year_span
from wakelog.forecast.projection import plus, project, recorded_time
from wakelog.forecast.seemp import Measure, RecordedYear, Text
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.years import years_with_data
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.sql import Connection

_SCOPE = "seemp"
_MIN_RECORDED_H = 30 * 24


class PlanTexts(Model):
    responsible: Text = ""
    evaluation: Text = ""
    cause: Text = ""
    review: Text = ""


class PastValue(Model):
    """None removes the year's value."""

    year: int = Field(ge=2019, le=2200)
    attained: Annotated[Number, Field(gt=0, le=1000)] | None = None


class Change(Model):
    """`replaces` is the number of a measure. Without a new `measure`, that one is removed."""

    time: datetime
    author: str
    measure: Measure | None = None
    replaces: int | None = None
    texts: PlanTexts | None = None
    past: PastValue | None = None


@dataclass
class PlanInputs:
    """`log` has each change's time, author and description."""

    measures: dict[int, Measure] = field(default_factory=dict)
    texts: PlanTexts = field(default_factory=PlanTexts)
    attained: dict[int, float] = field(default_factory=dict)
    log: list[tuple[datetime, str, str]] = field(default_factory=list)

    def apply(self, change: Change) -> str:
        number, old = len(self.log) + 1, self.measures.pop(change.replaces or 0, None)
        if change.measure:
            self.measures[number] = change.measure
            text = f"{'Changed' if old else 'Added'} the measure: {change.measure.what}"
        elif old:
            text = f"Removed the measure: {old.what}"
        elif (past := change.past) and past.attained:
            self.attained[past.year] = past.attained
            text = f"Entered the CII of {past.year}: {past.attained:g}"
        elif past:
            self.attained.pop(past.year, None)
            text = f"Removed the entered CII of {past.year}"
        else:
            self.texts, text = change.texts or self.texts, "Changed the plan's texts"
        self.log.append((change.time, change.author, text))
        return text


def read_inputs(connection: Connection) -> PlanInputs:
    inputs, saved = PlanInputs(), read_state(connection, _SCOPE)
    for number in sorted(saved, key=int):
        inputs.apply(Change.model_validate(saved[number]))
    return inputs


def change_plan(logbook: Logbook, author: str, **what: object) -> str:
    """`what` has fields of a Change. Returns its description."""
    change = Change.model_validate({"time": from_us(now_us()), "author": author, **what})
    with logbook.writing() as connection:
        inputs = read_inputs(connection)
        if change.replaces is not None and change.replaces not in inputs.measures:
            raise InputError("This measure was changed or removed meanwhile. Check the list.")
        if change.replaces is None and change.measure in inputs.measures.values():
            raise InputError("This measure is in the plan already.")
        text, value = inputs.apply(change), change.model_dump(mode="json", exclude_none=True)
        write_state(connection, [(_SCOPE, str(len(inputs.log)), value)])
    return text


def recorded_years(view: Snapshot, year: int) -> dict[int, RecordedYear]:
    """Of that year and the two before it, those with enough data to stand for the year."""
    years = years_with_data(view.record, view.entries) & {year - 2, year - 1, year}
    return {each: found for each in years if (found := _recorded(view, each))}


def _recorded(view: Snapshot, year: int) -> RecordedYear | None:
    ledger, now = view.ledger(year_span(year)), now_us()
    report, projection = view.report(year, ledger, with_seal=False), project(ledger, now=now)
    if report.complete:
        return RecordedYear(totals=projection.so_far, source="record")
    if report.attained is None or hours(recorded_time(ledger)) < _MIN_RECORDED_H:
        return None
    if now < ledger.span[1] and projection.rest:
        totals = plus(projection.so_far, projection.rest)
        source: Literal["provisional", "forecast"] = (
            "provisional" if projection.warnings else "forecast"
        )
        return RecordedYear(totals=totals, source=source, until=projection.until)
    return RecordedYear(totals=projection.so_far, source="provisional")
