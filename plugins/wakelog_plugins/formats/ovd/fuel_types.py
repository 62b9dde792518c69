"""The names on OVD's sheet "Fuel types", in both directions."""

import re

from wakelog import Fuel, InputError, InputFile, InputRow
from wakelog_plugins.formats.ovd.columns import FUELS, plain

NITROGEN = "LNGN2"

# Names whose grade the sheet states.
_GRADED = {plain(ending): fuel for ending, fuel in FUELS.items()} | {
    **dict.fromkeys(("lshfo", "vlsfo2020", "ulsfo2020"), "hfo"),
    **dict.fromkeys(("lslfo", "vlslfo2020", "ulslfo2020"), "lfo"),
    **dict.fromkeys(("ulsmdo2020", "ulsmgo2020"), "diesel"),
}
# Names that can be either of two IMO fuel types.
EITHER = {"vlsfo": ("hfo", "lfo"), "ulsfo": ("hfo", "lfo"), "lpg": ("propane", "butane")}
_BIOFUEL = re.compile(r"(?:b\d{1,3}|bio)(lfo|mgo|lng)|lbg")
_NAMES = {fuel: ending for ending, fuel in reversed(FUELS.items())} | {
    fuel: fuel.capitalize() for fuel in ("methanol", "ethanol", "ethane")
}
_LISTED = re.compile(r"b(10|20|24|30|100)lfo|b(10|50|100)mgo|bio(lfo|mgo)|lbg")


def is_fuel_name(file: InputFile, name: str) -> bool:
    key = plain(name)
    if key in _GRADED or key in EITHER or key == plain(NITROGEN) or _BIOFUEL.fullmatch(key):
        return True
    try:
        return bool(file.fuel(name, 2025))
    except InputError:
        return False


def fuel_named(file: InputFile, row: InputRow, name: str) -> Fuel:
    """The user's and the ship's own names come before the format's."""
    key, year = plain(name), row.time.year
    try:
        return file.fuel(name, year)
    except InputError:
        if key in _GRADED:
            return file.fuel(_GRADED[key], year)
        if not (biofuel := _BIOFUEL.fullmatch(key)):
            raise
    # Without a certificate, a biofuel counts as its fossil equivalent (MEPC.1/Circ.905).
    fossil = file.fuel(biofuel[1] or "lng", year)
    file.warn(
        f"{name} is a biofuel, and counts as {fossil.name} because its certificate is not known. "
        f'Add a [[fuels]] entry with name = "{key}" to the ship\'s settings, and import the file '
        "again.",
        severity="warning",
    )
    return fossil


def type_name(fuel: str) -> str:
    """A ship's own fuel that has one of the sheet's names is written as the sheet spells it."""
    return _NAMES.get(fuel) or (
        fuel.upper().replace("BIO", "Bio") if _LISTED.fullmatch(fuel) else fuel
    )


def is_standard(fuel: str) -> bool:
    return fuel in _NAMES


def is_listed(fuel: str) -> bool:
    return is_standard(fuel) or bool(_LISTED.fullmatch(fuel))
