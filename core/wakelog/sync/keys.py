"""A ship's public key as text with a checksum, for typing, e-mailing or reading aloud."""

from base64 import b32decode, b32encode
from hashlib import sha256

from wakelog.base.errors import InputError

KEY_BYTES = 32
_PREFIX = "ed25519-"
_CHECK_BYTES = 3  # 35 bytes in all, so the base32 needs no padding


def key_text(public_key: bytes) -> str:
    return _PREFIX + b32encode(public_key + _check_bytes(public_key)).decode().lower()


def read_key(text: str) -> bytes:
    """Letter case and white space do not matter. The check bytes detect a typing error."""
    plain = "".join(text.split()).lower()
    if not plain.startswith(_PREFIX):
        raise InputError(
            f"That is not a ship's public key, which starts with {_PREFIX}. "
            "`wakelog key SHIP.toml` prints it on board."
        )
    try:
        raw = b32decode(plain.removeprefix(_PREFIX), casefold=True)
    except ValueError:
        raw = b""
    if raw[KEY_BYTES:] != _check_bytes(raw[:KEY_BYTES]):
        raise InputError("The key is mistyped or cut short. Copy it again from `wakelog key`.")
    return raw[:KEY_BYTES]


def _check_bytes(public_key: bytes) -> bytes:
    return sha256(public_key).digest()[:_CHECK_BYTES]
