"""Made-up ships from the record to the EU's figures. The expected values are worked by hand."""

import csv
import json
from hashlib import sha256

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support.ships import TANKER, meter, store, us, write_ship
from support.tracks import gps, sailing, store_fixes
from support.voyaging import PLANT, call, sailing_ship
from wakelog.base.times import HOUR, from_us
from wakelog.metering import declarations as d
from wakelog_agent.record.logbook import Logbook

SETTINGS = """
[[fuels]]
name = "b30"
blend = [
    { fuel = "diesel", mass_t = 70 },
    { fuel = "diesel", mass_t = 30, lcv_mj_per_kg = 37, wtw_g_per_mj = 15, certificate = "PoS 1" },
]
[regulations.eu]
fuels = { b30 = { crop = false } }
fueleu_from = { NO = 2030-01-01 }
years = { 2026 = { allowance_price_eur = 70, banked_t = 5 } }
"""
METERS = {
    "port_gas": meter("port_gas", fuel="lng", engine="diesel_slow"),
    "starboard_gas": meter("starboard_gas", fuel="lng", engine="otto_medium"),
    "boiler": meter("boiler", "boiler", fuel="lng", engine="none"),
    "aux": meter("aux", "auxiliary_engine", fuel="b30"),
    "shore": meter("shore", "shore_power", unit="kWh"),
    "log": meter("log", "distance", unit="nm"),
}
# What each meter counts in an hour.
SEA, ICE, PORT = (1, 0.5, 0.1, 0.1, 0, 12), (1, 0.5, 0.1, 0.1, 0, 6), (0, 0, 0.2, 0, 500, 0)


@pytest.fixture(scope="module")
def dual_fuel(tmp_path_factory):
    """Houston to Rotterdam takes 72 h of 2025 and 48 h of 2026. Then 48 h to Helsinki."""
    path = write_ship(tmp_path_factory.mktemp("ship"), SETTINGS, *METERS.values())
    hours = [PORT] * 24 + [SEA] * 120 + [PORT] * 24 + [SEA] * 36 + [ICE] * 12 + [PORT] * 24
    readings = {
        name: [
            (us("2025-12-28") + n * HOUR, round(1000 + sum(h[place] for h in hours[:n]), 6))
            for n in range(len(hours) + 1)
        ]
        for place, name in enumerate(METERS)
    }
    entries = [
        call("USHOU", "2025-12-28", "2025-12-29"),
        call("NLRTM", "2026-01-03", "2026-01-04"),
        d.Period(kind="ice", start="2026-01-05T12:00", end="2026-01-06"),
        call("FIHEL", "2026-01-06", "2026-01-07"),
    ]
    with Logbook.open(path) as logbook:
        store(logbook, **readings)
        logbook.declare_all(entries, "chief", "test")
    return path


def lng_t(slip, ch4, n2o):
    return (1 - slip) * (2.75 + n2o * 0.00011) + slip * ch4


def test_a_dual_fuel_ship_across_new_year(dual_fuel, read):
    first = read("eu", dual_fuel, "--year", 2025)
    co2_an_hour = 2.75 * (0.998 + 0.5 * 0.969 + 0.1) + 0.07 * 3.206
    assert first["ets"]["allowances_t"] == approx(36 * co2_an_hour * 0.95 * 0.7)
    assert first["mrv"]["co2_t"] == approx(72 * (co2_an_hour + 0.03 * 2.834))
    assert not first["complete"]

    found = read("eu", dual_fuel, "--year", 2026)
    gases = lng_t(0.002, 28, 265) + 0.5 * lng_t(0.031, 28, 265) + 0.1 * lng_t(0, 28, 265)
    at_sea_t = 72 * (gases + 0.07 * 3.2551 + 0.03 * 0.0491)
    allowances_t = 0.95 * (at_sea_t + 48 * 0.2 * lng_t(0, 28, 265))
    assert found["ets"]["allowances_t"] == approx(allowances_t)
    assert found["ets"]["cost_eur"] == approx(70 * allowances_t)
    assert found["mrv"]["ch4_t"] == approx(96 * (0.002 + 0.0155 + 0.1 * 0.00005))

    hour_mj = 1.6 * 49_100 + 0.07 * 42_700 + 0.03 * 37_000
    in_ice_mj = 6 * hour_mj  # its 72 nm take 6 h in open water, and took 12
    voyages_mj = 0.95 * (72 * hour_mj - in_ice_mj)
    shore_mj, boiler_t, bio_t = 48 * 500 * 3.6, 96 * 0.1 + 48 * 0.2, 96 * 0.03
    scope_mj = voyages_mj + 48 * 0.2 * 49_100 + shore_mj
    # The cleanest first: shore power, biodiesel, the boiler's LNG, and then the diesel cycle's.
    rest_t = (scope_mj - shore_mj - bio_t * 37_000) / 49_100 - boiler_t
    assert rest_t < 96
    lng_g = 1e6 * (boiler_t * lng_t(0, 25, 298) + rest_t * lng_t(0.002, 25, 298))
    grams = lng_g + (boiler_t + rest_t) * 49_100 * 18.5 + bio_t * (37_000 * 15 + 54_890)
    fueleu = found["fueleu"]
    assert (fueleu["energy_mj"], fueleu["intensity"]) == approx((scope_mj, grams / scope_mj))
    assert fueleu["adjusted_balance_t"] == approx((89.3368 * scope_mj - grams) / 1e6 + 5)
    by_leg = {figure["name"]: figure["by_leg"] for figure in found["figures"]}
    assert sum(by_leg["fueleu.balance_t"]) == approx(fueleu["balance_t"])
    assert sum(by_leg["fueleu.pro_rata.balance_t"]) == approx(fueleu["pro_rata"]["balance_t"])


def test_the_pack_is_verified_with_the_regulations_settings(dual_fuel, wakelog, tmp_path):
    pack = tmp_path / "pack"
    wakelog("evidence", dual_fuel, "--year", 2026, "--with-record", "--out", pack)
    assert "ETS allowances" in (pack / "report.html").read_text("utf-8")
    book = CalamineWorkbook.from_path(str(pack / "regulation-eu.xlsx"))
    assert book.get_sheet_by_name("Voyages").to_python()[1][2:4] == ["USHOU", "NLRTM"]
    assert wakelog("verify", pack, "--json").json["verified"]

    file, manifest = pack / "regulations.json", pack / "manifest.sha256"
    old, document = sha256(file.read_bytes()).hexdigest(), json.loads(file.read_bytes())
    document["settings"]["eu"]["claim_ice"] = False
    file.write_text(json.dumps(document))
    manifest.write_text(manifest.read_text().replace(old, sha256(file.read_bytes()).hexdigest()))
    assert "ets.allowances_t) was" in wakelog("verify", pack, expect=1).out


LOG = """\
Date_UTC,Time_UTC,Event,Voyage_From,Voyage_To,Cargo_Mt,Time_Since_Previous_Report,Distance,\
ME_Consumption_HFO,AE_Consumption_MGO
2025-03-01,12:00,Departure,GBSOU,NLRTM,9000,12,0,0,1
2025-03-02,12:00,Arrival,GBSOU,NLRTM,9000,24,280,30,2
2025-03-03,12:00,Departure,NLRTM,ESBIO,4000,24,0,0,3
2025-03-04,12:00,Noon,NLRTM,ESBIO,4000,24,300,32,2
2025-03-05,12:00,Arrival,NLRTM,ESBIO,4000,24,310,33,2
2025-03-06,12:00,Departure,ESBIO,GBSOU,0,24,0,0,4
"""


def test_from_an_ovd_log_alone(tmp_path, wakelog, read):
    ship = write_ship(tmp_path, SETTINGS)
    (tmp_path / "log.csv").write_text(LOG)
    wakelog("import", ship, tmp_path / "log.csv")
    flags = "--year", 2025, "--price", 80, "--biofuel", "B30", "--set", "claim_ice=false"
    found = read("eu", ship, *flags, "--out", tmp_path / "mrv.csv")

    allowances_t = 0.7 * (80 * 3.114 + 12 * 3.206)
    assert (found["ets"]["allowances_t"], found["ets"]["cost_eur"]) == approx(
        (allowances_t, 80 * allowances_t)
    )
    assert found["mrv"]["transport_work"]["t"] == approx(280 * 9000 + 610 * 4000)
    # All 13 t of MGO fill the scope first.
    scope_mj, mgo_mj = 80 * 40_500 + 12 * 42_700, 13 * 42_700
    deficit_g = mgo_mj * 90.76745 + (scope_mj - mgo_mj) * 91.74420 - scope_mj * 89.3368
    assert found["fueleu"]["balance_t"] == approx(-deficit_g / 1e6, abs=1e-4)
    saved_g = 0.7 * 42_700 * (91.7442 - 90.76745) + 0.3 * (37_000 * (91.7442 - 15) - 54_890)
    assert found["fueleu"]["biofuel_to_close_t"] == approx(deficit_g / saved_g, abs=1e-3)
    assert {"2025-gaps", "2025-eu-set_for_this_run"} <= {line["id"] for line in found["findings"]}

    rows = list(csv.reader((tmp_path / "mrv.csv").open()))
    head, *legs = rows[rows.index(["Voyages and port stays"]) + 1 :]
    leg = dict(zip(head, next(row for row in legs if row[2:4] == ["GBSOU", "NLRTM"]), strict=True))
    assert float(leg["CO2, t"]) == approx(30 * 3.114 + 2 * 3.206)
    assert leg["End, UTC"] == "2025-03-02T12:00:00Z"

    text = wakelog("eu", ship, "--year", 2025).out
    assert text.index("Provisional") < text.index("2025-gaps") < text.index("Two sources")
    explained = wakelog("regulation", ship, "eu", "--year", 2025, "--explain", "ets").out
    assert "50% x 99.832 t" in explained and "GBSOU (third country) to NLRTM (EEA)" in explained


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("eu", "--explain", "ets.allowance"), "ets.allowances_t"),
        (("eu", "--set", "claim_ise=false"), "claim_ice"),
        (("eu", "--set", "claim_ice"), "KEY=VALUE"),
        (("eu", "--price", "-3"), "allowance_price_eur"),
        (("eu", "--biofuel", "b31"), "b30"),
        (("eu", "--out", "mrv.pdf"), ".xlsx"),
        (("regulation", "uk"), "eu"),
        (("regulation", "--out", "mrv.csv"), "name the regulation"),
    ],
)
def test_bad_input(tmp_path, wakelog, arguments, message):
    command, *more = arguments
    assert message in wakelog(command, write_ship(tmp_path, SETTINGS), *more, expect=2).err


def finding(report, code):
    return next((line for line in report["findings"] if line["code"] == code), None)


def test_a_long_time_without_miles_is_a_stop_to_confirm(tmp_path, wakelog, read):
    calls = call("NLRTM", "2025-03-01", "2025-03-02"), call("DEHAM", "2025-03-08", "2025-03-09")
    stopped = [
        ("2025-03-01", "2025-03-02"),
        ("2025-03-03T00:00", "2025-03-03T11:00"),  # too short
        ("2025-03-05T00:00", "2025-03-05T14:00"),
        ("2025-03-07", "2025-03-09"),  # it waits where it then calls
    ]
    ship = sailing_ship(tmp_path, "2025-03-01", "2025-03-09", *calls, stopped=stopped)
    line = finding(read("eu", ship, "--year", 2025), "unconfirmed_stop")
    assert (line["count"], line["start"], line["severity"]) == (1, "2025-03-05T00:00:00Z", "error")
    wakelog("call", "add", ship, "sea", "2025-03-05", "2025-03-05T14:00", "--purpose", "waiting")
    assert not finding(read("eu", ship, "--year", 2025), "unconfirmed_stop")


def test_the_track_gives_stops_and_the_positions_of_calls(tmp_path, read):
    """Along 16 W, where a Spanish port is in the Canary Islands."""
    calls = call("ESXAA", "2025-03-01", "2025-03-02"), call("ESXBB", "2025-03-04", "2025-03-05")
    (tmp_path / "ports.csv").write_text("locode,name,lat,lon\nESXCC,Made up,27.4,-16\n")
    more = '[track]\nports = "ports.csv"\n' + gps()
    ship = sailing_ship(tmp_path, "2025-03-01", "2025-03-05", *calls, more=more)
    assert read("eu", ship, "--year", 2025)["ets"]["allowances_t"] > 0
    fixes = sailing((24, 0), (22, 12), (3, 0), (23, 12), (24, 0), every_s=600, lat=23, lon=-16)
    with Logbook.open(ship) as logbook:
        store_fixes(logbook, fixes)

    found = read("eu", ship, "--year", 2025)

    shares = next(f["by_leg"] for f in found["figures"] if f["name"] == "ets.share_percent")
    assert (found["legs"][2]["destination"], shares[2]) == ("ESXBB", 0)
    assert "2025-03-02 22:00 UTC near ESXCC" in finding(found, "unconfirmed_stop")["message"]


def test_an_acceptance_lapses_with_one_more_leg(tmp_path, wakelog, read):
    def visit(port, hour):
        start = us("2025-03-01") + hour * HOUR
        return call(port, from_us(start), from_us(start + HOUR))

    calls = [visit("NLRTM" if n % 2 else "QQABC", 8 * n) for n in range(14)]
    ship = sailing_ship(tmp_path, "2025-03-01", "2025-03-06", *calls)
    said = wakelog("accept", ship, "2025-eu-unknown_port", "--reason", "Counted in full").out
    assert "EU MRV" in said
    before = finding(read("eu", ship, "--year", 2025), "unknown_port")
    assert before["accepted"]["reason"] == "Counted in full"

    wakelog("call", "add", ship, "QQABD", "2025-03-01T03:00", "2025-03-01T04:00")
    after = finding(read("eu", ship, "--year", 2025), "unknown_port")
    assert before["count"] < after["count"] <= 1.1 * before["count"]
    assert after["lapsed"] and not after["accepted"]
    assert "unknown_port" in wakelog("accept", ship, "2025-eu-port", "--reason", "x", expect=2).err


@pytest.mark.parametrize(
    ("logged_from", "banked_t", "is_warned"),
    [("2025-12-27", 62, False), ("2025-12-27", 65, True), ("2025-12-29", 65, False)],
)
def test_banking_is_compared_with_a_complete_year_before(
    tmp_path, read, logged_from, banked_t, is_warned
):
    """120 t of LNG without slip, at 18.5 + 2,782.78 / 49.1 g/MJ, leave 83.4 t. A pool gets 20."""
    years = f"2025 = {{ pooled_t = -20 }}, 2026 = {{ banked_t = {banked_t} }}"
    ship = sailing_ship(
        tmp_path,
        logged_from,
        "2026-01-02",
        call("NLRTM", "2025-12-27", "2026-01-02"),
        head=TANKER.replace("[ship]", "[ship]\ndelivered = 2025-12-27"),
        plant={"aux": ("auxiliary_engine", "t", "lng", 0, 1), "log": PLANT["log"]},
        more=f'\n[regulations.eu]\nengines.auxiliary_engine = "none"\nyears = {{ {years} }}\n',
    )
    found = read("eu", ship, "--year", 2026)
    assert any("surplus of only 63.4 t" in text for text in found["warnings"]) == is_warned
    assert is_warned or not any("surplus" in text for text in found["warnings"])
    fueleu = found["fueleu"]
    assert fueleu["adjusted_balance_t"] == approx(fueleu["balance_t"] + banked_t)


def test_an_error_of_one_voyage_names_that_voyage(tmp_path, read):
    fuel = [{"role": "main_engine", "fuel": "hfo", "amount": 90}]
    entries = [
        d.LogEntry(start="2025-01-01", end="2025-01-10", amounts=fuel),
        call("NLRTM", "2025-01-03", "2025-01-04"),
    ]
    with Logbook.open(path := write_ship(tmp_path)) as logbook:
        logbook.declare_all(entries, "chief", "")
    found = {line["code"]: line["message"] for line in read("eu", path, "--year", 2025)["findings"]}
    assert found["divided_by_time"].startswith("No. 1 and 1 more in the list of voyages: ")
