"""The operator's guides name only messages and flags that exist."""

import ast
import re
import subprocess
import sys

import pytest

from support import ROOT


def test_each_message_in_the_table_of_symptoms_is_in_the_code():
    texts = "\n".join(
        node.value
        for top in ("core", "onboard_agent", "plugins")
        for path in (ROOT / top).rglob("*.py")
        for node in ast.walk(ast.parse(path.read_bytes()))
        if isinstance(node, ast.Constant) and isinstance(node.value, str)
    )
    guide = (ROOT / "docs" / "operating.md").read_text()
    rows = guide.split("| wakelog says |")[1].split("\n\n")[0].splitlines()[2:]
    quoted = [words for row in rows for words in re.findall("`(.+?)`", row.split("|")[1])]

    assert len(quoted) >= len(rows) > 0
    assert [words for words in quoted if words not in texts] == []


@pytest.mark.parametrize("script", ["bundle.py", "install.py"])
def test_each_flag_of_the_bundles_commands_is_documented(script):
    usage = subprocess.check_output([sys.executable, ROOT / "deploy/offline" / script, "--help"])
    flags = set(re.findall(r"--[a-z-]+", usage.decode())) - {"--help"}
    guide = (ROOT / "docs" / "installing.md").read_text()

    assert flags
    assert [flag for flag in flags if f"`{flag}`" not in guide] == []
