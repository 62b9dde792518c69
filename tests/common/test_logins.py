import hashlib

import pytest

from wakelog.base.errors import InputError
from wakelog_common.logins import (
    AttemptLimiter,
    Sessions,
    checked_name,
    hash_password,
    password_matches,
)


class Clock:
    now = 0.0

    def __call__(self):
        return self.now


def test_a_hash_is_salted_and_matches_only_its_password():
    first, second = hash_password("caf\u00e9 au lait"), hash_password("caf\u00e9 au lait")
    assert first != second
    assert password_matches("cafe\u0301 au lait", first)  # the same letter, composed otherwise
    assert not password_matches("cafe au lait", first)


def test_a_hash_of_another_cost_still_works():
    digest = hashlib.pbkdf2_hmac("sha256", b"old password", b"\x01\x02", 1000).hex()
    assert password_matches("old password", f"pbkdf2_sha256$1000$0102${digest}")


@pytest.mark.parametrize("stored", [None, "plain", "md5$1$00$00", "pbkdf2_sha256$x$00$00"])
def test_nothing_matches_a_missing_or_damaged_hash(stored):
    assert not password_matches("", stored)


@pytest.mark.parametrize("password", ["", "seven77", "x" * 257])
def test_a_password_of_a_bad_length_is_refused(password):
    with pytest.raises(InputError, match="8 to 256"):
        hash_password(password)


def test_names_have_one_form():
    assert checked_name(" Second Engineer ") == "second engineer"
    for name in ("", "a:b", "<b>", "a\nb", "x" * 41):
        with pytest.raises(InputError):
            checked_name(name)


def test_attempts_are_limited_by_key_until_the_window_has_passed():
    clock = Clock()
    limiter = AttemptLimiter(3, 100, clock=clock)
    assert [limiter.attempt("a") for _ in range(4)] == [0, 0, 0, 100]
    assert limiter.attempt("b") == 0
    clock.now = 99
    assert limiter.attempt("a") == 1
    clock.now = 100
    assert limiter.attempt("a") == 0


def test_a_success_does_not_pay_for_earlier_failures():
    limiter = AttemptLimiter(2, 100, clock=Clock())
    limiter.attempt("a")
    for _ in range(5):
        assert limiter.attempt("a") == 0
        limiter.succeeded("a")
    assert [limiter.attempt("a"), limiter.attempt("a")] == [0, 100]


def test_a_session_ends_by_time_by_logout_or_for_lack_of_room():
    clock = Clock()
    sessions = Sessions(10, max_sessions=2, clock=clock)
    oldest, left, kept = (sessions.open("chief") for _ in range(3))
    sessions.close(left.token)
    assert [sessions.find(s.token) for s in (oldest, left, kept)] == [None, None, kept]
    assert sessions.find(None) is None and sessions.find(kept.csrf) is None
    clock.now = 10
    assert sessions.find(kept.token) is None
