"""What the engines' fuel says, compared with the ship's movement and with their usual load."""

from collections.abc import Sequence
from itertools import groupby
from statistics import median

from wakelog.base.spans import Span, overlap, union, without
from wakelog.base.times import HOUR
from wakelog.metering.account import Account
from wakelog.metering.grid import Cells
from wakelog.metering.ledger import Ledger

SAILING_KN = 3
_DEFAULT_LCV_MJ_PER_KG = 40.2
_ON_OIL_SHARE = 0.75  # of the missing gas
_MAX_SHARE_ON_GAS = 0.02
_STEPS_MISSED = 6
_PILOT_OIL_SHARE = 0.1


def main_meters(ledger: Ledger) -> list[Account]:
    return [a for a in ledger.accounts_of("main_engine") if not a.meter.return_of]


def lcv_mj_per_kg(ledger: Ledger, fuel: str) -> float:
    found = ledger.profile.fuels.get(fuel, ledger.year)
    return found.lcv_mj_per_kg or _DEFAULT_LCV_MJ_PER_KG


def energy_gj(ledger: Ledger, roles: list[str], *, oil: bool | None = None) -> Cells:
    """The consumers' fuel as energy. `oil` selects only the oils, or only the other fuels."""
    fuels, grid, total = ledger.profile.fuels, ledger.grid, ledger.grid.zeros()
    for stream, cells in ledger.select(roles):
        if oil in (None, fuels.is_oil(fuel := stream.fuel or "")):
            grid.add(total, cells, [grid.span], lcv_mj_per_kg(ledger, fuel))
    return total


def sailing_without_fuel(ledger: Ledger, span: Span) -> list[Span]:
    """A stuck fuel meter looks like a stopped engine, except that the ship moves."""
    grid = ledger.grid
    metered = union(*(account.metered for account in main_meters(ledger)))
    known = overlap(overlap(metered, ledger.known["main_engine"]), [span])
    miles = grid.by_hour(grid.only(ledger.cells(["distance"]), known))
    fuel_t = grid.by_hour(ledger.cells(["main_engine"]))
    idle = _not_coarse([nm >= SAILING_KN for nm in miles], fuel_t)
    return overlap(_hours_where(ledger, idle), known)


def _not_coarse(suspect: list[bool], counted: list[float]) -> list[bool]:
    """The suspect hours without a count, apart from the few between a coarse counter's steps."""
    steps = [amount for amount in counted if amount > 0]
    hours_per_step = median(steps) * sum(suspect) / sum(steps) if steps else 0
    empty, hour = [False] * len(suspect), 0
    for is_empty, same in groupby(counted, lambda amount: amount == 0):
        part = slice(hour, hour := hour + len(list(same)))
        if is_empty and sum(suspect[part]) > _STEPS_MISSED * max(1, hours_per_step):
            empty[part] = suspect[part]
    return empty


def sailing_on_pilot_oil(ledger: Ledger, span: Span) -> list[Span]:
    """A dual-fuel ship that sails with no gas, and with far too little oil for its speed."""
    grid, fuels = ledger.grid, ledger.profile.fuels
    if all(map(fuels.is_oil, ledger.fuel_t([span], ["main_engine"]))):
        return []
    known = overlap(ledger.known["main_engine"], [span])
    miles = grid.by_hour(grid.only(ledger.cells(["distance"]), known))
    oil, gas = (grid.by_hour(energy_gj(ledger, ["main_engine"], oil=o)) for o in (True, False))
    sailing = list(zip(miles, oil, gas, strict=True))
    # Propulsion power rises with the cube of the speed.
    on_gas = [(o + g) / kn**3 for kn, o, g in sailing if kn >= SAILING_KN and g > 0]
    least = _PILOT_OIL_SHARE * median(on_gas) if on_gas else 0
    no_gas = _not_coarse([kn >= SAILING_KN for kn in miles], gas)
    low = [none and 0 < o < least * kn**3 for none, (kn, o, _) in zip(no_gas, sailing, strict=True)]
    return overlap(_hours_where(ledger, low), known)


def on_oil(
    ledger: Ledger, role: str, gaps: list[Span], gas_gj: Cells, unknown: Sequence[Span] = ()
) -> list[Span]:
    """The gaps in an engine's gas in which oil took its place.

    `gas_gj` is that gas, and `unknown` is any other time for which it has no figures.

    The usual energy is scaled by the miles or the cube of the speed for main engines that sail,
    whichever gives more, and otherwise by the hours.
    """
    if role not in ("main_engine", "auxiliary_engine") or not gaps:
        return []
    grid, known = ledger.grid, overlap(ledger.known[role], [ledger.span])
    known = without(known, union(gaps, unknown))
    oil, burned = energy_gj(ledger, [role], oil=True), energy_gj(ledger, [role])
    miles = ledger.cells(["distance"])
    cubes = [nm**3 / hours**2 for nm, hours in zip(miles, grid.hours, strict=True)]
    usual_oil, usual_gas, usual = (grid.total(cells, known) for cells in (oil, gas_gj, burned))

    def is_on_oil(gap: Span) -> bool:
        sails = role == "main_engine" and grid.total(miles, [gap]) >= SAILING_KN
        works = [miles, cubes] if sails else [grid.hours]
        if not usual_gas or not all(grid.total(work, known) for work in works):
            return False
        scale = max(grid.total(work, [gap]) / grid.total(work, known) for work in works)
        more_oil = grid.total(oil, [gap]) - scale * usual_oil
        shortfall = scale * usual - grid.total(burned, [gap])
        (part,) = grid.slices([gap])
        least = _PILOT_OIL_SHARE * usual / grid.total(works[0], known)
        on_gas = sum(w for w, gj in zip(works[0][part], oil[part], strict=True) if gj < least * w)
        replaced = min(more_oil, scale * usual_gas - shortfall)
        is_replaced = replaced >= _ON_OIL_SHARE * scale * usual_gas
        return is_replaced and on_gas <= _MAX_SHARE_ON_GAS * grid.total(works[0], [gap])

    return list(filter(is_on_oil, gaps))


def meter_energy_gj(ledger: Ledger, account: Account) -> Cells:
    total = ledger.grid.zeros()
    for fuel, cells in account.measured.items():
        ledger.grid.add(total, cells, [ledger.grid.span], lcv_mj_per_kg(ledger, fuel or ""))
    return total


def _hours_where(ledger: Ledger, chosen: list[bool]) -> list[Span]:
    starts = range(*ledger.grid.span, HOUR)
    return union(
        (start, start + HOUR) for start, is_in in zip(starts, chosen, strict=True) if is_in
    )
