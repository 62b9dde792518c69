"""The sums over a selection of ships. The field names are the JSON keys."""

from sqlalchemy import Connection, case, func, select
from sqlmodel import col

from wakelog.base.model import Model
from wakelog_common.formatting import format_count, format_fuel
from wakelog_shore.fleet.overview import Selection, conditions, unreported, year_of
from wakelog_shore.fleet.reports import SILENT_DAYS
from wakelog_shore.store.tables import AmountRow, CurrentReportRow, MessageRow

_OWN_LABELS = {"co2_t": "CO2", "distance_nm": "Distance"}
_ZERO = 1e-6
_MAX_NAMED = 20


class Total(Model):
    """`ships` gave a value. `provisional` and `with_errors` count some of those."""

    name: str
    label: str
    value: float
    unit: str
    headline: bool
    ships: int
    provisional: int
    with_errors: int


class Pool(Total):
    """`excluded` ships may not join, and are not in the sum. `verdict` says it all in words."""

    excluded: int
    could_pool: bool
    verdict: str


class TotalsGroup(Model):
    """`regulation` is None for the record's own fuel, CO2 and distance."""

    regulation: str | None
    label: str
    figures: list[Total]
    pools: list[Pool]


class FleetTotals(Model):
    """`unreported` has the IMO numbers of ships that are left out, and not among `ships`.

    unsigned: how many ships' figures were uploaded ashore.
    silent: how many have provisional figures, and have not been heard from for a week.
    """

    year: int
    ships: int
    unsigned: int
    silent: int
    unreported: list[int]
    groups: list[TotalsGroup]


def fleet_totals(connection: Connection, selection: Selection) -> FleetTotals:
    year = year_of(connection, selection)
    chosen = select(col(CurrentReportRow.imo)).where(*conditions(year, selection))
    value, given = col(AmountRow.value), col(AmountRow.value).is_not(None)
    keys = col(AmountRow.regulation), col(AmountRow.name), col(AmountRow.unit), col(AmountRow.pools)
    counted = {
        "ships": given,
        "excluded": ~given,
        "deficits": value < -_ZERO,
        "headline": col(AmountRow.headline),
        "provisional": given & ~col(AmountRow.complete),
        "with_errors": given & col(AmountRow.has_errors),
    }
    query = (
        select(*keys, func.coalesce(func.sum(value), 0).label("value"))
        .add_columns(func.max(AmountRow.title).label("title"))
        .add_columns(func.max(AmountRow.label).label("label"))
        .add_columns(*(func.count(case((holds, 1))).label(name) for name, holds in counted.items()))
        .where(col(AmountRow.year) == year, col(AmountRow.imo).in_(chosen))
        .group_by(*keys)
        .order_by(keys[0], func.avg(AmountRow.place), keys[1])
    )
    current = select(col(CurrentReportRow.message)).where(*conditions(year, selection))
    counts = select(func.count(), func.count(col(MessageRow.uploaded_by)))
    ships, unsigned = connection.execute(counts.where(col(MessageRow.id).in_(current))).one()
    groups: dict[str, TotalsGroup] = {}
    for row in connection.execute(query):
        label = row.title or "Fuel and CO2"
        empty = TotalsGroup(regulation=row.regulation or None, label=label, figures=[], pools=[])
        group = groups.setdefault(row.regulation, empty)
        fields = {name: row._mapping[name] for name in Total.model_fields}
        fields |= {"label": row.label or _own_label(row.name), "headline": row.headline > 0}
        if row.pools:
            group.pools.append(_pool(Total(**fields), row.excluded, row.deficits, ships))
        elif row.ships:
            group.figures.append(Total(**fields))
    silent = chosen.where(
        ~col(CurrentReportRow.complete), *conditions(year, Selection(flag="silent"))
    )
    return FleetTotals(
        year=year,
        ships=ships,
        unsigned=unsigned,
        silent=connection.scalar(select(func.count()).select_from(silent.subquery())) or 0,
        unreported=unreported(connection, selection),
        groups=list(groups.values()),
    )


def cautions(totals: FleetTotals) -> list[str]:
    """What the page, the command and the spreadsheet must say beside the sums."""
    lines = []
    if missing := totals.unreported:
        more = f" and {len(missing) - _MAX_NAMED:,} more" if len(missing) > _MAX_NAMED else ""
        named = ", ".join(map(str, missing[:_MAX_NAMED]))
        lines.append(f"Left out, with no report for {totals.year}: IMO {named}{more}.")
    if totals.silent:
        lines.append(
            f"{format_count(totals.silent, 'ship')} sent nothing for over {SILENT_DAYS} days. "
            "What was burned since is missing."
        )
    if totals.unsigned:
        lines.append(
            "These totals include unsigned figures, uploaded for "
            f"{format_count(totals.unsigned, 'ship')}."
        )
    return lines


def _own_label(name: str) -> str:
    return _OWN_LABELS.get(name) or format_fuel(name.removeprefix("fuel_t."))


def _pool(total: Total, excluded: int, deficits: int, selected: int) -> Pool:
    amount = f"{abs(total.value):,.1f} {total.unit}".strip()
    could_pool = total.ships > 1 and total.value >= -_ZERO
    if total.ships < 2:
        verdict = "A pool needs at least two ships that have this balance."
    elif not could_pool:
        verdict = f"These {total.ships:,} ships could not pool: together they are {amount} short."
    else:
        verdict = f"These {total.ships:,} ships could pool, with {amount} to spare."
        verdict += "" if deficits else " None of them has a deficit."
    if excluded:
        verdict += f" Left out, because they may not join a pool: {excluded:,}."
    if without := selected - total.ships - excluded:
        verdict += f" Left out, because they have sent no such balance: {without:,}."
    if total.ships > 1 and total.with_errors:
        ships = format_count(total.with_errors, "ship")
        verdict += f" This may be wrong, because of open errors on {ships}."
    elif total.ships > 1 and total.provisional:
        verdict += " This rests on provisional figures."
    return Pool(**dict(total), excluded=excluded, could_pool=could_pool, verdict=verdict)
