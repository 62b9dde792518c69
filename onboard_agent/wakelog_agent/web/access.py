"""Logins, and identifying the sender of a request."""

import hmac
import secrets
from base64 import b64decode
from dataclasses import dataclass

from wakelog_agent.record.logbook import Logbook
from wakelog_agent.web.users import User, read_users
from wakelog_common.logins import Session, Sessions, password_matches
from wakelog_common.web.login import LoginLimiter

_MAX_FAILURES_PER_ADDRESS = 5


@dataclass(frozen=True)
class Visitor:
    """A program that sends its password with each request has no session."""

    name: str
    read_only: bool
    session: Session | None


class Access:
    def __init__(self, logbook: Logbook) -> None:
        self._logbook = logbook
        self.sessions = Sessions()
        self._limiter = LoginLimiter(_MAX_FAILURES_PER_ADDRESS)
        self._key = secrets.token_bytes(32)
        self._proven: dict[str, bytes] = {}

    def log_in(self, name: str, password: str, address: str) -> Session | None:
        found = self._check(name, password, address)
        return self.sessions.open(found[0], found[1].password_hash) if found else None

    def by_cookie(self, token: str | None) -> Visitor | None:
        """A session ends as soon as its login is removed or gets a new password."""
        if session := self.sessions.find(token):
            user = read_users(self._logbook).get(session.name)
            if user and user.password_hash == session.credential:
                return Visitor(session.name, user.read_only, session)
        return None

    def by_header(self, authorization: str, address: str) -> Visitor | None:
        """HTTP Basic."""
        scheme, _, encoded = authorization.partition(" ")
        try:
            name, _, password = b64decode(encoded, validate=True).decode().partition(":")
        except ValueError:
            return None
        found = self._check(name, password, address) if scheme.lower() == "basic" else None
        return Visitor(found[0], True, None) if found else None

    def _check(self, name: str, password: str, address: str) -> tuple[str, User] | None:
        return self._limiter.attempt(name, address, lambda name: self._find_user(name, password))

    def _find_user(self, name: str, password: str) -> tuple[str, User] | None:
        user = read_users(self._logbook).get(name)
        stored = user.password_hash if user else None
        # A monitoring system sends its password with every request. Run the slow hash only once.
        proof = hmac.digest(self._key, f"{stored} {password}".encode(errors="replace"), "sha256")
        known = hmac.compare_digest(proof, self._proven.get(name, b""))
        if not (known or password_matches(password, stored)) or user is None:
            return None
        self._proven[name] = proof
        return name, user
