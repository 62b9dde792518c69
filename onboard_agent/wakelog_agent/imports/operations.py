"""The periods that a log shows: sea passages, STS, ice and shore power."""

from collections.abc import Collection, Iterator, Sequence
from itertools import groupby

from wakelog.base.spans import Span, union
from wakelog.base.times import HOUR, MINUTE
from wakelog.metering.calls import ON_PASSAGE
from wakelog_agent.files.cells import key_of, name_of
from wakelog_agent.imports.log_rows import DISTANCE, Report
from wakelog_agent.imports.warnings import RowWarnings

# Hours are commonly rounded to a tenth.
_WHOLE_WITHIN_US = HOUR // 10

PASSAGE_BEGINS = {
    "bosp",
    "sosp",
    "cosp",
    "faop",
    "fullaheadonpassage",
    "beginofseapassage",
    "beginseapassage",
}
PASSAGE_ENDS = {"eosp", "endofseapassage", "endseapassage"}
_ARRIVALS = {"arrival", "arrivalsts"}
_DEPARTURES = {"departure", "departurests"}


def _between(
    reports: Sequence[Report],
    begins: Collection[str],
    ends: Collection[str],
    also_ends: Collection[str] = (),
) -> list[Span]:
    """From each begin to the next end. The log may start or end in the middle of a period."""
    spans, since, at_the_start = [], None, True
    for report in reports:
        event = key_of(report.row.event)
        if event in begins:
            since = report.end if since is None else since
        elif event in ends or (event in also_ends and report.row.purpose not in ON_PASSAGE):
            if since is None and at_the_start and event in ends:
                since = reports[0].start
            if since is not None:
                spans.append((since, report.end))
            since = None
        else:
            continue
        at_the_start = False
    return union(spans, [] if since is None else [(since, reports[-1].end)])


def _lasts_throughout(report: Report, hours: float) -> bool:
    """Compares with the row's own hours, so a ship's day of 23 or 25 hours counts as whole."""
    stated_us = report.row.hours * HOUR if report.row.hours else report.end - report.start
    return hours * HOUR >= stated_us - _WHOLE_WITHIN_US


def _by_hours(
    reports: Sequence[Report], what: str, field: str, warnings: RowWarnings
) -> list[Span]:
    """Hours that are part of a row go at its start if they continue a period, else at its end."""
    spans: list[Span] = []
    for report in reports:
        if not (hours := getattr(report.row, field)) or report.start == report.end:
            continue
        length = min(round(hours * HOUR), report.end - report.start)
        if _lasts_throughout(report, hours):
            spans.append((report.start, report.end))
            continue
        if spans and spans[-1][1] == report.start:
            spans.append((report.start, report.start + length))
        else:
            spans.append((report.end - length, report.end))
        warnings.add(
            f"Hours {what} that are part of a row are put at its start or end, and the row's "
            "amounts are spread evenly over all of it.",
            report.row.number,
        )
    return union(spans)


def in_port(reports: Sequence[Report]) -> list[Span]:
    named = [(r.start, r.end) for r in reports if "port" in name_of(r.row.event).split("_")]
    return union(_between(reports, _ARRIVALS, _DEPARTURES, PASSAGE_BEGINS | PASSAGE_ENDS), named)


def under_way(reports: Sequence[Report], warnings: RowWarnings) -> list[Span]:
    """The sea passage (MEPC.401(83)), by the best evidence that the log has."""
    events = {key_of(report.row.event) for report in reports}
    if events & (PASSAGE_BEGINS | PASSAGE_ENDS):
        # A log has one event a minute, so a BOSP or EOSP may have given way to another event.
        moved = (r for r in reports if r.row.hours_under_way and r.end - r.start <= MINUTE)
        passages = _between(reports, PASSAGE_BEGINS, PASSAGE_ENDS, _ARRIVALS | _DEPARTURES)
        return union(passages, ((report.start, report.end) for report in moved))
    if any(report.row.hours_under_way is not None for report in reports):
        return _by_hours(reports, "under way", "hours_under_way", warnings)
    if spans := _between(reports, _DEPARTURES, _ARRIVALS):
        warnings.add("No event marks a sea passage, so under way is from departure to arrival.")
        return spans
    return union((r.start, r.end) for r in reports if key_of(r.row.event).endswith("seapassage"))


def on_shore_power(reports: Sequence[Report], warnings: RowWarnings) -> list[Span]:
    return _by_hours(reports, "on shore power", "hours_on_shore_power", warnings)


def tagged(reports: Sequence[Report], kind: str) -> list[Span]:
    return union((r.start, r.end) for r in reports if kind in r.row.periods)


def sts(reports: Sequence[Report], warnings: RowWarnings, *, with_stays: bool) -> list[Span]:
    """Each voyage whose rows are tagged STS. `with_stays` adds ArrivalSTS to DepartureSTS."""
    others = {"arrival", "departure", *PASSAGE_BEGINS, *PASSAGE_ENDS}
    stays = _between(reports, {"arrivalsts"}, {"departurests"}, others)
    spans = []
    for _, same in groupby(_by_voyage(reports), key=lambda pair: pair[0]):
        claimed = []
        for _, report in same:
            in_stay = any(a <= report.start < report.end <= b for a, b in stays)
            if "sts" in report.row.periods or (in_stay and with_stays):
                claimed.append((report.start, report.end))
            elif in_stay:
                text = "An STS stay is claimed only if its rows' voyage type is STS."
                warnings.add(text, report.row.number)
            elif key_of(report.row.event) == "sts":
                warnings.add(
                    "An STS event alone does not say when the operation began, and is not claimed. "
                    "Tag the rows' voyage type STS, or declare an sts period.",
                    report.row.number,
                )
        spans += union(claimed)
    return spans


def _by_voyage(reports: Sequence[Report]) -> Iterator[tuple[str, Report]]:
    voyage = ""
    for report in reports:
        voyage = report.row.voyage or voyage
        yield voyage, report


def in_ice(reports: Sequence[Report], warnings: RowWarnings) -> list[Span]:
    """Fuel and miles are deducted together (MEPC.355(78), 4.1), so only whole rows count."""
    spans = []
    for report in reports:
        row = report.row
        if not (row.hours_in_ice or row.ice_nm) or report.start == report.end:
            continue
        distance_nm = row.amounts.get(DISTANCE)
        if distance_nm is None or not row.has_fuel:
            reason = "its fuel or distance is missing"
        elif not row.hours_in_ice:
            reason = "no hours in ice are given"
        elif not _lasts_throughout(report, row.hours_in_ice):
            reason = f"{row.hours_in_ice:g} h of {(report.end - report.start) / HOUR:.4g}"
        elif row.ice_nm is not None and row.ice_nm < distance_nm - 0.5:
            reason = f"{row.ice_nm:g} nm of {distance_nm:g}"
        else:
            spans.append((report.start, report.end))
            continue
        warnings.add(
            "Ice is not claimed for a row that is not wholly in ice, since the fuel of that part "
            "is unknown. Split the row where the ice begins and ends.",
            row.number,
            reason,
        )
    return union(spans)
