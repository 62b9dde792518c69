"""The one list of current problems, for the alerts, the page, its API, MQTT and the commands."""

from collections.abc import Iterator, Mapping, Sequence

from wakelog.base.times import HOUR, format_minute, now_us, to_us
from wakelog.metering.meter import Meter
from wakelog_agent.record.context import AgentContext
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.problem import AlertMemory, Problem, read_memory
from wakelog_agent.record.status import MeterHealth, Status, silent_after_us
from wakelog_agent.store.checksums import RecordDamagedError
from wakelog_agent.store.damage import noted_damage
from wakelog_agent.store.entries import read_state
from wakelog_common.database import StoreError

# While one of these lasts, readings are missing, and a person has been told so.
OUTAGES = ("store", "broker", "subscription", "session", "meters", "agent")
SYNC_FAILURES_TO_ALERT = 3

_LOW_DISK_BYTES = 200_000_000
_MAX_EXPLAINED = 3
_LOST_SESSION_SHOWN_US = HOUR
_FIRST_VALUE_WITHIN_US = HOUR


def silent_meters(status: Status) -> list[str]:
    return [name for name, m in status.meters.items() if m.state in ("silent", "never_heard")]


def meters_over_limit(status: Status) -> list[str]:
    return [name for name, meter in status.meters.items() if meter.over_limit]


def find_problems(context: AgentContext, status: Status) -> list[Problem]:
    """As the running agent sees them."""
    in_record = record_problems(context.logbook, status)
    return [*agent_problems(context), *in_record, *context.year_problems]


def problems_from_outside(logbook: Logbook, status: Status) -> list[Problem]:
    """As a command sees them, with or without an agent. Findings are not among them."""
    found = []
    if status.agent_running:
        with logbook.database.reading() as connection:
            found += read_memory(connection).agent_problems
    elif any(meter.topic for meter in logbook.meters):
        found.append(Problem("agent", "The agent is not running, so nothing is logged.", True))
    return [p for p in (*found, *record_problems(logbook, status)) if not p.undecided]


def by_code(problems: Sequence[Problem]) -> list[Problem]:
    """One problem for each code, so that a hundred alike do not fill a page."""
    joined = []
    for code in dict.fromkeys(problem.code for problem in problems):
        same = [problem for problem in problems if problem.code == code]
        texts = [problem.text for problem in same[:_MAX_EXPLAINED]]
        if rest := same[_MAX_EXPLAINED:]:
            texts.append(f"Also: {', '.join(str(problem.subject) for problem in rest)}.")
        joined.append(Problem(code, " ".join(texts), any(p.stops_logging for p in same)))
    return joined


def agent_problems(context: AgentContext) -> list[Problem]:
    """Those that need no access to the store."""
    found = []
    try:
        context.logbook.database.check_files()
        store_problem = context.store_problem
    except StoreError as error:
        store_problem = str(error)
    if store_problem:
        found.append(Problem("store", store_problem, True))
    if not context.connected and any(meter.topic for meter in context.logbook.meters):
        text = "The logger has no connection to the MQTT broker, so no readings arrive."
        found.append(Problem("broker", text, True))
    for topic in context.refused:
        text = f"The broker refuses the subscription to {topic}. Check its access rules."
        found.append(Problem("subscription", text, True, topic))
    for topic in context.downgraded:
        text = f"The broker grants only QoS 0 on {topic}, so readings can be lost. Check max_qos."
        found.append(Problem("subscription", text, False, topic))
    if context.clock_problem:
        text = f"The PC's clock is not trusted: {context.clock_problem}. Set the clock."
        found.append(Problem("clock", text))
    return found


def record_problems(logbook: Logbook, status: Status) -> list[Problem]:
    with logbook.database.reading() as connection:
        memory = read_memory(connection)
        lost = read_state(connection, "session").get("lost")
        failures, reason = read_state(connection, "sync").get("failing", (0, ""))
    found, now = [], now_us()
    if damaged := noted_damage(logbook.ship.store_path):
        found.append(Problem("damage", str(RecordDamagedError(damaged))))
    if status.disk_free_bytes < _LOW_DISK_BYTES:
        text = f"The disk has only {status.disk_free_bytes / 1e6:,.0f} MB left. Free some space."
        found.append(Problem("disk", text))
    if lost and 0 <= now - lost < _LOST_SESSION_SHOWN_US:
        text = (
            f"At {format_minute(lost)} UTC the broker had lost the logger's session, and any "
            "readings that it held. Check its persistence, and see the report for the time lost."
        )
        found.append(Problem("session", text))
    found += _silent(logbook.meters, status, memory, now)
    for name in meters_over_limit(status):
        text = f"Meter {name}: {status.meters[name].problem}"
        found.append(Problem("limits", text, subject=name, meter=name))
    if logbook.ship.settings.shore and failures >= SYNC_FAILURES_TO_ALERT:
        found.append(Problem("sync", f"The sync to shore keeps failing. {reason}"))
    return found


def _silent(
    meters: Sequence[Meter], status: Status, memory: AlertMemory, now: int
) -> Iterator[Problem]:
    silent = set(silent_meters(status))
    users: dict[object, list[str]] = {}
    for meter in (meter.at(now) for meter in meters if not meter.excluded):
        for sensor in (meter.temperature, meter.density, meter.fuel_selector):
            users.setdefault(sensor, []).append(meter.id)
    for meter in (meter for meter in meters if meter.id in silent):
        health = status.meters[meter.id]
        if health.last_time:
            since = f" since {format_minute(to_us(health.last_time))} UTC"
            text = f"Meter {meter.id} is silent{since}. Check the instrument and its gateway."
        else:
            text = (
                f"Meter {meter.id} is silent: it has never sent a value. Check its topic, its "
                "gateway and the broker's access rules."
            )
        if meter.id in users:
            text += f" It is needed by {', '.join(users[meter.id])}."
        overdue = health.state == "silent" or _is_overdue(
            meter, health, meter.id in users, memory.awaited, now
        )
        yield Problem("meters", text, subject=meter.id, meter=meter.id, undecided=not overdue)


def _is_overdue(
    meter: Meter, health: MeterHealth, is_needed: bool, awaited: Mapping[str, int], now: int
) -> bool:
    """For a meter that has sent nothing on MQTT. Imported readings show when it last worked."""
    allowed = silent_after_us(meter, now)
    if allowed is None:
        if health.last_time or not is_needed:
            return False
        allowed = _FIRST_VALUE_WITHIN_US
    since = to_us(health.last_time) if health.last_time else awaited.get(meter.id, now)
    return now - max(since, meter.service[0]) > allowed
