"""Logging in, and knowing who is asking."""

import hmac
import logging
import secrets
from base64 import b64decode
from dataclasses import dataclass
from math import ceil

from starlette.exceptions import HTTPException

from wakelog.base.errors import InputError
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.web.users import User, read_users
from wakelog_common.logins import AttemptLimiter, Session, Sessions, checked_name, password_matches

log = logging.getLogger("wakelog")

# Higher than for an address, so that one person's guessing does not lock the chief out.
_ATTEMPTS_FOR_A_NAME = 20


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
        self._by_address, self._by_name = AttemptLimiter(), AttemptLimiter(_ATTEMPTS_FOR_A_NAME)
        self._key = secrets.token_bytes(32)
        self._proven: dict[str, bytes] = {}

    def log_in(self, name: str, password: str, address: str) -> Session | None:
        found = self._checked(name, password, address)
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
        found = self._checked(name, password, address) if scheme.lower() == "basic" else None
        return Visitor(found[0], True, None) if found else None

    def _checked(self, name: str, password: str, address: str) -> tuple[str, User] | None:
        try:
            name = checked_name(name)
        except InputError:
            name = ""
        if wait_s := self._by_address.attempt(address) or self._by_name.attempt(name):
            raise HTTPException(
                429,
                f"Too many wrong passwords. Try again in {ceil(wait_s / 60)} min.",
                {"Retry-After": str(ceil(wait_s))},
            )
        user = read_users(self._logbook).get(name)
        stored = user.password_hash if user else None
        # The slow hash is worked out once for a right password, not at a scraper's every visit.
        proof = hmac.digest(self._key, f"{stored} {password}".encode(errors="replace"), "sha256")
        known = hmac.compare_digest(proof, self._proven.get(name, b""))
        if not (known or password_matches(password, stored)) or user is None:
            log.warning("A login from %s failed.", address)
            return None
        self._proven[name] = proof
        self._by_address.succeeded(address)
        self._by_name.succeeded(name)
        return name, user
