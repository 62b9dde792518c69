"""Splitting the broker's stream, with packets spelt out by hand from MQTT 3.1.1."""

from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakelog_agent.intake.packets import Splitter, acknowledgements

PINGRESP, SUBACK = b"\xd0\x00", b"\x90\x03\x00\x01\x01"
STREAM = (
    b"\x30\x07\x00\x03a/b41"
    + SUBACK
    + b"\x3b\x05\x00\x01t\x01\x02"
    + b"\x32\xcd\x01\x00\x01t\x00\x07" + b"x" * 200
    + b"\x32\xa5\x8d\x06\x00\x01t\x00\x08" + b"y" * 100_000
    + PINGRESP
    + b"\x30\x04\x00\x01tz"
)  # fmt: skip


@given(st.sets(st.integers(0, 240) | st.integers(0, len(STREAM)) | st.integers(-15, -1)))
def test_a_stream_gives_the_same_packets_wherever_it_is_cut(cuts):
    edges = sorted({0, len(STREAM), *(cut % len(STREAM) for cut in cuts)})
    splitter, messages, others = Splitter(max_payload=1000), [], b""
    for start, end in pairwise(edges):
        more, rest = splitter.feed(STREAM[start:end])
        messages, others = messages + more, others + rest

    oversized = messages.pop(3)
    assert messages == [
        ("a/b", b"41", 0, False, False),
        ("t", b"", 258, True, True),
        ("t", b"x" * 200, 7, False, False),
        ("t", b"z", 0, False, False),
    ]
    assert others == SUBACK + PINGRESP
    assert (oversized[2], 1000 < len(oversized[1]) < 70_000) == (8, True)


@pytest.mark.parametrize("stream", [b"\x30\xff\xff\xff\xff\x01", b"\x30\x03\x00\x09t"])
def test_what_is_not_mqtt_is_refused(stream):
    with pytest.raises(ValueError, match=r"four bytes|shorter"):
        Splitter(1000).feed(stream)


def test_acknowledgements():
    assert acknowledgements([1, 258]) == b"\x40\x02\x00\x01\x40\x02\x01\x02"
