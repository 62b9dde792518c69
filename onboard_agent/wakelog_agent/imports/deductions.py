"""What a log's rows say about deductions: portions of the fuel, and the SFOC."""

from collections.abc import Sequence

from wakelog.base.times import to_us
from wakelog.cii.generators import general_sfoc, normalised_sfoc
from wakelog.contract.files import AmountKey, LogRow
from wakelog_agent.imports.log_rows import move_fuel
from wakelog_agent.imports.warnings import RowWarnings
from wakelog_agent.settings.ship_file import ShipFile

# Where a ship reports the fuel of a consumer that it cannot state separately.
_REPORTED_UNDER = ("boiler", "other_consumer", "auxiliary_engine", "main_engine")
_SFOC_TOLERANCE = 0.02


def move_parts(rows: Sequence[LogRow], ship: ShipFile, warnings: RowWarnings) -> None:
    """Takes each row's `parts` out of the consumers' totals, and makes them amounts."""
    profile = ship.profile
    metered = {meter.role for meter in ship.settings.meters if meter.role and not meter.excluded}
    for row in rows:
        for part, mass_t in row.parts.items():
            if mass_t and part.role in profile.roles and part.within in profile.periods:
                _move(row, part, mass_t, metered, warnings)
            elif mass_t:
                warnings.add(
                    f"A {profile.type.name} cannot deduct for {_words(part.within or part.role)}. "
                    "That fuel counts only as part of the consumers' figures.",
                    row.number,
                )
        row.parts.clear()


def _move(
    row: LogRow, part: AmountKey, mass_t: float, metered: set[str], warnings: RowWarnings
) -> None:
    what = f"The {_words(part.role)} fuel for {_words(part.within or '')}"
    has_own_figure = any(key.role == part.role for key in row.amounts)
    # A meter's total would replace the smaller one, and the part would then count twice.
    others = [role for role in _REPORTED_UNDER if role != part.role]
    if part.role not in _REPORTED_UNDER:
        others.append(others.pop(0))  # an engine's fuel is least likely among the boilers'
    fixed = [r for r in others if r in metered and row.amounts.get(AmountKey(r, part.fuel))]
    beyond_t = move_fuel(row, part, mass_t, [part.role])
    left_t = move_fuel(row, part, beyond_t, [role for role in others if role not in fixed])
    if left_t < beyond_t and part.role in _REPORTED_UNDER:
        warnings.add(
            f"{what} is more than that consumer's figure, so the rest is taken from the others'.",
            row.number,
            f"{beyond_t - left_t:g} t {part.fuel}",
        )
    if not left_t:
        return
    if fixed:
        text = f"{what} is not claimed where it is part of a figure that a meter also gives."
    elif has_own_figure:
        text = f"{what} exceeds the consumers' figures. The excess is neither counted nor claimed."
    else:
        row.amounts[part] += left_t
        text = f"{what} that no consumer's figure can include is added to the total."
    warnings.add(text, row.number, f"{left_t:g} t {part.fuel}")


def _words(name: str) -> str:
    return name.replace("_", " ")


def check_sfoc(rows: Sequence[LogRow], ship: ShipFile, warnings: RowWarnings) -> None:
    """Only the SFOC in the ship's settings is used. Warn if the file has another."""
    profile, general = ship.profile, general_sfoc(ship.profile)
    for row in rows:
        for key, kwh in row.amounts.items():
            if not kwh or key.fuel or key.role in ("distance", "shore_power", "generator_output"):
                continue
            sources = [s for s in profile.power.sources if s.since_us <= to_us(row.time)]
            own = {normalised_sfoc(profile, source.sfoc, source.fuel) for source in sources}
            own |= {general.g_per_kwh} if general else set()
            stated = row.supply.get(key.role, (None,))[0]
            detail = f"{stated:g} g/kWh for {key.role}" if stated else ""
            if not own:
                text = "The kWh earn no deduction until [power] in the ship's settings has an sfoc."
                warnings.add(text, row.number, detail)
            elif stated and all(abs(stated / sfoc - 1) > _SFOC_TOLERANCE for sfoc in own):
                values = " or ".join(f"{sfoc:.4g}" for sfoc in sorted(own))
                text = f"The file's SFOC is not used. The ship's settings give {values} g/kWh."
                warnings.add(text, row.number, detail)
