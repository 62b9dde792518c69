"""The PC's clock, and how far to trust it. Many edge PCs start in 1970 or jump."""

import logging
import time
from collections.abc import Callable
from datetime import UTC, datetime

from wakelog.base.spans import Span
from wakelog.base.times import DAY, SECOND, format_minute, now_us, to_us

log = logging.getLogger("wakelog")

# This code did not exist before this date, so a clock that shows an earlier time is wrong.
EARLIEST_VALID = to_us(datetime(2026, 1, 1, tzinfo=UTC))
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
        monotonic: Callable[[], int] = lambda: time.monotonic_ns() // 1000,
    ) -> None:
        self.high_water = max(high_water, EARLIEST_VALID)
        self.problem: str | None = None
        self._wall, self._monotonic = wall, monotonic
        self._monotonic_at_high_water: int | None = None
        self._jumped_at: int | None = None
        self._last_wall = self.high_water

    def read(self, count: int = 1) -> tuple[int, int | None]:
        """The clock's time, and the first of `count` stamps for values without their own.

        The stamp is None if the clock is not trusted. Stamps rise by at least a microsecond, so
        two values in one burst never share a time.
        """
        wall, monotonic = self._wall(), self._monotonic()
        self._last_wall, problem = wall, None
        if wall < self.high_water - _BACKWARD_US:
            problem = f"it went back from {format_minute(self.high_water)} to {format_minute(wall)}"
        elif self._monotonic_at_high_water is not None:
            expected = self.high_water + monotonic - self._monotonic_at_high_water
            if wall <= expected + _FORWARD_US:
                self._jumped_at = None
            elif not self._has_settled(wall - expected, monotonic):
                problem = f"it jumped from about {format_minute(expected)} to {format_minute(wall)}"
        if (problem is None) != (self.problem is None):
            if problem:
                log.warning(
                    "The PC's clock is not trusted: %s. Values without their own time are "
                    "rejected. Set the clock; if it is right now, restart with --trust-clock.",
                    problem,
                )
            else:
                log.info("The PC's clock is trusted again.")
        self.problem = problem
        if problem:
            return wall, None
        self._jumped_at = None
        first = max(wall, self.high_water + 1)
        self.high_water, self._monotonic_at_high_water = first + count - 1, monotonic
        return wall, first

    def _has_settled(self, jump: int, monotonic: int) -> bool:
        """A jump that lasts is a slow clock being corrected. A glitch is brief, or huge."""
        self._jumped_at = monotonic if self._jumped_at is None else self._jumped_at
        return jump < _YEAR_US and monotonic - self._jumped_at >= _SETTLING_US

    def plausible_span(self) -> Span:
        """The earliest and latest time that a reading may carry."""
        trusted = self.problem is None and self._monotonic_at_high_water is not None
        ahead = MAX_AHEAD_DAYS * DAY if trusted else 10 * _YEAR_US
        # Use the wider limit: either the present time or the high-water mark may be wrong.
        lower = max(EARLIEST_VALID, min(self._last_wall, self.high_water))
        return lower - MAX_AGE_WEEKS * 7 * DAY, self.high_water + ahead
