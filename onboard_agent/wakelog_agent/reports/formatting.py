"""Numbers, times and entries, formatted for the crew."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime

from wakelog.base.numbers import fmt
from wakelog.base.times import from_us
from wakelog.cii.report import CiiReport
from wakelog.cii.year_report import CiiRange, RatedPart, YearReport
from wakelog.metering import declarations as d
from wakelog.metering.meter import Meter
from wakelog.metering.ports import PURPOSES
from wakelog.plugins.profile import ShipProfile
from wakelog.reporting.verdict import (
    acceptance_notice,
    acceptance_text,
    accepted_errors,
    errors_to_resolve,
    severity_label,
)
from wakelog_agent.record.ship_history import setting_text
from wakelog_agent.reports.labels import with_labels
from wakelog_common.formatting import DASH, format_cii, format_fuel, format_name, format_time

_STATES = {
    "ok": "Live",
    "silent": "Silent",
    "over_limit": "Over a limit",
    "never_heard": "No data yet",
    "imported": "From files",
    "out_of_service": "Out of service",
    "removed": "Removed",
}
EVENTS = {
    "reset": "Reset",
    "wrap": "Rollover",
    "dip": "Dip",
    "restart": "Restart from an older value",
    "replaced": "Jump not counted",
    "excursion": "False readings",
    "catch_up": "Stuck, then caught up",
    "silence": "Long time without data",
    "conflict": "Two values",
    "set_aside": "Rejected",
    "on": "On",
    "off": "Off",
    "away": "Device was away",
    "value": "New value",
    "position_jump": "Position jumps",
    "false_fixes": "False fixes",
}


def format_signed(value: float | None, decimals: int = 4) -> str:
    return DASH if value is None else f"{value:+,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def format_amount(value: float | None) -> str:
    """Larger values get fewer decimals."""
    if value is None:
        return DASH
    return f"{value:,.{0 if abs(value) >= 1000 or not value else 1 if abs(value) >= 10 else 2}f}"


def format_exact_time(time: datetime | int) -> str:
    """For a form's field: not rounded, so that a gap can be filled completely."""
    moment = from_us(time) if isinstance(time, int) else time
    return moment.replace(tzinfo=None).isoformat(" ").removesuffix(":00")


def rated_text(report: CiiReport) -> str:
    if report.attained is None:
        return "not defined"
    return format_cii(report.attained) + (f" ({report.rating})" if report.rating else "")


def rated_part_text(part: RatedPart) -> str:
    return (
        f"Only the time from the ship's change on {format_time(part.start)} UTC is rated: "
        f"{format_amount(sum(part.fuel_t.values()))} t of fuel, {format_amount(part.co2_t)} t CO2 "
        f"and {format_amount(part.distance_nm)} nm."
    )


def range_text(allowed: CiiRange) -> str:
    """Follows "the CII may be"."""
    worst = "or higher" if allowed.worst is None else f"to {format_cii(allowed.worst)}"
    grades = " to ".join(dict.fromkeys(filter(None, (allowed.best_rating, allowed.worst_rating))))
    return f"{format_cii(allowed.best)} {worst}" + (f" (rating {grades})" if grades else "")


def accepted_notice(report: YearReport) -> str | None:
    return acceptance_notice(report.complete, len(accepted_errors(report.findings)))


def completeness_text(report: YearReport) -> str:
    if report.complete:
        return f"{report.year} is now complete."
    if errors := errors_to_resolve(report.findings):
        ids = ", ".join(error.id for error in errors)
        return f"{report.year} is still provisional. Open errors: {ids}."
    return f"No error is left to resolve. {report.year} stays provisional until it has ended."


def kind_label(name: str, profile: ShipProfile) -> str:
    return profile.periods[name].label if name in profile.periods else name


def role_label(name: str, profile: ShipProfile) -> str:
    return profile.roles[name].label if name in profile.roles else name


def name_and_id(meter_id: str, label: str | None) -> str:
    """For places where the reader may need the id, as for a command."""
    return f"{label} ({meter_id})" if label else meter_id


def meter_name(meter_id: str, meters: Iterable[Meter]) -> str:
    return name_and_id(meter_id, next((m.label for m in meters if m.id == meter_id), None))


def event_label(kind: str) -> str:
    return EVENTS.get(kind) or format_name(kind)


def anomalies_text(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{event_label(kind)}: {count:,}" for kind, count in counts.items())


def _interval(start: datetime, end: datetime | None) -> str:
    return f"from {format_time(start)}" + (f" to {format_time(end)}" if end else "") + " UTC"


def _density(body: d.FuelChange | d.Bunkering) -> str:
    if body.density_15c:
        return f"{fmt(body.density_15c)} kg/m³ at 15 °C"
    return f"{fmt(body.density)} kg/m³" if isinstance(body, d.FuelChange) and body.density else ""


def _delivery(body: d.Bunkering) -> str:
    verb, mass = ("Landed" if body.mass_t < 0 else "Bunkered", fmt(abs(body.mass_t)))
    sulphur = "" if body.sulphur_percent is None else f"{body.sulphur_percent:g}% sulphur"
    details = ", ".join(filter(None, (body.note, body.port, _density(body), sulphur)))
    text = f"{verb} {mass} t {format_fuel(body.fuel)} at {format_time(body.time)} UTC"
    return f"{text} ({details})" if details else text


def boil_off_sum(body: d.BoilOff) -> str:
    nitrogen = f" - {fmt(body.nitrogen_t)} t nitrogen" if body.nitrogen_t else ""
    return (
        f"({fmt(body.opening_m3)} - {fmt(body.closing_m3)}) m³ x {fmt(body.density_kg_m3)} kg/m³"
        f"{nitrogen} = {fmt(body.mass_t)} t {format_fuel(body.fuel)}"
    )


def _transfer_in_words(transfer: d.Transfer, profile: ShipProfile) -> str:
    parts = []
    for part in transfer.amounts:
        if part.fuel:
            is_unknown = transfer.consumers_unknown and part.role == "other_consumer"
            consumer = "" if is_unknown else f"{role_label(part.role, profile)} "
            parts.append(f"{consumer}{fmt(part.amount)} t {format_fuel(part.fuel)}")
    parts += [f"{fmt(transfer.distance_nm)} nm", f"{fmt(transfer.hours_under_way)} h under way"]
    parts += [
        f"{name} deduction {fmt(mass_t)} t {format_fuel(fuel)}"
        for name, fuel_t in transfer.claims_t.items()
        for fuel, mass_t in fuel_t.items()
    ]
    if transfer.voyage_nm:
        parts.append(f"{fmt(transfer.voyage_nm)} nm in voyage adjustments")
    interval = _interval(transfer.start, transfer.end)
    return f"Verified totals before a transfer, {interval}: {', '.join(parts)}"


def in_words(body: d.Declaration, profile: ShipProfile, meters: Iterable[Meter] = ()) -> str:
    match body:
        case d.Period():
            return f"{kind_label(body.kind, profile)} {_interval(body.start, body.end)}"
        case d.Switch():
            verb = "started" if body.on else "ended"
            return f"{kind_label(body.kind, profile)} {verb} at {format_time(body.time)} UTC"
        case d.Closing():
            return f"End of no. {body.target} at {format_time(body.time)} UTC"
        case d.Call():
            place = " ".join(filter(None, (body.name, body.port))) or "an unnamed place"
            purpose = PURPOSES[body.purpose].lower()
            return f"Stop at {place} ({purpose}) {_interval(body.start, body.end)}"
        case d.Departure():
            return f"Departure at {format_time(body.time)} UTC"
        case d.Withdrawal():
            return f"Withdrawal of no. {body.target}"
        case d.FuelChange():
            fuel = " of ".join(filter(None, (format_fuel(body.fuel), _density(body))))
            fuel += f" (delivery no. {body.delivery})" if body.delivery else ""
            return f"{meter_name(body.meter, meters)} on {fuel} {_interval(body.start, body.end)}"
        case d.BoilOff():
            return (
                f"Cargo burned {_interval(body.start, body.end)}: {boil_off_sum(body)}. What is "
                f"not otherwise recorded goes to: {role_label(body.role, profile)}"
            )
        case d.ManualFigure():
            verb = "replaced by" if body.replace else "filled up to"
            name = meter_name(body.meter, meters)
            return f"{name} {verb} {fmt(body.amount)} {_interval(body.start, body.end)}"
        case d.LogEntry():
            parts = (
                f"{role_label(a.role, profile)} {fmt(a.amount)}"
                + (
                    f" t {format_fuel(a.fuel)}"
                    if a.fuel
                    else " nm"
                    if a.role == "distance"
                    else " kWh"
                )
                for a in body.amounts
            )
            under_way = f", {fmt(body.hours_under_way)} h under way" if body.hours_under_way else ""
            return f"{', '.join(parts)}{under_way} {_interval(body.start, body.end)}"
        case d.Transfer():
            return _transfer_in_words(body, profile)
        case d.SettingsEdit():
            edits = (
                f"{key} from {setting_text(body.before.get(key))} to "
                f"{setting_text(body.after.get(key))}"
                for key in {**body.before, **body.after}
            )
            return f"Settings edited: {'; '.join(edits)}"
        case d.ReeferCount():
            return f"{body.count:,} live reefers {_interval(body.time, None)}"
        case d.Cargo():
            held = {"t": body.mass_t, "TEU": body.teu, "passengers": body.passengers}
            listed = ", ".join(f"{fmt(n)} {unit}" for unit, n in held.items() if n is not None)
            return f"Cargo of {listed or 'unknown size'} {_interval(body.time, None)}"
        case d.Bunkering():
            return _delivery(body)
        case d.Sounding():
            fuel = format_fuel(body.fuel)
            return f"{fmt(body.mass_t)} t {fuel} on board at {format_time(body.time)} UTC"
        case d.Acceptance():
            found = with_labels(body.message, profile, meters)
            return f"Acceptance of the {body.severity} {body.finding}: {found}"
        case d.Outage():
            lost = f"refused {', '.join(body.topics)}" if body.topics else "lost the session"
            return f"The broker {lost} {_interval(body.start, body.end)}"
        case d.DataLoss():
            return f"Lost from the record: {body.lost}"
        case d.MeterSettings():
            stated = (f"{key} = {setting_text(value)}" for key, value in body.settings.items())
            return f"Settings of the meter {body.meter}: {', '.join(stated)}"
        case d.Import():
            return f"Import of {body.file}, {body.rows:,} rows"
    return format_name(body.what)


FILTERS: dict[str, Callable[..., object]] = {
    "signed": format_signed,
    "amount": format_amount,
    "exact_time": format_exact_time,
    "figure": fmt,
    "kind_label": kind_label,
    "role_label": role_label,
    "in_words": in_words,
    "rated_part": rated_part_text,
    "meter_name": meter_name,
    "with_labels": with_labels,
    "range": range_text,
    "accepted_notice": accepted_notice,
    "acceptance_text": acceptance_text,
    "errors_to_resolve": errors_to_resolve,
    "severity_label": severity_label,
    "state": _STATES.__getitem__,
    "event": event_label,
}
