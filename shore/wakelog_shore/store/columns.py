"""What the fleet is sorted and added up by, taken from a year's current message."""

from typing import Any

from wakelog.sync.message import Summary, SyncMessage

_LOW_COVERAGE = 0.95


def has_gaps(report: Summary) -> bool:
    """For a ship with version 0.1.0, which sends no findings. A noon report may be a day late."""
    return not report.complete and not report.findings and report.coverage < _LOW_COVERAGE


def outlook_columns(message: SyncMessage) -> dict[str, Any]:
    """For the table `standing`."""
    report, outlook = message.report, message.outlook
    projection = outlook.projection if outlook else None
    return {
        "expected": (projection and projection.rating) or report.rating,
        "open_errors": report.open_errors,
        "faulty": any(alert.code != "finding" for alert in report.alerts) or has_gaps(report),
        "capacity": report.capacity,
    }


def amount_rows(message: SyncMessage) -> list[dict[str, Any]]:
    """For the table `amount`. The record's own totals have no regulation."""
    report = message.report
    own = {"co2_t": report.co2_t, "distance_nm": report.distance_nm}
    own |= {f"fuel_t.{fuel}": mass_t for fuel, mass_t in report.fuel_t.items()}
    rows: list[dict[str, Any]] = [
        {"regulation": "", "title": "", "name": name, "label": "", "value": value}
        | {"unit": "nm" if name == "distance_nm" else "t", "headline": False, "pools": False}
        | {"complete": report.complete, "has_errors": report.open_errors > 0}
        for name, value in own.items()
    ]
    rows += [
        {"regulation": result.regulation, "title": result.label}
        | figure.model_dump(exclude={"adds_up"})
        | {"complete": result.complete, "has_errors": result.open_errors > 0}
        for result in message.regulations
        for figure in result.figures
        if (figure.adds_up or figure.pools) and not isinstance(figure.value, str)
    ]
    this = {"imo": report.imo, "year": report.year}
    unique = {(row["regulation"], row["name"]): row for row in rows}
    return [row | this | {"place": place} for place, row in enumerate(unique.values())]
