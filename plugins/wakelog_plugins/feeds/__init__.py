"""Payload formats. Every command loads these, so each imports its library only when it is used."""

from collections.abc import Callable

from wakelog import PayloadFormat, hookimpl
from wakelog_plugins.feeds.default import DEFAULT
from wakelog_plugins.feeds.iso19848 import ISO_19848
from wakelog_plugins.feeds.nmea import NMEA_0183
from wakelog_plugins.feeds.plain_json import JSON
from wakelog_plugins.feeds.signalk import SIGNAL_K
from wakelog_plugins.feeds.sparkplug import SPARKPLUG_B


@hookimpl
def wakelog_register_payload_formats(register: Callable[[PayloadFormat], None]) -> None:
    for payload_format in (DEFAULT, JSON, ISO_19848, SPARKPLUG_B, NMEA_0183, SIGNAL_K):
        register(payload_format)
