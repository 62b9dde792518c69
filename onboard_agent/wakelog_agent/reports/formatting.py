"""Numbers, times and entries, as the crew reads them."""

from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Any

from wakelog.base.times import format_minute, from_us, to_us
from wakelog.cii.report import CiiReport, fmt, percent_down
from wakelog.metering import declarations as d
from wakelog.plugins.profile import ShipProfile

NONE = "\N{EN DASH}"
_FUELS = {"hfo": "HFO", "lfo": "LFO", "lng": "LNG", "diesel": "Diesel/MGO"}
_STATES = {
    "ok": "Live",
    "silent": "Silent",
    "never_heard": "Never heard",
    "imported": "From files",
    "out_of_service": "Out of service",
    "removed": "Removed",
}
EVENTS = {
    "reset": "Reset",
    "wrap": "Wrapped",
    "dip": "Dip",
    "replaced": "Step not counted",
    "excursion": "False readings",
    "catch_up": "Caught up",
    "silence": "Long silence",
    "conflict": "Two values",
    "set_aside": "Set aside",
    "on": "On",
    "off": "Off",
}


def cii(value: float | None) -> str:
    return NONE if value is None else f"{value:,.3f}"


def signed(value: float | None, decimals: int = 4) -> str:
    return NONE if value is None else f"{value:+,.{decimals}f}".replace("-", "\N{MINUS SIGN}")


def amount(value: float | None) -> str:
    """Fewer decimals as it grows."""
    if value is None:
        return NONE
    return f"{value:,.{0 if abs(value) >= 1000 or not value else 1 if abs(value) >= 10 else 2}f}"


def percent(share: float) -> str:
    return f"{percent_down(share):g} %"


def lasting(seconds: float) -> str:
    seconds = max(0, seconds)
    if seconds < 90:
        return f"{seconds:.0f} s"
    if seconds < 5400:
        return f"{seconds / 60:.0f} min"
    return (
        f"{seconds / 3600:.1f} h".replace(".0", "")
        if seconds < 72 * 3600
        else f"{seconds / 86400:.0f} days"
    )


def when(time: datetime | int | None) -> str:
    return NONE if time is None else format_minute(time if isinstance(time, int) else to_us(time))


def exactly(time: datetime | int) -> str:
    """For a form's field: nothing is cut off, so that a gap is filled to its very edge."""
    moment = from_us(time) if isinstance(time, int) else time
    return moment.replace(tzinfo=None).isoformat(" ").removesuffix(":00")


def fuel(name: str) -> str:
    return _FUELS.get(name, name.replace("_", " ").capitalize())


def tonnes(fuel_t: Mapping[str, float]) -> str:
    return " + ".join(f"{amount(t)} t {fuel(name)}" for name, t in fuel_t.items()) or "0 t"


def rated_text(report: CiiReport) -> str:
    if report.attained is None:
        return "not defined"
    return cii(report.attained) + (f" ({report.rating})" if report.rating else "")


def kind_label(name: str, profile: ShipProfile) -> str:
    return profile.periods[name].label if name in profile.periods else name


def role_label(name: str, profile: ShipProfile) -> str:
    return profile.roles[name].label if name in profile.roles else name


def _stretch(start: datetime, end: datetime | None) -> str:
    return f"from {when(start)}" + (f" to {when(end)}" if end else "") + " UTC"


def in_words(body: d.Declaration, profile: ShipProfile) -> str:
    match body:
        case d.Period():
            return f"{kind_label(body.kind, profile)} {_stretch(body.start, body.end)}"
        case d.Switch():
            verb = "began" if body.on else "ended"
            return f"{kind_label(body.kind, profile)} {verb} at {when(body.time)} UTC"
        case d.Closing():
            return f"End of no. {body.target} at {when(body.time)} UTC"
        case d.Withdrawal():
            return f"Withdrawal of no. {body.target}"
        case d.FuelChange():
            density = f" of {fmt(body.density)} kg/m³" if body.density else ""
            return f"{body.meter} on {fuel(body.fuel)}{density} {_stretch(body.start, body.end)}"
        case d.ManualFigure():
            verb = "replaced by" if body.replace else "filled up to"
            return f"{body.meter} {verb} {fmt(body.amount)} {_stretch(body.start, body.end)}"
        case d.LogEntry():
            parts = (
                f"{role_label(a.role, profile)} {fmt(a.amount)}"
                + (f" t {fuel(a.fuel)}" if a.fuel else "")
                for a in body.amounts
            )
            return f"{', '.join(parts)} {_stretch(body.start, body.end)}"
        case d.ReeferCount():
            return f"{body.count:,} live reefers {_stretch(body.time, None)}"
        case d.Cargo():
            held = {"t": body.mass_t, "TEU": body.teu, "passengers": body.passengers}
            listed = ", ".join(f"{fmt(n)} {unit}" for unit, n in held.items() if n is not None)
            return f"Cargo of {listed or 'unknown size'} {_stretch(body.time, None)}"
        case d.Bunkering():
            verb, mass = ("Landed" if body.mass_t < 0 else "Bunkered", fmt(abs(body.mass_t)))
            return f"{verb} {mass} t {fuel(body.fuel)} at {when(body.time)} UTC"
        case d.Sounding():
            return f"{fmt(body.mass_t)} t {fuel(body.fuel)} on board at {when(body.time)} UTC"
        case d.Import():
            return f"Import of {body.file}, {body.rows:,} rows"
    return body.what.replace("_", " ").capitalize()


FILTERS: dict[str, Callable[..., Any]] = {
    **{
        function.__name__: function
        for function in (cii, signed, amount, percent, lasting, when, exactly, fuel, tonnes)
    },
    "figure": fmt,
    "kind_label": kind_label,
    "role_label": role_label,
    "in_words": in_words,
    "state": _STATES.__getitem__,
    "event": lambda kind: EVENTS.get(kind, kind),
}
