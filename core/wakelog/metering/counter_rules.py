"""What a counter's reading means, when it is a fall or a rise above `max_rate`.

A run is a series of readings with plausible steps. An implausible step starts a new run, and the
old run is remembered. If a later reading fits only an old run, the readings between were false.

The rules only decide: counter.py applies the decision. docs/meters.md has an example of each.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

from wakelog.base.times import DAY, HOUR, SECOND, format_minute
from wakelog.metering.series import LONG_SILENCE_US

PROVEN_RISES = 10  # a run that has risen this often comes from a working meter
BURST_STEP_US = SECOND
_BURST_US = 600 * SECOND
_UNDO_RISES = 2  # a rollover, a coarse step or a return can be undone until this many rises
_RESTART_RISES = 3  # a counter that rises this often within a dip has restarted lower
_RESTART_WITHIN_US = 6 * HOUR  # slower rises also follow a meter's correction of an overshoot
_MIN_RESTART_US = 120 * SECOND  # at max_rate; a smaller fall is noise
_STUCK_US = HOUR  # a shorter wait for a step only means a coarse register


class PreviousRun(NamedTuple):
    """A run that has ended.

    time, value: its last reading.
    last_rise: the time at which it last rose.
    counted, rises: the amount and the number of rises since it ended.
    short_lived: whether to forget it after `_UNDO_RISES`.
    """

    time: int
    value: float
    last_rise: int
    counted: float
    rises: int
    short_lived: bool


class Pause(NamedTuple):
    """The reading before the latest pause in the data, and the time of the one after it."""

    time: int = 0
    value: float = 0.0
    resumed: int = 0


class DipRun(NamedTuple):
    """The readings below the highest value.

    time, value: the reading from which they have risen without a break.
    last_time, last_value, rises: the latest of them, and how often they have risen.
    fell_from: the time of the last reading before the dip.
    """

    time: int
    value: float
    last_time: int
    last_value: float
    rises: int
    fell_from: int


@dataclass
class CounterState:
    """The current run. `value` is its highest value, and `first_value` its first."""

    time: int
    value: float
    last_rise: int
    first_value: float
    rises: int = 0
    dip: DipRun | None = None
    previous_runs: list[PreviousRun] = field(default_factory=list)
    pause: Pause = field(default_factory=Pause)

    def open_runs(self) -> list[PreviousRun]:
        """Previous runs to which the counter can still return, the latest first."""
        counted = self.value - self.first_value
        runs = (
            run._replace(
                counted=run.counted + counted, rises=min(PROVEN_RISES, run.rises + self.rises)
            )
            for run in self.previous_runs
            # Once the current run has passed an old one, the two cannot be told apart.
            if not self.first_value < run.value <= self.value
        )
        return [run for run in runs if not (run.short_lived and run.rises >= _UNDO_RISES)]


class Dip(NamedTuple):
    """A small fall. It adds nothing, and counting continues from the higher value."""

    complete: bool
    run: DipRun


class Restart(NamedTuple):
    """A dip was the counter restarting from an older saved value. It has counted `step` since."""

    run: DipRun
    step: float


class NewRun(NamedTuple):
    """The reading starts a run, and adds `step`. `anomaly` is None for a coarse step."""

    anomaly: str | None
    text: str
    step: float
    complete: bool = True
    short_lived: bool = False


class Return(NamedTuple):
    """The reading continues `run` at `value`. `step` is all that was used from `since`."""

    run: PreviousRun
    since: int
    step: float
    value: float


@dataclass(frozen=True)
class UnusualStep:
    """One reading, with the state before it and the meter's limits."""

    state: CounterState
    runs: list[PreviousRun]
    time: int
    value: float
    max_per_us: float
    rollover: float | None
    max_gap_us: int

    def decide(self) -> Dip | NewRun | Restart | Return:
        """The first rule that fits decides."""
        recent = [run for run in self.runs if run.rises < PROVEN_RISES]
        return (
            self._return_to(recent, self._rise_or_rollover)
            or self._rollover()
            or self._restart()
            or self._dip()
            or self._return_to(self.runs, self._rise)
            or self._late_rise()
            or self._uneven_return_to(recent)
            or self._reset()
            or NewRun("replaced", "the step is not plausible, and is not counted.", 0.0, False)
        )

    def _return_to(
        self, runs: list[PreviousRun], step_from: Callable[[int, float], float | None]
    ) -> Return | None:
        for run in runs:
            step = step_from(run.time, run.value)
            # A value that matches an old run by chance must not erase what a working meter counted.
            brief_jump = run.value < self.state.first_value and self.time - run.time < DAY
            unproven = run.rises < PROVEN_RISES or brief_jump
            if step is not None and (unproven or step >= run.counted / 2):
                return Return(run, run.time, step, self.value)
        return None

    def _rollover(self) -> NewRun | None:
        step = self._rise_or_rollover(self.state.time, self.state.value)
        if step is None:
            return None
        return NewRun("wrap", "the register rolled over.", step, short_lived=True)

    def _dip(self) -> Dip | None:
        state = self.state
        if not self._is_dip(state.time, state.value):
            return None
        # A deep dip, or one after a long silence, could also be a new meter.
        shallow = state.value - self.value <= self.max_per_us * HOUR
        return Dip(shallow and self.time - state.time <= LONG_SILENCE_US, self._dip_run())

    def _dip_run(self) -> DipRun:
        run = self.state.dip
        step = self._rise(run.last_time, run.last_value) if run else None
        if run is None or step is None:
            fell_from = run.fell_from if run else self.state.time
            return DipRun(self.time, self.value, self.time, self.value, 0, fell_from)
        return run._replace(
            last_time=self.time, last_value=self.value, rises=run.rises + (step > 0)
        )

    def _restart(self) -> Restart | None:
        if self.state.dip is None or self.value >= self.state.value:
            return None
        run = self._dip_run()
        is_deep = self.state.value - run.value > self.max_per_us * _MIN_RESTART_US
        is_rising = run.rises >= _RESTART_RISES and self.time - run.time <= _RESTART_WITHIN_US
        return Restart(run, self.value - run.value) if is_deep and is_rising else None

    def _late_rise(self) -> NewRun | None:
        """A rise that is plausible over the time since the last rise, or since a pause."""
        state = self.state
        if not (self._rise(state.last_rise, state.value) or self._is_backlog()):
            return None
        step = self.value - state.value
        if state.time - state.last_rise > _STUCK_US:
            return NewRun("catch_up", f"stuck from {format_minute(state.last_rise)}.", step)
        return NewRun(None, "", step, short_lived=True)

    def _uneven_return_to(self, runs: list[PreviousRun]) -> Return | None:
        """A return that is also a late rise, or a dip."""
        for run in runs:
            if step := self._rise(run.last_rise, run.value):
                return Return(run, run.last_rise, step, self.value)
            if self._is_dip(run.time, run.value):
                return Return(run, run.time, 0.0, run.value)
        return None

    def _reset(self) -> NewRun | None:
        state = self.state
        if self.value >= state.value / 2 or self._rise(state.time, 0) is None:
            return None
        complete = self.time - state.time <= self.max_gap_us
        return NewRun("reset", "a reset. Counting continues from zero.", self.value, complete)

    def _rise(self, since: int, old: float, rollover: float = 0) -> float | None:
        """The step from an earlier reading, if `max_rate` allows it."""
        step = self.value + rollover - old
        return step if 0 <= step <= self.max_per_us * (self.time - since) else None

    def _rise_or_rollover(self, since: int, old: float) -> float | None:
        if self.rollover and 0 <= self.value < old <= self.rollover:
            return self._rise(since, old, self.rollover)
        return self._rise(since, old)

    def _is_backlog(self) -> bool:
        """Queued messages without timestamps arrive together, after a pause."""
        state, pause = self.state, self.state.pause
        in_burst = self.time - state.time < BURST_STEP_US and self.time - pause.resumed < _BURST_US
        return in_burst and self.value > state.value and bool(self._rise(pause.time, pause.value))

    def _is_dip(self, since: int, old: float) -> bool:
        fall = old - self.value
        if fall <= 0 or self.value < old / 2:
            return False
        allowed_us = max(self.time - since, HOUR) if fall <= old / 10 else HOUR
        return fall <= self.max_per_us * allowed_us
