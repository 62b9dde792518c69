"""The two commands of the offline bundle."""

import subprocess
import sys
import zipfile
from pathlib import Path

from support import ROOT


def build(folder, *arguments, env=None, checkout=ROOT):
    command = [sys.executable, checkout / "deploy/offline/bundle.py", "--out", folder, *arguments]
    return Path(subprocess.check_output(command, env=env, text=True).splitlines()[0])


def unpack(bundle):
    with zipfile.ZipFile(bundle) as archive:
        archive.extractall(bundle.parent)
    return bundle.with_suffix("")


def install(folder, prefix, *arguments, expect=0):
    """Runs the install.py in `folder` with the standard library alone. Returns what it said."""
    ended = subprocess.run(
        [sys.executable, "-I", "-S", folder / "install.py", "--prefix", prefix, *arguments],
        capture_output=True,
        text=True,
    )
    said = ended.stdout + ended.stderr
    assert ended.returncode == expect and "Traceback" not in said, said
    return said
