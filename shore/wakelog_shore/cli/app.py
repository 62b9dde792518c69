"""The `wakelog-shore` command. Exit 0 when it worked, 2 for bad input, 1 for other failures."""

import io
import os
import sys

import typer

from wakelog.base.errors import InputError, WakelogError
from wakelog_shore.cli import fleet, office, readers
from wakelog_shore.cli.common import complain


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Receive ships' signed CII totals, and show the fleet. Times are UTC.",
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )
    for module in (fleet, office, readers):
        module.register(app)
    return app


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")
    try:
        build_app()(prog_name="wakelog-shore")
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (WakelogError, OSError) as error:
        complain(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
