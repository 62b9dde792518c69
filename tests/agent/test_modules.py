"""Libraries that would take the running agent over its memory target stay out of it."""

import subprocess
import sys

HEAVY = {"alembic", "cryptography", "fastapi", "rich", "sqlalchemy", "sqlmodel", "wakelog_shore"}
LOAD = """
import importlib, pkgutil, sys, wakelog_agent.cli.app, wakelog_agent.cli.commands.run
from wakelog.plugins.registry import default_registry

default_registry()
for part in "intake", "record", "service", "sync", "web":
    package = importlib.import_module(f"wakelog_agent.{part}")
    for module in pkgutil.walk_packages(package.__path__, f"{package.__name__}."):
        importlib.import_module(module.name)
print(*sys.modules)
"""


def test_the_agent_with_its_page_and_sync_loads_no_heavy_library():
    loaded = {*subprocess.check_output([sys.executable, "-c", LOAD], text=True).split()}

    assert "wakelog_agent.sync.outlook" in loaded
    assert not loaded & HEAVY
