"""`wakelog discover` and `wakelog check`, against a real broker."""

import re
import tomllib

from support import eventually, free_port
from support import feeds as f
from support.broker import Broker
from support.commissioning import while_listening
from support.ships import meter, reading, write_ship
from wakelog import Message
from wakelog.plugins.registry import default_registry
from wakelog_agent.intake.discover.survey import MAX_TOPICS, Survey

TRAFFIC = [
    ("plain/main", reading(f.at(0), 1, unit="kg")),
    ("iotgateway", f.kepware(0, {"ER.ME1.FuelTotalKg": 2})),
    ("telegraf/edge/modbus", f.telegraf(0, {"energy_kwh": 3}, name="reefer", **{"a b": 'x"y'})),
    ("edgelink", {"ts": f.ms(0), "d": [{"tag": "DG1 flow", "value": 4}]}),
    ("iso", f.time_series(["0010"], [(0, ["5"])])),
    f.birth(0, 1, f.metric("Boiler/Flow", 6.0, alias=1, unit="kg/hr")),
    ("nmea", f.sentence("GPVTG,0.0,T,,M,7.0,N,13.0,K")),
    ("signalk/delta", f.delta(0, {"navigation.speedOverGround": 8, "navigation.log": 99})),
    ("vessels/self/navigation/speedOverGround", "9"),
    ("camera", b"\xff\xd8\x1b[31m"),
    ("influx", "modbus,name=me1 fuel=1.5 1740830400000000000"),
]


def filled_in(draft):
    """As a user would: keep each guess, and fill each blank."""
    draft = re.sub(r"# (density_15c|temperature) = .*\n", "", draft)
    draft = re.sub(r'(kind = "rate".*\n)# unit = ""', r'\1unit = "kg/h"', draft)
    blanks = {"role": '"boiler"', "kind": '"counter"', "unit": '"kg"', "fuel": '"hfo"'}
    draft = re.sub(r'# (\w+) = ""', lambda key: f"{key[1]} = {blanks[key[1]]}", draft)
    return re.sub(r"(?m)^# (\w+ = )", r"\1", draft).replace("max_rate = 0", "max_rate = 900")


def test_the_draft_once_filled_in_hears_every_value(tmp_path, broker, wakelog):
    address = "--host", "127.0.0.1", "--port", broker.port
    found = while_listening(broker, TRAFFIC, "discover", *address, "--seconds", 3)

    assert {t["topic"].partition("/")[0]: t["formats"] for t in found["topics"]} == {
        "plain": ["default"],
        **{name: ["json"] for name in ("iotgateway", "telegraf", "edgelink")},
        "iso": ["iso19848"],
        "spBv1.0": ["sparkplug_b"],
        "nmea": ["nmea0183"],
        "signalk": ["signalk"],
        "vessels": ["signalk"],
        "camera": [],
        "influx": [],
    }
    assert sorted(seen["value"] for seen in found["values"]) == [*range(1, 10)]
    notes = " ".join(note for topic in found["topics"] for note in topic["notes"])
    assert "line protocol" in notes
    assert "navigation.log is measured through the water" in notes
    assert 'role = "main_engine"  # CHECK: a guess' in found["draft"]

    ship = write_ship(tmp_path, found["draft"], port=broker.port)
    assert "is missing" in wakelog("check", ship, "--seconds", 0, expect=2).err
    ship = write_ship(tmp_path, filled_in(found["draft"]), port=broker.port)
    checked = while_listening(broker, TRAFFIC, "check", ship, "--seconds", 3)
    assert checked["silent"] == []
    assert sorted(answer["value"] for answer in checked["meters"].values()) == [*range(1, 10)]
    assert not (tmp_path / "wakelog.db").exists()


def test_check_says_why_each_meter_is_not_heard(tmp_path, broker):
    names = ("good", "quiet", "wrong", "old")
    ship = write_ship(
        tmp_path,
        *(meter(name, scale=10) for name in names),
        meter("paper", topic=None),
        meter("landed", excluded="ashore for repair"),
        f.feed_meter("typo", "iotgateway", "json", 'preset = "kepware", tag = "b"'),
        port=broker.port,
    )
    broker.publish([("ship/old", reading(f.at(0), 1))], retain=True)
    messages = [("ship/good", "5"), ("ship/wrong", "five"), ("iotgateway", f.kepware(0, {"a": 1}))]

    found = while_listening(broker, messages, "check", ship, "--seconds", 3)

    states = [answer["state"] for answer in found["meters"].values()]
    assert states == [
        "heard",
        "silent",
        "rejected",
        "retained",
        "imported",
        "out_of_service",
        "silent",
    ]
    assert found["silent"] == ["quiet", "wrong", "old", "typo"]
    assert found["meters"]["good"]["value"] == 50
    assert "not a number" in found["meters"]["wrong"]["reason"]
    assert "no value for any meter" in found["meters"]["typo"]["reason"]


def test_they_leave_the_agent_its_session_and_publish_nothing(
    tmp_path, broker, start_agent, wakelog
):
    node = f.feed_meter("node", f.NODE, "sparkplug_b", 'metric = "a", rebirth = true')
    ship = write_ship(tmp_path, 'client_id = "agent"\n', meter("main"), node, port=broker.port)

    def stored():
        return wakelog("status", ship, "--json").json["readings"]

    agent = start_agent(ship)
    broker.publish([f.birth(0, 1, f.metric("a", 1.0, alias=7))])
    eventually(lambda: stored() == 1)
    wakelog("discover", ship, "--seconds", 1)
    assert agent.stop() == 0
    assert agent.log.count(" ready") == 1

    broker.publish([("ship/main", reading(f.at(0), 1))])
    data = f.sparkplug("NDATA", 9, 1, f.metric(7, 2.0), f.metric(8, 0.0))
    with f.overhearing(broker, "spBv1.0/ship/NCMD/#") as commands:
        found = while_listening(broker, [data], "check", ship, "--seconds", 2)
    assert (found["silent"], found["meters"]["node"]["value"], commands) == (["main"], 2, [])
    start_agent(ship)
    eventually(lambda: stored() == 3)


def test_the_text_is_harmless_and_leaves_out_meters_already_set_up(tmp_path, broker, wakelog):
    hostile = 'a"\n[ship]\x1b[31m\x7f'
    messages = [("ship/main", "1"), ("gw", f.kepware(0, {hostile: 2})), ("camera", b"\x1b[2J")]
    broker.publish(messages, retain=True)
    ship = write_ship(tmp_path, meter("main", kind=None), port=broker.port)

    out = wakelog("discover", ship, "--seconds", 2).out

    assert "\x1b" not in out
    assert "ship/main" in out
    (drafted,) = tomllib.loads(out[out.index("# Copy") :])["meters"]
    assert drafted["options"]["tag"] == hostile


def test_without_a_broker_check_can_still_validate(tmp_path, wakelog):
    ship = write_ship(tmp_path, meter("main"), port=free_port())
    assert "is valid. Cannot listen to the broker" in wakelog("check", ship, expect=1).err
    assert "Cannot listen" in wakelog("discover", ship, expect=1).err
    assert "--topic" in wakelog("discover", ship, "--topic", "a/#/b", expect=2).err
    found = wakelog("check", ship, "--seconds", 0, "--json").json
    assert (found["silent"], found["meters"]["main"]["state"]) == ([], "unchecked")


def test_a_refused_login_is_said(tmp_path, wakelog):
    with Broker(tmp_path / "broker", "allow_anonymous false\n") as broker:
        ship = write_ship(tmp_path, meter("main"), port=broker.port)
        assert "Not authorized" in wakelog("check", ship, expect=1).err


def test_a_flood_of_topics_is_cut_short():
    survey = Survey(default_registry(), 1000)
    for number in range(MAX_TOPICS + 1):
        survey.add(Message(f"t/{number}", b"nan"))
    assert (len(survey.topics), survey.cut_short) == (MAX_TOPICS, True)
    assert survey.values[0].value == "NaN"
