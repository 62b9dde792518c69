import pytest

from support.feeds import at, feed_meter, ms

METER = feed_meter("m", "t", "default")


@pytest.mark.parametrize(
    "payload",
    [
        {"time": at(9), "value": 5},
        {"time": "2025-03-01T14:00:09+02:00", "value": "5.0", "unit": "KG"},
        {"time": ms(9), "value": 5},
        {"time": ms(9) / 1000, "value": 5},
    ],
)
def test_a_value_with_its_time(rig, payload):
    assert rig(METER).send(("t", payload, 99)).readings("m") == [(9, 5)]


@pytest.mark.parametrize("payload", ["5", ' "5"\r\n', b"\xef\xbb\xbf5e0\0", {"value": 5}])
def test_a_value_without_is_stamped_on_receipt(rig, payload):
    assert rig(METER).send(("t", payload, 99)).readings("m") == [(99, 5)]


@pytest.mark.parametrize(
    ("payload", "words"),
    [
        ("1,5", "is not a number"),
        ({"value": True}, "is not a number"),
        ({"value": None}, "is null"),
        ({"v": 5}, 'need format = "json"'),
        ({"ts": ms(0), "value": 5}, 'the time is under "ts"'),
        ({"time": "2025-03-01T12:00", "value": 5}, "has no offset"),
        ('{"value": ' + "[" * 40, "nests more than 32 deep"),
    ],
)
def test_what_is_refused_says_why(rig, payload, words):
    ship = rig(METER).send(("t", payload))
    assert ship.values("m") == []
    assert words in ship.reasons[0]
