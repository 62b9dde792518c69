"""The view Entries: its forms, the filtered record, and an entry as the fields of its form."""

from datetime import datetime

from starlette.responses import Response

from wakelog.base.errors import InputError
from wakelog.base.spans import Span
from wakelog.base.times import iso, to_us
from wakelog.base.units import REPORTED_IN
from wakelog.metering import declarations as d
from wakelog.metering.declared import Declared
from wakelog_agent.record.deliveries import deliveries_in, withdrawn_delivery_warnings
from wakelog_agent.reports.formatting import in_words
from wakelog_agent.web.render import page
from wakelog_agent.web.request import RequestContext

KINDS = {
    "Soundings": (d.Sounding,),
    "Bunker deliveries": (d.Bunkering,),
    "Fuel changeovers": (d.FuelChange,),
    "Cargo and reefers": (d.Cargo, d.ReeferCount),
    "Port calls and stops": (d.Call, d.Departure),
    "Operations": (d.Period, d.Switch, d.Closing),
    "Manual figures": (d.ManualFigure, d.LogEntry, d.BoilOff, d.Transfer),
    "Imports": (d.Import,),
    "Acceptances and withdrawals": (d.Acceptance, d.Withdrawal),
}
_ROWS_SHOWN, _DELIVERIES_OFFERED = 10, 25


def entries(visit: RequestContext) -> Response:
    logbook, declared = visit.site.logbook, visit.site.cache.declared()
    every, withdrawn = declared.entries, declared.withdrawn
    chosen = visit.fields.get("form") or visit.request.url.path.rpartition("/")[2]
    is_query = visit.request.method == "GET"
    listed = _filtered(visit, declared) if is_query else _own_entries(declared)
    typed = dict(visit.fields)
    if is_query and (target := visit.text("corrects")):
        entry = next((e for e in every if str(e.id) == target and target not in withdrawn), None)
        if not (entry and (form := form_of(entry, declared))):
            raise InputError(f"No. {target} is withdrawn, or is not an entry that has a form.")
        chosen, typed = form[0], form[1] | {"corrects": target}
    meters = [meter for meter in logbook.meters if meter.role and not meter.excluded]
    deliveries = [pair for pair in deliveries_in(every).items() if str(pair[0]) not in withdrawn]
    deliveries.sort(key=lambda pair: pair[1].time, reverse=True)
    shown = listed if visit.request.query_params.get("show") else listed[:_ROWS_SHOWN]
    return page(
        visit,
        "entries",
        "/entries",
        chosen=chosen,
        sent=typed,
        open_stop=any(not call.has_departure for call in declared.calls),
        listed=shown,
        count=len(listed),
        kinds=list(KINDS),
        correctable={entry.id for entry in shown if form_of(entry, declared)},
        withdrawn=withdrawn,
        deliveries=deliveries if "corrects" in typed else deliveries[:_DELIVERIES_OFFERED],
        warnings=list(withdrawn_delivery_warnings(every).values()),
        meters=meters,
        fuel_meters=[m for m in meters if m.measure.quantity == "fuel" and not m.return_of],
        units=REPORTED_IN,
    )


def _own_entries(declared: Declared) -> list[d.Entry]:
    newest_first = reversed(declared.entries)
    return [e for e in newest_first if e.batch is None and not isinstance(e.body, d.MeterSettings)]


def _filtered(visit: RequestContext, declared: Declared) -> list[d.Entry]:
    logbook, listed = visit.site.logbook, _own_entries(declared)
    if kinds := KINDS.get(visit.text("type")):
        listed = [entry for entry in listed if isinstance(entry.body, kinds)]
    if span := visit.dates():
        listed = [entry for entry in listed if _touches(entry, span)]
    if words := visit.text("search").casefold().split():

        def text(entry: d.Entry) -> str:
            said = in_words(entry.body, logbook.profile, logbook.meters)
            return f"{entry.id} {said} {entry.author} {entry.reason}".casefold()

        listed = [entry for entry in listed if all(map(text(entry).__contains__, words))]
    return listed


def _touches(entry: d.Entry, span: Span) -> bool:
    """By the time that the entry is about, or else by when it was made."""
    body = entry.body
    start = getattr(body, "start", None) or getattr(body, "time", None) or entry.recorded
    return to_us(start) < span[1] and to_us(getattr(body, "end", None) or start) >= span[0]


def form_of(entry: d.Entry, declared: Declared) -> tuple[str, dict[str, str]] | None:
    """The form that makes such an entry, and its fields. An end that came later is included."""
    body = entry.body
    fields: dict[str, object] = dict(body) | {"reason": entry.reason}
    ends = [c.time for _, c in declared.of(d.Closing) if c.target == str(entry.id)]
    fields |= {"end": ends[-1]} if ends else {}
    match body:
        case d.Period():
            name = "period"
            if period := next((p for p in declared.periods if p.id == str(entry.id)), None):
                fields["end_position"] = period.end_position
        case d.Call():
            name, fields["port"] = "call", body.port or "sea"
            call = next((c for c in declared.calls if c.entry.id == entry.id), None)
            if call and call.has_departure:
                fields["end"] = iso(call.end)
        case d.FuelChange():
            name, fields["delivery"] = "fuel", body.delivery and f"entry {body.delivery}"
        case d.ManualFigure():
            name, fields["source"] = "manual", body.meter
        case d.LogEntry(origin="manual", amounts=(one,)):
            name = "manual"
            fields |= {"source": one.role, "amount": one.amount, "fuel": one.fuel}
        case d.LogEntry(origin="manual"):
            name = "so_far"
            fields |= {amount_field(part.role, part.fuel): part.amount for part in body.amounts}
        case d.ReeferCount():
            name = "reefers"
        case d.Cargo() | d.Sounding():
            name, fields["tonnes"] = body.what, body.mass_t
        case d.Bunkering():
            name = "bunker"
            fields |= {"tonnes": abs(body.mass_t), "landed": body.mass_t < 0}
            fields["sulphur"] = body.sulphur_percent
        case d.BoilOff():
            name = "boil_off"
            fields |= {"density": body.density_kg_m3, "consumer": body.role}
        case _:
            return None
    return name, {key: _typed(value) for key, value in fields.items()}


def amount_field(role: str, fuel: str | None) -> str:
    return f"{role}:{fuel}" if fuel else role


def _typed(value: object) -> str:
    if value is None or value is False:
        return ""
    return value.isoformat() if isinstance(value, datetime) else str(value).removesuffix(".0")
