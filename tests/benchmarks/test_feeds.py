"""A message's cost, from its bytes to screened rows, against the number of meters configured."""

import json
import time

import pytest

from support import feeds as f
from support.ships import reading
from wakelog_agent.intake.batch import Received

VALUES, EXTRA_METERS, VALUES_A_ROUND, ROUNDS = 50, 2000, 2000, 11
TAGS = [f"t{n}" for n in range(VALUES)]
TALKERS = [
    a + b for a in "ABCDEFHIJKLMNOQRSTUVWXYZ" for b in "ABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789"
]


def values(second):
    return dict.fromkeys(TAGS, 1000.5 + second)


def sparkplug(second):
    if not second:
        return f.birth(0, 1, *(f.metric(tag, 0.0, alias=n) for n, tag in enumerate(TAGS)))[1]
    metrics = (f.metric(n, 1000.5 + second, second=second) for n in range(VALUES))
    return f.sparkplug("NDATA", second, second % 256, *metrics)[1]


# By case: the format, a tag's options, and the message of a given second.
CASES = {
    "default": ("default", "", lambda s: reading(f.at(s), s)),
    "telegraf": ("json", 'preset = "telegraf", tag = "%s"', lambda s: f.telegraf(s, values(s))),
    "kepware": ("json", 'preset = "kepware", tag = "%s"', lambda s: f.kepware(s, values(s))),
    "paths": ("json", 'value = "a.%s", time = "t"', lambda s: {"t": f.at(s), "a": values(s)}),
    "iso19848": (
        "iso19848",
        'channel = "%s"',
        lambda s: f.time_series(TAGS, [(s, [f"{s}.5"] * VALUES, ["0"] * VALUES)]),
    ),
    "signalk": ("signalk", 'path = "%s"', lambda s: f.delta(s, values(s))),
    "sparkplug_b": ("sparkplug_b", 'metric = "%s"', sparkplug),
    "nmea0183": ("nmea0183", 'talker = "%s"', lambda s: f.rmc(s).encode()),
}


def meters(case, extra):
    name, options, _ = CASES[case]
    topic = f.NODE if name == "sparkplug_b" else "t"
    tags = {"default": ["a"], "nmea0183": ["GP"]}.get(case, TAGS)
    placed = [(topic, tag) for tag in tags]
    for n in range(EXTRA_METERS if extra else 0):
        tag = TALKERS[n % len(TALKERS)] if case == "nmea0183" else f"other{n}"
        elsewhere = f"spBv1.0/ship/+/n{n}/#" if name == "sparkplug_b" else f"other/{n}/+"
        placed.append((topic if extra == "same topic" else elsewhere, tag))
    unit = "kn" if case == "nmea0183" else "kg"
    return [
        f.feed_meter(f"m{n}", where, name, options.replace("%s", tag), unit=unit)
        for n, (where, tag) in enumerate(placed)
    ], len(tags)


def message(case, second):
    payload = CASES[case][2](second)
    kind = "NDATA" if second else "NBIRTH"
    topic = f"spBv1.0/ship/{kind}/er" if case == "sparkplug_b" else "t"
    stamp = f.START + second * 1_000_000
    body = payload if isinstance(payload, bytes) else json.dumps(payload).encode()
    return Received(topic, body, stamp, stamp)


@pytest.mark.parametrize("case", CASES)
def test_a_messages_cost_does_not_grow_with_the_meters(tmp_path, case):
    # A default payload is for every meter on its topic, so none there goes unmentioned.
    extras = [None, "other topics"] + ["same topic"] * (case != "default")
    rigs, best = {}, dict.fromkeys(extras, float("inf"))
    for extra in extras:
        entries, count = meters(case, extra)
        rigs[extra] = f.Rig(tmp_path / str(extra), *entries)
        rigs[extra].decoding.decode([message(case, 0)])
    size = VALUES_A_ROUND // count
    for turn in range(ROUNDS):
        messages = [message(case, 1 + turn * size + n) for n in range(size)]
        for extra, rig in rigs.items():
            began = time.process_time()
            batch = rig.decoding.decode(messages)
            best[extra] = min(best[extra], time.process_time() - began)
            assert (len(batch.rows), batch.rejected) == (VALUES_A_ROUND, [])

    ratios = {extra: best[extra] / best[None] for extra in extras[1:]}
    shown = ", ".join(f"{extra} {ratio:.2f}x" for extra, ratio in ratios.items())
    each_us = best[None] / VALUES_A_ROUND * 1e6
    print(f"\n{case}: {each_us:.1f} us a value; {EXTRA_METERS} more meters on {shown}")
    assert max(ratios.values()) < 1.5
