"""One year of the fleet: filtered, sorted and paged."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field
from sqlalchemy import ColumnElement, Connection, Select, case, func, select
from sqlmodel import col

from wakelog.base.model import Model
from wakelog.base.times import DAY, from_us, now_us
from wakelog.contract.ship import Grade
from wakelog.sync.message import Text
from wakelog_shore.fleet.reports import SILENT_DAYS, FleetReport, fleet_report, messages
from wakelog_shore.fleet.view import FleetView
from wakelog_shore.store.tables import CurrentReportRow, KeyRow, MessageRow, ShipRow

SISTER_PERCENT, _MAX_SISTERS = 3, 10
_AT_A_TIME = 500

Sort = Literal[
    "rating",
    "name",
    "imo",
    "type",
    "attained",
    "margin",
    "deductions",
    "coverage",
    "contact",
    "projected",
    "attention",
]
Flag = Literal["provisional", "disputed", "plan_due", "silent", "altered", "fault"]
_BLANK = BeforeValidator(lambda value: value or None)  # a form sends its empty fields too

_CONTACT = select(col(ShipRow.last_contact)).where(col(ShipRow.imo) == CurrentReportRow.imo)
_HAS_AGENT = col(CurrentReportRow.imo).in_(select(col(KeyRow.imo)))
_FAULT = col(CurrentReportRow.faulty) | (col(CurrentReportRow.open_errors) > 0)
_SORTS: dict[Sort, Sequence[Any]] = {
    "rating": [CurrentReportRow.rating, 0 - col(CurrentReportRow.margin)],
    "name": [CurrentReportRow.search],
    "imo": [],
    "type": [CurrentReportRow.ship_type, CurrentReportRow.search],
    "attained": [CurrentReportRow.attained],
    "margin": [CurrentReportRow.margin],
    "deductions": [CurrentReportRow.deductions],
    "coverage": [CurrentReportRow.coverage],
    "contact": [_CONTACT.scalar_subquery()],
    "projected": [CurrentReportRow.expected, 0 - col(CurrentReportRow.margin)],
}


class Paging(Model):
    # FastAPI hides a needless warning of pydantic's only while it sets up a route. A schema that
    # is deferred until the first request would be built outside that.
    model_config = ConfigDict(defer_build=False)

    page: int = Field(default=1, ge=1, le=1_000_000)
    per_page: int = Field(default=50, ge=1, le=500)

    def of(self, query: Select[Any]) -> Select[Any]:
        return query.limit(self.per_page).offset((self.page - 1) * self.per_page)


class Selection(Paging):
    year: Annotated[Annotated[int, Field(ge=1990, le=2200)] | None, _BLANK] = Field(
        default=None, description="The latest year with a report, if left out."
    )
    sort: Sort = "rating"
    order: Literal["asc", "desc"] | None = Field(
        default=None,
        description="If left out, desc (worst first) for rating, projected and attention, "
        "and else asc.",
    )
    rating: Annotated[Grade | None, _BLANK] = None
    projected: Annotated[Grade | None, _BLANK] = Field(
        default=None, description="The rating so far stands in where there is no projection."
    )
    imo: list[Annotated[int, Field(ge=1_000_000, le=9_999_999)]] = Field(
        default_factory=list, max_length=_AT_A_TIME, description="Only these ships."
    )
    ship_type: Text = ""
    flag: Annotated[Flag | None, _BLANK] = Field(
        default=None,
        description="disputed: shore disagrees or cannot recompute. silent: no contact for a week. "
        "altered: a reported day or seal was changed, other than by late data or a withdrawal. "
        "fault: an open error, a silent meter or another alert on board.",
    )
    search: Text = Field(default="", description="Part of a name or IMO number.")

    @property
    def descending(self) -> bool:
        return (
            self.order == "desc"
            if self.order
            else self.sort in ("rating", "projected", "attention")
        )


class FleetPage(Model):
    year: int
    total: int
    page: int
    per_page: int
    reports: list[FleetReport]


@dataclass
class Tally:
    """A year's ships, whatever is selected."""

    ratings: Counter[str | None] = field(default_factory=Counter)
    projected: Counter[str | None] = field(default_factory=Counter)
    flags: Counter[str] = field(default_factory=Counter)
    ship_types: set[str] = field(default_factory=set)


def years(connection: Connection) -> list[int]:
    """The latest first. One look in the index for each, however many ships there are."""
    found: list[int] = []
    latest = select(func.max(CurrentReportRow.year))
    while year := connection.scalar(
        latest.where(col(CurrentReportRow.year) < found[-1]) if found else latest
    ):
        found.append(year)
    return found


def year_of(connection: Connection, selection: Selection) -> int:
    """One ship with a wrong clock must not take the whole office to a future year."""
    now = from_us(now_us()).year
    return selection.year or next((year for year in years(connection) if year <= now), now)


def as_shown(connection: Connection, selection: Selection, *, is_sorted: bool) -> Selection:
    """For people, the running year starts with what needs attention."""
    year = year_of(connection, selection)
    by_attention = is_running(year) and not is_sorted
    return selection.model_copy(
        update={"year": year} | ({"sort": "attention"} if by_attention else {})
    )


def is_running(year: int) -> bool:
    return year == from_us(now_us()).year


def fleet_page(connection: Connection, selection: Selection) -> FleetPage:
    year = year_of(connection, selection)
    count = select(func.count()).select_from(CurrentReportRow).where(*conditions(year, selection))
    ids = connection.scalars(selection.of(_in_order(year, selection))).all()
    return FleetPage(
        year=year,
        total=connection.scalar(count) or 0,
        page=selection.page,
        per_page=selection.per_page,
        reports=_reports(connection, ids),
    )


def whole_fleet(database: FleetView, selection: Selection) -> Iterator[FleetReport]:
    """Every page. No transaction stays open while a slow reader takes them."""
    with database.reading() as connection:
        ids = connection.scalars(_in_order(year_of(connection, selection), selection)).all()
    for start in range(0, len(ids), _AT_A_TIME):
        with database.reading() as connection:
            reports = _reports(connection, ids[start : start + _AT_A_TIME])
        yield from reports


def tally(connection: Connection, year: int) -> Tally:
    names = ("rating", "complete", "agrees", "plan_due", "ship_type", "altered")
    kinds = [
        col(getattr(CurrentReportRow, n)) for n in (*names, "expected", "open_errors", "faulty")
    ]
    groups = select(*kinds, func.count().label("ships")).filter_by(year=year).group_by(*kinds)
    found = Tally()
    for row in connection.execute(groups):
        found.ratings[row.rating] += row.ships
        found.projected[row.expected] += row.ships
        found.ship_types.add(row.ship_type)
        flags = {
            "provisional": not row.complete,
            "disputed": not row.agrees,
            "plan_due": row.plan_due,
            "altered": row.altered,
            "fault": row.faulty or row.open_errors,
        }
        found.flags.update({flag: row.ships for flag, holds in flags.items() if holds})
    return found


def conditions(year: int, selection: Selection) -> Iterator[ColumnElement[bool]]:
    yield col(CurrentReportRow.year) == year
    if selection.rating:
        yield col(CurrentReportRow.rating) == selection.rating
    if selection.projected:
        yield col(CurrentReportRow.expected) == selection.projected
    if selection.imo:
        yield col(CurrentReportRow.imo).in_(selection.imo)
    if selection.ship_type:
        yield col(CurrentReportRow.ship_type) == selection.ship_type
    if words := selection.search.casefold().strip():
        yield col(CurrentReportRow.search).contains(words.removeprefix("imo "), autoescape=True)
    if selection.flag:
        yield {
            "provisional": ~col(CurrentReportRow.complete),
            "disputed": col(CurrentReportRow.agrees).is_not(True),
            "plan_due": col(CurrentReportRow.plan_due).is_(True),
            "altered": col(CurrentReportRow.altered).is_(True),
            "fault": _FAULT,
            "silent": _is_silent(),
        }[selection.flag]


def _is_silent() -> ColumnElement[bool]:
    # The few silent ships are found once. A look-up for each ship would be slower.
    silent = select(col(ShipRow.imo)).where(
        col(ShipRow.last_contact) < now_us() - SILENT_DAYS * DAY, col(ShipRow.last_year).is_(None)
    )
    return col(CurrentReportRow.imo).in_(silent) & _HAS_AGENT


def _by_attention() -> list[Any]:
    """An E comes first, then figures that cannot be trusted, then a D. Two reasons add up."""
    disputed = col(CurrentReportRow.altered) | col(CurrentReportRow.agrees).is_(False)
    rated = case({"E": 4, "D": 2}, value=col(CurrentReportRow.expected), else_=0)
    return [rated + case((_FAULT | disputed | _is_silent(), 3), else_=0), *_SORTS["projected"]]


def is_filtered(selection: Selection) -> bool:
    return len(list(conditions(0, selection))) > 1


def unreported(connection: Connection, selection: Selection) -> list[int]:
    """The ships without a report for the year: of the whole fleet, or of those that are named."""
    year = year_of(connection, selection)
    reported = select(col(CurrentReportRow.imo)).filter_by(year=year)
    if is_filtered(selection):
        return sorted(set(selection.imo).difference(connection.scalars(reported)))
    in_fleet = select(col(ShipRow.imo)).where(func.coalesce(col(ShipRow.last_year), year) >= year)
    return sorted(connection.scalars(in_fleet.except_(reported)))


def sister_ships(connection: Connection, report: FleetReport) -> list[FleetReport]:
    """The nearest in capacity first."""
    apart = func.abs(col(CurrentReportRow.capacity) - report.capacity)
    query = (
        select(col(CurrentReportRow.message))
        .filter_by(year=report.year, ship_type=report.ship_type)
        .where(col(CurrentReportRow.imo) != report.imo)
        .where(apart <= report.capacity * SISTER_PERCENT / 100)
        .order_by(apart, col(CurrentReportRow.search))
    )
    return _reports(connection, connection.scalars(query.limit(_MAX_SISTERS)).all())


def _in_order(year: int, selection: Selection) -> Select[Any]:
    by = _by_attention() if selection.sort == "attention" else _SORTS[selection.sort]
    columns = [*by, col(CurrentReportRow.imo)]
    order = [(c.desc() if selection.descending else c.asc()).nulls_last() for c in columns]
    ids = select(col(CurrentReportRow.message))
    return ids.where(*conditions(year, selection)).order_by(*order)


def _reports(connection: Connection, ids: Sequence[str]) -> list[FleetReport]:
    query = messages().where(col(MessageRow.id).in_(ids))
    rows = {row.id: row for row in connection.execute(query)}
    return [fleet_report(rows[digest]) for digest in ids]
