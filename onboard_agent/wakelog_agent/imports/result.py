"""What an import did, or would do. The field names are the JSON keys."""

from datetime import datetime

from pydantic import Field

from wakelog.base.model import Model


class ImportResult(Model):
    """`entry` withdraws the import. With `repeated`, it is the earlier import's."""

    file: str
    format: str  # "readings", "noon", or an importer's name
    summary: str
    warnings: list[str] = Field(default_factory=list)
    changes: list[str] = Field(default_factory=list)
    entry: int | None = None
    dry_run: bool = False
    repeated: bool = False
    rows: int
    start: datetime | None = None
    end: datetime | None = None
    readings: int = 0
    new_readings: int = 0
    set_aside: int = 0
    replaced: int = 0
    fuel_t: dict[str, float] = Field(default_factory=dict)
    distance_nm: float | None = None
    energy_kwh: dict[str, float] = Field(default_factory=dict)
    periods: dict[str, int] = Field(default_factory=dict)
    reefers: int | None = None
