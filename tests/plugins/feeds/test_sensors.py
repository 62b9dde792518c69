"""Every built-in format can feed a sensor. All messages are made up."""

import pytest

from support import feeds as f
from support.ships import meter, reading
from wakelog.base.times import SECOND

JSON, ISO = 'preset = "kepware", tag = "x"', 'channel = "x"'
# The format, its options, and a message for a second and a value. None is a bad value.
FORMATS = {
    "default": ("", lambda s, v: ("t", reading(f.at(s), v))),
    "json": (JSON, lambda s, v: ("t", f.kepware(s, {"x": v or False}, good=v is not None))),
    "iso19848": (
        ISO,
        lambda s, v: ("t", f.time_series(["x"], [(s, [str(v)], ["9" if v is None else "0"])])),
    ),
    "signalk": ('path = "x"', lambda s, v: ("t", f.delta(s, {"x": v}))),
    "sparkplug_b": (
        'metric = "x"',
        lambda s, v: f.sparkplug(
            "NDATA" if s else "NBIRTH",
            s,
            s // 10,
            f.metric("x", bool(v), datatype=11, quality=0 if v is None else 192),
        ),
    ),
}


@pytest.mark.parametrize("name", FORMATS)
def test_true_and_false_are_read_and_a_bad_value_makes_the_sensor_lost(rig, name):
    options, message = FORMATS[name]
    topic = f.NODE if name == "sparkplug_b" else "t"
    sensor = meter("s", None, "sensor", None, topic=topic, format=name)
    ship = rig(f"{sensor}options = {{ {options} }}\n")
    ship.send(*((*message(s, v), s) for s, v in ((0, True), (10, False), (20, None))))

    assert ship.values("s") == [1, 0]
    span = f.START, f.START + 3600 * SECOND
    known = ship.logbook.read(lambda snapshot: snapshot.ledger(span).sensors["s"].known)
    assert known == [(f.START, f.START + 20 * SECOND)]


@pytest.mark.parametrize(
    ("unit", "accepted"),
    [("degC", ["°C", "Cel", "deg C"]), (None, ["°C", "Cel", "deg C"]), ("K", ["K"])],
)
def test_a_stated_unit_must_be_the_sensors(rig, unit, accepted):
    supply = meter("me", unit="l", density_15c=991, temperature="s")
    ship, units = rig(supply, meter("s", None, "sensor", unit)), ["°C", "Cel", "deg C", "K", "°F"]
    ship.send(*(("ship/s", reading(f.at(i), i, unit=name)) for i, name in enumerate(units)))
    assert [units[int(value)] for value in ship.values("s")] == accepted
