"""The checks on a transfer. An entry that could not be rated would stop its year's report."""

from collections.abc import Sequence

from wakelog.base.errors import InputError
from wakelog.base.numbers import fmt
from wakelog.base.spans import hours
from wakelog.base.times import DAY, format_minute, now_us, year_span
from wakelog.cii.assess import assess
from wakelog.cii.claims import by_fuel
from wakelog.cii.report import Totals
from wakelog.metering.declarations import Transfer
from wakelog.metering.meter import IMPOSSIBLE_PER_HOUR
from wakelog.plugins.profile import ShipProfile

_MAX_MEAN_SPEED_KN = 60


def checked_transfer(profile: ShipProfile, transfer: Transfer) -> Transfer:
    """The transfer with the standard names of its fuels."""
    year, (start, end) = transfer.start.year, transfer.span
    first, last = profile.since_delivery(year_span(year))
    if start != first or end > last:
        raise InputError(
            f"A transfer's totals must start on {format_minute(first)} UTC, and end in {year}."
        )
    if end > now_us() + DAY:
        raise InputError(
            f"The transfer, on {format_minute(end)} UTC, is in the future. Check the date, and "
            "this computer's clock."
        )
    amounts = tuple(
        part.model_copy(update={"fuel": part.fuel and profile.fuels.name_of(part.fuel)})
        for part in transfer.amounts
    )
    claims_t = {name: by_fuel(profile, fuel_t) for name, fuel_t in transfer.claims_t.items()}
    transfer = transfer.model_copy(update={"amounts": amounts, "claims_t": claims_t})
    _check_plausible(transfer)
    totals = Totals(
        year=year,
        distance_nm=transfer.distance_nm,
        fuel_t=transfer.fuel_t,
        voyage_nm=transfer.voyage_nm,
        claims_t=claims_t,
    )
    assess(profile.at(end - 1), totals)
    return transfer


def _check_plausible(transfer: Transfer) -> None:
    all_h, under_way_h = hours([transfer.span]), transfer.hours_under_way
    fuel_t, distance_nm = sum(transfer.fuel_t.values()), transfer.distance_nm
    if under_way_h > all_h:
        raise InputError(
            f"{fmt(under_way_h)} h under way is more than the {fmt(all_h)} h up to the transfer. "
            "Check the hours and the date."
        )
    if distance_nm > _MAX_MEAN_SPEED_KN * under_way_h:
        raise InputError(
            f"{fmt(distance_nm)} nm in {fmt(under_way_h)} h under way is over "
            f"{_MAX_MEAN_SPEED_KN} kn. Check the distance and the hours."
        )
    if fuel_t > IMPOSSIBLE_PER_HOUR["mass"] * all_h:
        raise InputError(
            f"{fmt(fuel_t)} t of fuel in {fmt(all_h)} h is more than any ship burns. Give tonnes."
        )
    if distance_nm and not fuel_t:
        raise InputError(f"{fmt(distance_nm)} nm need fuel. Give the tonnes that were burned.")


def check_against_record(
    transfer: Transfer, reason: str, earlier: Sequence[tuple[int, Transfer]]
) -> None:
    """`earlier` has the transfers that are not withdrawn, with their entries' ids."""
    if not reason.strip():
        raise InputError("A transfer needs a reason: the reference of the totals' verification.")
    for number, other in earlier:
        if other.start.year == transfer.start.year and other.end >= transfer.end:
            raise InputError(
                f"Entry {number} has the totals up to {format_minute(other.span[1])} UTC already. "
                "To correct them, withdraw it first."
            )
