"""Choosing a new plugin's names, and writing its files."""

import keyword
import re
import sys
import unicodedata
from dataclasses import asdict, dataclass
from importlib.metadata import PackageNotFoundError, distribution, version
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path
from string import Template

from wakelog.base.errors import InputError
from wakelog.hookspecs import API_VERSION
from wakelog.plugins.loading import OWN_PACKAGE
from wakelog.plugins.registry import Registry

_MAX_NAME = 60
_FILES = {
    "pyproject.toml": "pyproject.toml",
    "README.md": "README.md",
    "fleet.csv": "fleet.csv",
    "ship.toml": "ship.toml",
    "src/$module/__init__.py": "plugin.py",
    "tests/test_$module.py": "test_plugin.py",
}
# These may not be importable now, but probably are where the plugin's tests run.
_LIKELY_MODULES = {"src", "tests", "conftest", "pytest", "test", "plugin"}


@dataclass(frozen=True)
class Names:
    package: str
    module: str
    ship_type: str


def names_for(folder: Path, registry: Registry) -> Names:
    """`my-ship-plugin` gives the module my_ship_plugin and the ship type my_ship."""
    given = folder.resolve().name
    letters = unicodedata.normalize("NFKD", given).encode("ascii", "ignore").decode()
    words = re.findall(r"[a-z0-9]+", letters.lower())
    package, module = "-".join(words), "_".join(words)
    if not words or len(package) > _MAX_NAME:
        raise InputError(
            f"{folder}: a package is named after the folder, which needs 1 to {_MAX_NAME} "
            "letters from a to z or digits. Try my-ship-plugin."
        )
    replacing = any(p.package == package and not p.built_in for p in registry.plugins)
    if not replacing and (package == OWN_PACKAGE or _is_installed(package)):
        raise InputError(
            f"{folder}: a package called {package} is installed, and the plugin would replace it. "
            f"Try {package}-ship-plugin."
        )
    while not _is_free(module, replacing):
        module = f"wakelog_{module}"
    ship_type = "_".join(word for word in words if word not in ("wakelog", "plugin")) or "my_ship"
    while _is_taken(ship_type, package, registry):
        ship_type = f"my_{ship_type}"
    return Names(package, module, ship_type)


def write_package(folder: Path, names: Names) -> list[Path]:
    """Overwrites nothing. The folder may contain hidden files, such as .git."""
    if folder.exists() and (
        not folder.is_dir() or any(not path.name.startswith(".") for path in folder.iterdir())
    ):
        raise InputError(f"{folder}: exists, and is not an empty folder. Choose a new one.")
    values = asdict(names) | {
        "label": names.ship_type.replace("_", " ").capitalize(),
        "api_version": API_VERSION,
        "wakelog_version": version(OWN_PACKAGE),
    }
    templates = files(__package__) / "templates"
    texts = {
        target: Template((templates / f"{source}.txt").read_text("utf-8")).substitute(values)
        for target, source in _FILES.items()
    }
    written = []
    for target, text in (texts | {"src/$module/py.typed": ""}).items():
        path = folder / Template(target).substitute(values)
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except (NotADirectoryError, PermissionError) as error:
            raise InputError(f"{folder}: {error.strerror}. Choose another folder.") from None
        path.write_text(text, "utf-8")
        written.append(path)
    return written


def _is_installed(package: str) -> bool:
    try:
        distribution(package)
    except PackageNotFoundError:
        return False
    return True


def _is_free(module: str, replacing: bool) -> bool:
    if not module.isidentifier() or keyword.iskeyword(module):
        return False
    if module in sys.stdlib_module_names or module in _LIKELY_MODULES:
        return False
    # A plain folder of that name, such as the one being written, has a spec but no origin.
    return replacing or (spec := find_spec(module)) is None or spec.origin is None


def _is_taken(ship_type: str, package: str, registry: Registry) -> bool:
    try:
        return registry.owner("ship type", registry.ship_type(ship_type).name).package != package
    except InputError:
        return False
