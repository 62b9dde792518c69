"""The forms that make entries. Each calls the same code as the matching command."""

import threading
from collections.abc import Callable
from typing import Any

from starlette.responses import RedirectResponse, Response

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.spans import without
from wakelog.base.times import FOREVER, parse_time, to_us
from wakelog.cii.report import fmt
from wakelog.metering import declarations as d
from wakelog_agent.record.cargo_tanks import enter_boil_off
from wakelog_agent.record.deliveries import changeover_from
from wakelog_agent.record.dismissed import decline
from wakelog_agent.record.entry_checks import checked_declaration, density_warning
from wakelog_agent.record.manual import enter_figure
from wakelog_agent.record.withdrawn_imports import withdrawal_note
from wakelog_agent.reports.formatting import completeness_text, in_words, kind_label, meter_name
from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.state import Notice
from wakelog_common.formatting import format_time

# Held from a check until its entry is stored, so that a double tap cannot pass the check twice.
_one_at_a_time = threading.Lock()


def answering(
    act: Callable[[RequestContext], str], path: str
) -> Callable[[RequestContext], Response]:
    """An action returns a message. The next page shows it, with the change in the CII."""

    def respond(visit: RequestContext) -> Response:
        before = visit.site.board.last_shown(visit.year)
        visit.site.notices[visit.author] = Notice(act(visit), before)
        return RedirectResponse(visit.link(path), 303)

    return respond


def _enter(visit: RequestContext, model: type[Any], **fields: object) -> str:
    logbook = visit.site.logbook
    body = checked_declaration(logbook.profile, logbook.meters, validate(model, fields))
    number = logbook.declare(body, visit.author, visit.text("reason"), visit.confirm)
    text = f"Entered as no. {number}: {in_words(body, logbook.profile, logbook.meters)}."
    warning = density_warning(logbook.meters, body)
    return f"{text} Warning: {warning}" if warning else text


def _declare_period(visit: RequestContext, **fields: object) -> str:
    period = validate(d.Period, {"kind": visit.text("kind"), **fields})
    with _one_at_a_time:
        declared = visit.site.board.declared().spans(period.kind)
        both_open = period.end is None and any(until == FOREVER for _, until in declared)
        if both_open or not without([period.span], declared):
            label = kind_label(period.kind, visit.site.logbook.profile)
            raise InputError(f"{label} is already declared for that time.")
        return _enter(visit, d.Period, **dict(period))


def start(visit: RequestContext) -> str:
    position = visit.text("position") or None
    return _declare_period(visit, start=parse_time("now"), start_position=position)


def add(visit: RequestContext) -> str:
    return _declare_period(
        visit,
        start=visit.time("start"),
        end=visit.optional_time("end"),
        start_position=visit.text("start_position") or None,
        end_position=visit.text("end_position") or None,
    )


def end(visit: RequestContext) -> str:
    time, position = visit.optional_time("end") or parse_time("now"), visit.text("position") or None
    _enter(visit, d.Closing, target=visit.text("target"), time=time, position=position)
    return f"No. {visit.text('target')} ends at {format_time(time)} UTC."


def turn_down(visit: RequestContext) -> str:
    since, until = visit.time("start"), visit.time("end")
    if until <= since:
        raise InputError("The end must come after the start.")
    decline(visit.site.logbook, (to_us(since), to_us(until)), visit.author)
    return "The suggestion is dismissed. You can still enter an operation for that time."


def withdraw(visit: RequestContext) -> str:
    _enter(visit, d.Withdrawal, target=visit.text("target"))
    note = withdrawal_note(visit.site.logbook.entries(), visit.text("target"))
    return f"No. {visit.text('target')} is withdrawn. It stays in the record. {note}".strip()


def accept(visit: RequestContext) -> str:
    logbook = visit.site.logbook
    with _one_at_a_time:
        number, line = logbook.accept(visit.text("finding"), visit.author, visit.text("reason"))
    report = visit.site.board.year(int(line.id[:4])).report
    return f"Entered as no. {number}: the {line.severity} is accepted. {completeness_text(report)}"


def fuel(visit: RequestContext) -> str:
    if not (visit.text("fuel") or visit.text("delivery")):
        raise InputError("Choose the new fuel, or the delivery that it came from.")
    fields = {
        **{key: visit.text(key) for key in ("meter", "fuel", "delivery")},
        **{key: visit.optional_number(key) for key in ("density", "density_15c")},
        "start": visit.time("start"),
        "end": visit.optional_time("end"),
    }
    logbook = visit.site.logbook
    change = changeover_from(fields, logbook.entries(), logbook.profile.fuels)
    return _enter(visit, d.FuelChange, **dict(change))


def boil_off(visit: RequestContext) -> str:
    fields = {
        **{key: visit.time(key) for key in ("start", "end")},
        **{key: visit.number(key) for key in ("opening_m3", "closing_m3")},
        "nitrogen_t": visit.optional_number("nitrogen_t"),
        "density_kg_m3": visit.optional_number("density"),
        "role": visit.text("consumer") or None,
        "fuel": visit.text("fuel") or None,
    }
    logbook, mol_percent = visit.site.logbook, visit.optional_number("nitrogen_mol_percent")
    with _one_at_a_time:
        number, body, effect = enter_boil_off(
            logbook, fields, mol_percent, author=visit.author, reason=visit.text("reason")
        )
    return f"Entered as no. {number}: {in_words(body, logbook.profile)}. {effect}"


def reefers(visit: RequestContext) -> str:
    return _enter(visit, d.ReeferCount, time=visit.time("time"), count=visit.number("count"))


def cargo(visit: RequestContext) -> str:
    names = {"mass_t": "tonnes", "teu": "teu", "passengers": "passengers"}
    amounts = {key: visit.optional_number(name) for key, name in names.items()}
    if all(amount is None for amount in amounts.values()):
        raise InputError("Give tonnes, TEU or passengers. In ballast, give 0 tonnes.")
    return _enter(visit, d.Cargo, time=visit.time("time"), **amounts)


def bunker(visit: RequestContext) -> str:
    return _enter(
        visit,
        d.Bunkering,
        time=visit.time("time"),
        fuel=visit.text("fuel"),
        mass_t=visit.number("tonnes") * (-1 if visit.text("landed") else 1),
        note=visit.text("note") or None,
        density_15c=visit.optional_number("density_15c"),
        sulphur_percent=visit.optional_number("sulphur"),
        port=visit.text("port") or None,
    )


def sounding(visit: RequestContext) -> str:
    time, mass_t = visit.time("time"), visit.number("tonnes")
    return _enter(visit, d.Sounding, time=time, fuel=visit.text("fuel"), mass_t=mass_t)


def manual(visit: RequestContext) -> str:
    entered = enter_figure(
        visit.site.logbook,
        source := visit.text("source"),
        visit.time("start"),
        visit.time("end"),
        visit.number("amount"),
        replace=bool(visit.text("replace")),
        fuel=visit.text("fuel") or None,
        author=visit.author,
        reason=visit.text("reason"),
        confirm=visit.confirm,
    )
    name = meter_name(source, visit.site.logbook.meters)
    return (
        f"Entered as no. {entered.id}: in that time {name} had {fmt(entered.before)} "
        f"{entered.unit}, and now has {fmt(entered.after)} {entered.unit}."
    )


FINDINGS = {act.__name__: answering(act, "/") for act in (accept, withdraw)}
PERIODS = {
    act.__name__: answering(act, "/periods") for act in (start, add, end, turn_down, withdraw)
}
ENTRIES = {
    act.__name__: answering(act, "/entries")
    for act in (fuel, reefers, cargo, bunker, sounding, manual, boil_off, withdraw)
}
