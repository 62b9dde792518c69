import re

import pytest

from support import shared
from support.feeds import at, feed_meter, kepware, ms, telegraf
from wakelog import InputError


def meter(options, name="m", topic="t", **more):
    return feed_meter(name, topic, "json", options, **more)


def sample(name):
    return "t", shared(f"formats/plain-json/{name}.json").read_bytes()


def test_kepwares_sample_gives_both_values_of_a_tag_and_refuses_the_bad_one(rig):
    ship = rig(
        meter('preset = "kepware", tag = "ER.ME1.FuelTotalKg"'),
        meter('preset = "kepware", tag = "Deck.Reefer.kWh"', "reefer", unit="kWh"),
    ).send(sample("made.kepware"))
    (first, one), (second, two) = ship.readings("m")
    assert (one, two, second - first) == (182340.5, 182343.1, 5)
    assert ship.values("reefer") == []
    assert ship.reasons == ["its quality is False, not in options.good"]


def test_telegrafs_samples_are_told_apart_by_their_tags(rig):
    preset = 'preset = "telegraf", tag = '
    ship = rig(
        meter(preset + '"fuel_total_kg", match = { name = "modbus", tags.slave_id = 1 }'),
        meter(preset + '"fuel_total_kg", match = { "tags.name" = "me2" }', "other"),
        meter(preset + '"energy_kwh"', "reefer", unit="kWh"),
        meter(preset + '"latency"', "single"),
    ).send(sample("made.telegraf-batch"), sample("telegraf.nested_fields_out"))
    found = [ship.values(name) for name in ("m", "other", "reefer", "single")]
    assert found == [[182340.5], [], [90412], [1.23]]


def test_advantechs_sample_with_a_status_a_sentinel_and_no_time(rig):
    ship = rig(
        meter('value = "ai1", quality = "ai_st1", good = 1', unit="kg/h"),
        meter('value = "ai2"', "off", unit="kg/h", sentinels=[9999.9999]),
    ).send((*sample("made.advantech"), 7))
    assert (ship.readings("m"), ship.readings("off")) == ([(7, 12.4)], [])
    assert "sentinels" in ship.reasons[0]


@pytest.mark.parametrize(
    ("options", "payload"),
    [
        ('time = "ts"', {"ts": at(9), "value": "5"}),
        ('time = "ts", time_format = "ns"', {"ts": ms(9) * 10**6, "value": 5}),
        ('time = "ts", time_format = "us"', {"ts": str(ms(9) * 1000), "value": 5}),
        (
            'records = "d", match = { tag = "a" }, time = "ts"',
            {"ts": at(9), "d": [7, {"tag": "b", "value": 1}, {"tag": "a", "value": 5}]},
        ),
        (
            'match = { name = "a" }, value = "data", time = "t", time_format = "%d/%m/%Y %H:%M:%S"',
            [{"name": "a", "data": "[5]", "t": "01/03/2025 14:00:09"}],
        ),
        ('value = "r[1]", time = "r[0]"', {"r": [at(9), 5]}),
        (
            """value = "v[?id=='a'].x | [0]", time = "t" """,
            {"t": at(9), "v": [{"id": "a", "x": 5}]},
        ),
        ("""value = '"ME-1".kg', time = "t" """, {"t": at(9), "ME-1": {"kg": 5}}),
        (
            'preset = "telegraf", tag = "a.b", time_format = "ms"',
            telegraf(0, {"a.b": 5}) | {"timestamp": ms(9)},
        ),
    ],
)
def test_shapes(rig, options, payload):
    assert rig(meter(options, timezone="+02:00")).send(("t", payload)).readings("m") == [(9, 5)]


def test_a_bare_number_on_a_wildcard_topic_with_scale_and_offset(rig):
    ship = rig(meter('value = "@"', topic="plc/+/flow", unit="kg/h", scale=225, offset=-900))
    ship.send(("plc/a/flow", "20", 0), ("plc/a/flow", "4", 100))
    assert ship.total("m") == pytest.approx(0.1)  # 20 mA is 3,600 kg/h


def test_a_unix_time_is_never_guessed(rig):
    ship = rig(meter('time = "ts"'), meter('time = "ts", time_format = "s"', "n"))
    ship.send(("t", {"ts": ms(0), "value": 1}))
    assert ship.values("m") == ship.values("n") == []
    assert "Set time_format" in ship.reasons[0]


def test_one_bad_value_or_failed_expression_costs_no_other(rig):
    ship = rig(meter('value = "abs(a)"', "a"), meter('value = "b"', "b"), meter('value = "c"', "c"))
    ship.send(("t", {"a": "x", "b": [1], "c": 3}))
    assert ship.values("c") == [3]
    assert "abs(a) failed" in ship.reasons[0]
    assert "b: the value [1] is not a number" in ship.reasons[0]


def test_bad_quality_is_a_gap_and_not_a_held_value_in_any_order(rig):
    steps = [(0, True), (60, True), (100, False), (200, True), (260, True)]
    messages = [("t", kepware(second, {"a": 3600}, good)) for second, good in steps]
    for order in (messages, [*reversed(messages), *messages]):
        ship = rig(meter('preset = "kepware", tag = "a"', unit="kg/h")).send(*order)
        assert (ship.total("m"), ship.covered_s("m")) == (pytest.approx(0.160), 160)


def test_increments_state_their_interval(rig):
    ship = rig(meter('time = "t", interval_s = 600', kind="increment"))
    ship.send(*[("t", {"t": at(600), "value": 50})] * 2)
    assert (ship.total("m"), ship.covered_s("m")) == (pytest.approx(0.05), 600)


def test_other_tags_are_rejected_only_while_a_meter_has_had_no_value(rig):
    ship = rig(meter('preset = "kepware", tag = "a"'))
    ship.send(*(("t", kepware(n, {tag: 1})) for n, tag in enumerate("babb")))
    assert len(ship.reasons) == 1
    assert "m has had none yet" in ship.reasons[0]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ('value = "fields.ME-1"', "options.value: 'fields.ME-1' is not a JMESPath expression"),
        ('preset = "kepware"', "preset and tag need each other"),
        ('quality = "q"', "quality and good need each other"),
        ('time = "t", time_format = "%H:%M"', "is not a time format"),
        ('time_format = "ms"', "time_format needs time"),
        ('vlaue = "a"', "Did you mean 'value'?"),
        (f'value = "{"(" * 499}"', "is not a JMESPath expression"),
    ],
)
def test_wrong_options_are_named(rig, options, words):
    with pytest.raises(InputError, match=re.escape(words)):
        rig(meter(options))
