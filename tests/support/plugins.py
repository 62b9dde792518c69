"""Made-up plugins: in memory, or laid out as pip would install them."""

import os
import subprocess
import sys
from types import ModuleType

from wakelog import hookimpl
from wakelog.plugins.loading import HOOKS


def plugin(*things, name="acme"):
    """A module whose hooks register these things."""

    def hook_for(kind):
        def hook(register):
            for thing in things:
                if isinstance(thing, kind):
                    register(thing)

        return hookimpl(hook)

    module = ModuleType(name)
    for hook_name, kind in HOOKS.values():
        setattr(module, hook_name, hook_for(kind))
    return module


def lay_out(site, package, source, version="1.2"):
    """Write a one-file plugin and its metadata into a folder that goes on PYTHONPATH."""
    module = package.replace("-", "_")
    info = site / f"{module}-{version}.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {package}\nVersion: {version}\n")
    (info / "entry_points.txt").write_text(f"[wakelog]\nmain = {module}\n")
    (site / f"{module}.py").write_text(source)


def run_with(site, *command, cwd=None, expect=0):
    """Run a Python module, or wakelog, where the packages in `site` are installed."""
    module = "wakelog_agent" if command[0] == "wakelog" else command[0]
    done = subprocess.run(
        [sys.executable, "-m", module, *map(str, command[1:])],
        cwd=cwd,
        env=environment_with(site),
        capture_output=True,
        text=True,
    )
    assert done.returncode == expect, done.stdout + done.stderr
    assert "Traceback" not in done.stderr
    return done


def environment_with(site):
    path = os.pathsep.join(filter(None, (str(site), os.environ.get("PYTHONPATH"))))
    return os.environ | {"PYTHONPATH": path, "PYTEST_DISABLE_PLUGIN_AUTOLOAD": "1"}


def pip_install(site, folder):
    """Build and install a package into `site` alone, without the network."""
    flags = "--no-deps", "--no-build-isolation", "--no-index", "--disable-pip-version-check"
    run_with(site, "pip", "install", *flags, "--target", site, folder)
