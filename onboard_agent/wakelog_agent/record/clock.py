"""The PC's clock, and how far to trust it. Many edge PCs start in 1970 or jump."""

import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime

from wakelog.base.times import DAY, SECOND, format_minute, now_us, to_us

log = logging.getLogger("wakelog")

# This code did not exist before, so a clock that shows less is wrong.
EARLIEST_SOUND = to_us(datetime(2026, 1, 1, tzinfo=UTC))
MAX_AHEAD_DAYS = 14
# A receiver that missed a GPS week rollover is 1,024 weeks behind; this leaves a year's margin.
MAX_AGE_WEEKS = 970

_BACKWARD_US = 60 * SECOND
_FORWARD_US = DAY
_SETTLING_US = 600 * SECOND
_YEAR_US = 366 * DAY


class Clock:
    """`high_water` is the latest time that was ever trusted, also in earlier runs."""

    def __init__(
        self,
        high_water: int = 0,
        wall: Callable[[], int] = now_us,
        steady: Callable[[], int] = lambda: time.monotonic_ns() // 1000,
    ) -> None:
        self.high_water = max(high_water, EARLIEST_SOUND)
        self.problem: str | None = None
        self._wall, self._steady = wall, steady
        self._steady_then: int | None = None
        self._jumped: int | None = None
        self._shown = self.high_water

    def read(self, count: int = 1) -> tuple[int, int | None]:
        """The clock's time, and the first of `count` stamps for values without their own.

        That is None if the clock is not trusted. Stamps rise by a microsecond at least, so that
        two values in one burst never share a time.
        """
        wall, steady = self._wall(), self._steady()
        self._shown, problem = wall, None
        if wall < self.high_water - _BACKWARD_US:
            problem = f"it went back from {format_minute(self.high_water)} to {format_minute(wall)}"
        elif self._steady_then is not None:
            expected = self.high_water + steady - self._steady_then
            if wall <= expected + _FORWARD_US:
                self._jumped = None
            elif not self._has_settled(wall - expected, steady):
                problem = f"it jumped from about {format_minute(expected)} to {format_minute(wall)}"
        if (problem is None) != (self.problem is None):
            if problem:
                log.warning(
                    "The PC's clock is not trusted: %s. Values without their own time are set "
                    "aside. Set the clock; if it is right now, restart with --trust-clock.",
                    problem,
                )
            else:
                log.info("The PC's clock is sound again.")
        self.problem = problem
        if problem:
            return wall, None
        self._jumped = None
        first = max(wall, self.high_water + 1)
        self.high_water, self._steady_then = first + count - 1, steady
        return wall, first

    def _has_settled(self, jump: int, steady: int) -> bool:
        """A clock that was slow and has been set stays set. A glitch is undone, or is huge."""
        self._jumped = steady if self._jumped is None else self._jumped
        return jump < _YEAR_US and steady - self._jumped >= _SETTLING_US

    def believable(self) -> tuple[int, int]:
        """The earliest and latest time that a reading may carry."""
        trusted = self.problem is None and self._steady_then is not None
        ahead = MAX_AHEAD_DAYS * DAY if trusted else 10 * _YEAR_US
        # In doubt, the widest: either the clock or what it showed before may be the wrong one.
        lower = max(EARLIEST_SOUND, min(self._shown, self.high_water))
        return lower - MAX_AGE_WEEKS * 7 * DAY, self.high_water + ahead
