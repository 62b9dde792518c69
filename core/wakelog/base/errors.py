"""The errors that a user is meant to read, and the wording they share."""

from collections.abc import Iterable
from difflib import get_close_matches


class WakelogError(Exception):
    """Something failed for a reason that the message states in full."""


class InputError(WakelogError, ValueError):
    """A setting, file or argument is wrong. The message names the place and the mend."""


def choices(given: str, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the likeliest one, then all of them."""
    names = sorted(known)
    close = get_close_matches(given.lower(), names, n=1)
    guess = f"Did you mean {close[0]!r}? " if close else ""
    return f"{guess}Choose from: {', '.join(names)}." if names else "None is defined."
