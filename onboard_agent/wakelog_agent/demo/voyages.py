"""The round voyages of a made-up year."""

import random
from collections.abc import Collection, Iterator
from typing import NamedTuple

from wakelog.base.times import DAY, HOUR, year_span


class Phase(NamedTuple):
    start: int
    end: int
    voyage: int
    activity: str  # loading, laden, discharging or ballast
    pace: float
    special: str | None = None  # a period kind that lasts the whole phase

    @property
    def is_at_sea(self) -> bool:
        return self.activity in ("laden", "ballast")

    @property
    def is_on_diesel(self) -> bool:
        """Two passages in the year run through an emission control area."""
        return self.activity == "ballast" and self.voyage in (3, 7)

    def hours_before(self, time: int) -> float:
        return max(0, min(time, self.end) - self.start) / HOUR


def phases_of(year: int, kinds: Collection[str]) -> Iterator[Phase]:
    """`kinds` are the periods that the ship can have."""
    rng = random.Random(year)
    time, end = year_span(year)
    voyage = 0
    while time < end + 30 * DAY:
        passage_h = rng.randint(170, 290)
        plan = [
            ("loading", rng.randint(40, 80), "shore_power"),
            ("laden", passage_h, "cargo_heating" if voyage % 2 == 0 else None),
            ("discharging", rng.randint(40, 70), "discharge" if voyage != 6 else None),
            *([("ballast", 60, "ice")] if voyage == 1 else []),
            ("ballast", passage_h - 20, None),
        ]
        for activity, hours, special in plan:
            kind = special if special in kinds else None
            yield Phase(time, time + hours * HOUR, voyage, activity, rng.uniform(0.92, 1.08), kind)
            time += hours * HOUR
        voyage += 1
