"""Finding the ship's settings when the command line does not name them."""

import os
from pathlib import Path
from typing import Any

from wakelog.base.errors import InputError
from wakelog_common.commandline import Command

SHIP_VARIABLE = "WAKELOG_SHIP"
LOCAL_SHIP = Path("ship.toml")


def default_ship() -> Path:
    """Two different files are refused, because an entry could go into the wrong ship's record."""
    named = Path(os.environ.get(SHIP_VARIABLE) or LOCAL_SHIP)
    if not named.is_file():
        raise InputError(
            f"There is no file {named}. Give the ship's settings as the first argument, run the "
            f"command in the folder of ship.toml, or set {SHIP_VARIABLE} to that file."
        )
    if LOCAL_SHIP.is_file() and not LOCAL_SHIP.samefile(named):
        raise InputError(
            f"{SHIP_VARIABLE} is {named}, but this folder has a different ship.toml. "
            "Give the one that you mean as the first argument."
        )
    return named


class ShipCommand(Command):
    """If a command's function requires `ship` first, the user may leave that argument out."""

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self._needs_ship = any(each.name == "ship" and each.required for each in self.arguments())
        if self._needs_ship:
            self.arguments()[0].required = False

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if self._needs_ship and not ctx.resilient_parsing:
            values, _, given = self.make_parser(ctx).parse_args(list(args))
            wants_help = any(parameter.is_eager for parameter in given)
            if not wants_help and not self._names_ship(values):
                args = [str(default_ship()), *args]
        return super().parse_args(ctx, args)

    def _names_ship(self, values: dict[str, Any]) -> bool:
        """Whether the first word is the settings file. `values` are parsed as if it were."""
        ship, *others = self.arguments()
        words = [word for each in (ship, *others) if isinstance(word := values.get(each.name), str)]
        if not words:
            return False
        if "out" in values:  # then the hidden argument for the same path is not expected
            others = [each for each in others if not each.hidden]
        if len(words) > len(others) or words[0].lower().endswith(".toml"):
            return True
        # With an optional last argument, the number of words fits both readings.
        needed = sum(each.required or each.hidden for each in others)
        return len(words) > needed and os.path.isfile(words[0])  # noqa: PTH113 (it never raises)
