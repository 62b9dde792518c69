"""Messages for the command line, as the page words them."""

import ast
from pathlib import Path

import pytest

import wakelog
import wakelog_agent
import wakelog_plugins
from support.crew_page import technical_words
from wakelog.metering.meter import Meter
from wakelog.plugins.profile import ShipProfile
from wakelog_agent.web.wording import for_crew

PROFILE = ShipProfile(wakelog.Ship(type="tanker", dwt=100_000))
METERS = [
    Meter(id="me_in", label="ME supply", role="main_engine", kind="rate", unit="t/h", fuel="hfo")
]
INSTALLER = "Ask the installer to check the settings."
SOURCES = {
    wakelog: ["checks", "reporting", "voyages", "regulations", "forecast"],
    wakelog_plugins: ["checks", "eu", "formats"],
    wakelog_agent: ["record", "imports", "files", "sync"],
}


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("It reads 8% too high: set density_15c.", f"It reads 8% too high. {INSTALLER}"),
        ("Check max_rate, which is 9 t/h.", "Check the rate limit, which is 9 t/h."),
        ("It is over its max_rate.", "It is over its rate limit."),
        (
            'No fuel. If it has none, or so, put "x" in not_used under [dcs].',
            f"No fuel. {INSTALLER}",
        ),
        ("No delivery. Enter it with `wakelog bunker`.", "No delivery. Enter it under Entries."),
        ("It is damaged. Run `wakelog repair`.", "It is damaged. Ask the installer for help."),
        ("Unclear. Give --decimal comma.", 'Unclear. Set "Decimal mark" under "Import options".'),
        ("ME supply (me_in) burned 5 t of hfo.", "ME supply burned 5 t of HFO."),
        ("f_i = 1.02; 2 x 3 = 6 [memory], in noon_log.csv, row 3.", None),
    ],
)
def test_what_happened_is_kept_and_the_instruction_is_replaced(text, shown):
    assert for_crew(text, PROFILE, METERS) == (shown or text)


def messages_in(path):
    tree = ast.parse(path.read_text(encoding="utf-8"))
    parts = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr):  # a docstring
            parts.add(node.value)
        elif isinstance(node, ast.JoinedStr):
            parts.update(node.values)
            yield "".join(v.value if isinstance(v, ast.Constant) else "5" for v in node.values)
        elif isinstance(node, ast.Constant) and isinstance(node.value, str) and node not in parts:
            yield node.value


def test_no_sentence_in_the_source_reaches_the_crew_with_a_command_or_a_key():
    texts = {
        text
        for package, folders in SOURCES.items()
        for folder in folders
        for path in (Path(package.__file__).parent / folder).rglob("*.py")
        for text in messages_in(path)
        if text.count(" ") > 3 and text.endswith(".") and technical_words(text)
    }
    assert len(texts) > 50
    assert not {shown for t in texts if technical_words(shown := for_crew(t, PROFILE, METERS))}
