"""A line of NMEA 0183, reduced to the fields that distance needs."""

import re
from datetime import date, datetime, time
from functools import reduce
from operator import xor
from typing import Any, NamedTuple

from wakelog import InputError
from wakelog_plugins.feeds.values import as_time, from_iso_in_range

_MAX_LINE = 400
_MAX_SHORT_IN_A_ROW = 20  # after that, the receiver has been replaced or set up differently
_LINE = re.compile(
    r"(?:(?P<logged>\d{4}-\d\d-\d\d[T ][\d:.]+(?:Z|[+-][\d:]+)?)[ \t,;]+)?"
    r"(?:\\(?P<tags>[^\\]*)\\)?"
    r"(?P<start>[$!])(?P<body>[A-Z][A-Z0-9]{2,}(?:,.*?)?)(?:\*(?P<checksum>[0-9A-Fa-f]{2}))?"
)
_TAG_TIME = re.compile(r"(?:^|,)c:(\d{9,13})(?:[,*]|$)")
_SUPPORTED = {"RMC", "VTG", "GGA", "GLL", "VLW", "ZDA"}
# A sentence without a checksum may be cut short. It needs at least this many fields.
_MIN_FIELDS = {"RMC": 9, "VTG": 6, "GGA": 6, "GLL": 4, "VLW": 4, "ZDA": 4}
# The fields that a cut turns into another valid value: their position, and their whole form.
_WHOLE = {"RMC": (9, r"\d{6}"), "ZDA": (4, r"\d{4}"), "GGA": (6, r"\d"), "GLL": (5, r"\d{6}.*")}
_NO_FIX_MODES = {"N": "no fix", "E": "estimated", "S": "simulated", "M": "entered by hand"}
_NO_FIX_QUALITIES = {0: "N", 6: "E", 7: "M", 8: "S"}


class Sentence(NamedTuple):
    """A parsed sentence.

    logged: the time that a logger or a tag block put before it.
    void: the reason, if it has no valid fix.
    fields, is_checked: how many fields it has, and whether it has a checksum.
    """

    talker: str
    kind: str
    logged: datetime | None = None
    time_of_day: time | None = None
    day: date | None = None
    void: str | None = None
    position: tuple[float, float] | None = None
    speed_kn: float | None = None
    ground_nm: float | None = None
    fields: int = 0
    is_checked: bool = False


def _checksum(text: str) -> int:
    return reduce(xor, text.encode("ascii", "replace"), 0)


def read_sentence(line: str) -> Sentence | None:
    """None for a sentence of another type, such as AIS. Raises InputError for a damaged one."""
    parts = _LINE.fullmatch(line) if len(line) <= _MAX_LINE else None
    if parts is None:
        raise InputError(f"{line!r:.40} is not an NMEA 0183 sentence")
    body = parts["body"]
    talker, kind = body[:2], body.partition(",")[0][2:]
    if parts["start"] == "!" or talker[0] == "P" or kind not in _SUPPORTED:
        return None
    checksum = _checksum(body)
    if (
        "$" in body
        or "*" in body
        or body.count(",") < _MIN_FIELDS[kind]
        or (not parts["checksum"] and _ends_early(kind, body))
    ):
        raise InputError(f"a {kind} sentence is garbled or cut short")
    if parts["checksum"] and int(parts["checksum"], 16) != checksum:
        raise InputError(f"a {kind} sentence has a wrong checksum")
    fields = _fields(f"${body}*{checksum:02X}", kind)
    return Sentence(
        talker,
        kind,
        _logged(parts["logged"], parts["tags"]),
        fields.get("time"),
        _day(fields),
        _why_void(kind, fields),
        _position(fields),
        _speed_kn(fields),
        _ground_nm(fields),
        body.count(","),
        bool(parts["checksum"]),
    )


def _ends_early(kind: str, body: str) -> bool:
    position, whole = _WHOLE.get(kind, (None, ""))
    return body.count(",") == position and not re.fullmatch(whole, body.rpartition(",")[2])


class LengthCheck:
    """Without a checksum, a sentence shorter than those before it has lost fields."""

    def __init__(self) -> None:
        self._usual: dict[tuple[str, str], tuple[int, int]] = {}

    def check(self, sentence: Sentence) -> None:
        key = sentence.talker, sentence.kind
        fields, misses = self._usual.get(key, (0, 0))
        if not sentence.is_checked and sentence.fields < fields and misses < _MAX_SHORT_IN_A_ROW:
            self._usual[key] = fields, misses + 1
            raise InputError(f"a {sentence.kind} sentence is garbled or cut short")
        self._usual[key] = sentence.fields, 0


def _fields(sentence: str, kind: str) -> dict[str, Any]:
    """The fields that are not empty, by their names in pynmeagps."""
    from pynmeagps import NMEAReader

    try:
        parsed = vars(NMEAReader.parse(sentence, validate=0))
    except Exception:  # the library's errors have no common base class
        raise InputError(f"a {kind} sentence has a field that cannot be read") from None
    return {name: value for name, value in parsed.items() if value != ""}


def _logged(prefix: str | None, tags: str | None) -> datetime | None:
    if tags and (stamp := _TAG_TIME.search(tags)):
        text, _, checksum = tags.partition("*")
        if checksum.upper() in ("", f"{_checksum(text):02X}"):
            return as_time(int(stamp[1]))
    if prefix is None:
        return None
    moment = from_iso_in_range(prefix)
    return moment if moment.tzinfo else None  # without an offset, it may be ship's time


def _day(fields: dict[str, Any]) -> date | None:
    try:
        day = fields.get("date") or date(fields["year"], fields["month"], fields["day"])
    except (KeyError, ValueError, OverflowError):
        return None
    return day if 1970 <= day.year < 3000 else None


def _why_void(kind: str, fields: dict[str, Any]) -> str | None:
    mode = fields.get("posMode", "")
    if kind == "GGA":
        mode = _NO_FIX_QUALITIES.get(fields.get("quality", 0), "")
    if mode in _NO_FIX_MODES:
        return f"the receiver's mode is {_NO_FIX_MODES[mode]!r}"
    if fields.get("status", "V" if kind == "RMC" else "A") != "A":
        return "the fix is void"
    return "0, 0 is not a valid fix" if fields.get("lat") == fields.get("lon") == 0 else None


def _position(fields: dict[str, Any]) -> tuple[float, float] | None:
    sides = fields.get("NS") in ("N", "S") and fields.get("EW") in ("E", "W")
    return (fields["lat"], fields["lon"]) if sides and fields.keys() >= {"lat", "lon"} else None


def _speed_kn(fields: dict[str, Any]) -> float | None:
    if "sogn" in fields and fields.get("sognUnit") == "N":
        return float(fields["sogn"])
    if "sogk" in fields and fields.get("sogkUnit") == "K":
        return round(float(fields["sogk"]) / 1.852, 3)
    return fields.get("spd")


def _ground_nm(fields: dict[str, Any]) -> float | None:
    """The total if there is one, else the distance since the last reset."""
    names = (name for name in ("tgd", "gd") if name in fields and fields.get(f"{name}Unit") == "N")
    return next((fields[name] for name in names), None)
