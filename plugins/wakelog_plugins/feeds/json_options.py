"""The options of the json format, and its presets."""

from collections.abc import Mapping
from datetime import UTC, datetime
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, model_validator

from wakelog import FormatOptions
from wakelog_plugins.feeds.common import Label, Labels
from wakelog_plugins.feeds.paths import checked_expression, path_expression
from wakelog_plugins.feeds.values import PER_SECOND


def _checked_time_format(pattern: str) -> str:
    if pattern == "iso8601" or pattern in PER_SECOND:
        return pattern
    moment = datetime(2026, 11, 23, 14, 35, tzinfo=UTC)
    try:
        if datetime.strptime(moment.strftime(pattern), pattern).replace(tzinfo=UTC) == moment:
            return pattern
    except Exception:  # a repeated directive is a re.error
        pass
    raise ValueError(
        f"{pattern!r} is not a time format. Write iso8601; s, ms, us or ns for Unix time; or a "
        "pattern with the date and the time, like %d/%m/%Y %H:%M:%S."
    )


def _flattened(table: Any) -> Any:
    """TOML reads `tags.name = "me1"` as a table within a table."""
    if not isinstance(table, Mapping):
        return table
    flat = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            for inner, label in value.items():
                flat[f"{key}.{path_expression((inner,))}"] = label
        else:
            flat[key] = value
    return flat


Expression = Annotated[str, AfterValidator(checked_expression)]


class JsonOptions(FormatOptions):
    preset: Annotated[
        Literal["telegraf", "kepware"] | None,
        BeforeValidator(lambda name: name.lower() if isinstance(name, str) else name),
    ] = None
    tag: str | None = None
    records: Expression = "@"
    match: Annotated[dict[Expression, Label], BeforeValidator(_flattened)] = Field(
        default_factory=dict
    )
    value: Expression = "value"
    lat: str | None = None
    lon: str | None = None
    time: Expression | None = None
    time_format: Annotated[str, AfterValidator(_checked_time_format)] = "iso8601"
    quality: Expression | None = None
    good: Labels | None = None
    interval_s: float | None = Field(default=None, gt=0)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.preset is None) != (self.tag is None) and not (self.lat and self.preset):
            raise ValueError(
                "preset and tag need each other: the tag is Telegraf's field or Kepware's id. "
                "Without a preset, use value and match."
            )
        full = self.with_preset()
        if (full.quality is None) != (full.good is None) and not (self.lat and self.preset):
            raise ValueError(
                "quality and good need each other: 0 is good in some systems, bad in others."
            )
        if full.time is None and not self.preset and "time_format" in self.model_fields_set:
            raise ValueError("time_format needs time, which says where the time is.")
        return self

    def with_preset(self) -> Self:
        """The options with the preset's values filled in. A key that is given has priority."""
        if self.preset is None or self.tag is None:
            return self
        preset: dict[str, Any]
        if self.preset == "telegraf":
            preset = {
                "records": "metrics || @",
                "value": path_expression(("fields", self.tag)),
                "time": "timestamp",
                "time_format": "s",
            }
        else:
            preset = {
                "records": "values",
                "match": {"id": self.tag},
                "value": "v",
                "time": "t",
                "time_format": "ms",
                "quality": "q",
                "good": (True,),
            }
        given = {key: getattr(self, key) for key in self.model_fields_set}
        return self.model_copy(
            update=preset | given | {"match": preset.get("match", {}) | self.match}
        )
