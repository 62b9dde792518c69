"""What `discover` makes of made-up tags, and how it writes them into a file."""

import codecs
import json
import tomllib

import pytest

from support import feeds as f
from support.ships import TANKER
from wakelog import InputError, Message
from wakelog.plugins.registry import default_registry
from wakelog_agent.files.text import read_toml
from wakelog_agent.intake.discover.append import append_draft
from wakelog_agent.intake.discover.draft import draft_meters
from wakelog_agent.intake.discover.plant import find_plant
from wakelog_agent.intake.discover.survey import Survey
from wakelog_agent.settings.ship_file import load_ship


def draft_of(messages, configured=()):
    survey = Survey(default_registry(), 100_000)
    for topic, body in messages:
        survey.add(Message(topic, body if isinstance(body, bytes) else json.dumps(body).encode()))
    return draft_meters(find_plant(survey.values, configured))


def tags(*names):
    return [("gw", f.kepware(0, dict.fromkeys(names, 1)))]


def meters_of(messages, configured=()):
    return {m["id"]: m for m in tomllib.loads(draft_of(messages, configured)).get("meters", [])}


@pytest.mark.parametrize(
    ("tag", "label", "role", "kind", "unit"),
    [
        ("ER.ME1.FuelTotalKg", "Main engine 1 fuel", "main_engine", "counter", "kg"),
        ("ME1.FO.SupplyFlow", "Main engine 1 fuel supply", "main_engine", "rate", None),
        ("ME_FO_RET_TOT", "Main engine fuel return", "main_engine", "counter", None),
        ("M/E F.O. outlet flow l/h", "Main engine fuel return", "main_engine", "rate", "l/h"),
        ("DG2.FG.Flow", "Generator 2 gas", "auxiliary_engine", "rate", None),
        ("No.3 G/E GasFlowNm3h", "Generator 3 gas", "auxiliary_engine", "rate", "Nm3/h"),
        ("dg2_flow_kg_h", "Generator 2 fuel", "auxiliary_engine", "rate", "kg/h"),
        ("AE1 gas oil total", "Generator 1 fuel", "auxiliary_engine", "counter", None),
        ("AuxBlr_FO_Cons", "Boiler fuel", "boiler", None, None),
        ("boiler litres per h", "Boiler fuel", "boiler", "rate", "l/h"),
        ("ME.GVU.OutletFlow", "Main engine gas supply", "main_engine", "rate", None),
        ("GCU.Flow", "Gas combustion unit", "other_consumer", "rate", None),
        ("ME2.PilotOil.Total", "Main engine 2 pilot oil", "main_engine", "counter", None),
        ("FO_Inlet_Temp", "Fuel supply temperature", None, "sensor", "degC"),
        ("ME.FO.Density", "Main engine fuel density", None, "sensor", "t/m3"),
        ("DG_FO_ChangeOverVlv", "Generator fuel changeover", None, "sensor", None),
        ("Deck.Reefer.kWh", "Reefers (Deck.Reefer.kWh)", "reefer", "counter", "kWh"),
        ("Nav.GPS.SOG", "Distance over ground", "distance", "rate", None),
    ],
)
def test_a_name_is_recognised(tag, label, role, kind, unit):
    (meter,) = meters_of(tags(tag)).values()
    assert [meter.get(key) for key in ("label", "role", "kind", "unit")] == [
        label,
        role,
        kind,
        unit,
    ]


@pytest.mark.parametrize(
    "tag",
    [
        "ME1.ShaftPowerkW", "Bilge.Level", "ME.LO.Flow", "ME.Exh.Temp", "ME.FO.InletPress",
        "Boiler.FeedWater.Flow", "HFO.Tank1.Temp", "DG1.RunHours.Total", "Log.STW",
        "Reliq.BOG.Flow",
        "ME.FO.Inlet.Valve",
    ],
)  # fmt: skip
def test_other_values_get_no_role(tag):
    (meter,) = meters_of(tags(tag)).values()
    assert meter.keys() == {"id", "topic", "format", "options"}


def test_returns_and_sensors_are_linked_to_their_own_engine():
    parts = ("FO.SupplyFlow", "FO.ReturnFlow", "FO.InletTemp", "FO.OutletTemp", "FO.ChangeOver")
    found = meters_of(tags(*(f"ME{n}.{part}" for n in (1, 2) for part in parts)))
    supply, back = found["me2_fo_supply_flow"], found["me2_fo_return_flow"]
    assert supply["temperature"] == "me2_fo_inlet_temp"
    assert supply["fuel_selector"] == "me2_fo_change_over"
    assert (back["return_of"], back["temperature"]) == (supply["id"], "me2_fo_outlet_temp")


def test_a_density_at_15_c_is_not_taken_as_the_density_at_the_meter():
    assert (
        meters_of(tags("ME.FO.Flow", "ME.FO.Density"))["me_fo_flow"]["density"] == "me_fo_density"
    )
    assert "density" not in meters_of(tags("ME.FO.Flow", "ME.FO.Density15"))["me_fo_flow"]


@pytest.mark.parametrize(
    ("names", "kept"),
    [
        (["Flow", "Total", "DailyTotal"], ["total"]),
        (["SupplyTotal", "ReturnTotal", "NetTotal"], ["supply_total", "return_total"]),
        (["SupplyTotal", "Consumption"], ["consumption"]),
        (["ReturnFlow", "Consumption"], ["consumption"]),
        (["Flow.A", "Flow.B"], ["flow_a", "flow_b"]),
    ],
)
def test_one_flow_is_drafted_once(names, kept):
    assert [*meters_of(tags(*(f"ME.FO.{name}" for name in names)))] == [f"me_fo_{k}" for k in kept]


def test_a_possible_sum_of_other_meters_is_marked():
    assert "if this includes dg1_fo_total," in draft_of(tags("DG.FO.Total", "DG1.FO.Total"))


def test_a_return_is_linked_to_a_meter_that_the_file_has():
    options = {"preset": "kepware", "tag": "ME.FO.Flow"}
    configured = [{"id": "main", "topic": "#", "format": "json", "options": options}]
    found = meters_of(tags("ME.FO.Flow", "ME.FO.Total", "ME.FO.ReturnFlow"), configured)
    assert [meter.get("return_of") for meter in found.values()] == ["main"]


def test_sparkplug_and_telegraf_names_are_read_too():
    metrics = f.metric("ME/FO/Flow", 9.0, unit="l/h"), f.metric("ME/FO/Temp", 400.0, unit="K")
    found = meters_of([f.birth(0, 1, *metrics), ("t", f.telegraf(0, {"fg_nm3h": 1}, name="dg1"))])
    assert (found["me_fo_flow"]["temperature"], found["me_fo_temp"]["unit"]) == ("me_fo_temp", "K")
    assert (found["dg1_fg_nm3h"]["fuel"], found["dg1_fg_nm3h"]["unit"]) == ("lng", "Nm3/h")


def test_like_reefer_topics_become_one_meter():
    messages = [(f"reefers/MSKU{n}/{leaf}", 5) for n in range(40) for leaf in ("kwh", "kw")]
    (meter,) = meters_of(messages).values()
    assert (meter["topic"], meter["per_device"], meter["unit"]) == ("reefers/+/kwh", True, "kWh")
    assert not any(m.get("role") for m in meters_of(messages, [meter]).values())


@pytest.mark.parametrize(
    "tag", ["ME.FO.Flow_kgh", "ME.HFO.Flow_kgh", "ME.FG.Flow_Nm3h", "ME.FO.Ret_kgh"]
)
def test_the_file_does_not_load_until_it_is_filled_in(tmp_path, tag):
    (ship := tmp_path / "ship.toml").write_text(TANKER)
    appended = append_draft(ship, draft_of(tags(tag)))
    assert (appended.loads, appended.backup.read_text()) == (False, TANKER)
    with pytest.raises(InputError, match=r"fuel|density"):
        load_ship(ship)


@pytest.mark.parametrize(
    ("mark", "encoding"),
    [
        (b"", "utf-8"),
        (codecs.BOM_UTF8, "utf-8"),
        (codecs.BOM_UTF16_BE, "utf-16-be"),
        (b"", "cp1252"),
    ],
)
def test_writing_keeps_the_bytes_the_mode_and_a_link(tmp_path, mark, encoding):
    old = mark + (TANKER + "# Göteborg, café").replace("\n", "\r\n").encode(encoding)
    (real := tmp_path / "real.toml").write_bytes(old)
    real.chmod(0o640)
    (ship := tmp_path / "ship.toml").symlink_to(real)

    assert append_draft(ship, draft_of(tags("船.SOG.kn"))) == (True, None)

    new = real.read_bytes()
    assert new.startswith(old)
    assert "\n" not in new.decode(encoding).replace("\r\n", "")
    assert read_toml(ship, 10**6)["meters"][0]["options"]["tag"] == "船.SOG.kn"
    assert (real.stat().st_mode & 0o777, len([*tmp_path.iterdir()])) == (0o640, 2)


def test_a_file_that_cannot_take_the_draft_stays_as_it_was(tmp_path):
    (ship := tmp_path / "ship.toml").write_text("meters = []\n" + TANKER)
    with pytest.raises(InputError, match="Nothing was changed"):
        append_draft(ship, draft_of(tags("SOG")))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["meters = []\n" + TANKER]
