"""The [track] table."""

from pathlib import Path

from pydantic import Field

from wakelog.base.model import Section
from wakelog.base.times import MINUTE


class TrackSettings(Section):
    ports: Path | None = None
    min_stop_minutes: float = Field(default=60, ge=5, le=7 * 24 * 60)
    automatic_passages: bool = False

    @property
    def min_stop_us(self) -> int:
        return round(self.min_stop_minutes * MINUTE)
