"""Reading untrusted JSON, with a limit on nesting."""

import json
import re
from typing import Any

from wakelog.base.errors import InputError

MAX_JSON_DEPTH = 32

_STRINGS = re.compile(r'"[^"\\]*+(?:\\.[^"\\]*+)*+(?:"|\\?$)', re.DOTALL)
_BRACKETS = re.compile(r"[\[\]{}]")


def read_json(payload: bytes) -> Any:
    """Parse JSON. Raises InputError if it is invalid or nested more than 32 levels deep.

    payload: UTF-8 text, with or without a byte order mark.
    """
    try:
        text = payload.decode("utf-8-sig" if payload[:1] == b"\xef" else "utf-8")
    except UnicodeDecodeError:
        raise InputError("the payload is not UTF-8 text") from None
    if text.count("{") + text.count("[") > MAX_JSON_DEPTH:
        depth = 0
        for bracket in _BRACKETS.findall(_STRINGS.sub("", text)):
            depth += 1 if bracket in "[{" else -1
            if depth > MAX_JSON_DEPTH:
                raise InputError(f"the JSON nests more than {MAX_JSON_DEPTH} deep")
    try:
        return json.loads(text)
    except ValueError as error:
        raise InputError(f"the payload is not JSON: {error}") from None
