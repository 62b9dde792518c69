"""Signing with the ship's key, in this process or in a child.

The running agent signs about once a day, and the cryptography library would hold 8 MB all the time.
"""

import json
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from wakelog.base.errors import WakelogError
from wakelog.sync.envelope import sign
from wakelog_agent.sync.key import key_beside, key_of_store, public_text

_TIMEOUT_S = 120


class Signatures(NamedTuple):
    public_key: str
    envelopes: list[bytes]


class Signer:
    """The key is read for each call, so a new key is used at once."""

    def __init__(self, store: Path) -> None:
        self._store = store

    def sign(self, bodies: Sequence[bytes] = ()) -> Signatures:
        key = key_of_store(self._store)
        return Signatures(public_text(key), [sign(body, key) for body in bodies])


class SubprocessSigner(Signer):
    """A retry with the same messages and the same key file starts no new process."""

    _last: tuple[object, Signatures] | None = None

    def sign(self, bodies: Sequence[bytes] = ()) -> Signatures:
        try:
            asked: object = key_beside(self._store).stat().st_ctime_ns, tuple(bodies)
        except OSError:
            asked = object()
        if self._last is None or self._last[0] != asked:
            self._last = asked, self._in_child(bodies)
        return self._last[1]

    def _in_child(self, bodies: Sequence[bytes]) -> Signatures:
        command = [sys.executable, "-P", "-m", __name__, str(self._store)]
        given = json.dumps([body.hex() for body in bodies]).encode()
        try:
            answer = json.loads(subprocess.check_output(command, input=given, timeout=_TIMEOUT_S))
        except (OSError, ValueError, subprocess.SubprocessError) as error:
            raise WakelogError(f"The messages could not be signed: {error}") from None
        if "error" in answer:
            raise WakelogError(answer["error"])
        return Signatures(answer["key"], list(map(bytes.fromhex, answer["envelopes"])))


def _main() -> None:
    bodies = list(map(bytes.fromhex, json.load(sys.stdin)))
    try:
        key, envelopes = Signer(Path(sys.argv[1])).sign(bodies)
        json.dump({"key": key, "envelopes": [each.hex() for each in envelopes]}, sys.stdout)
    except WakelogError as error:
        json.dump({"error": str(error)}, sys.stdout)


if __name__ == "__main__":
    _main()
