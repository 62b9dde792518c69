"""docs/feeds.md names every option, and its examples are valid."""

import re

from support import ROOT
from support.feeds import feed_meter
from wakelog.plugins.registry import default_registry

PAGE = (ROOT / "docs/feeds.md").read_text(encoding="utf-8")


def test_every_format_and_option_is_named():
    for name, one in default_registry().formats.items():
        if one.decoder.__module__.startswith("wakelog_plugins"):
            assert [k for k in (name, *one.options.model_fields) if f"`{k}`" not in PAGE] == []


def test_the_examples_load(rig):
    entries = re.findall(r"```toml\n(.*?)```", PAGE, re.DOTALL)
    entries = [entry.replace(', channel_list = "DataChannelList.json"', "") for entry in entries]
    for number, options in enumerate(re.findall(r"\| `\{ (.*?) \}`", PAGE)):
        entries.append(feed_meter(f"m{number}", "t", "json", options))
    assert len(rig(*entries).logbook.meters) == 10
