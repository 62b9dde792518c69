"""demo and init: a first look, and a first ship.toml."""

import logging
import tempfile
from pathlib import Path
from typing import Annotated

import typer

from wakelog.base.errors import InputError
from wakelog_common.commandline import (
    AsJson,
    OutArgument,
    output_path,
    warn_no_effect,
    warn_of_plugins,
)
from wakelog_common.terminal import print_error, print_json, say, start_logging

_TYPE_HELP = "tanker, lng_carrier, roro_cargo, cruise, container, or any other installed type."


def demo(
    once: Annotated[
        bool, typer.Option("--once", help="Print last year's report and exit.")
    ] = False,
    ship_type: Annotated[str, typer.Option(metavar="TYPE", help=_TYPE_HELP)] = "tanker",
    fleet: Annotated[
        bool, typer.Option("--fleet", help="Show a small fleet that syncs to a local shore.")
    ] = False,
    folder: Annotated[
        Path | None, typer.Option("--out", "--folder", help="Keep the ship, to try other commands.")
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="For the page.", show_default="a free one")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Try wakelog with a made-up ship.

    It logs a year of made-up readings over MQTT, and rates it.

    Example: wakelog demo --once --ship-type container
    """
    from wakelog_agent.cli.show_report import show_report
    from wakelog_agent.demo.live import run_demo

    if as_json and (fleet or not once):
        raise InputError("--json goes with --once, and not with --fleet.")
    for part in (folder, *folder.parents) if folder else ():
        if part.exists() and not part.is_dir():
            raise InputError(f"--out: {part} is a file. Name a new or empty folder.")
    if fleet:
        warn_no_effect("with --fleet", port=port, ship_type=ship_type != "tanker")
    elif once:
        warn_no_effect("with --once, which serves no page", port=port)
    start_logging(logging.WARNING)
    warn_of_plugins()
    with tempfile.TemporaryDirectory(prefix="wakelog-demo-", ignore_cleanup_errors=True) as scratch:
        place = folder or Path(scratch)
        if fleet:
            from wakelog_agent.demo.fleet import show_fleet

            return show_fleet(place, once=once)
        run_demo(
            place,
            ship_type,
            once=once,
            web_port=port,
            tell=print_error if as_json else lambda line: print(line, flush=True),
            show=print_json if as_json else show_report,
        )


def init(
    argument: OutArgument = None,
    out: Annotated[
        str | None, typer.Option(metavar="FILE", help="A new file.", show_default="ship.toml")
    ] = None,
    ship_type: Annotated[
        str, typer.Option("--ship-type", "--type", metavar="TYPE", help=_TYPE_HELP)
    ] = "tanker",
) -> None:
    """Write a commented ship.toml for a type of ship.

    Example: wakelog init --ship-type lng_carrier
    """
    from wakelog.plugins.registry import default_registry
    from wakelog_agent.settings.sample import sample_settings

    path, registry = Path(output_path(out, argument, "ship.toml")), default_registry()
    if str(path) in registry.ship_types and not path.exists():
        raise InputError(f"{path} is a ship type. Say: wakelog init --ship-type {path}")
    text = sample_settings(registry.ship_type(ship_type))
    path = path / "ship.toml" if path.is_dir() else path
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already, and is left as it is. Name another.") from None
    except FileNotFoundError:
        raise InputError(f"The folder {path.parent} does not exist. Create it.") from None
    say(f"Wrote {path}. Enter the ship's particulars and meters, then: wakelog check {path}")
    say(f"To draft the meters from the broker's messages: wakelog discover {path} --write")
