"""Shore's own CII from a ship's totals, and where it differs from the ship's."""

from collections.abc import Iterator, Mapping
from math import isclose
from typing import Any

from pydantic import BaseModel, Field
from sqlalchemy import update
from sqlmodel import select

from wakelog.base.errors import WakelogError
from wakelog.base.model import validate
from wakelog.cii.assess import assess
from wakelog.cii.report import CiiReport, Totals
from wakelog.contract.fuels import BlendPart, OwnFuel
from wakelog.contract.ship import Details, Factors, Grade, Ship
from wakelog.plugins.profile import ShipProfile
from wakelog.plugins.registry import default_registry
from wakelog.sync.message import Figure, Summary, SyncMessage, Text, WireModel
from wakelog_shore.fleet.enrolment import lock_ship
from wakelog_shore.store.database import Database
from wakelog_shore.store.messages import stored_message
from wakelog_shore.store.tables import CurrentReportRow, MessageRow

_COMPARED = (
    "rating",
    "attained",
    "required",
    "attained_uncorrected",
    "boundaries",
    "capacity",
    "fuel_t",
    "co2_t",
    "corrected_co2_t",
    "distance_nm",
    "deductions_t",
)
_TOLERANCE = 1e-9
_MAX_LINES = 20


class Recomputed(WireModel):
    """`agrees` is None if shore could not compute it, and `differences` then says why.

    ignored: particulars that this shore does not know, and computed without.
    """

    agrees: bool | None
    attained: Figure | None = None
    rating: Grade | None = None
    differences: list[Text] = Field(default_factory=list)
    ignored: list[Text] = Field(default_factory=list)


def recompute(message: SyncMessage) -> Recomputed:
    """Never raises: a ship's figures are kept even if a plugin here fails on them."""
    ignored: list[str] = []
    try:
        ours = _assessed(message, ignored)
        stated, found = (r.model_dump(include=set(_COMPARED)) for r in (message.report, ours))
        if part := message.report.rated_part:
            stated |= part.model_dump(exclude={"start"})
        lines = [line for key in _COMPARED for line in _compare(key, stated[key], found[key])]
        lines += _beyond_the_year(message.report)
        if ours.corrective_plan_due and message.report.corrective_plan_due is False:
            lines.append("corrective_plan_due: the ship has no, shore has yes")
        return Recomputed(
            agrees=not lines,
            attained=ours.attained,
            rating=ours.rating,
            differences=lines[:_MAX_LINES],
            ignored=ignored[:_MAX_LINES],
        )
    except Exception as error:
        cause = error if isinstance(error, WakelogError) else f"{type(error).__name__}: {error}"
        return Recomputed(agrees=None, differences=[f"Shore cannot compute it: {cause}"])


def _assessed(message: SyncMessage, ignored: list[str]) -> CiiReport:
    def known(model: type[BaseModel], data: Mapping[str, Any], place: str) -> dict[str, Any]:
        ignored.extend(f"{place}.{key}" for key in data if key not in model.model_fields)
        return {key: value for key, value in data.items() if key in model.model_fields}

    details = default_registry().ship_type(message.report.ship_type).details or Details
    ship = known(Ship, message.ship, "ship") | {
        "type": message.report.ship_type,
        "factors": known(Factors, message.ship.get("factors", {}), "ship.factors"),
        "details": known(details, message.ship.get("details", {}), "ship.details"),
    }
    fuels = [
        known(OwnFuel, fuel, "fuels")
        | {"blend": [known(BlendPart, part, "fuels.blend") for part in fuel.get("blend", ())]}
        for fuel in message.fuels
    ]
    totals = known(Totals, message.totals, "totals") | {"year": message.report.year}
    profile = ShipProfile(
        validate(Ship, ship, "ship"), fuels=[validate(OwnFuel, fuel, "fuels") for fuel in fuels]
    )
    return assess(profile, validate(Totals, totals, "totals"))


def _beyond_the_year(report: Summary) -> Iterator[str]:
    if part := report.rated_part:
        pairs = {
            f"fuel_t.{fuel}": (t, report.fuel_t.get(fuel, 0)) for fuel, t in part.fuel_t.items()
        }
        pairs["distance_nm"] = part.distance_nm, report.distance_nm
        for name, (rated, whole) in pairs.items():
            if rated > whole * (1 + _TOLERANCE):
                yield f"rated_part.{name}: {rated:.10g} is more than the year's {whole:.10g}"


def _compare(name: str, ships: Any, shores: Any) -> Iterator[str]:
    if isinstance(ships, dict) and isinstance(shores, dict):
        for key in sorted({*ships, *shores}):
            yield from _compare(f"{name}.{key}", ships.get(key, 0.0), shores.get(key, 0.0))
    elif isinstance(ships, int | float) and isinstance(shores, int | float):
        if not isclose(ships, shores, rel_tol=_TOLERANCE, abs_tol=_TOLERANCE):
            yield f"{name}: the ship has {ships:.10g}, shore has {shores:.10g}"
    elif ships != shores and name != "boundaries":  # `required` has said it already
        yield f"{name}: the ship has {ships or 'none'}, shore has {shores or 'none'}"


def recheck(database: Database) -> list[Recomputed]:
    """Recompute every current report with the plugins as they are now."""
    with database.reading() as connection:
        ids = connection.scalars(select(CurrentReportRow.message)).all()
    results = []
    for digest in ids:
        with database.reading() as connection:
            query = select(MessageRow.envelope).where(MessageRow.id == digest)
            message = stored_message(connection.execute(query).scalar_one())
        results.append(result := recompute(message))
        with database.writing() as connection:
            lock_ship(connection, message.report.imo)
            saved = result.model_dump_json(exclude_defaults=True)
            connection.execute(update(MessageRow).filter_by(id=digest).values(recomputed=saved))
            current = update(CurrentReportRow).filter_by(imo=message.report.imo, message=digest)
            connection.execute(current.values(agrees=result.agrees))
    return results
