"""OVD's bunker report, in both directions."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from math import inf

from wakelog import Delivery, Fuel, InputError, InputFile, InputRow, ShipLog
from wakelog_plugins.formats.ovd import fuel_types
from wakelog_plugins.formats.ovd.columns import imo_of, number, plain

_MAX_T_M3 = 1.5
_CF_ROUNDING = 0.005


def read(file: InputFile) -> Iterator[Delivery]:
    rows = file.rows("Bunker_Delivery_Date", "Bunker_Delivery_Time", ["Mass"], file.headers)
    for row in rows:
        if plain(row.text("Fuel_Type")) == plain(fuel_types.NITROGEN):
            file.warn(
                f"{fuel_types.NITROGEN} is nitrogen, not fuel, and is left out. If the log names "
                f"its delivery note, import the log with --fuel NOTE={fuel_types.NITROGEN}.",
                row.number,
            )
            continue
        if whole := row.text("Used_By_BDN"):
            with row.at("Used_By_BDN"):
                raise InputError(
                    f"this is a component of the blend {whole!r:.40}. Describe the blend in a "
                    "[[fuels]] entry, and keep one row with its name and its whole mass."
                )
        with row.at("Fuel_Type"):
            fuel = _fuel(file, row)
        with row.at("Mass"):
            if (mass_t := row.amount("Mass", signed=True)) is None:
                raise InputError("is empty. Give the tonnes delivered.")
        # Files give it in t/m3 or in kg/m3. No liquid fuel can be mistaken for the other unit.
        if (density := _optional(row, "Density_At_15dg")) and density < _MAX_T_M3:
            density = round(density * 1000, 3)
        note = row.text("BDN_Number")
        yield Delivery(
            number=row.number,
            time=row.time,
            fuel=fuel.name,
            mass_t=mass_t,
            note=None if note in ("", _identifier(row.time, fuel.name)) else note,
            density_15c=density or None,
            sulphur_percent=_optional(row, "Sulphur_Content"),
            port=row.text("Bunker_Port")[:100] or None,
        )


def _identifier(time: datetime, fuel: str) -> str:
    """The notes allow any unique identifier where there is no note number."""
    return f"{time:%Y%m%d-%H%M}-{fuel}"


def _optional(row: InputRow, column: str) -> float | None:
    """No total needs it, so a bad cell only gives a value that is reported as not plausible."""
    try:
        return row.amount(column)
    except InputError:
        return inf


def _fuel(file: InputFile, row: InputRow) -> Fuel:
    """A factor is never taken from the file: the ship's settings must document it."""
    name, cf = row.text("Fuel_Type"), row.amount("TtW_CO2_CF")
    try:
        fuel = fuel_types.fuel_named(file, row, name)
    except InputError as error:
        if cf is None:
            raise
        for candidate in fuel_types.EITHER.get(plain(name), ()):
            if abs((fuel := file.fuel(candidate, row.time.year)).cf - cf) <= _CF_ROUNDING:
                return fuel
        raise InputError(f"{error} TtW_CO2_CF gives cf = {cf:g} for such an entry.") from None
    if cf is not None and abs(cf - fuel.cf) > _CF_ROUNDING:
        file.warn(
            f"TtW_CO2_CF of {name} is {cf:g}, but it counts as {fuel.name}, with {fuel.cf:.4g}. If "
            f"the supplier documents {cf:g}, add a [[fuels]] entry with that cf to the ship's "
            "settings, and import the file and the log again with that fuel's name.",
            row.number,
            severity="error" if cf > fuel.cf else "warning",
        )
    return fuel


def write(log: ShipLog) -> Iterator[dict[str, str | float | None]]:
    imo = imo_of(log)
    if not log.deliveries:
        raise InputError("No delivery is recorded in that time. Enter it with `wakelog bunker`.")
    notes: Counter[str | None] = Counter()
    for delivery in log.deliveries:
        notes[delivery.note] += 1
        if delivery.note and notes[delivery.note] == 2:
            log.warn(
                f"The note {delivery.note} has several deliveries. DNV needs a number for each."
            )
        fuel, port = log.fuels[delivery.fuel], (delivery.port or "").replace(" ", "")
        is_own = not fuel_types.is_standard(fuel.name)
        if not delivery.note:
            log.warn("A delivery without a note number is identified by its time and fuel instead.")
        yield {
            "IMO": imo,
            "BDN_Number": delivery.note or _identifier(delivery.time, fuel.name),
            "Bunker_Delivery_Date": f"{delivery.time:%Y-%m-%d}",
            "Bunker_Delivery_Time": f"{delivery.time:%H:%M}",
            "Fuel_Type": fuel_types.type_name(fuel.name),
            "Mass": round(delivery.mass_t, 6),  # as text, a minus would be escaped
            "Density_At_15dg": number(delivery.density_15c and delivery.density_15c / 1000),
            "Sulphur_Content": number(delivery.sulphur_percent),
            "Lower_Heating_Value": number(fuel.lcv_mj_per_kg if is_own else None),
            "Bunker_Port": port if len(port) == 5 and port.isupper() else None,
            "TtW_CO2_CF": number(fuel.cf if is_own else None),
        }
