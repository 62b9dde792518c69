"""The [power] table: how kWh are converted to fuel (MEPC.355(78), appendix 1, part A)."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from wakelog.base.model import Name, Number, Positive, Section
from wakelog.base.times import FOREVER, UtcTime, to_us

# Wider than any real value. It catches a misplaced decimal point.
Sfoc = Annotated[Number, Field(ge=100, le=500)]


class Generator(Section):
    name: str | None = None
    rated_kw: Positive
    sfoc: Sfoc


class PowerSource(Section):
    """A [[power.sources]] entry: the SFOC, in g/kWh, for one consumer or fuel, from a date."""

    sfoc: Sfoc
    role: Name | None = None
    fuel: Name | None = None
    since: UtcTime | None = None

    @property
    def since_us(self) -> int:
        return to_us(self.since) if self.since else -FOREVER


class Power(Section):
    sfoc: Sfoc | None = None
    stroke: Literal[2, 4] | None = None
    generators: tuple[Generator, ...] = ()
    sources: tuple[PowerSource, ...] = ()
    supplied_by: tuple[Name, ...] = Field(default=("auxiliary_engine",), min_length=1)

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if sum(map(bool, (self.sfoc, self.stroke, self.generators))) > 1:
            raise ValueError("give only one of sfoc, stroke and generators.")
        return self

    @property
    def further_roles(self) -> tuple[str, ...]:
        """Consumers that supply only what `supplied_by` cannot, as a shaft generator does."""
        named = (source.role for source in self.sources if source.role)
        return tuple(dict.fromkeys(role for role in named if role not in self.supplied_by))

    @property
    def roles(self) -> tuple[str, ...]:
        return (*self.supplied_by, *self.further_roles)
