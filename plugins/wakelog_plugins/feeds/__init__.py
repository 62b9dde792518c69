"""Payload formats. Every command loads these, so each imports its library only when it is used."""

from collections.abc import Callable

from wakelog import PayloadFormat, hookimpl
from wakelog_plugins.feeds import default, iso19848, nmea, plain_json, signalk, sparkplug
from wakelog_plugins.feeds.json_options import JsonOptions
from wakelog_plugins.feeds.json_shapes import suggest as suggest_json

FORMATS = (
    PayloadFormat(
        name="default",
        label="A time and a value, or a bare number",
        decoder=default.decoder,
        suggest=default.suggest,
    ),
    PayloadFormat(
        name="json",
        label="JSON of any shape, with presets for Telegraf and Kepware",
        decoder=plain_json.decoder,
        options=JsonOptions,
        suggest=suggest_json,
    ),
    PayloadFormat(
        name="iso19848",
        label="ISO 19848 TimeSeriesData, tabular and event",
        decoder=iso19848.decoder,
        options=iso19848.IsoOptions,
        suggest=iso19848.suggest,
    ),
    PayloadFormat(
        name="sparkplug_b",
        label="Sparkplug B",
        decoder=sparkplug.decoder,
        options=sparkplug.SparkplugOptions,
        suggest=sparkplug.suggest,
    ),
    PayloadFormat(
        name="nmea0183",
        label="NMEA 0183: RMC, VTG, GGA, GLL and VLW",
        decoder=nmea.decoder,
        options=nmea.NmeaOptions,
        suggest=nmea.suggest,
    ),
    PayloadFormat(
        name="signalk",
        label="Signal K deltas, or one value per topic",
        decoder=signalk.decoder,
        options=signalk.SignalKOptions,
        suggest=signalk.suggest,
    ),
)


@hookimpl
def wakelog_register_payload_formats(register: Callable[[PayloadFormat], None]) -> None:
    for payload_format in FORMATS:
        register(payload_format)
