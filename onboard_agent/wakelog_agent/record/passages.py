"""Sea passages that nobody has declared, and entering them as `under_way` periods."""

from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime
from functools import partial

from wakelog.base.errors import InputError
from wakelog.base.model import Model
from wakelog.base.spans import Span, hours, overlap, union, without
from wakelog.base.times import FOREVER, HOUR, MINUTE, from_us, now_us, to_us, year_span
from wakelog.metering.declarations import Period
from wakelog.voyages.passages import find_passages, miles_in, steps_of
from wakelog.voyages.stops import find_stops
from wakelog_agent.record.damage import refuse_damaged_days
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.seals.document import sealed_years
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.record.stops import MARGIN_US, RECENT_US
from wakelog_agent.record.years import years_with_data
from wakelog_agent.store.checksums import RecordDamagedError

AUTOMATIC_AUTHOR = "automatic"
_MIN_REST_H = 6  # a shorter rest of a declared passage is only a difference in its ends
_ENDED_US = HOUR
_MIN_REST_US = 15 * MINUTE  # a ferry's turn in port ends a passage, also if it is not listed
_SETTLED_US = 12 * HOUR  # by then the ship has berthed, or has sped up again


class Passage(Model):
    """`in_progress` means that the ship is still at sea, so it cannot be confirmed yet."""

    start: datetime
    end: datetime
    hours: float
    distance_nm: float
    in_progress: bool = False

    @property
    def span(self) -> Span:
        return to_us(self.start), to_us(self.end)


def proposed_passages(view: Snapshot, span: Span) -> list[Passage]:
    """The undeclared passages that touch the span, in order."""
    now = now_us()
    wider = span[0] - MARGIN_US, min(span[1] + MARGIN_US, now + HOUR)
    if wider[0] >= wider[1]:
        return []
    ledger = view.distance_ledger(wider)
    steps, declared = steps_of(ledger), ledger.declared
    min_stop_us = view.ship.settings.track.min_stop_us
    stops = find_stops(ledger.track.fixes, min(min_stop_us, _MIN_REST_US))
    # A call without a departure would hide every later passage.
    calls = (call.span for call in declared.calls if call.has_departure)
    at_rest = union(calls, (stop.span for stop in stops), declared.spans("shore_power"))
    taken = union(declared.spans("under_way"), without([(-FOREVER, FOREVER)], ledger.own))
    found = []
    for whole in find_passages(steps, at_rest, min_stop_us):
        # It has ended once the ship has been seen to be slow for some time.
        is_open = steps[-1].end - whole[1] < _ENDED_US and steps[-1].end > now - RECENT_US
        for part in without([whole], taken):
            if overlap([part], [span]) and (part == whole or hours([part]) >= _MIN_REST_H):
                start, end = -(-part[0] // MINUTE) * MINUTE, part[1] // MINUTE * MINUTE
                passage = Passage(
                    start=from_us(start),
                    end=from_us(end),
                    hours=round(hours([(start, end)]), 2),
                    distance_nm=round(miles_in(steps, (start, end)), 1),
                    in_progress=is_open and part[1] == whole[1],
                )
                found.append(passage)
    return found


def checked_passages(view: Snapshot, span: Span) -> list[Passage]:
    """Raises RecordDamagedError if a day of the track or the distance cannot be read."""
    passages = proposed_passages(view, span)
    times = [*span, *(time for passage in passages for time in passage.span)]
    refuse_damaged_days(view.amounts, (min(times), max(times)))
    return passages


def confirm_passages(
    logbook: Logbook, passages: Sequence[Passage], author: str, reason: str = ""
) -> list[int]:
    """Enters all of them or none, and returns the entries' ids."""
    if any(passage.in_progress for passage in passages):
        raise InputError("A passage that is in progress cannot be confirmed yet.")
    periods = [Period(kind="under_way", start=p.start, end=p.end) for p in passages]
    return logbook.declare_all(periods, author, reason)


def enter_automatic_passages(logbook: Logbook, since: int = -FOREVER) -> int:
    """If the settings ask for it. Returns how many. Sealed years are left as they are."""
    if not logbook.ship.settings.track.automatic_passages:
        return 0
    with logbook.database.reading() as record:
        years = years_with_data(record, logbook.entries())
        sealed = sealed_years(record)
    closed, count = union(map(year_span, sealed)), 0
    for span in overlap([year_span(year) for year in sorted(years - sealed)], [(since, FOREVER)]):
        with suppress(RecordDamagedError):  # it raises an alert, and these can wait for the repair
            if periods := logbook.read(partial(_automatic, span, closed)):
                count += len(logbook.declare_all(periods, AUTOMATIC_AUTHOR, "found from the speed"))
    return count


def _automatic(span: Span, closed: list[Span], view: Snapshot) -> list[Period]:
    """One that a person has withdrawn is not entered again."""
    withdrawn = view.declared().withdrawn
    refused = union(
        entry.body.span
        for entry in view.entries
        if isinstance(entry.body, Period) and entry.body.automatic and str(entry.id) in withdrawn
    )
    settled = now_us() - _SETTLED_US
    return [
        Period(kind="under_way", start=from_us(start), end=from_us(end), automatic=True)
        for passage in checked_passages(view, span)
        if passage.span[1] < settled and not overlap(refused, [passage.span])
        for start, end in without([passage.span], closed)
    ]
