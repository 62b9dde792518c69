"""Passwords, a limit on guessing them, and sessions. The pages add HTTP; nothing here knows it."""

import hashlib
import hmac
import re
import secrets
import threading
import time
import unicodedata
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass

from wakelog.base.errors import InputError

MIN_PASSWORD_LENGTH, MAX_PASSWORD_LENGTH = 8, 256
SESSION_S = 12 * 3600

# PBKDF2 rather than scrypt, whose memory would be a large part of what the agent may take.
_SCHEME, _ROUNDS = "pbkdf2_sha256", 600_000
_DUMMY_HASH = f"{_SCHEME}${_ROUNDS}${'00' * 16}$"
_NAME = re.compile(r"\w[\w.\- ]{0,39}")


def checked_name(name: str) -> str:
    """A login name in the one form in which it is stored: lower case, without outer spaces."""
    plain = unicodedata.normalize("NFKC", name).strip().lower()
    if not _NAME.fullmatch(plain):
        raise InputError(
            f"{name!r:.60} cannot be a login name. Use up to 40 letters, digits, spaces, dots "
            "and hyphens."
        )
    return plain


def hash_password(password: str) -> str:
    """Salted, and with its scheme and cost, so that both can be raised later."""
    if not MIN_PASSWORD_LENGTH <= len(password) <= MAX_PASSWORD_LENGTH:
        raise InputError(
            f"A password needs {MIN_PASSWORD_LENGTH} to {MAX_PASSWORD_LENGTH} characters."
        )
    salt = secrets.token_bytes(16)
    return f"{_SCHEME}${_ROUNDS}${salt.hex()}${_derived(password, salt, _ROUNDS)}"


def password_matches(password: str, stored: str | None) -> bool:
    """Pass None for an unknown name. It takes as long, so the time shows no valid name."""
    try:
        scheme, rounds, salt, digest = (stored or _DUMMY_HASH).split("$")
        if scheme != _SCHEME or len(password) > MAX_PASSWORD_LENGTH:
            return False
        return same_secret(_derived(password, bytes.fromhex(salt), int(rounds)), digest)
    except ValueError:
        return False


def same_secret(given: str, expected: str) -> bool:
    return hmac.compare_digest(given.encode(errors="replace"), expected.encode())


def _derived(password: str, salt: bytes, rounds: int) -> str:
    # A tablet and a PC may compose an accented letter differently.
    text = unicodedata.normalize("NFKC", password).encode(errors="replace")
    return hashlib.pbkdf2_hmac("sha256", text, salt, rounds).hex()


class AttemptLimiter:
    """At most `attempts` failures for each key, such as an address, within any `window_s`."""

    def __init__(
        self,
        attempts: int = 5,
        window_s: float = 300,
        *,
        max_keys: int = 5000,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._attempts, self._window_s = attempts, window_s
        self._max_keys, self._clock = max_keys, clock
        self._times: OrderedDict[str, list[float]] = OrderedDict()
        self._lock = threading.Lock()

    def attempt(self, key: str) -> float:
        """0 if this attempt may go ahead, else the seconds to wait.

        It counts as failed until `succeeded` is called, so parallel guesses count too.
        """
        with self._lock:
            now = self._clock()
            recent = [then for then in self._times.get(key, ()) if now - then < self._window_s]
            if len(recent) >= self._attempts:
                return recent[0] + self._window_s - now
            self._times[key] = [*recent, now]
            self._times.move_to_end(key)
            if len(self._times) > self._max_keys:
                self._times.popitem(last=False)
            return 0

    def succeeded(self, key: str) -> None:
        """Removes only that attempt. A good login must not reset the guesses at another name."""
        with self._lock:
            if self._times.get(key):
                self._times[key].pop()


@dataclass(frozen=True)
class Session:
    """`token` goes in a cookie and `csrf` in every form.

    `credential` is the password hash at login: compare it to end sessions when that changes.
    """

    name: str
    token: str
    csrf: str
    credential: str
    expires: float


class Sessions:
    """Kept in memory, so a restart logs everyone out."""

    def __init__(
        self,
        lifetime_s: float = SESSION_S,
        *,
        max_sessions: int = 1000,
        clock: Callable[[], float] = time.monotonic,
    ) -> None:
        self._lifetime_s, self._max_sessions, self._clock = lifetime_s, max_sessions, clock
        self._by_token: OrderedDict[str, Session] = OrderedDict()
        self._lock = threading.Lock()

    def open(self, name: str, credential: str = "") -> Session:
        token, csrf = secrets.token_urlsafe(32), secrets.token_urlsafe(32)
        session = Session(name, token, csrf, credential, self._clock() + self._lifetime_s)
        with self._lock:
            self._by_token[token] = session
            if len(self._by_token) > self._max_sessions:
                self._by_token.popitem(last=False)
        return session

    def find(self, token: str | None) -> Session | None:
        session = self._by_token.get(token or "")
        return session if session and self._clock() < session.expires else None

    def close(self, token: str | None) -> None:
        with self._lock:
            self._by_token.pop(token or "", None)
