"""Terminal input and output. Users' text is printed without markup or control characters."""

import getpass
import json
import logging
import re
import shutil
import sys
import textwrap
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import TextIO

from pydantic_core import to_jsonable_python

from wakelog.base.errors import InputError

_MAX_INPUT_CHARS = 4096
_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def strip_control_chars(text: object) -> str:
    return _CONTROL.sub("?", str(text))


def say(text: str = "", *, indent: int = 0, bullet: str = "") -> None:
    """Print a paragraph: wrapped on a terminal, and as one line in a pipe."""
    text, first = strip_control_chars(text), " " * indent + bullet
    if not sys.stdout.isatty():
        print(first + text)
        return
    width = min(110, shutil.get_terminal_size().columns)
    print(textwrap.fill(text, width, initial_indent=first, subsequent_indent=" " * len(first)))


def print_error(text: str) -> None:
    print(strip_control_chars(text), file=sys.stderr)


def warn(text: str) -> None:
    print_error(f"Warning: {text}")


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """Yields a function that rewrites one line of standard error, only if that is a terminal."""
    width = 0

    def show(text: str) -> None:
        nonlocal width
        if sys.stderr.isatty():
            width = max(width, len(text))
            print(f"\r{text:<{width}}\r", end="", file=sys.stderr, flush=True)

    try:
        yield show
    finally:
        if width:
            show("")


def is_interactive(output: TextIO) -> bool:
    """Whether a person can see a question on `output`, and answer it."""
    return bool(sys.stdin and sys.stdin.isatty() and output.isatty())


def ask(question: str) -> bool:
    """Anything but yes is no. Standard output is left to the result, if possible."""
    output = sys.stdout if sys.stdout.isatty() and not sys.stderr.isatty() else sys.stderr
    print(strip_control_chars(f"{question} [y/N] "), end="", file=output, flush=True)
    return sys.stdin.readline(_MAX_INPUT_CHARS).strip().lower() in ("y", "yes")


def read_new_password() -> str:
    """Ask twice, or read a pipe. An argument would show in the process list and the history."""
    if not sys.stdin.isatty():
        try:
            return sys.stdin.readline(_MAX_INPUT_CHARS).rstrip("\r\n")
        except UnicodeDecodeError:
            raise InputError("The password on standard input is not text.") from None
    password = getpass.getpass("Password: ")
    if getpass.getpass("Repeat the password: ") != password:
        raise InputError("The two passwords differ. Nothing is changed.")
    return password


def listed(title: str, lines: Sequence[str]) -> None:
    if lines:
        print()
        say(title)
        for line in lines:
            say(line, indent=2, bullet="- ")


def print_json(value: object) -> None:
    print(json.dumps(to_jsonable_python(value, by_alias=True), indent=2))


def print_json_list(items: Iterable[object]) -> None:
    """One item on each line, so that a long list is never all in memory."""
    print("[", end="")
    for number, item in enumerate(items):
        print("," if number else "", json.dumps(to_jsonable_python(item)), sep="\n", end="")
    print("\n]")


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """A header that starts with > aligns its column to the right. None shows as a dash."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for header in headers:
        right = header.startswith(">")
        table.add_column(
            Text(header.lstrip(">")), justify="right" if right else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text("-" if cell is None else strip_control_chars(cell)) for cell in row))
    if title:
        print(f"\n{strip_control_chars(title)}")
    with (console := Console(width=None if sys.stdout.isatty() else 200)).capture() as captured:
        console.print(table)
    print("\n".join(line.rstrip() for line in captured.get().splitlines()))


def start_logging(level: int = logging.INFO) -> None:
    """Log to standard error, with times in UTC."""
    logging.Formatter.converter = time.gmtime
    logging.basicConfig(
        format="%(asctime)s %(levelname)s %(message)s", datefmt="%Y-%m-%dT%H:%M:%SZ"
    )
    logging.getLogger("wakelog").setLevel(level)
    logging.getLogger("mqtt").setLevel(logging.CRITICAL)  # the agent logs the same more clearly
