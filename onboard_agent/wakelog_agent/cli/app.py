"""The `wakelog` program: all its commands, in the order of the help."""

import typer

from wakelog_agent.cli.commands import (
    accept,
    backup,
    begin,
    call,
    check,
    cii,
    declare,
    design,
    discover,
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
from wakelog_agent.cli.find_ship import ShipCommand
from wakelog_common.commandline import build_program, run_program

_HELP = """Log a ship's meters, and calculate its CII, EEDI and EEXI. Times are UTC.

Example: wakelog demo --once
"""


def build_app() -> typer.Typer:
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
            "Review entries": [declare.entries, period.withdraw, accept.accept],
            "Results": [
                report.report,
                voyages.voyages,
                voyages.on_board,
                report.explain,
                forecast.forecast,
                cii.cii,
                regulation.eu,
                regulation.regulation,
            ],
            "Design indices": [design.eedi, design.eexi],
            "Submit": [
                seal.close_year,
                seal.verify,
                exports.dcs,
                exports.evidence,
                seemp.seemp,
                voyages.statement,
            ],
            "Send ashore": [sync.key, sync.sync, exports.export_ovd, exports.export],
            "Maintain the store": [backup.backup, backup.restore, repair.repair, backup.tidy],
            "Plugins": [plugins.plugins, plugins.new_plugin],
        },
        ShipCommand,
    )


def main() -> None:
    run_program(build_app(), "wakelog")
