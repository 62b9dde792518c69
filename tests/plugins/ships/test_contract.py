import pytest

from wakelog import Message
from wakelog.plugins.loading import installed_plugins
from wakelog.testing import check_plugin

READING = b'{"time": "2026-03-01T12:00:00Z", "value": 1234.5}'
DELTA = (
    b'{"updates": [{"timestamp": "2026-03-01T12:00:00Z", '
    b'"values": [{"path": "navigation.speedOverGround", "value": 6.1}]}]}'
)
EXAMPLES = {
    "default": {"messages": [Message("ship/meter", READING)]},
    "iso19848": {"options": {"channel": "0010"}},
    "sparkplug_b": {
        "topic": "spBv1.0/ship/+/engine/#",
        "options": {"metric": "fuel"},
        "messages": [
            Message("spBv1.0/ship/NBIRTH/engine", b"\x12\x0a\x0a\x04fuel\x20\x03\x50\x07")
        ],
    },
    "signalk": {
        "options": {"path": "navigation.speedOverGround"},
        "messages": [Message("ship/meter", DELTA)],
    },
}


@pytest.mark.parametrize(
    "plugin", [p for p in installed_plugins() if p.built_in], ids=lambda plugin: plugin.name
)
def test_a_built_in_plugin_passes_the_suite_that_any_other_must(plugin):
    assert not plugin.problems
    check_plugin(plugin.module, examples=EXAMPLES)
