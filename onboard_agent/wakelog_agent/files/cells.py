"""Single cells and headers, as a text file or a workbook gives them."""

import re
import unicodedata
from collections.abc import Collection, Iterable
from datetime import date, datetime, time, timedelta

from wakelog.base.errors import InputError
from wakelog.base.model import plain_name

Cell = str | float | bool | datetime | date | time | timedelta


_INVISIBLE = str.maketrans("\xa0\u202f", "  ", "\0\ufeff\u200b\u200e\u200f\u2060")
_DASHES = dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-")
_NOTHING = frozenset(("", "-", "--", "n/a", "n.a.", "na", "null", "none", "nan", "\\n"))
_YES = frozenset(("true", "yes", "y", "on", "x", "1", "1.0", "wahr", "vrai", "ja", "是"))
_NO = frozenset(("false", "no", "n", "off", "0", "0.0", "falsch", "faux", "nein", "否"))


def text_of(cell: Cell) -> str:
    """Trimmed. A workbook's whole number has no decimals, and Excel's ="007" is 007."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    text = unicodedata.normalize("NFC", str(cell).translate(_INVISIBLE)).strip()
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def plain_text(cell: Cell) -> str:
    """For parsing: wide digits, odd spaces and typographic dashes become their ASCII forms."""
    text = text_of(cell)
    return text if text.isascii() else unicodedata.normalize("NFKC", text).translate(_DASHES)


def is_nothing(cell: Cell) -> bool:
    """Empty, or one of the ways of writing that there is no value."""
    return cell == "" or (isinstance(cell, str) and plain_text(cell).lower() in _NOTHING)


def is_nil(cell: Cell) -> bool:
    """A log's word for zero."""
    return isinstance(cell, str) and plain_text(cell).lower().rstrip(".") in ("nil", "nill")


def yes_or_no(cell: Cell) -> bool:
    word = plain_text(cell).lower()
    if word not in _YES and word not in _NO:
        raise InputError(f"{shown(cell)} is neither yes nor no. Write true or false.")
    return word in _YES


def imo_digits(cell: Cell) -> str:
    """An IMO number without its prefix, and without what a spreadsheet adds to any number."""
    return re.sub(r"^IMO|[.,]0{1,2}$|[ ,.']", "", plain_text(cell).upper())


def name_of(header: Cell) -> str:
    """A header's words: "Distance (NM)" and "distanceNm" both give distance_nm."""
    return plain_name(re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", plain_text(header)))


def key_of(header: Cell) -> str:
    """A header in lower case, without spaces and punctuation."""
    return name_of(header).replace("_", "")


def has_any(keys: Collection[str], names: Iterable[str]) -> bool:
    """Whether a header row with these keys has one of the names."""
    return any(key_of(name) in keys for name in names)


def column_letters(index: int) -> str:
    """A spreadsheet's name for a column that is counted from 0."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(65 + index % 26)


def shown(cell: Cell) -> str:
    text = text_of(cell)
    return repr(text if len(text) <= 60 else f"{text[:57]}...")
