"""The stops that a log shows, from its arrivals and departures."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import accumulate

from wakelog.base.errors import errors_in
from wakelog.base.model import validate
from wakelog.base.times import MINUTE, from_us, to_us
from wakelog.metering import declarations as d
from wakelog.metering.ports import PORT_CALL_PURPOSES
from wakelog_agent.files.cells import key_of
from wakelog_agent.imports.log_rows import DISTANCE, Report
from wakelog_agent.imports.operations import PASSAGE_BEGINS, PASSAGE_ENDS
from wakelog_agent.imports.warnings import RowWarnings

_ARRIVAL = re.compile(r"(arr|arrival|arrived)(sts|report)?")
_DEPARTURE = re.compile(r"(dep|departure|departed)(sts|report)?")
_LOCODE = re.compile(r"[A-Z]{2}[ \-]?[A-Z2-9]{3}")
# Shifting between the berths of one port takes fewer miles.
_MAX_SHIFT_NM = 30

_Cargo = tuple[float | None, ...]


@dataclass
class _Stay:
    """`first` and `last` are places in the reports. Without a `last`, the log has no departure."""

    port: str | None
    first: int
    last: int | None = None
    is_continued: bool = False


class Stops:
    def __init__(
        self, reports: Sequence[Report], place: str, warnings: RowWarnings, *, is_sheet: bool
    ) -> None:
        self._rows, self._start = [report.row for report in reports], reports[0].start
        self._place, self._warnings = place, warnings
        self._events = [key_of(row.event) for row in self._rows]
        self._cargo = list(accumulate((row.cargo for row in self._rows), _updated))
        self._has_cargo_changes = any(map(_changes, zip(*self._cargo, strict=True)))
        self._stays = self._find()
        ports = [stay.port for stay in self._stays if stay.port]
        # CADIZ is shaped like a code of Canada, so in a column of names nothing is a code.
        self._has_codes = not is_sheet or all(map(_LOCODE.fullmatch, ports))
        if is_sheet and not ports:
            self._stays = []

    def _find(self) -> list[_Stay]:
        stays: list[_Stay] = []
        for at, (row, event) in enumerate(zip(self._rows, self._events, strict=True)):
            last = stays[-1] if stays else None
            if _ARRIVAL.fullmatch(event):
                if last and last.port == row.to_port and self._is_shift(last, at):
                    last.last = None
                    continue
                self._end_at_passage(last, at)
                stays.append(_Stay(row.to_port, at))
            elif not _DEPARTURE.fullmatch(event):
                continue
            elif last and (last.last is None or self._is_shift(last, at)):
                if last.port and row.from_port not in (None, last.port):
                    self._warn("A departure names another port than the arrival before it.", at)
                last.last, last.port = at, last.port or row.from_port
            else:
                stays.append(self._without_arrival(last, at))
        self._end_at_passage(stays[-1] if stays else None, len(self._rows))
        return stays

    def _is_shift(self, stay: _Stay, at: int) -> bool:
        """Whether the event at `at` is at another berth of the same stay."""
        since, row = stay.first if stay.last is None else stay.last, self._rows[at]
        rows, is_arrival = self._rows[since + 1 : at + 1], _ARRIVAL.fullmatch(self._events[at])
        port = row.to_port if is_arrival else row.from_port
        if not port or port != stay.port or (is_arrival and row.purpose):
            return False
        return sum(between.amounts.get(DISTANCE, 0) for between in rows) <= _MAX_SHIFT_NM

    def _end_at_passage(self, stay: _Stay | None, before: int) -> None:
        if stay and stay.last is None:
            begins = (at for at in range(stay.first, before) if self._events[at] in PASSAGE_BEGINS)
            stay.last = next(begins, None)
            if stay.last is not None:
                self._warn("A departure is missing, so the stop ends at this BOSP.", stay.last)
            elif before < len(self._rows):
                self._warn("The stop before this arrival has no departure.", before)

    def _without_arrival(self, previous: _Stay | None, at: int) -> _Stay:
        port, since = self._rows[at].from_port, (previous.last or 0) if previous else 0
        ends = [n for n in range(since, at) if self._events[n] in PASSAGE_ENDS]
        at_sea = (row for row in self._rows[:at] if row.hours_under_way != 0)
        sailed_nm = sum(row.amounts.get(DISTANCE, 0) for row in at_sea)
        if not (previous or ends) and sailed_nm <= _MAX_SHIFT_NM:
            return _Stay(port, 0, at, is_continued=True)
        self._warn("An arrival is missing, so the stop begins at the EOSP or report before.", at)
        return _Stay(port, ends[-1] if ends else at - 1, at)

    def _warn(self, text: str, at: int) -> None:
        advice = "Correct the log, or the voyages will have the wrong fuel."
        self._warnings.add_finding("stop_events", "warning", f"{text} {advice}", self._number(at))

    def _number(self, at: int) -> int:
        return self._rows[at].number

    def calls(self) -> Iterator[d.Call]:
        for stay in self._stays:
            arrival = self._rows[stay.first]
            start = self._start if stay.is_continued else to_us(arrival.time)
            end = None if stay.last is None else to_us(self._rows[stay.last].time)
            # A stop must last some time, also if both its events have one time or one date.
            fields = {
                "start": from_us(start if end is None else min(start, end - MINUTE)),
                "end": end and from_us(end),
                "purpose": (purpose := self._purpose(stay)),
                "position": self._rows[stay.last or 0].position
                if stay.is_continued
                else arrival.position,
                "continued": stay.is_continued or None,
                **self._port(stay, purpose),
            }
            with errors_in(f"{self._place}, {self._warnings.row_word} {arrival.number}"):
                call = validate(d.Call, fields)
            yield call

    def _port(self, stay: _Stay, purpose: str) -> dict[str, str]:
        if stay.port and self._has_codes and _LOCODE.fullmatch(stay.port):
            return {"port": stay.port}
        if purpose in PORT_CALL_PURPOSES:
            self._warnings.add(
                "A port call has no UN/LOCODE, so its country is not known. Write it like NLRTM.",
                self._number(stay.first),
                (stay.port or "")[:30],
            )
        return {"name": stay.port[:100]} if stay.port else {}

    def _purpose(self, stay: _Stay) -> str:
        """The arrival's own word comes first, and then what happened to the cargo."""
        last = len(self._rows) - 1 if stay.last is None else stay.last
        own = last if stay.is_continued else stay.first
        if purpose := self._rows[own].purpose:
            return purpose
        if self._events[own].endswith("sts"):
            return "sts"
        stated = [row.purpose for row in self._rows[stay.first : last + 1] if row.purpose]
        around = self._cargo[max(0, stay.first - 1) : last + 2]
        mass_t, teu, passengers = map(_changes, zip(*around, strict=True))
        if mass_t or teu or "cargo" in stated:
            return "cargo"
        if passengers or "passengers" in stated:
            return "passengers"
        if stated:
            return stated[0]
        is_whole = stay.last is not None and not stay.is_continued
        on_both = (self._cargo[stay.first], self._rows[last].cargo)
        if is_whole and self._has_cargo_changes and all({*cargo} != {None} for cargo in on_both):
            self._warnings.add(
                "The cargo is the same after a stop as before, so the stop does not end the "
                "voyage. If cargo was worked there, give its purpose or its hours of loading.",
                self._number(stay.first),
                stay.port or "",
            )
            return "other"
        return "cargo"


def _updated(before: _Cargo, stated: _Cargo) -> _Cargo:
    return tuple(old if new is None else new for old, new in zip(before, stated, strict=True))


def _changes(amounts: Sequence[float | None]) -> bool:
    return len({*amounts} - {None}) > 1
