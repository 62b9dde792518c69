"""Cargo burned as fuel, entered from the volumes in the cargo tanks."""

from collections.abc import Mapping

from wakelog.base.errors import InputError
from wakelog.base.model import validate
from wakelog.base.numbers import fmt
from wakelog.base.spans import hours
from wakelog.metering.boil_off import nitrogen_mass_share
from wakelog.metering.declarations import BoilOff
from wakelog.metering.meter import IMPOSSIBLE_PER_HOUR
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.record.manual import check_span
from wakelog_common.formatting import format_fuel

_RECALLED = (
    "This method and its default density are recalled from the SEEMP guidelines, and are not "
    "checked. Agree on them with the verifier."
)


def enter_boil_off(
    logbook: Logbook,
    fields: Mapping[str, object],
    nitrogen_mol_percent: float | None,
    *,
    author: str,
    reason: str,
) -> tuple[int, BoilOff, str]:
    """Returns the id, the entry and its effect in words. A field that is None gets its default."""
    given = {key: value for key, value in fields.items() if value is not None}
    figure = validate(BoilOff, given)
    if nitrogen_mol_percent is not None:
        if "nitrogen_t" in given:
            raise InputError("Give the nitrogen in tonnes or in mol per cent, not both.")
        if not 0 <= nitrogen_mol_percent < 100:
            raise InputError("The nitrogen must be from 0 to 100 mol per cent of the gas.")
        nitrogen_t = figure.mass_t * nitrogen_mass_share(nitrogen_mol_percent)
        figure = validate(BoilOff, given | {"nitrogen_t": nitrogen_t})
        reason = reason.strip() and f"{reason} (nitrogen: {nitrogen_mol_percent:g} mol %)"
    span = figure.span
    check_span(span)
    if figure.mass_t > IMPOSSIBLE_PER_HOUR["mass"] * hours([span]):
        raise InputError(
            f"{fmt(figure.mass_t)} t in {fmt(hours([span]))} h is more than any ship burns. Give "
            "m3 of liquid, for a time without loading or discharge."
        )
    fuel = logbook.profile.fuels.name_of(figure.fuel)
    if fuel != "lng" and "density_kg_m3" not in given and not logbook.profile.fuels.is_oil(fuel):
        raise InputError(f"The default density is methane's. Give the density of the {fuel}.")
    before_t = logbook.read(lambda snapshot: snapshot.ledger(span).fuel_t([span]).get(fuel, 0))
    number = logbook.declare(figure, author, reason)
    effect = "the rest is added" if before_t < figure.mass_t else "nothing is added"
    return (
        number,
        figure,
        (
            f"The record had {fmt(before_t)} t {format_fuel(fuel)} in that time, so {effect}. "
            f"{_RECALLED}"
        ),
    )
