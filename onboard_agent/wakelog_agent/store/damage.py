"""A note beside the store, in which whoever finds damage tells the agent and the other commands."""

from contextlib import suppress
from pathlib import Path

from wakelog_common.disk import beside, hand_to_owner


def note_damage(store: Path, what: str) -> None:
    """The first note stays, so that an alert does not change its text."""
    path = beside(store, ".damage")
    with suppress(OSError), path.open("x", encoding="utf-8", errors="replace") as note:
        hand_to_owner(path, store)
        note.write(what)


def noted_damage(store: Path) -> str | None:
    try:
        return beside(store, ".damage").read_text("utf-8", "replace")[:300] or "a part of it"
    except OSError:
        return None


def forget_damage(store: Path) -> None:
    """The cache goes too: it may have gaps for the days that could not be read."""
    for suffix in (".cache", ".cache-journal", ".damage"):
        with suppress(OSError):
            beside(store, suffix).unlink()
