"""The wheel contains every file of the source. The tests' editable install cannot show that."""

import shutil
import subprocess
import sys
import zipfile

from support import ROOT

SOURCE_FOLDERS = ("core", "plugins", "onboard_agent", "shore")


def source_files():
    return {
        path.relative_to(ROOT / top).as_posix()
        for top in SOURCE_FOLDERS
        for path in (ROOT / top).rglob("*")
        if path.is_file() and path.suffix != ".pyc" and not path.name.startswith(".")
    }


def wheel_files(project, out):
    command = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", out]
    subprocess.run(command, cwd=project, check=True)
    with zipfile.ZipFile(next(out.glob("*.whl"))) as wheel:
        return {name for name in wheel.namelist() if ".dist-info/" not in name}


def test_the_wheel_contains_every_package_template_and_static_file(tmp_path):
    files = wheel_files(ROOT, tmp_path)

    assert files == source_files()
    assert "wakelog_common/__init__.py" in files
    assert {"html", "css", "js", "svg", "txt"} <= {name.rpartition(".")[2] for name in files}


def test_the_containers_build_context_gives_the_same_files(tmp_path):
    context = tmp_path / "context"
    context.mkdir()
    lines = (ROOT / ".dockerignore").read_text().splitlines()
    for name in (line[1:] for line in lines if line.startswith("!")):
        copy = shutil.copytree if name.endswith("/") else shutil.copy
        copy(ROOT / name, context / name)

    assert wheel_files(context, tmp_path / "dist") == source_files()
