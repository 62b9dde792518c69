"""Turns the problems of each moment into alerts: one when a problem begins, one when it ends."""

from collections.abc import Callable, Iterable
from typing import Literal

from wakelog.base.times import HOUR, SECOND, from_us
from wakelog.contract.alerts import Alert
from wakelog_agent.record.health import OUTAGES
from wakelog_agent.record.problem import AlertMemory, Problem

# An alert that comes back within this time takes longer to clear, so that it cannot flap.
_REPEAT_WITHIN_US = 2 * HOUR
_SLOWER_BY, _MAX_CLEAR_S = 5, 3600
_OUTAGES_KEPT = 100


class Tracker:
    """Delays are measured with a monotonic time, since the clock may be the problem."""

    def __init__(self, memory: AlertMemory, delay_s: float) -> None:
        self._memory, self._delay_s = memory, delay_s
        self._changed_at: dict[str, float] = {}

    def update(
        self,
        problems: Iterable[Problem],
        now: int,
        monotonic_s: float,
        is_known: Callable[[Problem], bool] = lambda _: True,
    ) -> list[Alert]:
        """`is_known` says whether an open problem could be looked for this time."""
        memory, alerts = self._memory, []
        present = {problem.key: problem for problem in problems}
        begun = [key for key, p in present.items() if key not in memory.open and not p.undecided]
        ended = [key for key, (_, p) in memory.open.items() if key not in present and is_known(p)]
        self._changed_at = {key: self._changed_at.get(key, monotonic_s) for key in begun + ended}
        memory.cleared = {
            key: last
            for key, last in memory.cleared.items()
            if key in memory.open or now - last[0] < _REPEAT_WITHIN_US
        }
        for key, changed_at in list(self._changed_at.items()):
            if key in present and monotonic_s - changed_at >= self._delay_s:
                memory.open[key] = now, present[key]
                alerts.append(_alert("raised", now, now, present[key]))
            elif key not in present and monotonic_s - changed_at >= self._clear_after_s(key):
                since, problem = memory.open.pop(key)
                memory.cleared[key] = now, self._repeats(key) + 1
                if problem.code in OUTAGES:
                    memory.outages = [*memory.outages, (since, now)][-_OUTAGES_KEPT:]
                alerts.append(_alert("cleared", since, now, problem))
            else:
                continue
            del self._changed_at[key]
        return alerts

    def _repeats(self, key: str) -> int:
        return self._memory.cleared.get(key, (0, 0))[1]

    def _clear_after_s(self, key: str) -> float:
        return min(_MAX_CLEAR_S, self._delay_s * float(_SLOWER_BY ** min(self._repeats(key), 10)))


def _alert(state: Literal["raised", "cleared"], since: int, now: int, problem: Problem) -> Alert:
    return Alert(
        key=problem.key,
        code=problem.code,
        state=state,
        message=problem.text,
        since=from_us(since // SECOND * SECOND),
        time=from_us(now // SECOND * SECOND),
        meter=problem.meter,
    )
