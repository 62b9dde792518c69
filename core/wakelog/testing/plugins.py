"""A registry that includes the plugins under test, whether or not they are installed."""

from collections.abc import Sequence
from functools import cache

from wakelog.plugins.loading import Plugin, installed_plugins, read_plugin
from wakelog.plugins.registry import Registry

_installed = cache(installed_plugins)


def registry_with(modules: Sequence[object]) -> Registry:
    others = [plugin for plugin in _installed() if plugin.module not in modules]
    return Registry([*others, *map(_read, modules)])


def _read(module: object) -> Plugin:
    for plugin in _installed():
        if plugin.module is module:
            return read_plugin(
                module, name=plugin.name, package=plugin.package, version=plugin.version
            )
    name = getattr(module, "__name__", type(module).__name__)
    return read_plugin(module, name=name, package=name, version="(not installed)")
