"""Keeps glibc from holding on to memory that the agent has finished with. Elsewhere a no-op."""

import ctypes
import sys

_M_MMAP_THRESHOLD, _M_ARENA_MAX = -3, -8
_LIBC = ctypes.CDLL(None) if sys.platform == "linux" else None


def _call(name: str, *arguments: int) -> None:
    if function := getattr(_LIBC, name, None):
        function(*arguments)


def share_one_heap() -> None:
    """Each thread would otherwise keep a heap of its own, at its largest size."""
    _call("mallopt", _M_ARENA_MAX, 1)
    # Left to itself glibc raises this, and a day's arrays then leave holes that it cannot return.
    _call("mallopt", _M_MMAP_THRESHOLD, 300_000)


def give_back() -> None:
    _call("malloc_trim", 0)
