"""Port codes and the purposes of a stop, as people write them."""

import re
from typing import Annotated

from pydantic import AfterValidator

from wakelog.base.errors import choices
from wakelog.base.model import Name

# Why a ship stops. Only the first two make a port call.
PURPOSES = {
    "cargo": "Loading or discharging",
    "passengers": "Embarking or landing passengers",
    "bunkers": "Bunkering",
    "stores": "Stores",
    "crew": "Crew change",
    "repair": "Repair or dry dock",
    "shelter": "Shelter from weather",
    "distress": "Assistance or distress",
    "rescue": "Search and rescue",
    "sts": "Ship-to-ship transfer outside a port",
    "waiting": "Waiting at anchor or drifting",
    "canal": "Canal or lock",
    "other": "Other, without cargo or passengers",
}
PORT_CALL_PURPOSES = ("cargo", "passengers")
_OTHER_WORDS = {
    **dict.fromkeys(("loading", "discharge", "discharging"), "cargo"),
    **dict.fromkeys(("bunker", "bunkering"), "bunkers"),
    **dict.fromkeys(("repairs", "dry_dock", "drydock"), "repair"),
    **dict.fromkeys(("anchor", "anchorage", "drifting"), "waiting"),
    "crew_change": "crew",
    "assistance": "distress",
}


def _purpose(name: str) -> str:
    if (name := _OTHER_WORDS.get(name, name)) not in PURPOSES:
        raise ValueError(f"{name!r} is not a purpose. {choices(name, PURPOSES)}")
    return name


def port_or_none(text: str) -> str | None:
    """People write a word for a stop that is not in a port."""
    return None if text.strip().lower() in ("sea", "none", "-") else text


def locode(text: str) -> str:
    code = re.sub(r"[ \-]", "", text.strip().upper())
    if not re.fullmatch("[A-Z]{2}[A-Z2-9]{3}", code):
        raise ValueError(
            f"{text!r:.60} is not a UN/LOCODE. Write the two letters of the country and the three "
            "of the place, like NLRTM."
        )
    return code


Purpose = Annotated[Name, AfterValidator(_purpose)]
Locode = Annotated[str, AfterValidator(locode)]
