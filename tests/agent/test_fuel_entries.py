"""Deliveries, changeovers, cargo tank figures and manual figures for one fuel. All made up."""

import json

import pytest

from support.crew_page import serving
from support.ships import TANKER, meter, steady, store, us, write_ship
from wakelog.metering import declarations as d
from wakelog_agent.intake.batch import BatchDecoder, Received
from wakelog_agent.record.clock import Clock
from wakelog_agent.record.logbook import Logbook

LNG_CARRIER = TANKER.replace('"tanker"', '"lng_carrier"')
HOT = meter("hot", unit="l", density_15c=991, temperature=45)
DAY = "2025-03-01", "2025-03-02"


def bodies(ship, kind):
    with Logbook.open(ship) as logbook:
        return {e.id: e.body for e in logbook.entries() if isinstance(e.body, kind)}


@pytest.fixture
def ship(tmp_path, wakelog):
    path = write_ship(tmp_path, HOT, meter("plain", "boiler", unit="l", density=912))
    quality = "--density-15c", 985, "--sulphur", 0.48, "--port", "Rotterdam"
    said = wakelog("bunker", path, "hfo", "2025-02-01", 850, "--note", "BDN 1042", *quality).out
    assert "Entry 3" in said
    assert "(BDN 1042, Rotterdam, 985 kg/m³ at 15 °C, 0.48% sulphur)" in said
    return path


@pytest.mark.parametrize("name", ["BDN 1042", "bdn-1042", "3", "entry 3"])
def test_a_changeover_takes_the_density_of_its_delivery(ship, wakelog, name):
    with Logbook.open(ship) as logbook:
        store(logbook, hot=steady(500_000 / 240, "2025-03-01", "2025-03-11"))
    assert "delivery no. 3" in wakelog("fuel", ship, "hot", "hfo", DAY[0], "--delivery", name).out
    # A published example: 500 m3 of 985 kg/m3 at 45 C is 482.3 t in vacuum.
    report = wakelog("report", ship, "--year", 2025, "--json").json
    assert report["fuel_t"]["hfo"] == pytest.approx(482.3, abs=0.01)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("hfo", DAY[0], "--delivery", "BDN 9"), "no delivery"),
        (("hfo", DAY[0], "--delivery", "1"), "no delivery"),
        (("mgo", DAY[0], "--delivery", "3"), "is hfo, not diesel"),
        (("hfo", "2025-01-31", "--delivery", "3"), "after this changeover"),
        (("hfo", DAY[0], "--delivery", "3", "--density-15c", 970), "has 985"),
        (("hfo", DAY[0], "--density", 985), "density at 15 C"),
    ],
)
def test_a_delivery_that_does_not_fit_is_refused(ship, wakelog, arguments, words):
    assert words in wakelog("fuel", ship, "hot", *arguments, expect=2).err
    assert bodies(ship, d.FuelChange) == {}


def test_an_ambiguous_delivery_is_refused_with_both_readings(ship, wakelog):
    wakelog("bunker", ship, "hfo", "2025-02-02", 100, "--note", "BDN 1042")
    wakelog("bunker", ship, "hfo", "2025-02-03", 100, "--note", "3")
    for name, other in (("BDN 1042", "entry 4"), ("3", "entry 5")):
        said = wakelog("fuel", ship, "hot", "hfo", DAY[0], "--delivery", name, expect=2).err
        assert "entry 3" in said
        assert other in said


def test_a_delivery_is_not_entered_twice_to_add_its_density(ship, wakelog):
    again = "bunker", ship, "hfo", "2025-02-01", 850, "--note", "BDN 1042"
    assert "entered already" in wakelog(*again, expect=2).err


def test_withdrawing_a_delivery_names_its_changeovers(ship, wakelog):
    wakelog("fuel", ship, "hot", "hfo", DAY[0], "--delivery", 3)
    assert "Changeover 4 names" in wakelog("withdraw", ship, 3).err
    assert "Changeover 4 names" in wakelog("entries", ship).err
    assert "withdrawn" in wakelog("fuel", ship, "hot", "hfo", DAY[1], "--delivery", 3, expect=2).err
    assert wakelog("withdraw", ship, 4).err == ""


def test_a_cold_density_at_the_meter_gets_a_warning(ship, wakelog):
    assert "cold heavy fuel" in wakelog("fuel", ship, "plain", "hfo", DAY[0], "--density", 985).err
    assert wakelog("fuel", ship, "plain", "hfo", DAY[1], "--density", 915).err == ""


def test_an_event_can_name_a_delivery(ship):
    ship.write_text(ship.read_text() + '[mqtt]\nevents_topic = "events"\n')
    events = [{"meter": "hot", "delivery": n, "time": "2025-03-01T00:00Z"} for n in ("BDN 1042", 9)]
    with Logbook.open(ship) as logbook:
        with logbook.writing() as connection:
            decoder = BatchDecoder(logbook.ship, connection, Clock(), logbook.entries)
        batch = decoder.decode(Received("events", json.dumps(e).encode(), 0, 0) for e in events)
    ((change, _, _),), (rejected,) = batch.entries, batch.rejected
    assert (change.fuel, change.density_15c, change.delivery) == ("hfo", 985, 3)
    assert "no delivery" in rejected.reason


def test_a_bunker_report_keeps_density_sulphur_and_port(ship, wakelog, tmp_path):
    wakelog("fuel", ship, "hot", "hfo", DAY[0], "--delivery", 3)
    (file := tmp_path / "bunkers.csv").write_text(
        "BDN_Number,Bunker_Delivery_Date,Fuel_Type,Mass,Density_At_15dg,Sulphur_Content,Bunker_Port\n"
        "BDN 1042,2025-02-01,HFO,850,986.5,0.47,NLRTM\n"
        "B,2025-04-01,MGO,90,0.8551,0.1,\n"
        "C,2025-05-01,HFO,400,98,48,SGSIN\n"
    )
    said = " ".join(wakelog("import", ship, file, "--json").json["warnings"])
    assert "not plausible" in said
    assert "Changeover 4 names" in said
    kept = [(b.density_15c, b.sulphur_percent, b.port) for b in bodies(ship, d.Bunkering).values()]
    assert kept[1:] == [(986.5, 0.47, "NLRTM"), (855.1, 0.1, None), (None, None, "SGSIN")]


def test_a_manual_figure_can_name_the_fuel_of_its_meter(ship, wakelog):
    figure = "manual", ship, "hot", *DAY, 20, "--reason", "soundings", "--fuel"
    assert "for the role main_engine" in wakelog(*figure, "mgo", expect=2).err
    wakelog("fuel", ship, "hot", "mgo", "2025-03-01T12:00", "--density-15c", 860)
    assert "carries diesel and hfo" in wakelog(*figure, "hfo", expect=2).err
    wakelog("fuel", ship, "hot", "mgo", "2025-02-28", "--density-15c", 860)
    wakelog(*figure, "mgo")
    assert wakelog("report", ship, "--year", 2025, "--json").json["fuel_t"] == {"diesel": 20}


@pytest.mark.parametrize("name", ["gas", "main_engine"])
def test_a_manual_figure_adds_a_fuel_that_has_no_meter(tmp_path, wakelog, name):
    ship = write_ship(tmp_path, meter(name, fuel="lng"), head=LNG_CARRIER)
    with Logbook.open(ship) as logbook:
        store(logbook, **{name: steady(2, *DAY)})
    wakelog("manual", ship, "main_engine", *DAY, 1.5, "--fuel", "mgo", "--reason", "pilot oil")
    report = wakelog("report", ship, "--year", 2025, "--json").json
    assert report["fuel_t"] == {"lng": 48, "diesel": 1.5}


VOYAGE = "2025-03-02", "2025-03-18", 171_400, 168_400


@pytest.mark.parametrize(
    ("options", "total_t"),
    [
        (("--nitrogen-t", 40), 1226),
        # 5 x 28.013 / (5 x 28.013 + 95 x 16.043) = 8.4166% of 3,000 m3 x 422 kg/m3
        (("--nitrogen-mol-percent", 5), 1159.45),
        (("--density", 450), 1350),
    ],
)
def test_cargo_tank_figures_add_what_the_meters_lack(tmp_path, wakelog, options, total_t):
    ship = write_ship(tmp_path, meter("gas", fuel="lng"), head=LNG_CARRIER)
    with Logbook.open(ship) as logbook:
        store(logbook, gas=steady(2, *VOYAGE[:2]))
    enter = "boil-off", ship, *VOYAGE, *options, "--consumer", "boiler", "--reason", "CTMS"
    said = wakelog(*enter).out
    assert "had 768 t" in said
    assert "recalled" in said
    report = wakelog("report", ship, "--year", 2025, "--json").json
    assert report["fuel_by_consumer_t"]["boiler"]["lng"] == pytest.approx(total_t - 768, abs=0.01)
    assert [line["amount"] for line in report["manual_entries"]] == [pytest.approx(total_t, 1e-5)]
    assert "171,400 - 168,400" in wakelog("explain", ship, "fuel_t.lng", "--year", 2025).out
    wakelog("evidence", ship, "--year", 2025, "--out", tmp_path / "pack", expect=None)
    assert "lng from cargo tanks" in (tmp_path / "pack/report.html").read_text()
    assert "Entry 2 has cargo tank figures" in wakelog(*enter, expect=2).err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ((*VOYAGE, "--nitrogen-mol-percent", 1, "--reason", " "), "needs a reason"),
        ((*VOYAGE, "--nitrogen-t", 1, "--nitrogen-mol-percent", 1), "not both"),
        ((*VOYAGE, "--nitrogen-mol-percent", 60), "over 30%"),
        ((*VOYAGE, "--consumer", "reefer"), "burns no fuel"),
        ((*VOYAGE, "--fuel", "ethane"), "Give the density"),
        ((*VOYAGE, "--fuel", "hfo"), "liquefied gas"),
        ((*VOYAGE[:2], 3000, 171_400), "without the loading"),
        ((*VOYAGE[:2], 171_400, 3000), "more than any ship burns"),
    ],
)
def test_implausible_cargo_tank_figures_are_refused(tmp_path, wakelog, arguments, words):
    ship = write_ship(tmp_path, head=LNG_CARRIER)
    assert words in wakelog("boil-off", ship, "--reason", "CTMS", *arguments, expect=2).err


def test_a_noon_sheet_can_give_gas_in_nm3(tmp_path, wakelog):
    ship = write_ship(tmp_path, head=LNG_CARRIER)
    (sheet := tmp_path / "noon.csv").write_text("Date,Hours,Gas\n2025-03-02,24,80000\n")
    text = '[columns]\ndate = "Date"\nhours = "Hours"\n[[amounts]]\ncolumn = "Gas"\n'
    text += 'role = "main_engine"\nfuel = "lng"\nunit = "Nm3"\ndensity = '
    (mapping := tmp_path / "map.toml").write_text(text + "450")
    assert "such as 0.75" in wakelog("import", ship, sheet, "--mapping", mapping, expect=2).err
    mapping.write_text(text + "0.75")
    assert wakelog("import", ship, sheet, "--mapping", mapping, "--json").json["fuel_t"] == {
        "lng": 60
    }


def test_the_forms_enter_a_delivery_and_its_changeover(tmp_path):
    with serving(tmp_path, "", HOT) as page:
        page.log_in()
        note = {"note": "<b>7", "density_15c": "985", "sulphur": "0.48", "port": "Rotterdam"}
        shown = page.post("/entries/bunker", fuel="hfo", tonnes="850", time=DAY[0], **note).text
        name = f"entry {page.entries[-1].id}"
        assert f'value="{name}">&lt;b&gt;7: HFO' in shown
        page.post("/entries/fuel", meter="hot", delivery=name, start=DAY[1])
        delivery, change = page.entries
        assert (change.body.density_15c, change.body.delivery) == (985, delivery.id)
        assert "which is withdrawn" in page.post("/entries/withdraw", target=delivery.id).text


def test_the_form_enters_cargo_tank_figures(tmp_path):
    with serving(tmp_path, "", head=LNG_CARRIER, rates={}, names=()) as page:
        page.log_in()
        assert "Cargo tank figures" in page.get("/entries").text
        fields = dict(zip(("start", "end", "opening_m3", "closing_m3"), VOYAGE, strict=True))
        shown = page.post("/entries/boil_off", **fields, nitrogen_t="40", reason="CTMS").text
        assert "= 1,226 t LNG" in shown
        assert page.entries[0].body.span == (us(VOYAGE[0]), us(VOYAGE[1]))
