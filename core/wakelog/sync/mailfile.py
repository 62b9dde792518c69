"""Signed messages as a text file, which can also be pasted or quoted in an e-mail."""

import codecs
import re
import zlib
from base64 import b64decode, b64encode, encodebytes
from collections.abc import Iterator, Sequence

from wakelog.base.errors import InputError

MAX_FILE_BYTES = 4 * 1024 * 1024
MAX_MESSAGES = 1000

BEGIN, _END = "-----BEGIN WAKELOG MESSAGES-----", "-----END WAKELOG MESSAGES-----"
_MARGIN = " \t>\xa0\ufeff"
_INT_BYTES = 4
_RESEND_HINT = "Have the ship send it again, as an attachment."


def write_mail(envelopes: Sequence[bytes]) -> bytes:
    """Base64 of each envelope's length and bytes, followed by a CRC-32 of all that."""
    joined = b"".join(len(envelope).to_bytes(_INT_BYTES) + envelope for envelope in envelopes)
    return f"{BEGIN}\n{encodebytes(joined + _crc(joined)).decode()}{_END}\n".encode()


def read_mail(content: bytes) -> list[bytes]:
    """The envelopes, not yet verified. Raises InputError if any part of the file is damaged."""
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"is larger than the limit of {MAX_FILE_BYTES:,} bytes.")
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    text = content.decode("utf-16" if is_utf16 else "utf-8", errors="replace")
    blocks = list(_blocks(text))
    if not blocks:
        raise InputError("holds no wakelog messages. `wakelog sync --to-file` writes such a file.")
    envelopes: list[bytes] = []
    for block in blocks:
        for envelope in _envelopes(block):
            envelopes.append(envelope)
            if len(envelopes) > MAX_MESSAGES:
                raise InputError(f"holds more than the limit of {MAX_MESSAGES:,} messages.")
    return envelopes


def _blocks(text: str) -> Iterator[str]:
    inside: list[str] | None = None
    for raw in re.split(r"[\r\n]+", text):
        line = raw.strip(_MARGIN)
        if line == _END:
            if inside is None:
                raise InputError(f"is damaged: the line {BEGIN} is missing. {_RESEND_HINT}")
            yield "".join(inside)
            inside = None
        elif inside is not None:
            inside.append(line)
        elif line == BEGIN:
            inside = []
    if inside is not None:
        raise InputError(f"is cut short: the line {_END} is missing. {_RESEND_HINT}")


def _envelopes(block: str) -> Iterator[bytes]:
    damaged = InputError(f"is damaged: its checksum does not match. {_RESEND_HINT}")
    try:
        raw = b64decode(block, validate=True)
    except ValueError:
        raise damaged from None
    joined = raw[:-_INT_BYTES]
    if raw[-_INT_BYTES:] != _crc(joined) or b64encode(raw).decode() != block:
        raise damaged
    end = 0
    while end < len(joined):
        start = end + _INT_BYTES
        end = start + int.from_bytes(joined[end:start])
        if end > len(joined):
            raise damaged
        yield joined[start:end]


def _crc(data: bytes) -> bytes:
    return zlib.crc32(data).to_bytes(_INT_BYTES)
