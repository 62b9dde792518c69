"""Positions as text, written and read as in a logbook."""

import re

from wakelog.contract.geo import is_position


def format_position(lat: float, lon: float) -> str:
    """As in a logbook, to a tenth of a minute: 60 10.2N 024 58.1E."""

    def angle(value: float, digits: int, sides: str) -> str:
        whole, tenths = divmod(round(abs(value) * 600), 600)
        return f"{whole:0{digits}d} {tenths / 10:04.1f}{sides[value < 0]}"

    return f"{angle(lat, 2, 'NS')} {angle(lon, 3, 'EW')}"


_WORDS = re.compile(r"LAT(?:ITUDE)?\.?|LON(?:G(?:ITUDE)?)?\.?|DEG|MIN|[°º˚'\"′″’”´`:=]")  # noqa: RUF001
_SIDE_WORDS = re.compile(r"(?<=N)ORTH|(?<=S)OUTH|(?<=E)AST|(?<=W)EST")
_SIDE_AFTER = re.compile(r"([^A-Z]+)([NS])([^A-Z]+)([EW])")
_SIDE_BEFORE = re.compile(r"([NS])([^A-Z]+)([EW])([^A-Z]+)")
_DECIMALS = re.compile(r"([-+]?\d{1,2}\.\d+)[\s,;/]+([-+]?\d{1,3}\.\d+)")
_NUMBER = re.compile(r"\d+(?:\.\d+)?")


def parse_position(text: str) -> tuple[float, float] | None:
    """Latitude and longitude from the usual logbook spellings. None for any other text."""
    text = _WORDS.sub(" ", _SIDE_WORDS.sub("", text.upper())).strip()
    lat: float | None
    lon: float | None
    if match := _DECIMALS.fullmatch(text):
        lat, lon = float(match[1]), float(match[2])
    elif match := _SIDE_AFTER.fullmatch(text):
        lat, lon = _angle(match[1], match[2]), _angle(match[3], match[4])
    elif match := _SIDE_BEFORE.fullmatch(text):
        lat, lon = _angle(match[2], match[1]), _angle(match[4], match[3])
    else:
        return None
    return None if lat is None or lon is None or not is_position(lat, lon) else (lat, lon)


def parse_coordinates(lat: str, lon: str) -> tuple[float, float] | None:
    """From two cells, each with its letter, or each in signed degrees with either decimal mark."""
    signed = (re.fullmatch(r"([-+]?\d{1,3})(?:[.,](\d+))?", text) for text in (lat, lon))
    decimals = [f"{match[1]}.{match[2] or 0}" for match in signed if match]
    if len(decimals) == 2:
        return parse_position(" ".join(decimals))
    north, east = parse_angle(lat, "NS"), parse_angle(lon, "EW")
    return None if north is None or east is None or not is_position(north, east) else (north, east)


def parse_angle(text: str, sides: str) -> float | None:
    """A latitude (`sides` is "NS") or a longitude ("EW") with its letter, such as 60 10.2N."""
    text = _WORDS.sub(" ", _SIDE_WORDS.sub("", text.upper())).strip()
    letters = re.findall("[A-Z]", text)
    if len(letters) != 1 or letters[0] not in sides:
        return None
    return _angle(text.replace(letters[0], " "), letters[0])


def _angle(text: str, side: str) -> float | None:
    text = text.strip(" ,;/").replace(",", ".")
    if text.count(".") == 2 and _NUMBER.fullmatch(text.replace(".", "", 1)):  # 60.10.2
        text = text.replace(".", " ", 1)
    parts = re.split(r"[\s-]+", text)
    if len(parts) > 3 or not all(map(_NUMBER.fullmatch, parts)) or "." in "".join(parts[:-1]):
        return None
    digits, width = len(parts[0].partition(".")[0]), 2 if side in "NS" else 3
    if len(parts) == 1 and digits > 3:  # 6010.2 and 601012: the degrees have a fixed width
        if digits - width not in (2, 4):
            return None
        parts = [text[:width], text[width:]]
        if digits - width == 4:
            parts[1:] = text[width : width + 2], text[width + 2 :]
    numbers = [float(part) for part in parts]
    if any(number >= 60 for number in numbers[1:]):
        return None
    value: float = sum(number / 60**place for place, number in enumerate(numbers))
    return -value if side in "SW" else value
