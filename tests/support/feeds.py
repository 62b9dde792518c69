"""Made-up messages in each payload format, and the intake without its broker."""

import json
import struct
import threading
from contextlib import contextmanager
from functools import reduce

import paho.mqtt.client as paho

from support.ships import us, write_ship
from wakelog.base.times import SECOND, iso
from wakelog_agent.intake.batch import BatchDecoder, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook

START = us("2025-03-01T12:00Z")
NODE = "spBv1.0/ship/+/er/#"


def at(seconds):
    return iso(START + round(seconds * SECOND))


def ms(seconds):
    return START // 1000 + round(seconds * 1000)


def feed_meter(name, topic, payload_format, options="", *, unit="kg", kind=None, **more):
    """A [[meters]] entry. `options` is the inside of an inline table."""
    is_distance = unit in ("kn", "m/s", "nm")
    kind = kind or ("rate" if "/" in unit or unit == "kn" else "counter")
    keys = {"id": name, "topic": topic, "format": payload_format, "kind": kind}
    if kind != "signal":
        role = "distance" if is_distance else "reefer" if unit == "kWh" else "main_engine"
        keys |= {"role": role, "unit": unit}
        keys |= {"fuel": "hfo"} if role == "main_engine" else {}
        keys |= {"max_rate": 4000} if kind == "counter" else {}
    lines = [f"{key} = {value!r}" for key, value in (keys | more).items()]
    return "\n".join(["\n[[meters]]", *lines, f"options = {{ {options} }}\n"])


class Rig:
    """Decodes, stores and totals as the agent does."""

    def __init__(self, folder, *meters):
        folder.mkdir(exist_ok=True)
        self.path = write_ship(folder, *meters)
        self.logbook = Logbook.open(self.path)
        self.reasons, self.replies, self.now = [], [], START
        self.restart()

    def restart(self):
        clock = Clock(wall=lambda: us("2026-12-21"))
        clock.read()
        with self.logbook.writing() as connection:
            self.decoding = BatchDecoder(self.logbook.ship, connection, clock)

    def send(self, *messages):
        """Each is a topic, a payload and, optionally, the second at which it is received."""
        received = []
        for topic, payload, *second in messages:
            self.now = START + round(second[0] * SECOND) if second else self.now + 1
            if not isinstance(payload, bytes):
                payload = (payload if isinstance(payload, str) else json.dumps(payload)).encode()
            received.append(Received(topic, payload, self.now, self.now))
        batch = self.decoding.decode(received)
        with self.logbook.writing() as connection:
            batch.write(connection, 1e9)
        self.reasons += [item.reason for item in batch.rejected]
        self.replies += batch.replies
        return self

    def readings(self, name):
        """Seconds since START, and the value."""
        query = (
            "SELECT time, value FROM reading JOIN meter ON meter = key "
            "WHERE id = ? AND interval_us != -1 ORDER BY time"
        )
        with self.logbook.database.reading() as connection:
            rows = connection.exec_driver_sql(query, (name,))
            return [((time - START) / SECOND, value) for time, value in rows]

    def inferred(self, name):
        """The seconds of the readings that are marked as inferred."""
        query = (
            "SELECT time FROM reading JOIN meter ON meter = key WHERE id = ? AND interval_us = -2"
        )
        with self.logbook.database.reading() as connection:
            times = connection.exec_driver_sql(query, (name,)).scalars()
            return sorted((time - START) / SECOND for time in times)

    def values(self, name):
        return [value for _, value in self.readings(name)]

    def total(self, name, year=2025):
        return self.logbook.report(year).meters[name].total

    def covered_s(self, name):
        return round(self.logbook.report(2025).meters[name].coverage * 365 * 86_400)


@contextmanager
def overhearing(broker, topic):
    """A list that fills with the payloads on this topic."""
    payloads, subscribed = [], threading.Event()
    client = paho.Client(paho.CallbackAPIVersion.VERSION2)
    client.on_message = lambda _client, _data, message: payloads.append(message.payload)
    client.on_subscribe = lambda *_: subscribed.set()
    client.connect("127.0.0.1", broker.port)
    client.subscribe(topic)
    client.loop_start()
    try:
        assert subscribed.wait(60)
        yield payloads
    finally:
        client.disconnect()
        client.loop_stop()


def sentence(body):
    return f"${body}*{reduce(lambda total, char: total ^ ord(char), body, 0):02X}"


def _degrees(angle, width, sides):
    whole, minutes = divmod(round(abs(angle) * 60, 5), 60)
    return f"{whole:0{width}.0f}{minutes:08.5f},{sides[angle < 0]}"


def _place(lat, lon):
    return f"{_degrees(lat, 2, 'NS')},{_degrees(lon, 3, 'EW')}"


def _clock(second):
    return at(second)[11:19].replace(":", "")


def rmc(second, speed=12.0, lat=50.0, lon=4.0, status="A", mode="A", talker="GP"):
    day = "".join(reversed(at(second)[2:10].split("-")))
    body = f"{_clock(second)},{status},{_place(lat, lon)},{speed},0.0,{day},,,{mode}"
    return sentence(f"{talker}RMC,{body}")


def gga(second, lat, lon=4.0, quality=1):
    return sentence(f"GPGGA,{_clock(second)},{_place(lat, lon)},{quality},08,0.9,9.0,M,46.0,M,,")


def delta(second, values, **more):
    update = {
        "timestamp": at(second),
        "values": [{"path": p, "value": v} for p, v in values.items()],
    }
    if "source" in more:
        update["$source"] = more.pop("source")
    return {"updates": [update], **more}


def kepware(second, values, good=True):
    records = [{"id": tag, "v": v, "q": good, "t": ms(second)} for tag, v in values.items()]
    return {"timestamp": ms(second), "values": records}


def telegraf(second, fields, **tags):
    return {"name": "modbus", "tags": tags, "fields": fields, "timestamp": ms(second) // 1000}


def time_series(names, rows, **more):
    """Each row is a second, the values and, optionally, the qualities."""
    data = [
        {"TimeStamp": at(second), "Value": values} | ({"Quality": rest[0]} if rest else {})
        for second, values, *rest in rows
    ]
    series = {"TabularData": [{"DataChannelID": names, "DataSet": data}], **more}
    return {"Package": {"TimeSeriesData": [series]}}


# Protobuf is written out here, so that the decoder's library does not check itself.
def _varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + _varint(number >> 7)


def proto(*fields):
    """From pairs of a field's number and its value. None leaves a field out."""
    out = b""
    for number, value in fields:
        if isinstance(value, float):
            out += _varint(number << 3 | 1) + struct.pack("<d", value)
        elif isinstance(value, int):
            out += _varint(number << 3) + _varint(value)
        elif value is not None:
            data = value.encode() if isinstance(value, str) else value
            out += _varint(number << 3 | 2) + _varint(len(data)) + data
    return out


def metric(key, value, *more, alias=None, datatype=None, second=None, quality=None, unit=None):
    """`key` is a name or an alias. `more` are further fields."""
    name, alias = (key, alias) if isinstance(key, str) else (None, key)
    properties = b""
    if quality is not None:
        properties += proto((1, "Quality"), (2, proto((1, 3), (3, quality))))
    if unit:
        properties += proto((1, "engUnit"), (2, proto((1, 12), (8, unit))))
    slot = {float: 13, bool: 14, int: 11, bytes: 18}.get(type(value), 15)
    time = None if second is None else ms(second)
    return proto(
        (1, name),
        (2, alias),
        (3, time),
        (4, datatype),
        (9, properties or None),
        (slot, value),
        *more,
    )


def sparkplug(kind, second, seq, *metrics, device=None):
    topic = f"spBv1.0/ship/{kind}/er" + (f"/{device}" if device else "")
    time = None if second is None else ms(second)
    return topic, proto((1, time), *((2, one) for one in metrics), (3, seq))


def birth(second, session, *metrics):
    return sparkplug("NBIRTH", second, 0, metric("bdSeq", session, datatype=4), *metrics)


def death(session):
    return sparkplug("NDEATH", None, None, metric("bdSeq", session, datatype=4))
