"""Which roles and periods a ship's deductions use, found by running them."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, NamedTuple

from wakelog.base.spans import Span, union
from wakelog.base.times import from_us, to_us
from wakelog.cii.usage import LedgerUsage
from wakelog.contract.shiptype import COMMON_ROLES
from wakelog.contract.usage import Measurement
from wakelog.metering.ledger import Ledger


class Need(NamedTuple):
    """A role that a deduction counts only within periods of these kinds."""

    role: str
    kinds: tuple[str, ...]


class _RecordingUsage(LedgerUsage):
    """Records what the ship's deductions ask for, and so needs to know no ship type."""

    def __init__(self, ledger: Ledger) -> None:
        super().__init__(ledger, from_us(ledger.span[0]).year, ledger.span)
        self.needs: list[Need] = []
        self.chosen: list[Span] = []

    def _record(self, role: str | None, within: str | Sequence[str]) -> None:
        if role and within:
            self.needs.append(Need(role, (within,) if isinstance(within, str) else tuple(within)))

    def total(self, role: str, within: str | Sequence[str] = ()) -> float:
        self._record(role, within)
        return super().total(role, within)

    def fuel(
        self, role: str | None = None, within: str | Sequence[str] = (), **more: Any
    ) -> Measurement:
        self._record(role, within)
        if more.get("during") is not None:
            more["during"] = list(more["during"])
            self.chosen += [(to_us(each.start), to_us(each.end)) for each in more["during"]]
        return super().fuel(role, within, **more)

    def electricity(self, role: str, within: str | Sequence[str] = ()) -> Measurement:
        self._record(role, within)
        return super().electricity(role, within)


def _recorded(ledger: Ledger) -> _RecordingUsage:
    usage = _RecordingUsage(ledger)
    for deduction in ledger.profile.deductions.values():
        if deduction.measure:
            # The report shows a plugin's error, if it matters.
            with suppress(Exception):
                deduction.measure(usage)
    return usage


def qualifying_spans(ledger: Ledger) -> list[Span]:
    """The periods that a deduction has picked as a whole, such as the STS voyages in its limits."""
    return union(_recorded(ledger).chosen)


def needs_of(ledger: Ledger) -> list[Need]:
    """Those of the type's own roles first: a pump says more about an operation than a boiler."""
    usage = _recorded(ledger)
    needs = (need for need in dict.fromkeys(usage.needs) if need.role in ledger.profile.roles)
    return sorted(needs, key=lambda need: is_common(need.role))


def is_common(role: str) -> bool:
    return any(common.name == role for common in COMMON_ROLES)
