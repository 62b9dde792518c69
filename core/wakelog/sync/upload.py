"""What shore asks of the agent for a ship that has none, and the agent's answer.

Shore may not import the agent, which has the file readers. It runs `PROGRAM` in a temporary
folder, with an `UploadOrder` on standard input, and reads a `Conversion` from standard output.
"""

from typing import Any

from pydantic import Field

from wakelog.base.model import Model, Section
from wakelog.sync.message import SyncMessage

PROGRAM = "wakelog_agent.cli.for_shore"


class UploadOrder(Section):
    """With `settings`, as in ship.toml, the files are one ship's logs. Without, yearly totals.

    files: their names in the folder, in the order of import. options: the import options.
    ignore: the columns of yearly totals that are not fuel.
    """

    files: list[str]
    settings: dict[str, Any] | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    ignore: list[str] = Field(default_factory=list)


class Conversion(Model):
    """A message for each ship and year, or the reason why the files are refused."""

    messages: list[SyncMessage] = Field(default_factory=list)
    warnings: list[str] = Field(default_factory=list)
    error: str = ""
