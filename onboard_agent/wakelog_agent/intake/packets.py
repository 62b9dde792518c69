"""Taking PUBLISH packets out of an MQTT 3.1.1 byte stream, many at a time.

paho makes three system calls and several objects for each message, which costs more than decoding
and storing it. Every other kind of packet is left to paho.
"""

_PUBLISH = 0x30
_DUP, _QOS, _RETAIN = 0x08, 0x06, 0x01
_MAX_HEAD = 2 + 65_535 + 2  # the topic with its length, and the packet's id
# By the QoS bits: the header of PUBACK for QoS 1, and of PUBREC for QoS 2 (MQTT 3.1.1, 3.4, 3.5).
_ANSWERS = {0x02: b"\x40\x02", 0x04: b"\x50\x02"}

# Topic, payload, the packet that acknowledges it (empty at QoS 0), retained, redelivered.
Publish = tuple[str, bytes, bytes, bool, bool]


class Splitter:
    """A payload over `max_payload` is cut just past that size; the rest is never held in memory."""

    def __init__(self, max_payload: int) -> None:
        self._max_kept = _MAX_HEAD + max_payload + 1
        self._unfinished = b""
        self._to_skip = 0

    def feed(self, data: bytes) -> tuple[list[Publish], bytes]:
        """The messages that are now complete, and the other packets. ValueError if not MQTT."""
        skipped = min(self._to_skip, len(data))
        self._to_skip -= skipped
        data = self._unfinished + data[skipped:]
        messages: list[Publish] = []
        others, start, size = b"", 0, len(data)
        while start + 2 <= size:
            kind, length, body = data[start], data[start + 1], start + 2
            if length > 127:
                length, body = _long_length(data, start + 1)
            end = body + min(length, self._max_kept)
            if end > size:
                break
            if kind & 0xF0 == _PUBLISH:
                payload = body + 2 + int.from_bytes(data[body : body + 2])
                topic, answer = data[body + 2 : payload].decode(errors="replace"), b""
                if qos := kind & _QOS:
                    if qos not in _ANSWERS:
                        raise ValueError("a message has QoS 3")
                    answer = _ANSWERS[qos] + data[payload : payload + 2]
                    payload += 2
                if payload > end:
                    raise ValueError("a message is shorter than its own topic")
                messages.append(
                    (topic, data[payload:end], answer, kind & _RETAIN != 0, kind & _DUP != 0)
                )
            elif length > self._max_kept:
                raise ValueError("a control packet is too long")
            else:
                others += data[start:end]
            start = body + length
        self._unfinished = data[start:]
        self._to_skip += max(0, start - size)
        return messages, others


def _long_length(data: bytes, start: int) -> tuple[int, int]:
    """The remaining length and where it ends (MQTT 3.1.1, 2.2.3); past the data if incomplete."""
    length = 0
    for place, byte in enumerate(data[start : start + 4]):
        length |= (byte & 127) << 7 * place
        if byte < 128:
            return length, start + place + 1
    if len(data) >= start + 4:
        raise ValueError("a packet's length takes more than four bytes")
    return 0, len(data) + 1
