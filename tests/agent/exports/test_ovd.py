import csv

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from support import shared
from support.logged import RATES, head, logged_ship, period
from support.ships import TANKER, write_ship
from wakelog.metering import declarations as d
from wakelog_agent.reports.exports.log_spans import evened

OWN_FUELS = '[[fuels]]\nname = "hvo"\ncf = 0.6\n[[fuels]]\nname = "fame"\ncf = 0.7\n'
MORE_RATES = {
    "pumps": ("discharge_pump", "kWh", None, 300),
    "engine": ("engine_pump", "t", "diesel", 0.05),
    "burner": ("other_consumer", "t", "diesel", 0.01),
    "reefers": ("reefer", "kWh", None, 20),
    "cable": ("shore_power", "kWh", None, 3),
}
QUARTER = ("--from", "2025-01-01", "--until", "2025-04-01")


def rows_of(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def imported(wakelog, folder, *files, head=TANKER, more=""):
    folder.mkdir()
    ship = write_ship(folder, more, head=head)
    for file in files:
        wakelog("import", ship, file)
    return ship


@pytest.fixture(scope="module")
def tanker(tmp_path_factory):
    return logged_ship(
        tmp_path_factory.mktemp("tanker"),
        d.Period(kind="under_way", start="2024-12-28", end="2025-01-20T07:15"),
        period("under_way", "01-22T12:00", "03-17T23:59"),
        period("under_way", "03-25", None),
        period("ice", "02-01T03:20:20", "02-09T17:45:40", start_position="=60N 25E"),
        period("cargo_heating", "02-05", "03-20T05:05"),
        period("discharge", "03-18", "03-22T09:00"),
        period("shore_power", "01-21", "01-21T18:00"),
        d.FuelChange(meter="main", fuel="hvo", start="2025-03-01T08:10", end="2025-03-03T08:10"),
        d.FuelChange(meter="main", fuel="fame", start="2025-03-03T08:10", end="2025-03-05"),
        d.Cargo(time="2024-12-27", mass_t=80_000),
        d.Cargo(time="2025-03-22T09:00", mass_t=0),
        rates=RATES | MORE_RATES,
        more=OWN_FUELS,
    )


def test_a_year_imports_back_to_the_same_totals_and_cii(wakelog, tanker, tmp_path):
    written = wakelog("export-ovd", tanker, tmp_path / "log.csv", "--year", 2025, "--json").json
    assert written["complete"]
    copy = imported(wakelog, tmp_path / "copy", tmp_path / "log.csv", more=OWN_FUELS)

    own, back = (wakelog("dcs", ship, "--year", 2025, "--json").json for ship in (tanker, copy))
    assert set(own["deductions_t"]) == {"voyage", "electrical", "boiler", "others"}
    assert own["fuel_t"]["hvo"] == approx(48)
    for key in (
        *("fuel_t", "co2_t", "distance_nm", "distance_under_way_nm", "hours_under_way"),
        *("shore_power_kwh", "transport_work", "voyage_nm", "attained_uncorrected", "attained"),
    ):
        assert back[key] == approx(own[key], rel=1e-7), key
    for key in ("fuel_by_consumer_t", "fuel_not_under_way_t", "deductions_t"):
        for name, fuel_t in own[key].items():
            assert back[key][name] == approx(fuel_t, abs=1e-3), (key, name)
    assert not [warning for warning in back["warnings"] if "Provisional" in warning]


def test_two_parts_import_as_one(wakelog, tanker, tmp_path):
    files = tmp_path / "a.csv", tmp_path / "b.csv"
    wakelog("export-ovd", tanker, files[0], "--until", "2025-02-03T10:30")
    wakelog("export-ovd", tanker, files[1], "--from", "2025-02-03T10:30", "--until", "2025-04-01")
    copy = imported(wakelog, tmp_path / "copy", *files, more=OWN_FUELS)
    own, back = (wakelog("dcs", ship, *QUARTER, "--json").json for ship in (tanker, copy))
    for key in ("fuel_t", "distance_nm", "hours_under_way", "attained"):
        assert back[key] == approx(own[key], rel=1e-7), key


def test_the_rows_and_their_names(wakelog, tanker, tmp_path):
    wakelog("export-ovd", tanker, tmp_path / "log.csv", *QUARTER)
    rows = {f"{row['Date_UTC']} {row['Time_UTC']}": row for row in rows_of(tmp_path / "log.csv")}
    end_of_passage = rows["2025-01-20 07:15"]
    assert {name: cell for name, cell in end_of_passage.items() if cell}.items() >= {
        "IMO": "9074729",
        "Event": "EOSP",
        "Time_Since_Previous_Report": "19.25",
        "Distance": "154",
        "Cargo_Mt": "80000",
        "ME_Consumption_HFO": "19.25",
        "AE_Consumption_MGO": "3.85",
        "Reefer_Work": "385",
        "Reefer_SFOC": "200",
        "Reefer_Fuel_Type": "MGO",
        "Discharge_Pump_Work": "0",
    }.items()
    assert rows["2025-01-22 12:00"]["Event"] == "BOSP"
    assert rows["2025-02-01 03:20"]["Longitude_Degree"] == "25"
    assert rows["2025-03-02 12:00"]["ME_Consumption_O_type"] == "hvo"
    official = {row["name"] for row in rows_of(shared("formats/ovd/log-abstract-3.13-columns.csv"))}
    assert end_of_passage.keys() <= official


def test_sts_voyages_that_touch_come_back_apart(wakelog, tmp_path):
    voyages = period("sts", "01-09T05:00", "01-09T21:30"), period("sts", "01-09T21:30", "01-11")
    too_long = period("sts", "01-20", "01-25")
    ship = logged_ship(tmp_path, *voyages, too_long, until="2025-02-01")
    assert "not marked" in wakelog("export-ovd", ship, tmp_path / "log.csv", "--year", 2025).out
    copy = imported(wakelog, tmp_path / "copy", tmp_path / "log.csv")
    back = wakelog("report", copy, "--year", 2025, "--json").json
    ends = [line["end"] for line in back["periods"] if line["kind"] == "sts"]
    assert ends == ["2025-01-09T21:30:00Z", "2025-01-11T00:00:00Z"]
    assert not back["complete"]


def test_dnvs_example_goes_in_out_and_in_again(wakelog, tmp_path):
    their_ship = head().replace("9074729", "1234567")
    example = shared("formats/ovd/dnv/log_abstract_example.csv")
    ship = imported(wakelog, tmp_path / "first", example, head=their_ship)
    wakelog("export-ovd", ship, tmp_path / "log.csv", "--year", 2017)
    copy = imported(wakelog, tmp_path / "second", tmp_path / "log.csv", head=their_ship)
    back = wakelog("report", copy, "--year", 2017, "--json").json
    assert (back["distance_nm"], back["fuel_t"]) == (305, approx({"hfo": 36.6, "diesel": 2.2}))


def test_a_gap_stays_empty_and_is_marked(wakelog, tmp_path):
    later = d.ManualFigure(meter="aux", start="2025-01-10", end="2025-01-12", amount=9)
    ship = logged_ship(tmp_path, later, until="2025-01-05")
    written = wakelog("export-ovd", ship, tmp_path / "log.csv", "--year", 2025, "--json").json
    assert not written["complete"] and written["warnings"][0].startswith("Provisional")
    assert any("idle consumers" in warning for warning in written["warnings"])
    last = rows_of(tmp_path / "log.csv")[-1]
    assert (last["ME_Consumption_HFO"], last["Distance"]) == ("", "")
    assert last["AE_Consumption_MGO"] == "2.25"
    assert last["Remarks"] == "Incomplete: a gap in boiler, log, main."
    copy = imported(wakelog, tmp_path / "copy", tmp_path / "log.csv")
    back = wakelog("dcs", copy, "--until", "2025-01-12", "--json").json
    assert back["fuel_t"] == approx({"hfo": 96 * 1.1, "diesel": 96 * 0.2 + 9})
    assert back["warnings"][0].startswith("Provisional")


def test_steam_pumps_reefer_counts_and_a_confirmed_emergency_come_back(wakelog, tmp_path):
    steam = head(more="details = {steam_cargo_pumps = true}")
    ship = logged_ship(
        tmp_path,
        period("safety", "01-02", "01-03"),
        period("discharge", "01-04", "01-05"),
        d.ReeferCount(time="2025-01-01", count=3),
        head=steam,
        until="2025-01-06",
    )
    said = wakelog("export-ovd", ship, tmp_path / "log.csv", "--year", 2025).out
    assert (
        '"The reefer count includes all sizes and temperatures."'
        in (tmp_path / "log.csv").read_text()
    )
    assert "Emergency" in said and "Reefer_40_Frozen" in said
    copy = imported(wakelog, tmp_path / "copy", tmp_path / "log.csv", head=steam)
    wakelog("period", "add", copy, "safety", "2025-01-02", "2025-01-03")
    own, back = (wakelog("report", s, "--year", 2025, "--json").json for s in (ship, copy))
    assert back["deductions_t"]["boiler"] == approx(24 * 0.1)
    assert back["deductions_t"] == approx(own["deductions_t"], rel=1e-6)
    assert back["attained"] == approx(own["attained"], rel=1e-7)


def test_nitrogen_and_an_own_fuels_factor_are_written(wakelog, tmp_path):
    tanks = {"opening_m3": 1000, "closing_m3": 800, "density_kg_m3": 450, "nitrogen_t": 6}
    ship = logged_ship(
        tmp_path,
        d.BoilOff(start="2025-01-01", end="2025-01-03", **tanks),
        d.Bunkering(time="2025-01-02", fuel="b30lfo", mass_t=50),
        head=head("lng_carrier"),
        more='[[fuels]]\nname = "b30lfo"\ncf = 2.3\n',
        until="2025-01-03",
    )
    written = wakelog("export-ovd", ship, tmp_path / "log.csv", "--year", 2025, "--json").json
    rows = rows_of(tmp_path / "log.csv")[1:]
    assert {row["ME_Consumption_O_type"] for row in rows} == {"LNGN2"}
    for ending, mass_t in (("O", 6), ("LNG", 200 * 0.45 - 6)):
        assert sum(float(row[f"ME_Consumption_{ending}"]) for row in rows) == approx(mass_t)
    assert written["bunker_report"] == str(tmp_path / "log-bunkers.csv")
    [note] = rows_of(tmp_path / "log-bunkers.csv")
    assert (note["Fuel_Type"], note["TtW_CO2_CF"]) == ("B30LFO", "2.3")


def test_refusals_write_nothing(wakelog, tanker, tmp_path):
    rates = {"one": ("main_engine", "t", "hvo", 1), "two": ("main_engine", "t", "fame", 1)}
    twin = logged_ship(tmp_path / "twin", rates=rates, more=OWN_FUELS)
    nameless = logged_ship(
        tmp_path, head='[ship]\ntype = "tanker"\ndwt = 9000\n', until="2025-01-02"
    )
    for ship, name, year, words in (
        (tanker, "log.xlsx", 2025, "must end in .csv"),
        (tanker, "log.csv", 2021, "Nothing is recorded"),
        (nameless, "log.csv", 2025, "ship.imo"),
        (twin, "log.csv", 2025, "both fame and hvo"),
    ):
        assert words in wakelog("export-ovd", ship, tmp_path / name, "--year", year, expect=2).err
        assert not (tmp_path / name).exists()


@given(st.lists(st.none() | st.floats(-5, 50)))
def test_rounding_keeps_the_total_and_gives_nothing_negative(amounts):
    rounded = evened(amounts, 1)
    assert [a is None for a in rounded] == [a is None for a in amounts]
    assert all(a >= 0 for a in rounded if a is not None)
    assert sum(filter(None, rounded)) == approx(max(0, sum(filter(None, amounts))), abs=0.0501)
