"""The printable report: one HTML file that loads nothing and runs nothing."""

from collections.abc import Mapping
from datetime import datetime
from itertools import groupby
from math import prod

from wakelog.base.numbers import percent_down
from wakelog.cii.year_report import rated_totals
from wakelog.reporting.transfers import transfer_notes
from wakelog.reporting.verdict import acceptance_text, severity_label
from wakelog_agent.reports.exports import charts, plant_tables, tables
from wakelog_agent.reports.exports.contents import Contents
from wakelog_agent.reports.formatting import rated_part_text
from wakelog_common import dcs_form, regulation_text
from wakelog_common.csv_writer import OutputCell
from wakelog_common.formatting import format_number, format_time
from wakelog_common.statement import cell_text
from wakelog_common.templating import templates_of


def printed_report(contents: Contents, files: Mapping[str, str]) -> str:
    """`files` says what each file of the pack is."""
    environment = templates_of("wakelog_agent.reports.exports")
    environment.filters |= {"shown": _shown, "percent_down": percent_down}
    environment.filters |= {
        "labelled": contents.labelled,
        "acceptance_text": acceptance_text,
        "severity_label": severity_label,
    }
    report, profile = contents.report, contents.ledger.profile
    fields = dcs_form.form_fields(contents.dcs)
    voyage_log = tables.voyage_log(contents)
    operations = profile.periods.keys() - {"under_way", "shore_power", *tables.VOYAGE_KINDS}
    return environment.get_template("report.html").render(
        contents=contents,
        report=report,
        rated=rated_totals(report),
        rated_part=report.rated_part and rated_part_text(report.rated_part),
        transfers=list(transfer_notes(contents.ledger, contents.ledger.span)),
        profile=profile,
        ship=profile.ship,
        factor=prod(report.factors.values()),
        charts=charts,
        tables=tables,
        plant_tables=plant_tables,
        voyage_log=voyage_log,
        positions_missing=sum(row.count(tables.NO_POSITION) for row in voyage_log.rows),
        operations=tables.periods(contents, operations),
        withdrawn=tables.entries(contents).column("Valid").count("withdrawn"),
        dcs_status=dcs_form.status_of(contents.dcs),
        dcs_groups=[(name, list(group)) for name, group in groupby(fields, lambda f: f.group)],
        dcs_missing={line.field: line.required for line in contents.dcs.missing},
        dcs_warnings=[text for text in contents.dcs.warnings if text not in report.warnings],
        regulation_text=regulation_text,
        cell_text=cell_text,
        files=files,
    )


def _shown(value: OutputCell, decimals: int | None = None, otherwise: str = "") -> str:
    if value is None:
        return otherwise
    if isinstance(value, datetime):
        return format_time(value)
    if isinstance(value, int | float) and decimals is not None:
        return format_number(value, decimals)
    return str(value)
