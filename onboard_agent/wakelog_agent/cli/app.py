"""The `wakelog` command. Exit 0 when it worked, 2 for bad input, 1 for other failures."""

import os
import pkgutil
import sys
from importlib import import_module
from importlib.metadata import version
from typing import Annotated

import typer

from wakelog.base.errors import InputError, WakelogError
from wakelog_agent.cli import commands
from wakelog_agent.cli.common import PANELS
from wakelog_common.terminal import print_error


def _show_version(asked: bool) -> None:
    if asked:
        print(f"wakelog {version('wakelog')}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version.", callback=_show_version, is_eager=True),
    ] = False,
) -> None:
    """Log a ship's meters, and compute its CII, EEDI and EEXI. Times are UTC."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
    )
    for module in pkgutil.iter_modules(commands.__path__):
        import_module(f"{commands.__name__}.{module.name}").register(app)
    app.registered_commands.sort(key=lambda command: PANELS.index(str(command.rich_help_panel)))
    return app


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        build_app()(prog_name="wakelog")
    except WakelogError as error:
        print_error(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except OSError as error:
        print_error(f"Error: {error}")
        sys.exit(1)
