"""The large part of a message: the year's voyages, DCS data and regulations in full.

The message holds it as plain JSON, and shore reads it only when someone asks for it.
"""

from collections.abc import Mapping, Sequence
from typing import Any, Literal

from pydantic import Field

from wakelog.base.times import UtcTime
from wakelog.cii.year_report import FindingLine
from wakelog.contract.ship import Grade
from wakelog.dcs.data import DcsData
from wakelog.regulations.report import RegulationReport
from wakelog.sync.message import ByName, Figure, Text, WireModel


class LegSummary(WireModel):
    """A voyage or port stay. The keys are those of `wakelog voyages`, rounded as in a statement.

    seconds: its length. It starts where the leg before it ends.
    attained_without, rating_without, effect: the year's CII without this leg, and the difference.
    findings: places in the details' `findings`.
    """

    kind: Literal["voyage", "port"]
    to: Text | None = None
    to_name: Text | None = None
    seconds: int = Field(ge=0, le=366 * 86_400)
    complete: bool
    findings: list[int] = Field(default_factory=list)
    fuel_t: ByName = Field(default_factory=dict)
    fuel_by_consumer_t: dict[Text, ByName] = Field(default_factory=dict)
    deducted_t: dict[Text, ByName] = Field(default_factory=dict)
    co2_t: Figure
    corrected_co2_t: Figure
    distance_nm: Figure
    voyage_nm: Figure = 0
    hours_at_sea: Figure
    speed_kn: Figure | None = None
    cargo: dict[Literal["t", "teu", "passengers"], Figure] = Field(default_factory=dict)
    eeoi: Figure | None = None
    eeoi_unit: Literal["t", "teu", "passengers"] = "t"
    ship_type: Text
    capacity: Figure
    capacity_unit: Text
    attained_uncorrected: Figure | None = None
    attained: Figure | None = None
    required: Figure | None = None
    rating: Grade | None = None
    attained_without: Figure | None = None
    rating_without: Grade | None = None
    effect: Figure | None = None


class Details(WireModel):
    """`legs` are LegSummary rows as columns. `start` and `origin` belong to the first of them.

    legs_omitted: how many of the year's first legs did not fit.
    regulations: without their `legs`, which are the same. `by_leg` is empty if it did not fit.
    """

    dcs: DcsData | None = None
    regulations: list[RegulationReport] = Field(default_factory=list)
    start: UtcTime | None = None
    origin: Text | None = None
    origin_name: Text | None = None
    leg_count: int = Field(default=0, ge=0, le=100_000)
    legs_omitted: int = Field(default=0, ge=0)
    legs: dict[str, Any] = Field(default_factory=dict)
    findings: list[FindingLine] = Field(default_factory=list)


def to_columns(rows: Sequence[Mapping[str, Any]]) -> dict[str, Any]:
    """A list for each key, also within tables. A list of equal values is cut to one."""
    columns: dict[str, Any] = {}
    for key in dict.fromkeys(key for row in rows for key in row):
        values = [row.get(key) for row in rows]
        if any(isinstance(value, dict) for value in values):
            columns[key] = to_columns([value or {} for value in values])
        else:
            columns[key] = values[:1] if values.count(values[0]) == len(values) else values
    return columns


def row_of(columns: Mapping[str, Any], index: int) -> dict[str, Any]:
    """Without the nulls, and without the tables that are then empty."""
    row = {
        key: row_of(column, index)
        if isinstance(column, dict)
        else column[index * (len(column) > 1)]
        for key, column in columns.items()
    }
    return {key: value for key, value in row.items() if value not in (None, {})}
