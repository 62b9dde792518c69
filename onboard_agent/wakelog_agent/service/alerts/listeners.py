"""Gives alerts to the plugins' listeners. Each has a thread, so that none can hold up another."""

import logging
import queue
import threading

from wakelog.contract.alerts import Alert, AlertListener
from wakelog.plugins.loading import failure_text
from wakelog.plugins.registry import Registry

log = logging.getLogger("wakelog")

_MAX_WAITING = 1000


class Listeners:
    def __init__(self, registry: Registry) -> None:
        self._registry = registry
        self._queues: dict[str, queue.SimpleQueue[Alert | None]] = {}
        self._stuck: set[str] = set()

    def tell(self, alert: Alert) -> None:
        for name, listener in self._registry.alert_listeners.items():
            if name not in self._queues:
                self._queues[name] = queue.SimpleQueue()
                arguments = listener, self._queues[name]
                threading.Thread(target=self._serve, args=arguments, daemon=True).start()
            if self._queues[name].qsize() < _MAX_WAITING:
                self._queues[name].put(alert)
            elif name not in self._stuck:
                self._stuck.add(name)
                self._warn(name, "does not return, so it misses alerts")

    def close(self) -> None:
        for waiting in self._queues.values():
            waiting.put(None)

    def _serve(self, listener: AlertListener, waiting: "queue.SimpleQueue[Alert | None]") -> None:
        while alert := waiting.get():
            try:
                listener.notify(alert)
            except BaseException as error:  # whatever it raises, it must get the next alert
                self._warn(listener.name, f"failed: {failure_text(error)}")

    def _warn(self, name: str, problem: str) -> None:
        owner = self._registry.owner("alert listener", name)
        log.warning("%s", owner.describe(f"the alert listener {name!r} {problem}"))
