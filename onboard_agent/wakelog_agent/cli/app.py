"""The `wakelog` program: all its commands, in the order of the help."""

import sys

import typer

from wakelog_agent.cli.find_ship import ShipCommand
from wakelog_common.commandline import build_program, run_program

_HELP = """Log a ship's meters, and calculate its CII, EEDI and EEXI. Times are UTC.

To start, run demo. For your own ship: init, discover, check, and then run.

Example: wakelog demo --once
"""


def build_app() -> typer.Typer:
    from wakelog_agent.cli.commands import (
        backup,
        begin,
        call,
        check,
        cii,
        declare,
        design,
        discover,
        entries,
        exports,
        forecast,
        imports,
        period,
        plugins,
        regulation,
        repair,
        report,
        run,
        seal,
        seemp,
        stops,
        sync,
        transfer,
        user,
        voyages,
    )

    return build_program(
        _HELP,
        {
            "Set up": [begin.demo, begin.init, discover.discover, check.check, user.user],
            "Run": [run.run, run.status, run.rejected],
            "Enter operations": [
                declare.fuel,
                declare.reefers,
                declare.cargo,
                period.period,
                call.call,
                stops.stops,
                stops.passages,
            ],
            "Enter figures": [
                declare.manual,
                declare.bunker,
                declare.sounding,
                declare.boil_off,
                imports.import_,
                transfer.transfer,
            ],
            "Review entries": [entries.entries, entries.withdraw, entries.accept],
            "Results": [
                report.report,
                report.explain,
                forecast.forecast,
                regulation.eu,
                regulation.regulation,
            ],
            "Voyages": [voyages.voyages, voyages.statement, voyages.on_board],
            "Submit a year": [
                exports.dcs,
                seal.close_year,
                exports.evidence,
                seal.verify,
                exports.export_ovd,
                exports.export,
                seemp.seemp,
            ],
            "Send ashore": [sync.key, sync.sync],
            "Calculate without a record": [cii.cii, design.eedi, design.eexi],
            "Maintain the store": [backup.backup, backup.restore, repair.repair, backup.tidy],
            "Plugins": [plugins.plugins, plugins.new_plugin],
        },
        ShipCommand,
    )


def _build_agent() -> typer.Typer:
    """Only `run`, because the other commands would take 3 MB for as long as the agent runs."""
    from wakelog_agent.cli.commands.run import run

    return build_program(_HELP, {"Run": [run]}, ShipCommand)


def main() -> None:
    run_program(_build_agent() if sys.argv[1:2] == ["run"] else build_app(), "wakelog")
