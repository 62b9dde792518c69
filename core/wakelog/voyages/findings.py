"""The findings for a part of a year: those of the year that concern it, and its own."""

from bisect import bisect_right
from collections.abc import Iterator, Sequence

from wakelog.base.numbers import fmt
from wakelog.base.spans import Span, hours, overlap
from wakelog.base.times import FOREVER, HOUR, format_minute, to_us
from wakelog.checks.findings import finding_lines, in_time
from wakelog.cii.year_report import FindingLine
from wakelog.contract.checks import Finding
from wakelog.metering.series import LONG_SILENCE_US, CoarseFigure
from wakelog.voyages.parts import DividedYear, Part, fuel_of

CONVERSION = "conversion"
_OF_THE_YEAR_ONLY = ("year_not_over", "seal_outdated", "gaps")
# A part with a smaller share of its fuel or miles divided by time gets no finding.
_MAX_ESTIMATED_SHARE = 0.1
# Shifting between the berths of one port takes fewer miles.
_MAX_STOP_NM = 30
_NEGLIGIBLE_T = 0.0005


class PartFindings:
    def __init__(self, year: DividedYear) -> None:
        self._year, self._ledger, self._until = year, year.ledger, year.logged[1]
        lines = year.report.findings
        self._gaps = next((line for line in lines if line.code == "gaps"), None)
        self._of_year = [(x, _span_of(x)) for x in lines if x.code not in _OF_THE_YEAR_ONLY]
        self._of_calls = list(self._call_findings())
        self._coarse = {
            unit: [
                sorted(self._ledger.coarse[stream], key=lambda figure: figure.span)
                for stream, _ in self._ledger.select(roles)
                if self._ledger.coarse.get(stream)
            ]
            for unit, roles in (("t", self._ledger.consumers), ("nm", ["distance"]))
        }

    def of(self, part: Part) -> list[FindingLine]:
        span = part.span
        own = [
            *(finding for finding, at in self._of_calls if _meet(at, span)),
            *self._not_over(span),
            *self._divided_by_time(part),
            *_below_zero(part),
        ]
        lines = [line for line, at in self._of_year if _meet(at, span)]
        lines += finding_lines(own, self._year.report.year) if own else []
        return [*self._gap_line(span), *lines]

    def of_whole(self, span: Span) -> list[FindingLine]:
        """For a span that ends in this year, and may begin in an earlier one."""
        profile, found = self._ledger.profile, []
        since = profile.at(span[1] - 1).rated_part(span)[0]
        if self._ledger.span[1] > self._year.logged[0] >= span[1]:
            message = f"The ship was delivered on {format_minute(self._year.logged[0])} UTC."
            found.append(Finding(code="not_delivered", severity="error", message=message))
        elif since > span[0]:
            message = (
                f"The ship was converted on {format_minute(since)} UTC. The CII is that of the "
                "time after it, and the other figures are those of all this time."
            )
            found.append(Finding(code=CONVERSION, severity="info", message=message))
        elif span[1] <= (since := self._ledger.rated[0]):
            message = (
                f"This time is before the conversion on {format_minute(since)} UTC. It does not "
                "count for the year's CII, and so it has no deductions."
            )
            found.append(Finding(code=CONVERSION, severity="info", message=message))
        return finding_lines(found, self._year.report.year) if found else []

    def _gap_line(self, span: Span) -> Iterator[FindingLine]:
        """It keeps the id and the acceptance of the year's finding."""
        if self._gaps and (gaps := overlap(self._year.gaps, [span])):
            message = (
                f"Fuel or distance is missing for {fmt(round(hours(gaps), 2))} h of this time, "
                f"first from {format_minute(gaps[0][0])} UTC. Enter the missing figures by hand."
            )
            finding = in_time(Finding(code="gaps", severity="error", message=message), gaps)
            update = {"message": message, "start": finding.start, "end": finding.end}
            yield self._gaps.model_copy(update=update | {"count": max(1, round(hours(gaps)))})

    def _not_over(self, span: Span) -> Iterator[Finding]:
        if span[1] > self._until:
            message = f"Provisional: this time is logged up to {format_minute(self._until)} UTC."
            yield Finding(code="year_not_over", severity="error", message=message)

    def _call_findings(self) -> Iterator[tuple[Finding, Span]]:
        for call in self._ledger.declared.calls:
            within = overlap(overlap([call.span], [self._ledger.span]), self._ledger.own)
            stop = f"The stop at {call.port or 'sea'} from {format_minute(call.start)} UTC"
            sailed_nm = self._ledger.total("distance", within)
            if not call.has_departure and (call.end < FOREVER or sailed_nm > _MAX_STOP_NM):
                code, text = "no_departure", "has no departure, so it includes the next voyage"
                message = f"{stop} {text}. Enter the departure."
                yield (
                    in_time(Finding(code=code, severity="error", message=message), [call.span]),
                    call.span,
                )
            elif sailed_nm > _MAX_STOP_NM:
                message = f"{stop} includes {sailed_nm:,.0f} nm. Check its arrival and departure."
                finding = Finding(code="miles_in_stop", severity="warning", message=message)
                yield in_time(finding, [call.span]), call.span

    def _divided_by_time(self, part: Part) -> Iterator[Finding]:
        """A figure that covers an end of the part is shared out evenly, which is an estimate."""
        fuel_t = sum(fuel_of(part.sums).values())
        for unit, whole in (("t", fuel_t), ("nm", part.sums.get(("distance",), 0))):
            shared = [
                pair for figures in self._coarse[unit] for pair in _shared(figures, part.span)
            ]
            amount = sum(share for _, share in shared)
            if whole > 0 and amount > _MAX_ESTIMATED_SHARE * whole:
                longest_us = max(figure.span[1] - figure.span[0] for figure, _ in shared)
                yield Finding(
                    code="divided_by_time",
                    severity="error" if longest_us > LONG_SILENCE_US else "warning",
                    message=f"{min(amount, whole):,.1f} of these {whole:,.1f} {unit} are a share, "
                    f"by time, of figures for up to {longest_us / HOUR:,.0f} h. Divide them, or "
                    "add a report or a manual figure that ends at the start or the end of this "
                    "time.",
                )
                return


def _below_zero(part: Part) -> Iterator[Finding]:
    """It is not set to zero, because the parts would no longer add up."""
    for key, mass_t in part.sums.items():
        if key[0] == "fuel" and mass_t < -_NEGLIGIBLE_T:
            yield Finding(
                code="below_zero",
                severity="warning",
                message=f"The {key[1].replace('_', ' ')} fuel of this time is {fmt(mass_t)} t, "
                "because a return meter or sub-meter counted more than its parent. Check them.",
            )


def _shared(figures: Sequence[CoarseFigure], span: Span) -> Iterator[tuple[CoarseFigure, float]]:
    """The sorted figures that lie partly within the span, each with its amount there."""
    places = {bisect_right(figures, edge - 1, key=lambda figure: figure.span[0]) for edge in span}
    for figure in (figures[place - 1] for place in places if place):
        filled = figure.parts or [figure.span]
        if 0 < (share := hours(overlap(filled, [span])) / hours(filled)) < 1:
            yield figure, share * abs(figure.amount)


def _span_of(line: FindingLine) -> Span:
    start = to_us(line.start) if line.start else -FOREVER
    return start, max(start + 1, to_us(line.end)) if line.end else FOREVER


def _meet(first: Span, second: Span) -> bool:
    return first[0] < second[1] and second[0] < first[1]
