"""Puts labels in place of the names of fuels, roles, periods and meters in a report's texts.

The texts themselves keep the names, because commands and settings use those.
"""

import re
from collections.abc import Iterable

from wakelog.metering.meter import Meter
from wakelog.plugins.profile import ShipProfile
from wakelog_common.formatting import format_fuel

# What is in double quotes, backticks or brackets, or after "=", is to be typed as it is.
_PART = re.compile(
    r"""(?P<literal>"[^"]*"|`[^`]*`|\[[^\]]*\]|=\ [a-z]\w*)
    |(?P<lead>\b(?:[Mm]eter|[Ss]ensor)\ )?(?P<quote>'?)(?P<name>\w(?:[\w./-]*\w)?)(?P=quote)
    (?P<hours>(?=(?:\ \(\w+\))?\ [\d,.]+\ h,))?""",
    re.VERBOSE,
)


def with_labels(text: str, profile: ShipProfile, meters: Iterable[Meter]) -> str:
    labels, meter_labels = _labels(profile), {meter.id: meter.name for meter in meters}

    def replaced(part: re.Match[str]) -> str:
        if part["literal"]:
            return part[0]
        name, lead, quote = part["name"], part["lead"] or "", part["quote"]
        # An id such as "main" or "log" is also an ordinary word.
        is_source = lead or part["hours"] is not None
        if name in meter_labels and (is_source or not (name.isalpha() or name in labels)):
            return f"{lead}{quote}{meter_labels[name]}{quote}"
        return part[0] if quote else lead + labels.get(name, name)

    return _PART.sub(replaced, text)


def with_fuel_labels(text: str, fuels: Iterable[str]) -> str:
    """For the terminal, where the other names stay because the next command needs them."""
    labels = _fuel_labels(fuels)

    def replaced(part: re.Match[str]) -> str:
        is_source = part["lead"] or part["hours"] is not None
        return part[0] if is_source else labels.get(part[0], part[0])

    return _PART.sub(replaced, text)


def _fuel_labels(fuels: Iterable[str]) -> dict[str, str]:
    return {name: format_fuel(name) for name in fuels if format_fuel(name) != name.capitalize()}


def _labels(profile: ShipProfile) -> dict[str, str]:
    """A name that is an ordinary word, such as "boiler" or "ice", needs none."""
    labels = {name: kind.label for name, kind in profile.deductions.items() if "_" in name}
    for name, kind in profile.periods.items():
        words = name.replace("_", " ")
        labels[name] = words if words in kind.label.lower() else kind.label
    labels |= {name: role.label for name, role in profile.roles.items() if "_" in name}
    return labels | _fuel_labels(profile.fuels.names)
