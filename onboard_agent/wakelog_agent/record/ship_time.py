"""Ship's time, which the crew sets on the page. It changes no figure, so it is not an entry."""

from dataclasses import dataclass

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import DAY, HOUR, MINUTE, now_us
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.store.entries import read_state, write_state
from wakelog_agent.store.sql import Connection

OFFSETS_MIN = sorted([*range(-12 * 60, 14 * 60 + 1, 30), 345, 765])
_SCOPE = "ship_time"


@dataclass(frozen=True)
class ShipTime:
    """`changes` has each change's time, and the minutes by which ship's time is then ahead of UTC.

    The first also applies to all earlier time. Without any, ship's time is UTC.
    """

    changes: tuple[tuple[int, int], ...] = ()

    def offset_min(self, time: int) -> int:
        first = self.changes[0][1] if self.changes else 0
        return next((offset for since, offset in reversed(self.changes) if since <= time), first)

    def noons(self, span: Span) -> list[int]:
        """A day on which the clocks were changed is shorter or longer than 24 hours."""
        candidates = sorted(
            noon
            for offset in {offset for _, offset in self.changes} or {0}
            for day in range(span[0] // DAY - 1, span[1] // DAY + 2)
            if self.offset_min(noon := day * DAY + 12 * HOUR - offset * MINUTE) == offset
        )
        # Clocks that go back just after noon show noon twice.
        earlier = [-DAY, *candidates]
        return [
            noon
            for before, noon in zip(earlier, candidates, strict=False)
            if noon - before > 6 * HOUR and span[0] <= noon <= span[1]
        ]


def ship_time_offset(minutes: str) -> int:
    """As a form sends it."""
    if minutes not in map(str, OFFSETS_MIN):
        raise InputError("Choose ship's time from the list.")
    return int(minutes)


def zone_text(offset_min: int) -> str:
    hours, minutes = divmod(abs(offset_min), 60)
    text = f"UTC{'-' if offset_min < 0 else '+'}{hours}:{minutes:02d}".removesuffix(":00")
    return text if offset_min else "UTC"


def read_ship_time(connection: Connection) -> ShipTime:
    saved = read_state(connection, _SCOPE).items()
    return ShipTime(tuple(sorted((int(since), value["offset_min"]) for since, value in saved)))


def set_ship_time(logbook: Logbook, offset_min: int, author: str) -> None:
    value = {"offset_min": offset_min, "author": author}
    with logbook.writing() as connection:
        write_state(connection, [(_SCOPE, str(now_us()), value)])
