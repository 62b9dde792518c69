"""What a deduction can ask about a logged year, and what it returns."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from wakelog.contract.ship import Ship


@dataclass(frozen=True, kw_only=True)
class Measurement:
    """The fuel behind a deduction, and the text that explains it in a report.

    fuel_t: tonnes, by fuel name.
    quantity: what was measured, such as "1,200 kWh of reefer energy".
    arithmetic: how that quantity became tonnes of fuel.
    unclaimed: one sentence for each amount that was measured but cannot be deducted.
    """

    fuel_t: Mapping[str, float] = field(default_factory=dict)
    quantity: str = ""
    arithmetic: str = ""
    unclaimed: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True)
class Stretch:
    """A declared period, or one leg of it.

    start, end: in UTC.
    hours: its length.
    distance_nm: the distance over ground, in nautical miles.
    distance_known: false if the distance was not measured for more than 15 minutes of it.
    """

    start: datetime
    end: datetime
    hours: float
    distance_nm: float
    distance_known: bool


class Usage(ABC):
    """A logged year, as a deduction's `measure` function receives it.

    Amounts exclude the time of voyage adjustments (MEPC.355(78), 3.3). Fuel that `fuel` or
    `electricity` has returned is not returned again, so no tonne is deducted twice. An amount in
    a period counts only if it was measured for that period, or at least daily.

    ship: the ship's particulars.
    details: [ship.details], as the ship type's model.
    year: the calendar year.
    """

    ship: Ship
    details: Any
    year: int

    @abstractmethod
    def periods(self, kind: str) -> list[Stretch]:
        """The year's periods of one kind. Periods that overlap are joined.

        kind: the name of a period kind.
        """

    @abstractmethod
    def legs(self, period: Stretch, ended_by: str | Sequence[str] = ()) -> list[Stretch]:
        """The legs that a period touches, each from one cargo operation to the next.

        Declared stops and changes of cargo show the operations. Without them, any stop of two
        hours or more ends a leg. A leg's `hours` leave out its declared time in port. If the ship
        only lies at a declared cargo stop in the period, they are the legs before and after it.

        period: one of the results of `periods`.
        ended_by: period kinds whose time belongs to no leg.
        """

    @abstractmethod
    def total(self, role: str, within: str | Sequence[str] = ()) -> float:
        """A role's total in t, kWh or nm.

        role: the name of a meter role.
        within: count only the time in periods of these kinds. Empty means the whole year.
        """

    @abstractmethod
    def fuel(
        self,
        role: str | None = None,
        within: str | Sequence[str] = (),
        *,
        during: Iterable[Stretch] | None = None,
    ) -> Measurement:
        """The fuel burned, in tonnes.

        role: the name of a fuel role. None means all consumers.
        within: count only the time in periods of these kinds. Empty means the whole year.
        during: count only the time in these periods or legs.
        """

    @abstractmethod
    def electricity(self, role: str, within: str | Sequence[str] = ()) -> Measurement:
        """The generator fuel, in tonnes, that produced a role's kWh.

        role: the name of an energy role.
        within: count only the time in periods of these kinds. Empty means the whole year.
        """

    @abstractmethod
    def _unmetered_reefers(self) -> Measurement:
        """The generator fuel for declared reefer counts. Only the core's deduction needs it."""
