"""Calls an alert listener as the agent does, with alerts that say that they are a test."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime
from threading import Thread

from wakelog.contract.alerts import Alert, AlertListener
from wakelog.plugins.loading import PLUGIN_FAILURES
from wakelog.testing.trial import Trial, failure

_TIME = datetime(2026, 1, 1, tzinfo=UTC)
_MESSAGE = "This is a test of a wakelog plugin. No action is needed."
_RAISED = Alert(key="test", code="test", state="raised", message=_MESSAGE, since=_TIME, time=_TIME)
_ALERTS = _RAISED, replace(_RAISED, state="cleared")
_TIMEOUT_S = 30


def listener_faults(listener: AlertListener, trial: Trial) -> Iterator[str]:
    faults = []

    def notify(alert: Alert) -> None:
        try:
            listener.notify(alert)
        except OSError:
            pass  # the ship's alarm panel or server is not here
        except PLUGIN_FAILURES as error:
            faults.append(f"it fails for the {alert.state} alert {alert.key!r}: {failure(error)}")

    for alert in _ALERTS if trial.example.alerts is None else trial.example.alerts:
        thread = Thread(target=notify, args=(alert,), daemon=True)
        thread.start()
        thread.join(_TIMEOUT_S)
        if thread.is_alive():
            yield f"it does not return within {_TIMEOUT_S} s. Give its connection a timeout"
            break
    yield from faults
