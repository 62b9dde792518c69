import pytest

from support import shared
from support.feeds import delta, feed_meter
from wakelog import InputError

SOG = "navigation.speedOverGround"
OWN = "vessels.urn:mrn:imo:mmsi:234567890"


def meter(path, options="", name="m", unit="m/s", topic="#", **more):
    return feed_meter(name, topic, "signalk", f'path = "{path}"{options}', unit=unit, **more)


def test_the_specifications_samples_decode(rig):
    uuid = "vessels.urn:mrn:signalk:uuid:c0d79334-4e25-4245-8892-54e8ccc8021d"
    course = "navigation.courseOverGroundTrue"
    ship = rig(
        meter(SOG, f', context = "{OWN}"'),
        meter("a.b.c", name="plain", unit="kg"),
        meter(course, f', context = "{uuid}", source = "actisense.115"', "second"),
        meter("navigation.position", ', context = "vessels.123456789"', "fix"),
    )
    ship.send(*(("d", path.read_bytes()) for path in shared("formats/signalk").glob("*.json")))
    found = [ship.values(name) for name in ("m", "plain", "second", "fix")]
    assert found == [[3.85], [1234], [3.615624078431453], []]
    assert "there is no fix" in ship.reasons


def test_other_vessels_add_no_miles(rig):
    messages = [
        ("d", delta(second + late, {SOG: speed}, context=context))
        for second in (0, 100, 200)
        for late, speed, context in ((0, 9.26, OWN), (1, 20, "vessels.urn:mrn:imo:mmsi:111"))
    ]
    assert rig(meter(SOG, f', context = "{OWN}"')).send(*messages).total("m") == pytest.approx(1)
    unnamed = rig(meter(SOG)).send(*messages)
    assert unnamed.values("m") == []
    assert f"it is about {OWN}. If that is this ship, set context" in unnamed.reasons


def test_one_value_to_a_topic_where_null_is_a_gap(rig):
    topic = "vessels/self/navigation/speedOverGround"
    steps = [(0, "9.26"), (100, "null"), (150, "9.26"), (250, "0")]
    ship = rig(meter(SOG)).send(*((topic, value, second) for second, value in steps))
    ship.send((topic.replace("self", "urn:mrn:imo:mmsi:111"), "30", 260))
    assert (ship.total("m"), ship.covered_s("m")) == (pytest.approx(1), 200)


def test_fixes_and_fuel_in_one_delta(rig):
    ship = rig(
        meter("navigation.position", unit="kn"),
        meter("propulsion.main.fuel.rate", name="fuel", unit="m3/s", density=900),
    )
    for second in range(0, 601, 10):
        fix = {"latitude": 10 + second / 600 / 30, "longitude": 20}
        values = {"navigation.position": fix, "propulsion.main.fuel.rate": 0.0005}
        ship.send(("d", delta(second, values)))
    assert ship.total("m") == pytest.approx(2, rel=1e-3)  # two minutes of latitude
    assert ship.total("fuel") == pytest.approx(0.27)


@pytest.mark.parametrize(
    ("path", "unit", "words"),
    [("navigation.log", "nm", "through the water"), (SOG, "kn", 'unit = "m/s"')],
)
def test_a_water_distance_or_another_unit_is_refused(rig, path, unit, words):
    with pytest.raises(InputError, match=words):
        rig(meter(path, unit=unit))
