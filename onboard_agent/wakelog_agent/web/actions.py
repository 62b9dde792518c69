"""The forms that make entries. Each calls the same code as the matching command."""

import re
import threading
from collections.abc import Callable, Iterator
from contextlib import nullcontext
from datetime import datetime, timedelta
from typing import Any

from starlette.responses import RedirectResponse, Response

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.numbers import fmt
from wakelog.base.spans import without
from wakelog.base.times import FOREVER, from_us, now_us, to_us
from wakelog.metering import declarations as d
from wakelog.metering.declared import EARNS_NO_DEDUCTION
from wakelog_agent.record.cargo_tanks import enter_boil_off
from wakelog_agent.record.correcting import Correcting
from wakelog_agent.record.deliveries import changeover_from
from wakelog_agent.record.dismissed import dismiss_suggestion
from wakelog_agent.record.entry_checks import checked_declaration, density_warning
from wakelog_agent.record.manual import check_span, enter_figure
from wakelog_agent.record.passages import confirm_passages
from wakelog_agent.record.ship_time import set_ship_time, ship_time_offset, zone_text
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.stops import confirm_stop, stop_at
from wakelog_agent.record.withdrawn_imports import withdrawal_note
from wakelog_agent.reports.formatting import completeness_text, in_words, kind_label, meter_name
from wakelog_agent.web.entries import amount_field
from wakelog_agent.web.history_data import passages_to_confirm
from wakelog_agent.web.outfit import metered_fuels
from wakelog_agent.web.request import RequestContext
from wakelog_agent.web.state import Notice
from wakelog_agent.web.wording import with_field_labels
from wakelog_common.formatting import format_time

# Held from a check until its entry is stored, so that a double tap cannot pass the check twice.
_one_at_a_time = threading.Lock()
_VIEW = re.compile(r"/|(/\w+)+", re.ASCII)
_LONG_DEDUCTION = timedelta(days=30)
_CLOCK_TOLERANCE = timedelta(minutes=15)


def answering(
    act: Callable[[RequestContext], str], path: str, *, serial: bool = True
) -> Callable[[RequestContext], Response]:
    """An action returns a message. The next page shows it, with the change in the CII.

    That page is the view that the form was on, or else `path`. A long action is not `serial`.
    """

    def respond(visit: RequestContext) -> Response:
        before = visit.site.cache.last_shown(visit.year)
        try:
            with _one_at_a_time if serial else nullcontext():
                text = act(visit)
        except InputError as error:
            raise InputError(with_field_labels(str(error))) from None
        if target := visit.text("corrects"):
            text = f"No. {target} is withdrawn. {text}"
        visit.site.notices[visit.author] = Notice(
            text, before.report if before and not before.too_early else None
        )
        back = visit.text("back")
        return RedirectResponse(visit.link(back if _VIEW.fullmatch(back) else path), 303)

    return respond


def _now() -> datetime:
    return from_us(now_us()).replace(microsecond=0)


def _in_the_future(body: d.Declaration) -> Iterator[str]:
    """East of Greenwich, this is what ship's time in a field for UTC looks like."""
    time = getattr(body, "time", None) or getattr(body, "start", None)
    if time and time > _now() + _CLOCK_TOLERANCE:
        yield (
            f"{format_time(time)} UTC is in the future: it is now {format_time(_now())} UTC. "
            "Check the date, and whether the time is UTC or ship's time."
        )


def _store(visit: RequestContext, body: d.Declaration, *questions: str) -> str:
    """All questions are asked together, because one confirmation answers them all."""
    logbook = visit.logbook
    body = checked_declaration(logbook.profile, logbook.meters, body)
    if asked := [*questions, *_in_the_future(body)]:
        visit.confirm([*asked, *logbook.read(lambda view: view.questions(body))])
    number = logbook.declare(body, visit.author, visit.text("reason"), visit.confirm)
    text = f"Entered as no. {number}: {in_words(body, logbook.profile, logbook.meters)}."
    warning = density_warning(logbook.meters, body)
    return f"{text} Warning: {warning}" if warning else text


def _enter(visit: RequestContext, model: type[Any], **fields: object) -> str:
    return _store(visit, validate(model, fields))


def _declare_period(visit: RequestContext, *questions: str, **fields: object) -> str:
    period = validate(d.Period, {"kind": visit.text("kind"), **fields})
    declared = visit.logbook.read(Snapshot.declared).spans(period.kind)
    both_open = period.end is None and any(until == FOREVER for _, until in declared)
    if both_open or not without([period.span], declared):
        label = kind_label(period.kind, visit.logbook.profile)
        raise InputError(f"{label} is already declared for that time.")
    return _store(visit, period, *questions)


def start(visit: RequestContext) -> str:
    position = visit.text("position") or None
    return _declare_period(visit, start=_now(), start_position=position)


def add(visit: RequestContext) -> str:
    start, end = visit.time("start"), visit.optional_time("end")
    kind = visit.logbook.profile.period_kind(visit.text("kind"))
    questions = []
    if kind.name not in EARNS_NO_DEDUCTION and (end is None or end - start > _LONG_DEDUCTION):
        length = f"for {(end - start).days:,} days" if end else "until you end it"
        questions.append(f"{kind.label} can deduct fuel from the CII {length}.")
    return _declare_period(
        visit,
        *questions,
        start=start,
        end=end,
        start_position=visit.text("start_position") or None,
        end_position=visit.text("end_position") or None,
    )


def end(visit: RequestContext) -> str:
    time, position = visit.optional_time("end") or _now(), visit.text("position") or None
    target, logbook = visit.text("target"), visit.logbook
    period = next((p for p in visit.site.cache.declared().periods if p.id == target), None)
    if period and now_us() < period.end < FOREVER:
        # It was declared with an end that has not come yet.
        fields = {"kind": period.kind, "start": from_us(period.start), "end": time}
        fields |= {"start_position": period.start_position, "end_position": position}
        shorter, author = validate(d.Period, fields), visit.author
        Correcting(logbook, target, author).declare(shorter, author, period.reason, visit.confirm)
    else:
        _enter(visit, d.Closing, target=target, time=time, position=position)
    name = kind_label(period.kind, logbook.profile) if period else f"No. {target}"
    return f"{name} ends at {format_time(time)} UTC."


def turn_down(visit: RequestContext) -> str:
    since, until = visit.time("start"), visit.time("end")
    if until <= since:
        raise InputError("The end must come after the start.")
    dismiss_suggestion(visit.logbook, (to_us(since), to_us(until)), visit.author)
    return "The suggestion is dismissed. You can still enter an operation for that time."


def withdraw(visit: RequestContext) -> str:
    _enter(visit, d.Withdrawal, target=visit.text("target"))
    note = withdrawal_note(visit.logbook.entries(), visit.text("target"))
    return f"No. {visit.text('target')} is withdrawn. It stays in the record. {note}".strip()


def accept(visit: RequestContext) -> str:
    logbook = visit.logbook
    number, line = logbook.accept(visit.text("finding"), visit.author, visit.text("reason"))
    report = visit.site.cache.year(int(line.id[:4])).report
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
    logbook = visit.logbook
    change = changeover_from(fields, logbook.entries(), logbook.profile.fuels)
    return _store(visit, change)


def boil_off(visit: RequestContext) -> str:
    fields = {
        **{key: visit.time(key) for key in ("start", "end")},
        **{key: visit.number(key) for key in ("opening_m3", "closing_m3")},
        "nitrogen_t": visit.optional_number("nitrogen_t"),
        "density_kg_m3": visit.optional_number("density"),
        "role": visit.text("consumer") or None,
        "fuel": visit.text("fuel") or None,
    }
    logbook, mol_percent = visit.logbook, visit.optional_number("nitrogen_mol_percent")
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
        raise InputError("Give tonnes, TEU or passengers. In ballast, give 0.")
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
        visit.logbook,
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
    name = meter_name(source, visit.logbook.meters)
    return (
        f"Entered as no. {entered.id}: in that time {name} had {fmt(entered.before)} "
        f"{entered.unit}, and now has {fmt(entered.after)} {entered.unit}."
    )


def so_far(visit: RequestContext) -> str:
    """The totals of the time before the logger started."""
    profile = visit.logbook.profile
    consumers = [role.name for role in profile.roles.values() if role.quantity == "fuel"]
    burned_t = {
        (role, name): mass_t
        for role in consumers
        for name in profile.fuels.names
        if (mass_t := visit.optional_number(amount_field(role, name)))
    }
    if not burned_t:
        raise InputError("Give the tonnes of fuel that were burned in that time.")
    # A meter's gap stays open unless the entry names its fuel, so an empty field is stored as 0.
    for role, name in metered_fuels(profile, visit.logbook.meters):
        burned_t.setdefault((role, name), 0)
    amounts = [{"role": role, "fuel": name, "amount": t} for (role, name), t in burned_t.items()]
    amounts.append({"role": "distance", "amount": visit.number("distance")})
    fields = {
        **{key: visit.time(key) for key in ("start", "end")},
        "amounts": amounts,
        "hours_under_way": visit.optional_number("hours_under_way"),
        "origin": "manual",
    }
    entry = validate(d.LogEntry, fields)
    check_span(entry.span)
    logged = visit.logbook.read(Snapshot.declared).of(d.LogEntry)
    if twin := next((e for e, other in logged if other.span == entry.span), None):
        raise InputError(f"No. {twin.id} has the figures for that time. Correct that entry.")
    return _store(visit, entry)


def call(visit: RequestContext) -> str:
    port = visit.text("port")
    return _enter(
        visit,
        d.Call,
        port=None if port.lower() in ("", "sea") else port,
        purpose=visit.text("purpose"),
        start=visit.time("start"),
        end=visit.optional_time("end"),
        name=visit.text("name") or None,
        position=visit.text("position") or None,
    )


def depart(visit: RequestContext) -> str:
    return _enter(visit, d.Departure, time=visit.optional_time("time") or _now())


def stop(visit: RequestContext) -> str:
    """A typed code takes the place of the chosen port."""
    time, logbook = to_us(visit.time("time")), visit.logbook
    if not (port := visit.text("other_port") or visit.text("port")):
        raise InputError("Choose the port, or write its UN/LOCODE, like NLRTM.")
    found = logbook.read(lambda view: stop_at(view, time))
    code = None if port.lower() == "sea" else port
    number, body = confirm_stop(logbook, found, code, visit.text("purpose"), visit.author)
    return f"Entered as no. {number}: {in_words(body, logbook.profile)}."


def passages(visit: RequestContext) -> str:
    """Only those that the person saw, which the form names by their count and their last end."""
    until, year = visit.time("until"), visit.year
    found = visit.logbook.read(lambda view: passages_to_confirm(view, year))
    seen = [passage for passage in found if passage.end <= until]
    if not seen or len(seen) != visit.number("count"):
        raise InputError("The list of sea passages has changed. Check it again.")
    confirm_passages(visit.logbook, seen, visit.author, "Found in the track, and confirmed")
    return f"{len(seen):,} sea passage{'s are' if len(seen) > 1 else ' is'} confirmed."


def ship_time(visit: RequestContext) -> str:
    offset = ship_time_offset(visit.text("offset"))
    set_ship_time(visit.logbook, offset, visit.author)
    return f"Ship's time is now {zone_text(offset)}."


VOYAGES = {act.__name__: answering(act, "/voyages") for act in (stop, passages)}
FINDINGS = {act.__name__: answering(act, "/year") for act in (accept, withdraw)}
PERIODS = {
    act.__name__: answering(act, "/periods") for act in (start, add, end, turn_down, withdraw)
}
ENTRIES = {
    act.__name__: answering(act, "/entries")
    for act in (fuel, reefers, cargo, bunker, sounding, manual, boil_off, withdraw)
} | {
    name: answering(act, "/entries")
    for name, act in {"so_far": so_far, "call": call, "depart": depart, "period": add}.items()
}
