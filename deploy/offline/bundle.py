"""Build the zip file that installs wakelog on a PC with no network. Needs Python 3.11 and pip."""

import argparse
import hashlib
import json
import re
import subprocess
import sys
import sysconfig
import tempfile
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass
from email.parser import BytesHeaderParser
from pathlib import Path

# pip's own copy of `packaging`, so that nothing has to be installed first.
from pip._vendor.packaging.requirements import Requirement
from pip._vendor.packaging.utils import canonicalize_name

CHECKOUT = Path(__file__).resolve().parents[2]
OLDEST_GLIBC_MINOR = 28  # Debian 10 and RHEL 8

# By the name that sysconfig.get_platform() gives: the system and the machine, as in pip's markers.
PLATFORMS = {
    "linux-x86_64": ("Linux", "x86_64"),
    "linux-aarch64": ("Linux", "aarch64"),
    "win-amd64": ("Windows", "AMD64"),
}


class BundleError(Exception):
    pass


@dataclass(frozen=True)
class Target:
    platform: str
    python: str

    def pip_options(self) -> list[str]:
        system, machine = PLATFORMS[self.platform]
        tags = ["win_amd64"]
        if system == "Linux":
            tags = [f"manylinux_2_{n}_{machine}" for n in range(OLDEST_GLIBC_MINOR, 4, -1)]
            tags.append(f"manylinux2014_{machine}")
        return [
            "--only-binary=:all:",
            "--implementation=cp",
            f"--python-version={self.python}",
            *(f"--platform={tag}" for tag in tags),
        ]

    def needs(self, requirement: Requirement, extras: set[str]) -> bool:
        system, machine = PLATFORMS[self.platform]
        environment = {
            "os_name": "nt" if system == "Windows" else "posix",
            "sys_platform": "win32" if system == "Windows" else "linux",
            "platform_system": system,
            "platform_machine": machine,
            "platform_python_implementation": "CPython",
            "implementation_name": "cpython",
            "implementation_version": f"{self.python}.0",
            "python_full_version": f"{self.python}.0",
            "python_version": self.python,
        }
        return requirement.marker is None or any(
            requirement.marker.evaluate(environment | {"extra": extra}) for extra in {"", *extras}
        )


class Wheel:
    def __init__(self, path: Path) -> None:
        with zipfile.ZipFile(path) as wheel:
            names = (n for n in wheel.namelist() if re.fullmatch(r"[^/]+\.dist-info/METADATA", n))
            metadata = BytesHeaderParser().parsebytes(wheel.read(next(names)))
        self.path, self.version = path, metadata["Version"]
        self.name: str = canonicalize_name(metadata["Name"])
        self.requires = [Requirement(line) for line in metadata.get_all("Requires-Dist", [])]


def pip(*arguments: str | Path) -> None:
    command = [sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check", *arguments]
    if subprocess.run(command, check=False).returncode:
        raise BundleError(f"pip {arguments[0]} failed, for the reason above.")


def build_wheel(source: Path, scratch: Path) -> Wheel:
    if source.suffix == ".whl" and zipfile.is_zipfile(source):
        return Wheel(source.resolve())
    if not source.is_dir():
        raise BundleError(f"{source} is neither a project's folder nor a wheel.")
    folder = Path(tempfile.mkdtemp(dir=scratch))
    pip("wheel", "--no-deps", "--wheel-dir", folder, source.resolve())
    return Wheel(next(folder.glob("*.whl")))


def resolve(
    roots: list[Requirement], wheels: dict[str, Wheel], target: Target
) -> tuple[list[Wheel], set[str]]:
    """The wheels that the target needs, and the requirements that no wheel meets."""
    waiting, seen, unmet = list(roots), set(), set()
    used: dict[str, Wheel] = {}
    while waiting:
        wanted = waiting.pop()
        wheel = wheels.get(canonicalize_name(wanted.name))
        if wheel is None or not wanted.specifier.contains(wheel.version, prereleases=True):
            unmet.add(str(wanted).partition(";")[0].strip())
        elif (key := (wheel.name, frozenset(wanted.extras))) not in seen:
            seen.add(key)
            used[wheel.name] = wheel
            waiting += [each for each in wheel.requires if target.needs(each, wanted.extras)]
    return [used[name] for name in sorted(used)], unmet


def download_wheels(
    own: list[Wheel], extras: list[str], target: Target, pins: Path | None, scratch: Path
) -> list[Wheel]:
    """pip evaluates markers for this PC, so repeat until the target's requirements are met."""
    suffix = f"[{','.join(extras)}]" if extras else ""
    roots = [Requirement(name) for name in (f"wakelog{suffix}", "pip", *(w.name for w in own))]
    # By path, so that no package of the same name on an index can replace them.
    asked = {"pip", f"{own[0].path}{suffix}", *(str(wheel.path) for wheel in own[1:])}
    options = target.pip_options()
    if pins:
        pinned = re.findall(r"^([\w.-]+)==(\S+)", pins.read_text("utf-8-sig"), re.MULTILINE)
        if not pinned:
            raise BundleError(
                f"{pins} has no pinned versions. Name an earlier bundle's requirements.txt."
            )
        lines = [f"{name}=={v}\n" for name, v in pinned if name not in {w.name for w in own}]
        (scratch / "pins.txt").write_text("".join(lines), "utf-8")
        options.append(f"--constraint={scratch / 'pins.txt'}")
    while True:
        folder = Path(tempfile.mkdtemp(dir=scratch))
        pip("download", "--dest", folder, *options, *sorted(asked))
        found = {wheel.name: wheel for wheel in map(Wheel, folder.glob("*.whl"))}
        needed, unmet = resolve(roots, found, target)
        if not unmet:
            return needed
        if unmet <= asked:
            raise BundleError(f"No wheel was found for {', '.join(sorted(unmet))}.")
        asked |= unmet


def support_files() -> Iterator[tuple[str, bytes]]:
    """The installer, configuration files and manual, with Linux line endings."""
    deploy = CHECKOUT / "deploy"
    paths = {"install.py": deploy / "offline" / "install.py"}
    for base, pattern in ((deploy, "systemd/*"), (deploy, "mosquitto/*"), (CHECKOUT, "docs/*.md")):
        paths |= {path.relative_to(base).as_posix(): path for path in base.glob(pattern)}
    for name, path in sorted(paths.items()):
        yield name, path.read_bytes().replace(b"\r\n", b"\n")


def sha256(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def write_bundle(wheels: list[Wheel], target: Target, out: Path) -> Path:
    files, lines = dict(support_files()), []
    for wheel in wheels:
        data = files[f"wheels/{wheel.path.name}"] = wheel.path.read_bytes()
        lines.append(f"{wheel.name}=={wheel.version} --hash=sha256:{sha256(data)}\n")
    files["requirements.txt"] = "".join(lines).encode()
    version = next(wheel.version for wheel in wheels if wheel.name == "wakelog")
    release = f"{version}-{sha256(files['requirements.txt'])[:8]}"
    manifest = {
        "release": release,
        "platform": target.platform,
        "python": target.python,
        "sha256": {name: sha256(data) for name, data in files.items()},
    }
    files["bundle.json"] = json.dumps(manifest, indent=2).encode()
    top = f"wakelog-{release}-{target.platform}-py{target.python}"
    out.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(out / f"{top}.zip", "w") as bundle:
        for name, data in files.items():
            entry = zipfile.ZipInfo(f"{top}/{name}")  # undated, so the same files give the same zip
            entry.external_attr = 0o100644 << 16
            bundle.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return out / f"{top}.zip"


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--platform", choices=PLATFORMS, default=sysconfig.get_platform(), help="the ship's PC")
    add("--python", default=sysconfig.get_python_version(), help="the ship's Python, such as 3.12")
    add("--extra", action="append", default=[], choices=["demo", "shore"], help="add this extra")
    add("--plugin", action="append", default=[], type=Path, help="add this folder or wheel")
    add("--pins", type=Path, help="keep the versions in an earlier bundle's requirements.txt")
    add("--source", type=Path, default=CHECKOUT, help="wakelog's folder or wheel")
    add("--out", type=Path, default=Path("dist"), help="the folder for the zip file")
    options = parser.parse_args()
    if options.platform not in PLATFORMS:
        parser.error(f"name the ship's PC with --platform: {', '.join(PLATFORMS)}")
    if not re.fullmatch(r"3\.(1[1-9]|[2-9]\d)", options.python):
        parser.error("--python must be 3.11 or later, written as 3.12")
    return options


def main() -> None:
    options = parse_arguments()
    target = Target(options.platform, options.python)
    try:
        with tempfile.TemporaryDirectory() as scratch:
            own = [build_wheel(path, Path(scratch)) for path in (options.source, *options.plugin)]
            if own[0].name != "wakelog":
                raise BundleError(f"{options.source} is {own[0].name}, not wakelog.")
            wheels = download_wheels(own, options.extra, target, options.pins, Path(scratch))
            path = write_bundle(wheels, target, options.out)
    except (BundleError, OSError, UnicodeError) as error:
        sys.exit(f"Error: {error}")
    print(f"{path}\n{len(wheels)} wheels, {path.stat().st_size / 1e6:.1f} MB")
    print(f"SHA-256 {sha256(path.read_bytes())}")


if __name__ == "__main__":
    main()
