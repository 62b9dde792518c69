"""A counter's readings to amounts, through rollovers, resets, spikes, dips and stuck values.

A step that `max_rate` allows is counted. counter_rules.py decides what any other step means.
"""

from collections.abc import Iterable
from typing import Any

from wakelog.base.times import FOREVER, HOUR, format_minute
from wakelog.metering import counter_rules as rules
from wakelog.metering.counter_rules import CounterState, DipRun, Pause, PreviousRun
from wakelog.metering.meter import Meter
from wakelog.metering.registers import FLICKER_COUNTS, is_just_below_zero
from wakelog.metering.series import LONG_SILENCE_US, Conflicts, Event, MeterSeries, Reading

PAUSE_US = 2 * rules.BURST_STEP_US
_MAX_RUNS_KEPT = 8


def process_counter(
    meter: Meter, readings: Iterable[Reading], conflicts: Conflicts, saved: Any, series: MeterSeries
) -> Any:
    """Add the readings to `series`, and return the state to continue from, as JSON."""
    remaining = iter(readings)
    if saved:
        state = _state_from_json(saved)
    elif first := next(remaining, None):
        state = CounterState(first[0], first[1], last_rise=first[0], first_value=first[1])
    else:
        return None
    _Counter(meter, state, series).count(remaining, conflicts)
    return _state_to_json(state)


def max_per_us(meter: Meter) -> float:
    assert meter.max_rate is not None
    return meter.max_rate * (1 + 1e-9) / HOUR


def longest_usual_us(meter: Meter) -> float:
    """A longer time between two readings may be a silence or a gap."""
    rollover_us = meter.rollover and meter.rollover / max_per_us(meter)
    max_gap_us = meter.max_gap_s and meter.max_gap_us
    return min(filter(None, (LONG_SILENCE_US, max_gap_us, rollover_us)))


def away_event(since: int, time: int) -> Event:
    """A device of a `per_device` meter was silent for longer than `max_gap_s`."""
    return Event(time, "away", f"Away from {format_minute(since)}. That time is not counted.")


def _state_to_json(state: CounterState) -> dict[str, Any]:
    runs = [run._asdict() for run in state.previous_runs]
    return vars(state) | {
        "previous_runs": runs,
        "pause": state.pause._asdict(),
        "dip": state.dip and state.dip._asdict(),
    }


def _state_from_json(saved: dict[str, Any]) -> CounterState:
    state = CounterState(**saved)
    state.previous_runs = [PreviousRun(**run) for run in saved["previous_runs"]]
    state.pause, state.dip = Pause(**saved["pause"]), saved["dip"] and DipRun(**saved["dip"])
    return state


class _Counter:
    def __init__(self, meter: Meter, state: CounterState, series: MeterSeries) -> None:
        self.meter, self.state, self.series = meter, state, series
        self.max_per_us = max_per_us(meter)
        self.max_gap_us = meter.max_gap_us if meter.max_gap_s else None

    def count(self, readings: Iterable[Reading], conflicts: Conflicts) -> None:
        state, max_per_us, to_base = self.state, self.max_per_us, self.meter.measure.to_base
        usual_us, add_segment = longest_usual_us(self.meter), self.series.segments.append
        away_us = self.meter.max_gap_us if self.meter.per_device else FOREVER
        near_zero = self.meter.offset + FLICKER_COUNTS * self.meter.scale
        for time, value, _ in readings:
            elapsed = time - state.time
            if elapsed > away_us:
                self.series.events.append(away_event(state.time, time))
                self._move_to(time, value, time, [])
                state.pause = Pause()
                continue
            if time in conflicts:
                fitting = (
                    v for v in conflicts[time] if 0 <= v - state.value <= max_per_us * elapsed
                )
                value = next(fitting, value)
            if elapsed >= PAUSE_US:
                state.pause = Pause(state.time, state.value, time)
            if state.value <= near_zero and is_just_below_zero(self.meter, value):
                value = state.value
            step = value - state.value
            if not 0 <= step <= max_per_us * elapsed:
                self._count_unusual(time, value)
                continue
            complete = True
            if elapsed > usual_us:
                self._note_silence(time, step)
                complete = self._is_complete(state.time, time, step)
            add_segment((state.time, time, step * to_base, complete))
            state.time, state.dip = time, None
            if step:
                state.value, state.last_rise = value, time
                if state.rises < rules.PROVEN_RISES:
                    state.rises += 1

    def _count_unusual(self, time: int, value: float) -> None:
        state, meter, runs = self.state, self.meter, self.state.open_runs()
        decision = rules.UnusualStep(
            state, runs, time, value, self.max_per_us, meter.rollover, meter.max_gap_us
        ).decide()
        change = f"{state.value:,.10g} to {value:,.10g}"
        if isinstance(decision, rules.Return):
            self._return(decision, time, runs)
        elif isinstance(decision, rules.Restart):
            self._restart(decision, time, value, runs)
        elif isinstance(decision, rules.NewRun):
            if decision.anomaly:
                # A fall to a new meter leaves nothing out, but a jump that is not counted may.
                jump = max(0.0, value - state.value) if decision.anomaly == "replaced" else 0
                self._note(
                    time, decision.anomaly, f"{change}: {decision.text}", decision.step or jump
                )
            self._start_run(decision, time, value, runs)
        else:
            if not state.dip:
                self._note(
                    time, "dip", f"{change}: a dip. The higher value is kept.", state.value - value
                )
            self.series.segments.append((state.time, time, 0.0, decision.complete))
            state.time, state.dip = time, decision.run

    def _restart(
        self, decision: rules.Restart, time: int, value: float, runs: list[PreviousRun]
    ) -> None:
        state, (run, step) = self.state, decision
        self._note(
            time,
            "restart",
            f"It restarted from {run.value:,.10g} at {format_minute(run.time)}, which is below "
            f"{state.value:,.10g}. Counting continues from the lower value.",
            state.value - run.value,
        )
        self._add_bridge(run.fell_from, time, step)
        self.series.segments.append((state.time, time, 0.0, False))
        ended = PreviousRun(run.fell_from, state.value, state.last_rise, step, 0, False)
        kept = [older._replace(counted=older.counted + step) for older in runs]
        self._move_to(time, value, time, [ended, *kept][:_MAX_RUNS_KEPT])

    def _return(self, decision: rules.Return, time: int, runs: list[PreviousRun]) -> None:
        state, (run, since, step, value) = self.state, decision
        self._note(
            time,
            "excursion",
            f"{value:,.10g} continues from {run.value:,.10g} at {format_minute(run.time)}. The "
            "readings between were false, and are not counted.",
            max(0.0, run.counted - step),
        )
        self._add_bridge(since, time, step)
        self.series.segments.append((state.time, time, 0.0, False))
        kept = [
            older._replace(counted=older.counted - run.counted + step)
            for older in runs[runs.index(run) + 1 :]
        ]
        # This reading could be the false one, so a run that was rising is kept for a short time.
        if run.rises:
            kept.insert(0, PreviousRun(state.time, state.value, state.last_rise, 0.0, 0, True))
        self._move_to(time, value, time if step else run.last_rise, kept[:_MAX_RUNS_KEPT])

    def _start_run(
        self, decision: rules.NewRun, time: int, value: float, runs: list[PreviousRun]
    ) -> None:
        state, (anomaly, _, step, complete, short_lived) = self.state, decision
        if anomaly == "wrap":
            self._note_silence(time, step)
            complete = self._is_complete(state.time, time, step)
        elif anomaly == "catch_up":
            self._add_bridge(state.last_rise, time, step)
        self.series.segments.append((state.time, time, step * self.meter.measure.to_base, complete))
        kept = [r._replace(counted=r.counted + step, rises=r.rises + short_lived) for r in runs]
        if len(kept) >= _MAX_RUNS_KEPT:
            # Many false values must not push out the run from before them, which is the oldest.
            del kept[len(kept) // 2]
        # A late rise could be a spike, so it does not count as proof of the new run.
        counted = 0.0 if anomaly in (None, "catch_up") else step
        ended = PreviousRun(state.time, state.value, state.last_rise, counted, 0, short_lived)
        self._move_to(time, value, time, [ended, *kept])

    def _move_to(self, time: int, value: float, last_rise: int, runs: list[PreviousRun]) -> None:
        state = self.state
        state.time, state.value, state.last_rise = time, value, last_rise
        state.first_value, state.rises, state.dip, state.previous_runs = value, 0, None, runs

    def _may_have_rolled_over(self, start: int, end: int, step: float) -> bool:
        rollover = self.meter.rollover
        return bool(rollover and step + rollover <= self.max_per_us * (end - start))

    def _is_complete(self, start: int, end: int, step: float) -> bool:
        """A counter keeps counting while no data arrives, so a silence is usually not a gap."""
        too_long = self.max_gap_us is not None and end - start > self.max_gap_us
        return not (too_long or self._may_have_rolled_over(start, end, step))

    def _note_silence(self, end: int, step: float) -> None:
        start = self.state.time
        no_data = f"No data from {format_minute(start)}"
        if self._may_have_rolled_over(start, end, step):
            self._note(end, "silence", f"{no_data}: the register may have rolled over.")
        elif end - start > LONG_SILENCE_US:
            self._note(end, "silence", f"{no_data}: the step is spread evenly over that time.")

    def _add_bridge(self, start: int, end: int, step: float) -> None:
        amount = step * self.meter.measure.to_base
        self.series.bridges.append((start, end, amount, self._is_complete(start, end, step)))

    def _note(self, time: int, kind: str, text: str, step: float = 0) -> None:
        self.series.events.append(Event(time, kind, text, step * self.meter.measure.to_base))
