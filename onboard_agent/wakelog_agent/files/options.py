"""Import options, for a file that can be read in more than one way."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from wakelog.base.errors import InputError
from wakelog.base.model import Name, Section, plain_name
from wakelog.base.times import zone_named
from wakelog.contract.fuels import AMBIGUOUS_FUELS, FuelTable
from wakelog_agent.files.fuel_words import usual_name

DateOrder = Literal["dmy", "mdy", "ymd"]
DecimalMark = Literal["point", "comma"]


def _check_zone(name: str) -> str:
    zone_named(name)
    return name


class ReadOptions(Section):
    """`fuels` gives the meaning of a name that the file uses, such as vlsfo = hfo."""

    encoding: str | None = None
    sheet: str | None = None
    decimal: DecimalMark | None = None
    date_order: DateOrder | None = None
    timezone: Annotated[str, AfterValidator(_check_zone)] | None = None
    fuels: dict[Name, Name] = Field(default_factory=dict)

    def fuel(self, table: FuelTable, given: str) -> str:
        """The name under which a fuel in the file is reported."""
        usual = usual_name(given, table.spellings)
        for name in (plain_name(given), usual):
            if name in self.fuels:
                return table.name_of(self.fuels[name])
        if usual in table.spellings:
            return table.name_of(usual)
        if usual in AMBIGUOUS_FUELS:
            example = "propane" if usual == "lpg" else "hfo"
            raise InputError(
                f"{given!r} {AMBIGUOUS_FUELS[usual]} Say which, as in --fuel {usual}={example}."
            )
        try:
            return table.name_of(given)
        except InputError as error:
            hint = f" For another name of a listed fuel, give --fuel {usual}=FUEL." if usual else ""
            raise InputError(f"{error}{hint}") from None
