"""Every public function and class says what each of its arguments is."""

import inspect
import re

import pytest

import wakelog
import wakelog.testing
from wakelog import hookspecs

# A line such as "start, end: in UTC."
DESCRIPTION = re.compile(r"^(\w+(?:, \w+)*): \S", re.MULTILINE)


def public_callables():
    for module in (wakelog, wakelog.testing):
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value) or inspect.isclass(value):
                yield pytest.param(value, id=name)
            if inspect.isclass(value):
                for member, method in inspect.getmembers(value, inspect.isfunction):
                    # A lambda is the default of a field, and the class describes that field.
                    public = not member.startswith("_") and method.__name__ != "<lambda>"
                    if public and method.__module__.startswith("wakelog"):
                        yield pytest.param(method, id=f"{name}.{member}")
    for name, hook in vars(hookspecs).items():
        if name.startswith("wakelog_"):
            yield pytest.param(hook, id=name)


def arguments(function):
    if hasattr(function, "model_fields"):
        return {field.alias or name for name, field in function.model_fields.items()}
    if inspect.isclass(function) and issubclass(function, Exception):
        return set()
    return set(inspect.signature(function).parameters) - {"self"}


@pytest.mark.parametrize("function", list(public_callables()))
def test_the_docstring_describes_every_argument(function):
    text = inspect.cleandoc(function.__doc__ or "")
    described = {name for names in DESCRIPTION.findall(text) for name in names.split(", ")}

    assert text
    assert sorted(arguments(function) - described) == []
