"""The ship's signing key, in a file beside the store that only its owner can read."""

from __future__ import annotations

import os
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING

from wakelog.base.errors import InputError, WakelogError
from wakelog.sync.keys import key_text
from wakelog_agent.store.database import check_folder
from wakelog_agent.store.lock import agent_lock
from wakelog_common.disk import beside, hand_to_owner

# The library is imported only where a key is used: see signing.py.
if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    from wakelog_agent.settings.ship_file import ShipFile

_MAX_KEY_BYTES = 4096


def key_beside(store: Path) -> Path:
    """Not in the store, since backups and evidence leave the ship."""
    return store.with_name(f"{store.name.removesuffix('.db')}.key")


def public_text(key: Ed25519PrivateKey) -> str:
    return key_text(key.public_key().public_bytes_raw())


def ship_key(ship: ShipFile, *, renew: bool = False) -> Ed25519PrivateKey:
    return key_of_store(ship.store_path, renew=renew)


def key_of_store(store: Path, *, renew: bool = False) -> Ed25519PrivateKey:
    """Makes the key on first use."""
    path = key_beside(store)
    check_folder(path)
    try:
        if renew or not path.exists():
            _make(path, store, renew)
        return _read(path)
    except OSError as error:
        raise WakelogError(
            f"The key {path} cannot be used: {error.strerror}. Run wakelog as the store's owner."
        ) from None


def _make(path: Path, store: Path, renew: bool) -> None:
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    if not os.access(path.parent, os.W_OK):
        raise PermissionError(0, "its folder cannot be written")
    pem = Ed25519PrivateKey.generate().private_bytes(
        serialization.Encoding.PEM, serialization.PrivateFormat.PKCS8, serialization.NoEncryption()
    )
    # The agent and a command may both find no key, and must end up with the same one.
    with agent_lock(beside(store, ".signing"), wait_s=30):
        if path.exists() and not renew:
            return
        handle, unfinished = tempfile.mkstemp(dir=path.parent, prefix=path.name, suffix=".part")
        try:
            with os.fdopen(handle, "wb") as file:
                file.write(pem)
                file.flush()
                os.fsync(handle)
            hand_to_owner(Path(unfinished), store)
            Path(unfinished).replace(path)
        finally:
            Path(unfinished).unlink(missing_ok=True)


def _read(path: Path) -> Ed25519PrivateKey:
    from cryptography.exceptions import UnsupportedAlgorithm
    from cryptography.hazmat.primitives import serialization
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

    if os.name == "posix" and path.stat().st_mode & 0o077:
        path.chmod(0o600)  # a copy from a USB stick is readable by everyone
    with path.open("rb") as file:
        try:
            key = serialization.load_pem_private_key(file.read(_MAX_KEY_BYTES), password=None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
    if not isinstance(key, Ed25519PrivateKey):
        raise InputError(
            f"{path} is damaged, or is not an Ed25519 key. Restore a copy, or make a new key "
            "with `wakelog key --new` and have the office enrol it."
        )
    return key
