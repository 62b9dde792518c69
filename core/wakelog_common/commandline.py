"""What the two programs' command lines share: building one, its help, and its exit codes.

A command is a function. Its docstring is its help, and ends with a line that starts "Example:".
"""

import os
import sys
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from importlib.metadata import version
from typing import Annotated, Any

import typer
from pydantic import ValidationError
from typer.core import TyperCommand, TyperGroup

from wakelog.base.errors import InputError, WakelogError
from wakelog.base.model import describe_problems
from wakelog_common.terminal import print_error, warn

Function = Callable[..., None]
AsJson = Annotated[bool, typer.Option("--json", help="Print only JSON.")]
# The other spelling of --out: the file's name as the last argument.
OutArgument = Annotated[str | None, typer.Argument(metavar="OUT", hidden=True)]


def _label(parameter: Any) -> str:
    value = str(parameter.metavar or parameter.name.upper())
    if parameter.param_type_name == "argument":
        return value if parameter.required else f"[{value}]"
    return ", ".join(sorted(parameter.opts, key=len)) + ("" if parameter.is_flag else f" {value}")


def _description(parameter: Any) -> str:
    default = parameter.show_default if isinstance(parameter.show_default, str) else None
    notes = {"Default": default or parameter.default, "Environment variable": parameter.envvar}
    sentences = [f"{name}: {value}." for name, value in notes.items() if value]
    return " ".join([parameter.help or "", *sentences, "Required." * parameter.required]).strip()


def _write_help(command: Any, ctx: Any, formatter: Any) -> None:
    """Replaces Typer's layout, which shows Python types and ranges."""
    sections = defaultdict(list)
    for parameter in command.get_params(ctx):
        if not parameter.hidden:
            title = parameter.rich_help_panel or f"{parameter.param_type_name.title()}s"
            sections[title].append((_label(parameter), _description(parameter)))
    for name, inner in getattr(command, "commands", {}).items():
        sections[inner.rich_help_panel or "Commands"].append((name, inner.help.splitlines()[0]))
    text, _, example = command.help.partition("Example:")
    command.format_usage(ctx, formatter)
    formatter.write_paragraph()
    formatter.write_text(text.strip())
    for title, rows in sections.items():
        with formatter.section(title):
            formatter.write_dl(rows)
    formatter.write(f"\nExample:\n  {example.strip()}\n")  # not wrapped, so it can be copied


class Group(TyperGroup):
    format_help = _write_help


class Command(TyperCommand):
    format_help = _write_help

    def arguments(self) -> list[Any]:
        return [parameter for parameter in self.params if parameter.param_type_name == "argument"]

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        return ["[OPTIONS]", *(_label(each) for each in self.arguments() if not each.hidden)]

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except typer.BadParameter as error:
            if isinstance(error.__cause__, ValidationError):  # Typer converts values with pydantic
                error.message = describe_problems(error.__cause__.errors())
            raise


def subcommands(name: str, help: str, **functions: Function) -> typer.Typer:
    """A command such as `user`, whose subcommands are named by the keywords."""
    group = typer.Typer(name=name, help=help, cls=Group, no_args_is_help=True)
    for verb, function in functions.items():
        group.command(verb)(function)
    return group


def _show_version(ctx: typer.Context, asked: bool) -> None:
    if asked and not ctx.resilient_parsing:
        print(ctx.info_name, version("wakelog"))
        raise typer.Exit


def build_program(
    help: str,
    sections: Mapping[str, Sequence[Function | typer.Typer]],
    command_class: type[Command] = Command,
) -> typer.Typer:
    """`sections` has the commands, under the titles and in the order that the help shows."""
    app = typer.Typer(
        cls=Group,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    option = typer.Option(False, "--version", help="Show the version.", callback=_show_version)
    app.callback(help=help)(lambda version=option: None)
    for title, commands in sections.items():
        for command in commands:
            if isinstance(command, typer.Typer):
                app.add_typer(command, rich_help_panel=title)
                for subcommand in command.registered_commands:
                    subcommand.cls = command_class
            else:
                name = command.__name__.strip("_").replace("_", "-")
                app.command(name, cls=command_class, rich_help_panel=title)(command)
    return app


def run_program(app: typer.Typer, name: str) -> None:
    """Exit 0 when the command worked, 2 for bad input, and 1 for any other failure."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")
    try:
        app(prog_name=name)
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except (WakelogError, OSError) as error:
        print_error(f"Error: {error}")
        sys.exit(2 if isinstance(error, InputError) else 1)


def output_path(out: str | None, argument: str | None, default: str | None = None) -> str:
    """The path from --out or from the OutArgument. It is text, to keep a trailing separator."""
    if out is not None and argument is not None:
        raise InputError(f"Two outputs are named: {argument} and --out {out}. Give only --out.")
    if path := out or argument or default:
        return path
    raise InputError("Say where to write, with --out.")


def warn_no_effect(when: str, **options: object) -> None:
    """Warn of each option whose value is true. `when` continues "--month has no effect"."""
    for name in filter(options.get, options):
        warn(f"--{name.replace('_', '-')} has no effect {when}.")


def warn_of_plugins() -> None:
    from wakelog.plugins.registry import default_registry

    for problem in default_registry().problems:
        warn(problem)
