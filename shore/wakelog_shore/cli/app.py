"""The `wakelog-shore` program: all its commands, in the order of the help."""

import typer

from wakelog_common.commandline import build_program, run_program
from wakelog_shore.cli import alerts, exports, fleet, office, readers, uploads

_HELP = """Receive ships' signed CII totals, and show the fleet. Times are UTC.

Example: wakelog-shore fleet --year 2025
"""


def build_app() -> typer.Typer:
    return build_program(
        _HELP,
        {
            "Fleet": [
                fleet.enrol,
                fleet.revoke,
                fleet.retire,
                fleet.receive,
                uploads.upload,
                fleet.fleet,
                exports.totals,
                exports.export,
                fleet.changes,
                alerts.acknowledge,
                fleet.ships,
            ],
            "Server": [office.serve, alerts.alert, office.backup, office.recheck],
            "Access": [readers.user, readers.token, readers.group],
        },
    )


def main() -> None:
    run_program(build_app(), "wakelog-shore")
