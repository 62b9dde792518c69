"""The two periods of appendix IX, as MEPC.407(84) amends it."""

from collections.abc import Mapping
from typing import Any

from wakelog.base.spans import Span
from wakelog.base.times import from_us
from wakelog.cii.year_report import YearReport, rated_totals
from wakelog.dcs.data import CollectionPeriod, RatingPeriod


def _dates(span: Span) -> dict[str, str]:
    """Both dates are included, so a period that ends at midnight ends on the day before."""
    first, last = from_us(span[0]), from_us(span[1] - 1)
    return {"start_date": f"{first:%d/%m/%Y}", "end_date": f"{last:%d/%m/%Y}"}


def collection_period(span: Span, fields: Mapping[str, Any]) -> CollectionPeriod:
    figures = {key: fields[key] for key in CollectionPeriod.model_fields if key in fields}
    return CollectionPeriod(**figures, **_dates(span))


def rating_period(span: Span, report: YearReport, fields: Mapping[str, Any]) -> RatingPeriod:
    """A total that is unknown in `fields` is unknown here too."""
    totals = rated_totals(report).model_dump(exclude={"start"})
    known = {key: None if fields[key] is None else total for key, total in totals.items()}
    return RatingPeriod(**known, **_dates(span))
