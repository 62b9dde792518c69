"""An explanation. The field names are the JSON keys."""

from datetime import datetime

from pydantic import Field

from wakelog.base.model import Model

Cell = str | float | datetime | None


class ExplainTable(Model):
    title: str
    rows: list[dict[str, Cell]]

    def headers(self) -> list[str]:
        return [
            (">" if any(isinstance(row.get(key), float) for row in self.rows) else "") + key
            for key in self._keys()
        ]

    def cells(self) -> list[list[str | None]]:
        keys = self._keys()
        return [[_shown(key, row.get(key)) for key in keys] for row in self.rows]

    def _keys(self) -> list[str]:
        return list(dict.fromkeys(key for row in self.rows for key in row))


def _shown(key: str, cell: Cell) -> str | None:
    if isinstance(cell, datetime):
        return f"{cell:%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, float):
        return f"{cell:,.12g}" if key in ("value", "step") else f"{cell:,.3f}"
    return cell


class Explanation(Model):
    """`deeper` names what to explain next."""

    figure: str
    title: str
    value: float | str | None
    steps: list[str] = Field(default_factory=list)
    tables: list[ExplainTable] = Field(default_factory=list)
    deeper: list[str] = Field(default_factory=list)
