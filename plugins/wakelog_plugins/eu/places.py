"""Where a port lies, for each scheme. A UN/LOCODE starts with its country's ISO 3166 code."""

from collections.abc import Mapping
from datetime import date
from typing import Literal, NamedTuple

from wakelog import Stop

Scheme = Literal["mrv", "ets", "fueleu"]

_EU = (
    "AT", "BE", "BG", "CY", "CZ", "DE", "DK", "EE", "ES", "FI", "FR", "GR", "HR", "HU", "IE", "IT",
    "LT", "LU", "LV", "MT", "NL", "PL", "PT", "RO", "SE", "SI", "SK",
)  # fmt: skip
OTHER_EEA = ("IS", "LI", "NO")
# No date was found from which FuelEU applies in the other EEA states.
STARTS: dict[Scheme, dict[str, date]] = {
    "mrv": dict.fromkeys((*_EU, *OTHER_EEA), date(2018, 1, 1)),
    "ets": dict.fromkeys((*_EU, *OTHER_EEA), date(2024, 1, 1)),
    "fueleu": dict.fromkeys(_EU, date(2025, 1, 1)),
}
TRANSHIPMENT_PORTS = ("MAPTM", "EGPSE")

_FRENCH_OUTERMOST = ("GF", "GP", "MF", "MQ", "RE", "YT")
_STATE_OF = {"AX": "FI", **dict.fromkeys(_FRENCH_OUTERMOST, "FR")}
# The Canary Islands, Madeira and the Azores have no country code, but all lie west of 12 W.
_ATLANTIC_PORTS = (
    "ESLPA", "ESSCT", "ESACE", "ESFUE", "ESSPC", "PTFNC", "PTPXO", "PTPDL", "PTPRV", "PTHOR",
    "PTADH", "PTVDP",
)  # fmt: skip
_ATLANTIC_LON = -12

# All the other codes of ISO 3166, and XZ for installations in international waters.
_THIRD_COUNTRIES = (
    "AD", "AE", "AF", "AG", "AI", "AL", "AM", "AO", "AQ", "AR", "AS", "AU", "AW", "AZ", "BA", "BB",
    "BD", "BF", "BH", "BI", "BJ", "BL", "BM", "BN", "BO", "BQ", "BR", "BS", "BT", "BV", "BW", "BY",
    "BZ", "CA", "CC", "CD", "CF", "CG", "CH", "CI", "CK", "CL", "CM", "CN", "CO", "CR", "CU", "CV",
    "CW", "CX", "DJ", "DM", "DO", "DZ", "EC", "EG", "EH", "ER", "ET", "FJ", "FK", "FM", "FO", "GA",
    "GB", "GD", "GE", "GG", "GH", "GI", "GL", "GM", "GN", "GQ", "GS", "GT", "GU", "GW", "GY", "HK",
    "HM", "HN", "HT", "ID", "IL", "IM", "IN", "IO", "IQ", "IR", "JE", "JM", "JO", "JP", "KE", "KG",
    "KH", "KI", "KM", "KN", "KP", "KR", "KW", "KY", "KZ", "LA", "LB", "LC", "LK", "LR", "LS", "LY",
    "MA", "MC", "MD", "ME", "MG", "MH", "MK", "ML", "MM", "MN", "MO", "MP", "MR", "MS", "MU", "MV",
    "MW", "MX", "MY", "MZ", "NA", "NC", "NE", "NF", "NG", "NI", "NP", "NR", "NU", "NZ", "OM", "PA",
    "PE", "PF", "PG", "PH", "PK", "PM", "PN", "PR", "PS", "PW", "PY", "QA", "RS", "RU", "RW", "SA",
    "SB", "SC", "SD", "SG", "SH", "SJ", "SL", "SM", "SN", "SO", "SR", "SS", "ST", "SV", "SX", "SY",
    "SZ", "TC", "TD", "TF", "TG", "TH", "TJ", "TK", "TL", "TM", "TN", "TO", "TR", "TT", "TV", "TW",
    "TZ", "UA", "UG", "UM", "US", "UY", "UZ", "VA", "VC", "VE", "VG", "VI", "VN", "VU", "WF", "WS",
    "XZ", "YE", "ZA", "ZM", "ZW",
)  # fmt: skip


class Place(NamedTuple):
    """`state` is None in a third country."""

    state: str | None
    is_outermost: bool = False


THIRD_COUNTRY = Place(None)


def state_of(port: str) -> str:
    return _STATE_OF.get(port[:2], port[:2])


def is_known(stop: Stop) -> bool:
    if stop.port is None:
        return False
    return state_of(stop.port) in STARTS["mrv"] or stop.port[:2] in _THIRD_COUNTRIES


def is_near_europe(stop: Stop) -> bool:
    """In a box from the Azores and the Canary Islands to Cyprus and the North Cape."""
    if stop.lat is None or stop.lon is None:
        return False
    return 27 <= stop.lat <= 72 and -32 <= stop.lon <= 35


def place_of(stop: Stop, starts: Mapping[str, date], day: date) -> Place:
    """A port that is not known counts as a Member State's, which gives the highest share."""
    if stop.port is None or not is_known(stop):
        return Place("unknown")
    state = state_of(stop.port)
    if starts.get(state, date.max) > day:
        return THIRD_COUNTRY
    in_atlantic = state in ("ES", "PT") and stop.lon is not None and stop.lon < _ATLANTIC_LON
    is_listed = stop.port in _ATLANTIC_PORTS or stop.port[:2] in _FRENCH_OUTERMOST
    return Place(state, in_atlantic or is_listed)
