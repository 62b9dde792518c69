"""The source of release 0.1.0, from git's history."""

import io
import subprocess
import zipfile

import pytest

from support import ROOT

COMMIT = "861130c"


def checkout(folder):
    packed = subprocess.run(
        ["git", "archive", "--format=zip", COMMIT], cwd=ROOT, capture_output=True
    )
    if packed.returncode:
        pytest.skip(f"needs commit {COMMIT} in git's history")
    zipfile.ZipFile(io.BytesIO(packed.stdout)).extractall(folder)
    return folder
