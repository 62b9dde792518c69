import json

import pytest

from support import shared
from support.feeds import at, feed_meter, time_series
from wakelog import InputError

FUEL = "/dnv-v2/vis-3-4a/621.21/S90/sec/411.1/C101/meta/qty-mass/calc-accumulated"


def meter(options, name="m", **more):
    return feed_meter(name, "t", "iso19848", options, **more)


def channel_list(path, short_id, unit, time="2025-01-01T00:00:00Z"):
    channel = {
        "DataChannelID": {"LocalID": FUEL, "ShortID": short_id},
        "Property": {"Unit": {"UnitSymbol": unit}},
    }
    package = {
        "Header": {"DataChannelListID": {"ID": "list", "TimeStamp": time}},
        "DataChannelList": {"DataChannel": [channel]},
    }
    path.write_text(json.dumps({"Package": package}))


def test_dnvs_sample_decodes(rig):
    ship = rig(
        meter('channel = "0020"'), meter('channel = "0110"', "n"), meter('channel = "10"', "o")
    )
    ship.send(("t", shared("formats/iso19848/TimeSeriesData.sample.json").read_bytes()))
    assert ship.values("m") == [200, 205, 210]
    assert ship.values("n") == [100, 100.2, 100.3, 100.8, 101]
    assert (ship.values("o"), ship.reasons) == ([], [])


def test_dnvs_lists_are_read_and_a_temperature_is_no_fuel(rig):
    folder = shared("formats/iso19848")
    uuid = "aa9279e1-d61c-5382-ada4-ab30a6bbdc0b"
    ship = rig(
        meter(f"channel = '0010', channel_list = '{folder}/DataChannelList.short-ids.json'"),
        meter(f"channel = '{uuid}', channel_list = '{folder}/DataChannelList.sample.json'", "n"),
    ).send(("t", (folder / "TimeSeriesData.sample.json").read_bytes()))
    assert ship.values("m") == []
    assert "the unit is '°C', not kg" in ship.reasons[0]
    assert "list DataChannelList.xml of 2016-01-03" in ship.reasons[0]


def test_events_qualities_and_ragged_rows(rig):
    event = {"TimeStamp": at(9), "DataChannelID": "a", "Value": "9", "Quality": "0"}
    rows = [(0, ["1", "2"]), (1, ["3"]), (2, ["4", "x"]), (3, ["5", "6"], ["2", "0"])]
    ship = rig(meter('channel = "a"'), meter('channel = "b"', "n"))
    ship.send(("t", time_series(["a", "b"], rows, EventData={"DataSet": [event]})))
    assert (ship.values("m"), ship.values("n")) == ([1, 4, 9], [2, 6])
    assert "one cell for each of 2 channels" in ship.reasons[0]


def test_the_meaning_of_a_quality_is_set_per_source(rig):
    ship = rig(meter('channel = "a", good = 192'))
    ship.send(("t", time_series(["a"], [(0, ["1"], ["0"]), (1, ["2"], ["192"])])))
    assert ship.values("m") == [2]


def test_each_edition_of_the_list_gives_its_own_short_id_and_unit(rig, tmp_path):
    editions = {"01": ("0010", "kg"), "02": ("0020", "KG"), "03": ("0020", "t")}
    for month, (short_id, unit) in editions.items():
        channel_list(tmp_path / f"{month}.json", short_id, unit, f"2025-{month}-01T00:00:00Z")
    files = [f"../{month}.json" for month in editions]
    ship = rig(meter(f"channel = '{FUEL}', channel_list = {files}"))
    for n, month in enumerate([*editions, "04"]):
        used = {"ID": "list", "TimeStamp": f"2025-{month}-01T00:00:00.000+00:00"}
        rows = [(n, [f"1{n}", f"2{n}"])]
        ship.send(("t", time_series(["0010", "0020"], rows, DataConfiguration=used)))
    assert ship.values("m") == [10, 21]
    assert "the unit is 't', not kg" in ship.reasons[0]
    assert "Add that to channel_list" in ship.reasons[1]


@pytest.mark.parametrize(
    ("file", "words"),
    [
        ("none.json", r"meters\[m\].options.channel_list: .*none.json: there is no such file"),
        ("ship.toml", "ship.toml: it is not JSON"),
        ("../list.json", "options.channel: '10' is not a LocalID or ShortID"),
    ],
)
def test_a_wrong_list_is_named(rig, tmp_path, file, words):
    channel_list(tmp_path / "list.json", "0010", "kg")
    with pytest.raises(InputError, match=words):
        rig(meter(f"channel = '10', channel_list = '{file}'"))
