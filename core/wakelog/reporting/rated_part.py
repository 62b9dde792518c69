"""Rates a ledger. In the year of a conversion, only a part of what is reported is rated."""

from collections.abc import Iterator

from wakelog.base.spans import hours, overlap
from wakelog.base.times import format_minute, from_us, to_us
from wakelog.cii.assess import assess
from wakelog.cii.measure import Measured, measure
from wakelog.cii.report import CiiReport, OtherChoice
from wakelog.cii.ship_changes import choice_note
from wakelog.cii.year_report import RatedPart
from wakelog.metering.ledger import Ledger


def rate(ledger: Ledger) -> tuple[Measured, CiiReport, RatedPart | None]:
    """What was measured for the rating, and the report with the totals of all the ledger's span."""
    profile, year = ledger.profile, ledger.year
    measured = measure(ledger, year, ledger.rated)
    rated = assess(profile, measured.totals, measured.measurements)
    conversion = profile.conversion
    if conversion is None or to_us(conversion.since) <= profile.since_delivery(ledger.span)[0]:
        return measured, rated, None

    is_part = not conversion.rate_whole_year
    other_span = ledger.span if is_part else (to_us(conversion.since), ledger.span[1])
    other = assess(profile, measure(ledger, year, other_span).totals)
    choice = OtherChoice(
        since=conversion.since,
        key="rate_whole_year",
        value=is_part,
        meaning=f"{'all the year' if is_part else 'only the time after it'} is rated",
        attained=other.attained,
        required=other.required,
        rating=other.rating,
    )
    update: dict[str, object] = {
        "other_choices": [choice, *rated.other_choices],
        "notes": [*rated.notes, choice_note(choice)],
    }
    if not is_part:
        return measured, rated.model_copy(update=update), None
    part = RatedPart(
        start=from_us(ledger.rated[0]),
        fuel_t=rated.fuel_t,
        co2_t=rated.co2_t,
        distance_nm=rated.distance_nm,
    )
    update |= {key: getattr(other, key) for key in ("fuel_t", "co2_t", "distance_nm")}
    update["fuel_factors"] = other.fuel_factors | rated.fuel_factors
    return measured, rated.model_copy(update=update), part


def shared_by_calendar(ledger: Ledger) -> Iterator[str]:
    """Reasons why a part's totals are not final: they are a calendar share of a longer figure."""
    start = ledger.rated[0]
    for transfer in ledger.transfers:
        parts = (overlap([transfer.span], [span]) for span in (ledger.span, ledger.rated))
        if cut := next((p[0] for p in parts if 0 < hours(p) < hours([transfer.span])), None):
            yield (
                f"Provisional: the verified totals up to {format_minute(transfer.span[1])} UTC "
                f"cannot be divided, and the share from {format_minute(cut[0])} to "
                f"{format_minute(cut[1])} is taken by the calendar. Report the whole year, or "
                "withdraw the transfer and enter each part's figures by hand."
            )
            return
    figures = ledger.coarse_of([*ledger.consumers, "distance"])
    long = (figure.span for figure in figures if figure.amount and figure.is_long)
    crossing = next((span for span in long if span[0] < start < span[1]), None)
    if crossing and ledger.rated != ledger.span:
        yield (
            f"Provisional: one figure covers {format_minute(crossing[0])} to "
            f"{format_minute(crossing[1])} UTC, and is divided by the calendar at the ship's "
            f"change on {format_minute(start)}. Enter the figures before and after it separately."
        )
