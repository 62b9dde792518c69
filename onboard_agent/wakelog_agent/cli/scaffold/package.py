"""Choosing a new plugin's names, and writing its files."""

import keyword
import re
import sys
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from importlib.metadata import PackageNotFoundError, distribution, version
from importlib.resources import files
from importlib.resources.abc import Traversable
from importlib.util import find_spec
from pathlib import Path
from string import Template

from wakelog.base.errors import InputError, choices
from wakelog.base.model import plain_name
from wakelog.hookspecs import API_VERSION
from wakelog.plugins.loading import HOOKS, OWN_PACKAGE
from wakelog.plugins.registry import Registry, names_of
from wakelog.plugins.validation import OWN_IMPORTS

_MAX_NAME = 60
_COMMON_FILES = ("pyproject.toml", "README.md", "ship.toml", "readings.csv")
# A kind's templates that become a part of a common file, by the name of their place in it.
_PARTS = {"README.md": "sections", "ship_keys.toml": "ship_keys", "tables.toml": "tables"}
# These may not be importable now, but probably are where the plugin's tests run.
_LIKELY_MODULES = {"src", "tests", "conftest", "pytest", "test", "plugin"}
KINDS = tuple(map(plain_name, HOOKS))


@dataclass(frozen=True)
class Names:
    """`name` is that of each object that the plugin registers."""

    package: str
    module: str
    name: str


def checked_kinds(given: Sequence[str]) -> list[str]:
    """The default is a ship type. A hook's plural is accepted too."""
    kinds = [plain_name(kind).removesuffix("s") for kind in given or ["ship_type"]]
    for kind, stated in zip(kinds, given, strict=False):
        if kind not in KINDS:
            raise InputError(f"--kind: unknown kind {stated!r}. {choices(kind, KINDS)}")
    return list(dict.fromkeys(kinds))


def names_for(folder: Path, kinds: Sequence[str], registry: Registry) -> Names:
    """`my-ship-plugin` gives the module my_ship_plugin and the name my_ship."""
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
    name = "_".join(word for word in words if word not in ("wakelog", "plugin")) or "my_ship"
    while _is_taken(name, kinds, package, registry):
        name = f"my_{name}"
    return Names(package, module, name)


def write_package(folder: Path, names: Names, kinds: Sequence[str]) -> list[Path]:
    """Overwrites nothing. The folder may contain hidden files, such as .git."""
    if folder.exists() and (
        not folder.is_dir() or any(not path.name.startswith(".") for path in folder.iterdir())
    ):
        raise InputError(f"{folder}: exists, and is not an empty folder. Choose a new one.")
    written = []
    for target, text in dict(_files(names, kinds)).items():
        path = folder / target
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
        except (NotADirectoryError, PermissionError) as error:
            raise InputError(f"{folder}: {error.strerror}. Choose another folder.") from None
        path.write_text(text, "utf-8")
        written.append(path)
    return written


def _files(names: Names, kinds: Sequence[str]) -> Iterator[tuple[str, str]]:
    """One kind is the whole package. Of several, each is a module with its own entry point."""
    templates, module = files(__package__) / "templates", names.module
    values = asdict(names) | {
        "label": names.name.replace("_", " ").capitalize(),
        "type_of_ship": names.name if "ship_type" in kinds else "general_cargo",
        "api_version": API_VERSION,
        "wakelog_version": version(OWN_PACKAGE),
    }
    parts: dict[str, list[str]] = {place: [] for place in (*_PARTS.values(), "entry_points")}

    def filled(template: Traversable, **more: str) -> str:
        return Template(template.read_text("utf-8")).substitute(values, **more)

    yield f"src/{module}/py.typed", ""
    yield f"src/{module}/__init__.py", ""
    for kind in kinds:
        plugin = f"{module}.{kind}" if kinds[1:] else module
        own = plugin.replace(".", "_")
        source = f"src/{module}/{kind if kinds[1:] else '__init__'}.py"
        targets = {"plugin.py": source, "test.py": f"tests/test_{own}.py"}
        parts["entry_points"].append(f'{own} = "{plugin}"\n')
        for template in sorted((templates / kind).iterdir(), key=lambda each: each.name):
            name = template.name.removesuffix(".txt")
            text = filled(template, plugin=plugin, source=source)
            if name in _PARTS:
                parts[_PARTS[name]].append(text)
            else:
                yield targets.get(name, name), text
    joined = {place: "".join(texts) for place, texts in parts.items()}
    for name in _COMMON_FILES:
        yield name, filled(templates / f"{name}.txt", **joined)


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


def _is_taken(name: str, kinds: Sequence[str], package: str, registry: Registry) -> bool:
    return ("importer" in kinds and name in OWN_IMPORTS) or any(
        name in names_of(item) and registry.owner(kind, item.name).package != package
        for kind, items in registry.by_kind.items()
        if plain_name(kind) in kinds
        for item in items.values()
    )
