"""The worksheet on which a calculation notes each step, and what a reader should know of it."""

from dataclasses import dataclass, field

from wakelog.base.errors import InputError
from wakelog.contract.design import Basis, Correction, Working
from wakelog.design.report import Part, Step

EEDI = "MEPC.364(79)"
EEXI = "MEPC.333(76)"
ANNEX = "MARPOL Annex VI"


def fmt_sig(value: float) -> str:
    """Six significant digits, enough to check a line of arithmetic by."""
    return f"{value:,.0f}" if abs(value) >= 999_999 else f"{value:,.6g}"


def item_key(table: str, position: int, name: str | None) -> str:
    """A list item as validation errors name it."""
    return f"design.{table}[{name or position + 1}]"


@dataclass
class CalculationLog:
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    defaults: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)

    def note(
        self,
        part: Part,
        symbol: str,
        label: str,
        value: float,
        unit: str,
        arithmetic: str,
        source: str,
        basis: Basis = "two sources",
    ) -> float:
        self.steps.append(
            Step(
                part=part,
                symbol=symbol,
                label=label,
                value=value,
                unit=unit,
                arithmetic=arithmetic,
                source=source,
                basis=basis,
            )
        )
        return value

    def note_correction(
        self, part: Part, correction: Correction, found: Working | str, unit: str
    ) -> float | None:
        """None if the correction lacks an input. It is then left out, and the reader told."""
        if isinstance(found, str):
            self.warnings.append(
                f"{correction.symbol} ({correction.label}) is left out: it needs {found}."
            )
            return None
        if found.doubt:
            self.doubts.append(found.doubt)
        return self.note(
            part,
            correction.symbol,
            correction.label,
            found.value,
            unit,
            found.arithmetic,
            correction.source,
            correction.basis,
        )


class PowerOutOfRange(InputError):
    """The ship's data hold at some powers, but not at this one."""
