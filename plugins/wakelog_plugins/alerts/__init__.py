"""Writes each alert to the agent's log."""

import logging
from collections.abc import Callable

from wakelog import Alert, AlertListener, hookimpl

log = logging.getLogger("wakelog")


def _write(alert: Alert) -> None:
    if alert.state == "raised":
        log.error("Alert raised [%s]: %s", alert.key, alert.message)
    else:
        log.info("Alert cleared [%s].", alert.key)


@hookimpl
def wakelog_register_alert_listeners(register: Callable[[AlertListener], None]) -> None:
    register(AlertListener(name="log", label="The agent's log", notify=_write))
