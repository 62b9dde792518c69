"""The evidence pack's lists of sensors, conversions and fallbacks."""

from collections import defaultdict

from wakelog.base.numbers import percent_down
from wakelog.base.spans import Span, hours
from wakelog.base.times import from_us
from wakelog.metering.declarations import BoilOff
from wakelog_agent.reports import conversions as words
from wakelog_agent.reports.exports.contents import Contents
from wakelog_agent.reports.exports.tables import ExportTable, columns
from wakelog_agent.reports.formatting import boil_off_sum, meter_name
from wakelog_common.csv_writer import OutputCell
from wakelog_common.formatting import format_fuel


def sensors(contents: Contents) -> ExportTable:
    meters, rows = contents.ledger.meters, []
    for sensor in (meter for meter in meters if meter.kind == "sensor"):
        users = (m.id for m in meters if any(sensor.id in s.sensors.values() for _, s in m.epochs))
        mean, known_share = contents.sensors[sensor.id]
        row: list[OutputCell] = [meter_name(sensor.id, meters), ", ".join(users) or "no meter"]
        row += [None if sensor.measures == "state" else mean, words.sensor_unit(sensor)]
        rows.append([*row, percent_down(known_share, 2)])
    return ExportTable(columns("Sensor", "Used by", ("Mean", 2), "Unit", ("Coverage, %", 2)), rows)


def conversions(contents: Contents) -> ExportTable:
    """One row for each meter, fuel and conversion, and one for each cargo tank figure."""
    ledger = contents.ledger
    rows: list[list[OutputCell]] = []
    for name, account in ledger.accounts.items():
        alike: dict[tuple[str, str], list[Span]] = defaultdict(list)
        for span, use in words.fuel_spans(account, contents.so_far):
            alike[format_fuel(use.fuel or ""), words.conversion_text(account.meter, use)] += [span]
        rows += [
            [
                *(meter_name(name, ledger.meters), *how, from_us(spans[0][0]), hours(spans)),
                account.total(spans, account.measured),
            ]
            for how, spans in alike.items()
        ]
    rows += [
        [
            *(f"Cargo tanks, entry {entry.id}", format_fuel(figure.fuel), boil_off_sum(figure)),
            *(figure.start, hours([figure.span]), figure.mass_t),
        ]
        for entry, figure in ledger.declared.of(BoilOff)
        if figure.span[0] < ledger.span[1] and figure.span[1] > ledger.span[0]
    ]
    heads = "Source", "Fuel", "Conversion", "First from, UTC"
    return ExportTable(columns(*heads, ("Hours", 1), ("Mass, t", 3)), rows)


def fallbacks(contents: Contents) -> ExportTable:
    meters = contents.ledger.meters
    return ExportTable(
        columns(
            *("Meter", "Lost sensor", "Used in its place", "First from, UTC"),
            *(("Hours", 2), ("Mass, t", 3)),
        ),
        [
            [
                *(meter_name(name, meters), meter_name(sensor, meters), used),
                *(from_us(spans[0][0]), hours(spans), account.total(spans, account.measured)),
            ]
            for name, account in contents.ledger.accounts.items()
            for sensor, used, spans in words.fallbacks(account, contents.so_far)
        ],
    )
