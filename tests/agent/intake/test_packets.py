"""Splitting the broker's stream, against packets spelt out from MQTT 3.1.1, and against paho."""

import io
import random
from itertools import pairwise

import paho.mqtt.client as paho
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wakelog_agent.intake.packets import Splitter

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
        ("a/b", b"41", b"", False, False),
        ("t", b"", b"\x40\x02\x01\x02", True, True),
        ("t", b"x" * 200, b"\x40\x02\x00\x07", False, False),
        ("t", b"z", b"", False, False),
    ]
    assert others == SUBACK + PINGRESP
    assert (oversized[2][-1], 1000 < len(oversized[1]) < 70_000) == (8, True)


@pytest.mark.parametrize(
    "stream", [b"\x30\xff\xff\xff\xff\x01", b"\x30\x03\x00\x09t", b"\x36\x05\x00\x01t\x00\x01"]
)
def test_what_is_not_mqtt_is_refused(stream):
    with pytest.raises(ValueError, match=r"four bytes|shorter|QoS 3"):
        Splitter(1000).feed(stream)


def offline_paho(stream=b""):
    """A client that reads `stream`, and the list of the packets that it sends."""
    client, sent = paho.Client(paho.CallbackAPIVersion.VERSION2), []
    client._sock, client._sock_recv = io.BytesIO(), io.BytesIO(stream).read
    client._packet_queue = lambda _command, packet, *_: sent.append(bytes(packet)) or 0
    return client, sent


def random_packets(chance):
    """paho encodes them. The sizes lie around the steps in the length field."""
    client, packets = offline_paho()
    for number in chance.sample(range(1, 65_536), 30):
        topic = "".join(chance.choices("ab/ é船", k=chance.choice([1, 5, 300]))).encode()
        size = max(0, chance.choice([0, 40, 128, 16_384]) - len(topic) + chance.randint(-6, 2))
        qos, retain, dup = chance.randrange(3), chance.random() < 0.5, chance.random() < 0.5
        client._send_publish(number, topic, chance.randbytes(size), qos, retain, dup and qos > 0)
        if chance.random() < 0.3:
            packets.append(chance.choice([PINGRESP, SUBACK]))
    return packets


def read_by_paho(packets):
    client, sent = offline_paho(b"".join(packets))
    messages = []
    client.on_message = lambda _client, _data, message: messages.append(message)
    for _ in packets:
        assert client._packet_read() == paho.MQTT_ERR_SUCCESS
        messages += client._in_messages.values()  # those of QoS 2 wait here for their PUBREL
        client._in_messages.clear()
    return [
        (m.topic, m.payload, sent.pop(0) if m.qos else b"", bool(m.retain), bool(m.dup))
        for m in messages
    ]


@pytest.mark.parametrize("seed", range(4))
def test_random_streams_are_read_and_answered_as_paho_does(seed):
    chance = random.Random(seed)
    for _ in range(25):
        packets = random_packets(chance)
        stream, splitter, messages, others = (
            io.BytesIO(b"".join(packets)),
            Splitter(20_000),
            [],
            b"",
        )
        while data := stream.read(chance.choice([1, 2, 3, 100, 5000, 65_536])):
            more, rest = splitter.feed(data)
            messages, others = messages + more, others + rest

        assert len(messages) == 30
        assert messages == read_by_paho(packets)
        assert others == b"".join(packet for packet in packets if packet in (PINGRESP, SUBACK))
