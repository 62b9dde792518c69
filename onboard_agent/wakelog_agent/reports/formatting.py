"""Numbers, times and entries, formatted for the crew."""

from collections.abc import Callable, Mapping
from datetime import datetime

from wakelog.base.times import from_us
from wakelog.cii.report import CiiReport, fmt
from wakelog.metering import declarations as d
from wakelog.plugins.profile import ShipProfile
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
    "replaced": "Jump not counted",
    "excursion": "False readings",
    "catch_up": "Stuck, then caught up",
    "silence": "Long time without data",
    "conflict": "Two values",
    "set_aside": "Rejected",
    "on": "On",
    "off": "Off",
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


def kind_label(name: str, profile: ShipProfile) -> str:
    return profile.periods[name].label if name in profile.periods else name


def role_label(name: str, profile: ShipProfile) -> str:
    return profile.roles[name].label if name in profile.roles else name


def event_label(kind: str) -> str:
    return EVENTS.get(kind) or format_name(kind)


def anomalies_text(counts: Mapping[str, int]) -> str:
    return "; ".join(f"{event_label(kind)}: {count:,}" for kind, count in counts.items())


def _interval(start: datetime, end: datetime | None) -> str:
    return f"from {format_time(start)}" + (f" to {format_time(end)}" if end else "") + " UTC"


def in_words(body: d.Declaration, profile: ShipProfile) -> str:
    match body:
        case d.Period():
            return f"{kind_label(body.kind, profile)} {_interval(body.start, body.end)}"
        case d.Switch():
            verb = "started" if body.on else "ended"
            return f"{kind_label(body.kind, profile)} {verb} at {format_time(body.time)} UTC"
        case d.Closing():
            return f"End of no. {body.target} at {format_time(body.time)} UTC"
        case d.Withdrawal():
            return f"Withdrawal of no. {body.target}"
        case d.FuelChange():
            density = f" of {fmt(body.density)} kg/m³" if body.density else ""
            fuel = format_fuel(body.fuel)
            return f"{body.meter} on {fuel}{density} {_interval(body.start, body.end)}"
        case d.ManualFigure():
            verb = "replaced by" if body.replace else "filled up to"
            return f"{body.meter} {verb} {fmt(body.amount)} {_interval(body.start, body.end)}"
        case d.LogEntry():
            parts = (
                f"{role_label(a.role, profile)} {fmt(a.amount)}"
                + (f" t {format_fuel(a.fuel)}" if a.fuel else "")
                for a in body.amounts
            )
            return f"{', '.join(parts)} {_interval(body.start, body.end)}"
        case d.ReeferCount():
            return f"{body.count:,} live reefers {_interval(body.time, None)}"
        case d.Cargo():
            held = {"t": body.mass_t, "TEU": body.teu, "passengers": body.passengers}
            listed = ", ".join(f"{fmt(n)} {unit}" for unit, n in held.items() if n is not None)
            return f"Cargo of {listed or 'unknown size'} {_interval(body.time, None)}"
        case d.Bunkering():
            verb, mass = ("Landed" if body.mass_t < 0 else "Bunkered", fmt(abs(body.mass_t)))
            return f"{verb} {mass} t {format_fuel(body.fuel)} at {format_time(body.time)} UTC"
        case d.Sounding():
            fuel = format_fuel(body.fuel)
            return f"{fmt(body.mass_t)} t {fuel} on board at {format_time(body.time)} UTC"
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
    "state": _STATES.__getitem__,
    "event": event_label,
}
