"""Users' text in a CSV cell, which a spreadsheet must not take for a formula."""

import re
import unicodedata

_FORMULA_STARTS = ("=", "+", "-", "@")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\x7f]")


def as_text(text: str) -> str:
    """Put an apostrophe before text that a spreadsheet would compute.

    Pass text only: a number written as a number needs no guard, even if it is negative.
    """
    text = _CONTROL.sub("", text)
    # Spreadsheets skip leading spaces, and East Asian ones accept the full-width signs.
    first = unicodedata.normalize("NFKC", text.lstrip()[:1])
    return f"'{text}" if first.startswith(_FORMULA_STARTS) or text[:1] in ("\t", "\r") else text
