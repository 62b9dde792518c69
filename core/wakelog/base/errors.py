"""Errors whose messages are written for the user."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches


class WakelogError(Exception):
    """A failure. The message gives the full reason, so no traceback is needed."""


class InputError(WakelogError, ValueError):
    """A setting, file or argument is wrong. The message names the place and the fix."""


def choices(given: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the closest match, then all known names."""
    names = sorted(known)
    close = get_close_matches(given.lower(), names, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    return f"{guess}Choose from: {', '.join(names)}." if names else "None is defined."


@contextmanager
def errors_in(place: object) -> Iterator[None]:
    """Puts the place before each line of any InputError that is raised inside."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join(f"{place}: {line}" for line in str(error).split("\n"))) from None
