import re

import pytest

from support import ROOT
from wakelog import Message
from wakelog.plugins.loading import installed_plugins
from wakelog.testing import check_plugin

READING = b'{"time": "2026-03-01T12:00:00Z", "value": 1234.5}'
DELTA = (
    b'{"updates": [{"timestamp": "2026-03-01T12:00:00Z", '
    b'"values": [{"path": "navigation.speedOverGround", "value": 6.1}]}]}'
)
PLAN = (
    "UNH+1+BAPLIE:D:95B:UN:SMDG20'DTM+136:202603011200:203'LOC+147+0010182'TMP+2+-18:CEL'"
    "EQD+CN+ABCU1234567+45R1'UNT+6+1'"
)
EXAMPLES = {
    "baplie": {"files": [PLAN]},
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


def test_the_built_in_plugins_import_no_private_module():
    private = re.compile(r"^ *(from|import) wakelog(\.|_common)", re.MULTILINE)
    sources = (ROOT / "plugins").rglob("*.py")

    assert [path for path in sources if private.search(path.read_text("utf-8"))] == []
