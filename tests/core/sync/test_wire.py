"""Keys as text, signed envelopes, and the file for e-mail."""

import json
import random
import tracemalloc
import zlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support.shore import Sender
from wakelog.base.errors import InputError
from wakelog.sync.compose import fingerprint
from wakelog.sync.envelope import Refusal, sign, unpack, verify
from wakelog.sync.keys import key_text, read_key
from wakelog.sync.mailfile import read_mail, write_mail

SHIP = Sender()


def body_with(**changes):
    return zlib.compress(json.dumps(SHIP.message().model_dump(mode="json") | changes).encode())


@given(st.binary(min_size=32, max_size=32))
def test_a_key_survives_capitals_and_line_breaks(raw):
    text = key_text(raw)
    assert text[0].isalpha()
    assert read_key(f" {text[:30].upper()}\r\n{text[30:]}\n") == raw


def test_any_slip_in_a_key_is_caught():
    text = key_text(bytes(range(32)))
    slips = [text[:n] + ("a" if text[n] != "a" else "b") + text[n + 1 :] for n in range(len(text))]
    for slip in [*slips, text[:-1], text[:-8], text + "a" * 8, "ed25519-", "ed25519-é", ""]:
        with pytest.raises(InputError):
            read_key(slip)


def test_the_bytes_are_laid_out_as_the_protocol_says():
    envelope = SHIP.signed(sequence=7)
    assert envelope[:5] == b"WKLG\x01"
    assert envelope[5:37] == read_key(SHIP.key)
    SHIP.private.public_key().verify(envelope[37:101], envelope[:37] + envelope[101:])
    message = json.loads(zlib.decompress(envelope[101:]))
    assert (message["version"], message["sequence"]) == (1, 7)
    assert unpack(verify(envelope).body) == SHIP.message(sequence=7)


def test_any_changed_or_missing_byte_is_refused_but_not_for_good():
    envelope = SHIP.signed()
    for n in range(len(envelope)):
        for bad in (envelope[:n], envelope[:n] + bytes([envelope[n] ^ 1]) + envelope[n + 1 :]):
            with pytest.raises(Refusal) as refused:
                verify(bad)
            assert not refused.value.final


def test_a_body_is_not_unpacked_past_the_limit():
    body = zlib.compress(b" " * 30_000_000)
    tracemalloc.start()
    with pytest.raises(Refusal, match="unpacks to more than the limit"):
        unpack(verify(sign(body, SHIP.private)).body)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2_000_000


@pytest.mark.parametrize(
    "body",
    [
        b"plain",
        body_with()[:-3],
        body_with() + b"more",
        zlib.compress(b"[" * 5000),
        zlib.compress(b"[]"),
        zlib.compress(b'{"sequence": ' + b"9" * 9000 + b"}"),
        body_with(sequence=2**63),
        body_with(created="0001-01-01T00:00:00+05:00"),
        body_with(report=SHIP.message().report.model_dump() | {"attained": float("nan")}),
        body_with(report=SHIP.message().report.model_dump() | {"imo": 1234568}),
    ],
    ids=range(10),
)
def test_a_body_that_makes_no_sense_is_refused_for_good(body):
    with pytest.raises(Refusal) as refused:
        unpack(body)
    assert (refused.value.code, refused.value.final) == ("invalid", True)


def test_a_later_version_waits_for_an_upgrade():
    with pytest.raises(Refusal, match="Upgrade shore") as refused:
        unpack(body_with(version=2))
    assert not refused.value.final


def test_the_least_that_version_1_may_hold_stays_readable_beside_unknown_keys():
    """Ships will send this for years. No key may become required."""
    report = {"imo": 9074729, "ship_type": "tanker", "year": 2025, "complete": True, "coverage": 1}
    report |= dict.fromkeys(["capacity", "co2_t", "corrected_co2_t", "distance_nm"], 0)
    report |= dict.fromkeys(["attained", "attained_uncorrected", "required", "rating"])
    report |= {"fuel_t": {}, "deductions_t": {}, "methane_t": 3}
    message = {"version": 1, "sequence": 5, "created": "2026-01-01T00:00:00Z", "later": [1]}
    message |= {"ship": {}, "totals": {}, "report": report}
    assert unpack(zlib.compress(json.dumps(message).encode())).report.imo == 9074729


def test_a_ship_with_hundreds_of_meters_sheds_detail_and_no_total():
    draw = random.Random(1)
    meters = {
        f"reefer_{n}": {"unit": "kWh", "total": draw.random() * 1e5, "coverage": draw.random()}
        for n in range(600)
    } | {"main": {"unit": "t", "total": 8000, "coverage": 1}}
    warnings = [draw.randbytes(60).hex() for _ in range(40)]
    envelope = SHIP.signed(meters=meters, warnings=warnings)
    report = unpack(verify(envelope).body).report
    assert len(envelope) < 4700
    assert "main" in report.meters
    assert len(report.meters) + report.meters_omitted == 601
    assert (report.warnings, report.warnings_omitted) == (warnings[:3], 37)
    assert (report.fuel_t, len(report.months)) == ({"hfo": 8000}, 12)


def test_a_fingerprint_follows_the_figures_and_not_the_sequence():
    assert fingerprint(SHIP.message(1)) == fingerprint(SHIP.message(2))
    assert fingerprint(SHIP.message(1)) != fingerprint(SHIP.message(1, hfo_t=8000.001))


@pytest.mark.parametrize(
    "mailed",
    [
        lambda text: text.encode(),
        lambda text: text.replace("\n", "\r\n").encode("utf-8-sig"),
        lambda text: text.encode("utf-16"),
        lambda text: f"Grüße,\n\n{text}\n-- \nMaster".encode("cp1252"),
        lambda text: "".join(f"> {line} \n\n" for line in text.splitlines()).encode(),
    ],
)
def test_a_file_survives_e_mail(mailed):
    envelopes = [SHIP.signed(1), SHIP.signed(2)]
    assert read_mail(mailed(write_mail(envelopes).decode())) == envelopes


def test_a_file_that_is_changed_or_cut_anywhere_gives_nothing():
    content = write_mail([b"first message", b"second message."])
    for n in range(len(content)):
        with pytest.raises(InputError):
            read_mail(content[:n] + bytes([content[n] ^ 1]) + content[n + 1 :])
    for n in range(len(content) - 1):
        with pytest.raises(InputError):
            read_mail(content[:n])


def test_a_file_has_limits():
    with pytest.raises(InputError, match="limit of 1,000 messages"):
        read_mail(write_mail([b""] * 1001))
    with pytest.raises(InputError, match="limit of 4,194,304 bytes"):
        read_mail(write_mail([]) + b" " * 2**22)


def made_up_finding(draw, number, severity, accepted=False):
    by = {"author": "C/E Example", "reason": draw.randbytes(200).hex(), "time": "2026-01-05T10:00Z"}
    line = {"id": f"2025-{severity}-{number}", "code": "made_up", "severity": severity}
    return line | {"message": draw.randbytes(200).hex(), "accepted": by if accepted else None}


@pytest.mark.parametrize("errors", [3, 60])
def test_open_errors_and_acceptances_are_the_last_detail_to_be_dropped(errors):
    draw = random.Random(1)
    findings = [made_up_finding(draw, n, kind) for kind in ("info", "warning") for n in range(20)]
    findings += [made_up_finding(draw, n, "error", accepted=n < 2) for n in range(errors + 2)]
    warnings = [f["message"] for f in findings if f["severity"] != "info" and not f["accepted"]]
    envelope = SHIP.signed(findings=findings, warnings=warnings)
    report = unpack(verify(envelope).body).report
    assert len(envelope) <= 4600
    assert (report.open_errors, report.accepted_errors) == (errors, 2)
    assert len(report.findings) + report.findings_omitted == len(findings)
    assert [f.id for f in report.findings[:3]] == ["2025-error-2", "2025-error-3", "2025-error-4"]
    if errors == 3:
        assert [f.accepted.author for f in report.findings[3:5]] == ["C/E Example"] * 2
        assert report.warnings[3].startswith("Accepted by C/E Example (")


@pytest.mark.parametrize(
    ("codes", "count"),
    [(["year_not_over", "open_period"], 0), (["open_period"], 1), (["year_not_over", "gaps"], 1)],
)
def test_a_year_that_is_only_running_has_no_open_error(codes, count):
    findings = [{"id": code, "code": code, "severity": "error", "message": code} for code in codes]
    assert SHIP.message(findings=findings).report.open_errors == count
