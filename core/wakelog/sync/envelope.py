"""A message as signed bytes: "WKLG", a format byte, the public key, the signature, the body.

The body is the message's JSON, compressed with zlib. The signature covers all the other bytes, and
is checked before anything is unpacked.
"""

import zlib
from dataclasses import dataclass
from hashlib import sha256
from typing import TYPE_CHECKING

from wakelog.base.errors import InputError
from wakelog.base.jsonlimits import read_json
from wakelog.base.model import validate
from wakelog.sync.keys import KEY_BYTES
from wakelog.sync.message import VERSION, SyncMessage

if TYPE_CHECKING:  # the running agent does not load this library
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

MEDIA_TYPE = "application/vnd.wakelog.message"
MESSAGES_PATH = "/api/v1/messages"
MAX_ENVELOPE_BYTES = 64 * 1024
MAX_JSON_BYTES = 256 * 1024

_MAGIC, _FORMAT = b"WKLG", b"\x01"
_KEY_START = len(_MAGIC + _FORMAT)
_SIGNATURE_START = _KEY_START + KEY_BYTES
HEADER_BYTES = _SIGNATURE_START + 64


class Refusal(InputError):
    """A rejected message. `final` means that the message is invalid, so a retry cannot help."""

    def __init__(self, code: str, reason: str, *, final: bool = False) -> None:
        super().__init__(reason)
        self.code, self.final = code, final


@dataclass(frozen=True)
class Signed:
    public_key: bytes
    body: bytes


def pack(message: SyncMessage) -> bytes:
    return zlib.compress(message.model_dump_json().encode(), 9)


def is_within_limits(body: bytes) -> bool:
    is_small = HEADER_BYTES + len(body) <= MAX_ENVELOPE_BYTES
    return is_small and len(zlib.decompress(body)) <= MAX_JSON_BYTES


def sign(body: bytes, key: "Ed25519PrivateKey") -> bytes:
    head = _MAGIC + _FORMAT + key.public_key().public_bytes_raw()
    return head + key.sign(head + body) + body


def envelope_id(envelope: bytes) -> str:
    return sha256(envelope).hexdigest()


def too_large() -> Refusal:
    return Refusal(
        "too_large", f"The message is over the limit of {MAX_ENVELOPE_BYTES:,} bytes.", final=True
    )


def verify(envelope: bytes) -> Signed:
    """Check the signature against the key in the envelope. Shore must check whose key it is."""
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    if len(envelope) > MAX_ENVELOPE_BYTES:
        raise too_large()
    if len(envelope) <= HEADER_BYTES or not envelope.startswith(_MAGIC):
        raise Refusal("damaged", "This is not a wakelog message, or it is cut short.")
    if not envelope.startswith(_MAGIC + _FORMAT):
        raise _too_new(f"format {envelope[len(_MAGIC)]}")
    head, body = envelope[:_SIGNATURE_START], envelope[HEADER_BYTES:]
    try:
        public_key = Ed25519PublicKey.from_public_bytes(head[_KEY_START:])
        public_key.verify(envelope[_SIGNATURE_START:HEADER_BYTES], head + body)
    except (InvalidSignature, ValueError):
        raise Refusal(
            "bad_signature", "The signature does not match: the message was changed or damaged."
        ) from None
    return Signed(head[_KEY_START:], body)


def unpack(body: bytes) -> SyncMessage:
    try:
        data = read_json(_inflated(body))
        version = data.get("version") if isinstance(data, dict) else None
        if isinstance(version, int) and version != VERSION:
            raise _too_new(f"version {version}")
        return validate(SyncMessage, data)
    except Refusal:
        raise
    except InputError as error:
        first = str(error).partition("\n")[0]
        raise Refusal("invalid", f"The message cannot be read: {first:.300}", final=True) from None


def _inflated(body: bytes) -> bytes:
    inflater = zlib.decompressobj()
    try:
        text = inflater.decompress(body, MAX_JSON_BYTES + 1)
    except zlib.error:
        raise InputError("its body is not zlib data.") from None
    if len(text) > MAX_JSON_BYTES:
        reason = f"The message unpacks to more than the limit of {MAX_JSON_BYTES:,} bytes."
        raise Refusal("too_large", reason, final=True)
    if not inflater.eof or inflater.unused_data:
        raise InputError("its body is cut short, or has extra bytes after its end.")
    return text


def _too_new(what: str) -> Refusal:
    return Refusal(
        "unsupported", f"The message has {what:.40}, which this shore cannot read. Upgrade shore."
    )
