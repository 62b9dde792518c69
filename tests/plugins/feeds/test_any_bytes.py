"""Whatever arrives, a decoder gives readings or a stated rejection, and raises nothing."""

import json
import tomllib
from copy import deepcopy

import pytest
from hypothesis import given
from hypothesis import strategies as st

from support import feeds as f
from wakelog import Message, Rejection, Reply, Sample
from wakelog.base.times import from_us
from wakelog.metering.meter import Meter
from wakelog.plugins.registry import default_registry
from wakelog_agent.intake.router import Router

FIX = {"latitude": 50, "longitude": 4}
EVENTS = {"DataSet": [{"TimeStamp": f.at(1), "DataChannelID": "a", "Value": "1", "Quality": "0"}]}
EDITION = {"ID": "a", "TimeStamp": f.at(0)}
# By format: the meters' units and options, and sound messages to damage.
CASES = {
    "default": ([("kg", "")], [{"time": f.at(0), "value": 1, "unit": "kg", "interval_s": 1}, 5]),
    "json": (
        [
            ("kg", 'preset = "kepware", tag = "a"'),
            ("kg", 'preset = "telegraf", tag = "a", match = { tags.b = "c" }'),
            ("kg", 'value = "ceil(sum(values[].v))", time = "name", time_format = "%Y%m%d%H%M"'),
            ("kg", 'records = "sort_by(values, &t)", value = "v", time = "t"'),
        ],
        [f.kepware(0, {"a": 1, "b": 2}), {"metrics": [f.telegraf(0, {"a": 1}, b="c")]}],
    ),
    "iso19848": (
        [("kg", 'channel = "a"')],
        [f.time_series(["a"], [(0, ["1"], ["0"])], EventData=EVENTS, DataConfiguration=EDITION)],
    ),
    "signalk": (
        [("kg", 'path = "a"'), ("kn", 'path = "navigation.position"')],
        [f.delta(s, {"a": 1, "navigation.position": FIX}, source="gps") for s in (0, 30, 70)],
    ),
    "nmea0183": (
        [("kn", ""), ("kn", 'source = "fixes"'), ("nm", "")],
        [
            line.partition("*")[0].encode()
            for line in (
                f.rmc(0),
                f"{f.at(30)} {f.gga(30, 50)}",
                "\\c:1740830470\\$GPGLL,5000.0,N,00400.0,E,120110,A,A",
                "$GPVTG,0.0,T,,M,12.0,N,22.2,K,A",
                "$VDVLW,1,N,2,N,3,N,4,N",
                "$GPZDA,120000,01,03,2025,00,00",
            )
        ],
    ),
    "sparkplug_b": (
        [("kg/h", 'metric = "a", rebirth = true'), ("kg", 'metric = "t/a", device = "d"')],
        [
            f.birth(0, 1, f.metric("a", 1, alias=1, datatype=3, unit="kg/h"))[1],
            f.sparkplug("NDATA", 200, 1, f.metric(1, 2.0, second=9, quality=192))[1],
            f.sparkplug("NDATA", 210, 4, f.metric("t", f.proto((2, f.metric("a", 1.0)))))[1],
            f.death(1)[1],
        ],
    ),
}
SPARKPLUG_TOPICS = [
    f"spBv1.0/ship/{side}{kind}/er{device}"
    for side, device in (("N", ""), ("D", "/d"))
    for kind in ("BIRTH", "DATA", "DEATH")
]
AWKWARD = ["", "0001-01-01T00:00+14:00", "9999-12-31T23:59-14:00", "\ud800", "nan", 10**400, 1e308]
JSON_VALUES = st.recursive(
    st.none() | st.booleans() | st.floats() | st.integers() | st.sampled_from(AWKWARD),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("a"), inner),
    max_leaves=3,
)
SPLINTERS = st.binary(max_size=6) | st.sampled_from([b",", b"nan", b"9" * 30, b"-", b"\xff" * 12])


def places(data):
    if isinstance(data, dict | list):
        for key in data if isinstance(data, dict) else range(len(data)):
            yield data, key
            yield from places(data[key])


@st.composite
def damaged(draw, sound):
    payload = deepcopy(draw(st.sampled_from(sound)))
    if not isinstance(payload, bytes):
        if spots := list(places(payload)):
            holder, key = spots[draw(st.integers(0, len(spots) - 1))]
            holder[key] = draw(JSON_VALUES)
        payload = json.dumps(payload).encode()
        if draw(st.integers(0, 3)):
            return payload
    start = draw(st.integers(0, len(payload)))
    return payload[:start] + draw(SPLINTERS) + payload[start + draw(st.integers(0, 6)) :]


def router_for(name):
    topic = f.NODE if name == "sparkplug_b" else "#"
    entries = (
        f.feed_meter(f"m{n}", topic, name, options, unit=unit)
        for n, (unit, options) in enumerate(CASES[name][0])
    )
    meters = [Meter(**entry) for entry in tomllib.loads("".join(entries))["meters"]]
    return Router(default_registry(), meters, {})


@pytest.mark.parametrize("name", CASES)
@given(st.data())
def test_any_bytes_give_readings_or_a_stated_rejection(name, data):
    router, notes, sound = router_for(name), {}, CASES[name][1]
    topics = SPARKPLUG_TOPICS if name == "sparkplug_b" else ["t", "vessels/self/a"]
    whole = st.sampled_from([p if isinstance(p, bytes) else json.dumps(p).encode() for p in sound])
    payloads = st.one_of(damaged(sound), damaged(sound), whole, st.binary(max_size=40))
    receipts = st.sampled_from([from_us(f.START), None])
    messages = st.builds(Message, st.sampled_from(topics), payloads, receipts)
    for number, message in enumerate(data.draw(st.lists(messages, min_size=3, max_size=6))):
        (feed,) = router.feeds_for(message.topic)
        found = list(feed.decode(message))
        for item in found:
            if isinstance(item, Sample):
                assert item.meter in feed.meters
                assert isinstance(item.value, float)
            else:
                assert isinstance(item, Reply) or (isinstance(item, Rejection) and item.reason)
        # Only these two carry whole messages that are rightly about no meter.
        assert found or number or name in ("nmea0183", "sparkplug_b")
        list(default_registry().formats[name].suggest(message, notes))


def test_every_built_in_format_is_covered():
    formats = default_registry().formats.values()
    built_in = {one.name for one in formats if one.decoder.__module__.startswith("wakelog_plugins")}
    assert built_in == set(CASES)
