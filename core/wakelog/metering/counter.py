"""Judging a running total through wraps, resets, spikes, dips and stuck spells.

A step that `max_rate` allows is counted. Any other starts a new run, and the track that it left
is remembered. If a later step fits only that old track, the readings between were false: a
bridge then takes their place. docs/meters.md shows each rule as a table.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from wakelog.base.times import DAY, HOUR, SECOND, format_minute
from wakelog.metering.meter import Meter
from wakelog.metering.series import Event, MeterSeries, Reading

_PROVEN_RISES = 10  # a run that has risen this often is a meter at work, not a glitch
_DOUBTFUL_RISES = 2  # a wrap, a coarse step or a return can be taken back until then
_TRACKS_KEPT = 8
_STUCK_US = HOUR  # a shorter wait for a step is only a coarse register
_SILENCE_US = 36 * HOUR  # longer than between daily readings
_BURST_STEP_US, _BURST_US = SECOND, 600 * SECOND


class PreviousRun(NamedTuple):
    """Where the counter stood when it left, and what followed before the present run."""

    time: int
    value: float
    moved: int
    counted: float
    rises: int
    short_lived: bool


@dataclass
class _Counter:
    """`value` is the high-water mark; `origin` and `rises` describe the present run."""

    time: int
    value: float
    moved: int
    origin: float
    rises: int = 0
    dipped: bool = False
    left: list[PreviousRun] = field(default_factory=list)
    # The last pause: the reading before it, and the time at which it ended.
    pause: tuple[int, float, int] = (0, 0.0, 0)


def judge_counter(
    meter: Meter,
    readings: Iterable[Reading],
    rivals: Mapping[int, list[float]],
    saved: Any,
    judged: MeterSeries,
) -> Any:
    """Add to `judged`, and return the state to go on from, as JSON values."""
    judge = _Judge(meter, judged)
    state = None
    if saved:
        *plain, left, pause = saved
        state = _Counter(*plain)
        state.left, state.pause = [PreviousRun(*track) for track in left], tuple(pause)
    per_us, to_base, usual_us = judge.per_us, meter.measure.to_base, judge.usual_us
    segments = judged.segments
    for time, value, _ in readings:
        if state is None:
            state = _Counter(time, value, time, value)
            continue
        elapsed = time - state.time
        if time in rivals:
            fitting = (v for v in rivals[time] if 0 <= v - state.value <= per_us * elapsed)
            value = next(fitting, value)
        if elapsed >= 2 * _BURST_STEP_US:
            state.pause = (state.time, state.value, time)
        step = value - state.value
        if not 0 <= step <= per_us * elapsed:
            judge.unusual(state, time, value)
            continue
        whole = elapsed <= usual_us or judge.whole_after_silence(state.time, time, step)
        segments.append((state.time, time, step * to_base, whole))
        state.time, state.dipped = time, False
        if step:
            state.value, state.moved = value, time
            if state.rises < _PROVEN_RISES:
                state.rises += 1
    if state is None:
        return None
    *plain, left, pause = vars(state).values()
    return [*plain, [list(track) for track in left], list(pause)]


class _Judge:
    def __init__(self, meter: Meter, judged: MeterSeries) -> None:
        assert meter.max_rate is not None
        self.meter, self.judged = meter, judged
        self.per_us = meter.max_rate * (1 + 1e-9) / HOUR
        self.gap_us = meter.max_gap_us if meter.max_gap_s else None
        wrap_us = meter.rollover / self.per_us if meter.rollover else None
        self.usual_us = min(limit for limit in (_SILENCE_US, self.gap_us, wrap_us) if limit)

    def whole_after_silence(self, start: int, end: int, step: float) -> bool:
        """A counter counts on while it is not heard, unless it may have wrapped unseen."""
        if self.meter.rollover and step + self.meter.rollover <= self.per_us * (end - start):
            self._note(
                end, "silence", f"Silent from {format_minute(start)}: it may have wrapped unseen."
            )
            return False
        if end - start > _SILENCE_US:
            self._note(
                end, "silence", f"Silent from {format_minute(start)}: the step is spread by time."
            )
        return self.gap_us is None or end - start <= self.gap_us

    def unusual(self, state: _Counter, time: int, value: float) -> None:
        """A step that is a fall, or too steep."""
        change = f"{state.value:,.10g} to {value:,.10g}"
        tracks = self._open_tracks(state)
        young = [track for track in tracks if track.rises < _PROVEN_RISES]
        if self._returns(state, time, value, young, tracks, self._step):
            return
        if (step := self._step(state.time, state.value, time, value)) is not None:
            self._note(time, "wrap", f"{change}: the register wrapped.")
            whole = self.whole_after_silence(state.time, time, step)
            self._new_run(state, time, value, tracks, step, whole, short_lived=True)
        elif self._is_dip(state.value, value, time - state.time):
            if not state.dipped:
                self._note(time, "dip", f"{change}: a dip. It counts on from the higher value.")
            # A deep dip, or one after a long silence, may as well be another meter.
            sure = state.value - value <= self.per_us * HOUR and time - state.time <= _SILENCE_US
            self.judged.segments.append((state.time, time, 0.0, sure))
            state.time, state.dipped = time, True
        elif self._returns(state, time, value, tracks, tracks, self._rise):
            return
        elif self._rise(state.moved, state.value, time, value) or self._burst(state, time, value):
            step = value - state.value
            if stuck := state.time - state.moved > _STUCK_US:
                self._note(time, "catch_up", f"{change}: stuck from {format_minute(state.moved)}.")
                self._bridge(state.moved, time, step)
            self._new_run(state, time, value, tracks, step, True, short_lived=not stuck)
            state.left[0] = state.left[0]._replace(counted=0.0)  # the jump itself proves nothing
        elif not self._returns_unevenly(state, time, value, young, tracks):
            self._starts_anew(state, time, value, tracks, change)

    def _starts_anew(
        self, state: _Counter, time: int, value: float, tracks: list[PreviousRun], change: str
    ) -> None:
        elapsed = time - state.time
        if 0 <= value < state.value / 2 and value <= self.per_us * elapsed:
            self._note(time, "reset", f"{change}: a reset. It counts from zero.")
            whole = elapsed <= self.meter.max_gap_us
            self._new_run(state, time, value, tracks, value, whole)
        else:
            self._note(time, "replaced", f"{change}: no believable step. It is not counted.")
            self._new_run(state, time, value, tracks, 0.0, False)

    def _rise(self, since: int, old: float, time: int, value: float) -> float | None:
        return value - old if 0 <= value - old <= self.per_us * (time - since) else None

    def _step(self, since: int, old: float, time: int, value: float) -> float | None:
        """A believable rise, or a believable wrap."""
        if self.meter.rollover and 0 <= value < old <= self.meter.rollover:
            value += self.meter.rollover
        return self._rise(since, old, time, value)

    def _burst(self, state: _Counter, time: int, value: float) -> bool:
        """A backlog that is stamped on receipt comes all at once, after a pause as long as it."""
        before, old, resumed = state.pause
        in_burst = time - state.time < _BURST_STEP_US and time - resumed < _BURST_US
        return in_burst and value > state.value and bool(self._rise(before, old, time, value))

    def _is_dip(self, old: float, value: float, elapsed: int) -> bool:
        fall = old - value
        if fall <= 0 or value < old / 2:
            return False
        return fall <= self.per_us * (max(elapsed, HOUR) if fall <= old / 10 else HOUR)

    def _open_tracks(self, state: _Counter) -> list[PreviousRun]:
        """Tracks that may still return, brought up to date, the latest first."""
        run = state.value - state.origin
        tracks = (
            track._replace(
                counted=track.counted + run, rises=min(_PROVEN_RISES, track.rises + state.rises)
            )
            for track in state.left
            # Once the run has climbed past an old track, the two cannot be told apart.
            if not state.origin < track.value <= state.value
        )
        return [t for t in tracks if not (t.short_lived and t.rises >= _DOUBTFUL_RISES)]

    def _returns(
        self,
        state: _Counter,
        time: int,
        value: float,
        candidates: list[PreviousRun],
        tracks: list[PreviousRun],
        step_from: Any,
    ) -> bool:
        for track in candidates:
            step = step_from(track.time, track.value, time, value)
            # A chance likeness to an old value must not wipe out what a working meter counted.
            brief_jump = track.value < state.origin and time - track.time < DAY
            unproven = track.rises < _PROVEN_RISES or brief_jump
            if step is not None and (unproven or step >= track.counted / 2):
                self._rejoin(state, time, value, track, tracks, track.time, step)
                return True
        return False

    def _returns_unevenly(
        self,
        state: _Counter,
        time: int,
        value: float,
        young: list[PreviousRun],
        tracks: list[PreviousRun],
    ) -> bool:
        """The old track comes back catching up, or with a dip."""
        for track in young:
            if step := self._rise(track.moved, track.value, time, value):
                self._rejoin(state, time, value, track, tracks, track.moved, step)
                return True
            if self._is_dip(track.value, value, time - track.time):
                self._rejoin(state, time, track.value, track, tracks, track.time, 0.0)
                return True
        return False

    def _rejoin(
        self,
        state: _Counter,
        time: int,
        value: float,
        track: PreviousRun,
        tracks: list[PreviousRun],
        since: int,
        step: float,
    ) -> None:
        self._note(
            time,
            "excursion",
            f"Back at {value:,.10g}, on from {track.value:,.10g} at {format_minute(track.time)}"
            ": the "
            "readings between were false and are not counted.",
        )
        self._bridge(since, time, step)
        self.judged.segments.append((state.time, time, 0.0, False))
        older = [
            old._replace(counted=old.counted - track.counted + step)
            for old in tracks[tracks.index(track) + 1 :]
        ]
        # This return may be the false reading itself, so a run that was rising is kept a while.
        given_up = (
            [PreviousRun(state.time, state.value, state.moved, 0.0, 0, True)] if track.rises else []
        )
        state.left = [*given_up, *older][:_TRACKS_KEPT]
        self._move(state, time, value, moved=time if step else track.moved)

    def _new_run(
        self,
        state: _Counter,
        time: int,
        value: float,
        tracks: list[PreviousRun],
        step: float,
        whole: bool,
        short_lived: bool = False,
    ) -> None:
        self.judged.segments.append((state.time, time, step * self.meter.measure.to_base, whole))
        rose = 1 if short_lived else 0
        older = [t._replace(counted=t.counted + step, rises=t.rises + rose) for t in tracks]
        if len(older) >= _TRACKS_KEPT:
            # A spell of garbage must not push out the track from before it, which is the oldest.
            del older[len(older) // 2]
        state.left = [
            PreviousRun(state.time, state.value, state.moved, step, 0, short_lived),
            *older,
        ]
        self._move(state, time, value, moved=time)

    def _move(self, state: _Counter, time: int, value: float, moved: int) -> None:
        state.time, state.value, state.moved = time, value, moved
        state.origin, state.rises, state.dipped = value, 0, False

    def _bridge(self, start: int, end: int, step: float) -> None:
        rollover = self.meter.rollover
        whole = not (rollover and step + rollover <= self.per_us * (end - start))
        whole = whole and (self.gap_us is None or end - start <= self.gap_us)
        self.judged.bridges.append((start, end, step * self.meter.measure.to_base, whole))

    def _note(self, time: int, kind: str, text: str) -> None:
        self.judged.events.append(Event(time, kind, text))
