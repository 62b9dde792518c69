"""What commands print. Users' text stays text: no markup, and no control characters."""

import json
import re
import shutil
import sys
import textwrap
from collections.abc import Iterable, Sequence

from pydantic_core import to_jsonable_python

_CONTROL = re.compile(r"[\x00-\x09\x0b-\x1f\x7f-\x9f]")


def strip_control_chars(text: object) -> str:
    return _CONTROL.sub("?", str(text))


def say(text: str = "", *, indent: int = 0, bullet: str = "") -> None:
    """A paragraph. It is wrapped for a terminal, and left whole for a pipe."""
    text, first = strip_control_chars(text), " " * indent + bullet
    if not sys.stdout.isatty():
        print(first + text)
        return
    width = min(110, shutil.get_terminal_size().columns)
    print(textwrap.fill(text, width, initial_indent=first, subsequent_indent=" " * len(first)))


def print_error(text: str) -> None:
    print(strip_control_chars(text), file=sys.stderr)


def listed(title: str, lines: Sequence[str]) -> None:
    if lines:
        print()
        say(title)
        for line in lines:
            say(line, indent=2, bullet="- ")


def print_json(value: object) -> None:
    print(json.dumps(to_jsonable_python(value), indent=2))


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
