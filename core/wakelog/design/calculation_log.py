"""The steps of a calculation, with its warnings, defaults and unconfirmed rules."""

from dataclasses import dataclass, field

from wakelog.contract.design import Basis, Correction, Working
from wakelog.design.report import Part, Step

EEDI = "MEPC.364(79)"
EEXI = "MEPC.333(76)"
ANNEX = "MARPOL Annex VI"


def fmt_sig(value: float) -> str:
    """Six significant digits, which is enough to check the arithmetic."""
    return f"{value:,.0f}" if abs(value) >= 999_999 else f"{value:,.6g}"


def item_key(table: str, position: int, name: str | None) -> str:
    """The key of a list item, in the same form as in validation errors."""
    return f"design.{table}[{name or position + 1}]"


@dataclass
class CalculationLog:
    steps: list[Step] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    defaults: list[str] = field(default_factory=list)
    unconfirmed: list[str] = field(default_factory=list)
    left_out: list[tuple[Correction, str]] = field(default_factory=list)

    def add(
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
        """Record a step, and return its value."""
        step = Step(
            part=part,
            symbol=symbol,
            label=label,
            value=value,
            unit=unit,
            arithmetic=arithmetic,
            source=source,
            basis=basis,
        )
        self.steps.append(step)
        return value

    def add_correction(
        self, part: Part, correction: Correction, found: Working | str, unit: str
    ) -> float | None:
        """Record a correction and return its value, or warn of a missing input and return None."""
        if isinstance(found, str):
            self.left_out.append((correction, found))
            self.warnings.append(
                f"{correction.symbol} ({correction.label}) is left out: it needs {found}."
            )
            return None
        if found.doubt:
            self.unconfirmed.append(found.doubt)
        symbol, label, source = correction.symbol, correction.label, correction.source
        return self.add(
            part, symbol, label, found.value, unit, found.arithmetic, source, correction.basis
        )
