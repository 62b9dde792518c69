"""The fuel and electricity columns of one row of a log abstract."""

from collections import defaultdict

from wakelog import AmountKey, InputError, LogRow, ShipLog
from wakelog_plugins.formats.ovd import columns as ovd
from wakelog_plugins.formats.ovd.fuel_types import NITROGEN, type_name

Cells = dict[str, str | float | None]

_ENDINGS = {fuel: ending for ending, fuel in reversed(ovd.FUELS.items())}
_PREFIXES = {role: prefix for prefix, role in reversed(ovd.CONSUMERS.items())}
_STOCKS = {fuel: column for column, fuel in reversed(ovd.STOCKS.items())}
_PART_OF = {key.role: prefix for prefix, key in ovd.PARTS.items()}
_PUMP_ENDINGS = {"diesel": "MDO"}


def fuel_cells(row: LogRow, log: ShipLog) -> Cells:
    groups: dict[str, dict[str, float]] = defaultdict(lambda: defaultdict(float))
    for key, mass_t in row.amounts.items():
        if key.fuel:
            groups[_PREFIXES.get(key.role, _PREFIXES["other_consumer"])][key.fuel] += mass_t
    _add_nitrogen(row, groups, log)
    for key, mass_t in row.parts.items():
        if key.fuel and _has_column(key):
            groups[_PART_OF[key.role]][key.fuel] += mass_t
    cells: Cells = {}
    for prefix, fuel_t in groups.items():
        endings = _PUMP_ENDINGS if prefix == ovd.PUMPS else _ENDINGS
        cells |= {f"{prefix}_{endings[f]}": t for f, t in fuel_t.items() if f in endings}
        others = sorted(fuel for fuel in fuel_t if fuel not in endings)
        if len(burning := [fuel for fuel in others if fuel_t[fuel]]) > 1:
            raise InputError(
                f"OVD has one {prefix} column for fuels outside its list, and before "
                f"{row.time:%Y-%m-%d %H:%M} both {' and '.join(burning)} are burned. Leave that "
                "time out with --from and --until."
            )
        for fuel in (burning or others)[:1]:
            cells |= {f"{prefix}_O": fuel_t[fuel], f"{prefix}_O_type": type_name(fuel)}
    return cells


def _has_column(part: AmountKey) -> bool:
    return part.role in _PART_OF and part.within in ("cargo_heating", "discharge")


def _add_nitrogen(row: LogRow, groups: dict[str, dict[str, float]], log: ShipLog) -> None:
    """It is shared among the consumers like the LNG."""
    burners = [fuel_t for fuel_t in groups.values() if fuel_t.get("lng") and row.nitrogen_t]
    lng_t = sum(fuel_t["lng"] for fuel_t in burners)
    for fuel_t in burners:
        if any(t for fuel, t in fuel_t.items() if fuel not in _ENDINGS):
            log.warn(f"{NITROGEN} is left out where another fuel needs its column.")
        else:
            fuel_t[NITROGEN] = row.nitrogen_t * fuel_t["lng"] / lng_t


def stock_cells(row: LogRow, log: ShipLog) -> Cells:
    cells: Cells = {_STOCKS[fuel]: t for fuel, t in row.on_board_t.items() if fuel in _STOCKS}
    others = sorted((t, fuel) for fuel, t in row.on_board_t.items() if fuel not in _STOCKS)
    if others:
        cells |= {"O_ROB": others[-1][0], "O_ROB_type": type_name(others[-1][1])}
    if any(mass_t for mass_t, _ in others[:-1]):
        log.warn("OVD has one ROB column for fuels outside its list. It has the largest stock.")
    return cells


def work_cells(row: LogRow) -> Cells:
    """A column that claims a deduction by itself gets only the kWh that may be claimed."""
    cells: Cells = {}
    for name, key in ovd.WORK_KWH.items():
        if (kwh := row.amounts.get(key._replace(within=None))) is not None:
            cells[name] = row.parts.get(key, 0) if key.within else kwh
        if cells.get(name) and key.role in row.supply and (start := ovd.SUPPLIES.get(key.role)):
            sfoc, fuel = row.supply[key.role]
            cells |= {f"{start}_SFOC": sfoc, f"{start}_Fuel_Type": fuel and type_name(fuel)}
    return cells


def warn_of_missing_columns(log: ShipLog) -> None:
    with_column = {"distance", *(key.role for key in ovd.WORK_KWH.values())}
    lost: dict[str, float] = defaultdict(float)
    for row in log.rows:
        for key, kwh in row.amounts.items():
            if not key.fuel and key.role not in with_column:
                lost[f"kWh of {key.role}"] += kwh
        for key, mass_t in row.parts.items():
            if key.fuel and not _has_column(key):
                lost[f"t of {key.role} fuel for {key.within}, which are not claimed"] += mass_t
    for what, amount in lost.items():
        if amount:
            log.warn(f"OVD has no column for the {amount:,.1f} {what}.")
