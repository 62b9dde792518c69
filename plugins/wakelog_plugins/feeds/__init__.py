"""Payload formats, one to a module."""

from collections.abc import Callable

from wakelog import PayloadFormat, hookimpl
from wakelog_plugins.feeds.default import DEFAULT


@hookimpl
def wakelog_register_payload_formats(register: Callable[[PayloadFormat], None]) -> None:
    register(DEFAULT)
