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

    Add several with + or sum(). A report then shows each part.

    fuel_t: tonnes, by fuel name.
    quantity: what was measured, such as "1,200 kWh of reefer energy".
    arithmetic: how that quantity became tonnes of fuel.
    unclaimed: one sentence for each amount that was measured but cannot be deducted.
    parts: the measurements that were added to make this one. + sets them.
    """

    fuel_t: Mapping[str, float] = field(default_factory=dict)
    quantity: str = ""
    arithmetic: str = ""
    unclaimed: tuple[str, ...] = ()
    parts: tuple["Measurement", ...] = ()

    def __add__(self, other: "Measurement") -> "Measurement":
        if not isinstance(other, Measurement):
            return NotImplemented
        fuel_t = dict(self.fuel_t)
        for fuel, mass_t in other.fuel_t.items():
            fuel_t[fuel] = fuel_t.get(fuel, 0) + mass_t
        return Measurement(
            fuel_t=fuel_t,
            unclaimed=(*self.unclaimed, *other.unclaimed),
            parts=self._as_parts() + other._as_parts(),
        )

    def __radd__(self, other: int) -> "Measurement":
        """sum() starts from 0."""
        return self if other == 0 else NotImplemented

    def _as_parts(self) -> tuple["Measurement", ...]:
        """A sum that was given its own text stays one part."""
        return self.parts if self.parts and not (self.quantity or self.arithmetic) else (self,)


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
