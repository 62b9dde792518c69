"""What may need the office's attention in each ship's year."""

from datetime import datetime
from typing import NamedTuple

from sqlalchemy import Connection, select
from sqlmodel import col

from wakelog.base.times import from_us
from wakelog_shore.store.tables import CurrentReportRow, ShipRow


class ShipState(NamedTuple):
    """`projected` is the rating that the ship projects for the year's end, or else the one so far.

    faulty: it has a silent meter or another alert on board. message: the current one's id.
    """

    imo: int
    year: int
    projected: str | None
    open_errors: int
    faulty: bool
    altered: bool
    last_contact: datetime | None
    message: str


def ship_states(connection: Connection, year: int, imo: int | None = None) -> list[ShipState]:
    """Reads only columns. `fleet_report` gives the findings and the projection's assumption."""
    query = select(CurrentReportRow, col(ShipRow.last_contact))
    query = query.filter_by(year=year, **({"imo": imo} if imo else {}))
    return [
        ShipState(
            *(row.imo, row.year, row.expected, row.open_errors, row.faulty, row.altered),
            *(row.last_contact and from_us(row.last_contact), row.message),
        )
        for row in connection.execute(query.join(ShipRow, col(ShipRow.imo) == CurrentReportRow.imo))
    ]
