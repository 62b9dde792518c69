import csv

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support.logged import RATES, head, logged_ship, period
from support.ships import write_ship
from wakelog.metering import declarations as d

PARTICULARS = """
[dcs]
year_of_delivery = 2012
net_tonnage = 32000
main_power_kw = 13500
auxiliary_power_kw = 2700
attained_eedi = "None"
attained_eexi = 3.41
fuel_method = "Flow meters"
innovative_technology = []
not_used = ["other_consumer", "shore_power"]
"""
CO2_T = 8760 * (1.1 * 3.114 + 0.2 * 3.206)
# All but the last day of the year.
PASSAGE = period("under_way", "01-01", "12-31")


def cargo(day, **amounts):
    return d.Cargo(time=f"2025-{day}", **amounts)


def missing(data, required=None):
    return {m["field"] for m in data["missing"] if required in (None, m["required"])}


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    """Laden with 90,000 t in January, then with 50,000 t for ten days of March."""
    return logged_ship(
        tmp_path_factory.mktemp("whole"),
        PASSAGE,
        period("cargo_heating", "01-01", "01-11"),
        d.Cargo(time="2024-12-20", mass_t=90_000),
        cargo("02-01", mass_t=0),
        cargo("03-01T06:30", mass_t=50_000),
        cargo("03-11T06:30", mass_t=0),
        more=PARTICULARS + "lower_berths = 12\nlane_metres = 500\n",
    )


def test_a_whole_year(wakelog, whole):
    data = wakelog("dcs", whole, "--year", 2025, "--json").json
    assert (data["complete"], data["missing"], data["warnings"]) == (True, [], [])
    assert data["fuel_t"] == approx({"hfo": 9636, "diesel": 1752})
    assert data["fuel_by_consumer_t"]["boiler"] == approx({"hfo": 876})
    assert data["fuel_by_consumer_t"]["other_consumer"] == {}
    assert data["fuel_under_way_t"]["main_engine"] == approx({"hfo": 8736})
    assert data["fuel_not_under_way_t"]["auxiliary_engine"] == approx({"diesel": 4.8})
    assert data["hours_under_way"] == 8736
    assert (data["distance_nm"], data["distance_not_under_way_nm"]) == approx((70_080, 192))
    assert data["shore_power_kwh"] == 0
    assert (data["attained_eedi"], data["fuel_method"]) == ("none", "flow_meters")
    assert data["deductions_t"] == {"boiler": approx({"hfo": 24})}
    assert data["attained_uncorrected"] == approx(CO2_T * 1e6 / (100_000 * 70_080))
    assert data["attained"] == approx((CO2_T - 0.69 * 24 * 3.114) * 1e6 / (100_000 * 70_080))
    assert (data["indicator"], data["rating"]) == ("AER", "D")


def test_transport_work_and_the_trial_indicators(wakelog, whole):
    data = wakelog("dcs", whole, "--year", 2025, "--json").json
    work = 192 * (31 * 90_000 + 10 * 50_000)
    assert data["transport_work"] == approx({"t": work})
    assert data["laden_distance_nm"] == approx(41 * 192)
    assert data["trial_indicators"] == approx(
        {
            "eepi": CO2_T * 1e6 / (100_000 * 41 * 192),
            "cb_dist": CO2_T * 1e6 / (12 * 70_080),
            "cl_dist": CO2_T * 1e6 / (500 * 70_080),
            "eeoi_t": CO2_T * 1e6 / work,
        }
    )


def test_the_parts_of_a_year_add_up_and_have_no_rating(wakelog, whole):
    before = wakelog("dcs", whole, "--until", "2025-03-05T10:15", "--json").json
    after = wakelog("dcs", whole, "--from", "2025-03-05T10:15", "--json").json
    assert before["fuel_t"]["hfo"] == approx(1.1 * (63 * 24 + 10.25))
    assert before["fuel_t"]["hfo"] + after["fuel_t"]["hfo"] == approx(9636)
    assert before["hours_under_way"] + after["hours_under_way"] == 8736
    work = before["transport_work"]["t"] + after["transport_work"]["t"]
    assert work == approx(192 * (31 * 90_000 + 10 * 50_000))
    for part in (before, after):
        assert (part["complete"], part["whole_year"], part["rating"]) == (True, False, None)
        assert "28.3" in part["notes"][0]


def test_what_is_unknown_is_listed_and_never_zero(wakelog, tmp_path):
    ship = logged_ship(tmp_path, year=2026, until="2026-02-01")
    data = wakelog("dcs", ship, "--until", "2026-02-01", "--json").json
    assert not data["complete"]
    assert missing(data, False) == {"innovative_technology", "laden_distance_nm"}
    assert missing(data, True) == {
        *("year_of_delivery", "net_tonnage", "main_power_kw", "auxiliary_power_kw"),
        *("attained_eedi", "attained_eexi", "fuel_method", "hours_under_way", "shore_power_kwh"),
        *("fuel_by_consumer_t.other_consumer", "fuel_not_under_way_t", "transport_work.t"),
    }
    for field in missing(data):
        key, _, inner = field.partition(".")
        assert (data[key][inner] if inner else data[key]) is None
    assert data["trial_indicators"] == {}
    assert data["fuel_under_way_t"] is data["distance_under_way_nm"] is None


def test_an_empty_record_has_no_figures(wakelog, tmp_path):
    ship = write_ship(tmp_path, PARTICULARS)
    data = wakelog("dcs", ship, "--year", 2025, "--json").json
    assert data["fuel_t"] is data["co2_t"] is data["distance_nm"] is data["attained"] is None
    assert {"fuel_t", "distance_nm", "hours_under_way", "attained"} <= missing(data, True)
    assert wakelog("dcs", ship, "--year", 2025).out.startswith("! Not ready to submit")


def test_a_gap_keeps_full_particulars_from_being_complete(wakelog, tmp_path):
    ship = logged_ship(tmp_path, PASSAGE, more=PARTICULARS, until="2025-11-01")
    data = wakelog("dcs", ship, "--year", 2025, "--json").json
    assert (data["complete"], missing(data, True)) == (False, set())
    assert data["warnings"][0].startswith("Provisional")


def test_miles_with_unknown_cargo_leave_the_transport_work_missing(wakelog, tmp_path):
    ship = logged_ship(tmp_path, cargo("01-03", mass_t=1000))
    data = wakelog("dcs", ship, "--year", 2025, "--json").json
    assert data["transport_work"] == {"t": None}
    (mend,) = [m["mend"] for m in data["missing"] if m["field"] == "transport_work.t"]
    assert "384.0 nm, first from 2025-01-01 00:00" in mend


@pytest.mark.parametrize(
    ("type", "load", "lacking"),
    [
        ("container", {"mass_t": 10}, {"transport_work.teu"}),
        ("container", {"mass_t": 10, "teu": 2}, set()),
        ("cruise", {"passengers": 10}, set()),
    ],
)
def test_a_container_ship_needs_both_units(wakelog, tmp_path, type, load, lacking):
    declared = [cargo("01-01", **{unit: amount}) for unit, amount in load.items()]
    ship = logged_ship(tmp_path, *declared, head=head(type), year=2026, until="2026-01-02")
    data = wakelog("dcs", ship, "--until", "2026-01-02", "--json").json
    assert {field for field in missing(data, True) if "transport" in field} == lacking
    assert next(iter(data["transport_work"].values())) == approx(1920)


def test_undeclared_passages_are_suspected(wakelog, tmp_path):
    ship = logged_ship(tmp_path, period("under_way", "01-01", "12-20"))
    (warning,) = wakelog("dcs", ship, "--year", 2025, "--json").json["warnings"]
    assert "2,304 of its 70,080 nm" in warning and "from 2025-12-20 00:00" in warning


def test_a_passage_that_was_never_ended_is_suspected(wakelog, tmp_path):
    rates = RATES | {"log": ("distance", "nm", None, 0.01)}
    ship = logged_ship(tmp_path, period("under_way", "12-20", None), rates=rates)
    warnings = wakelog("dcs", ship, "--year", 2025, "--json").json["warnings"]
    assert any("does not move for 288 h" in warning for warning in warnings)


def test_a_laid_up_ship_has_no_passage_to_declare(wakelog, tmp_path):
    rates = RATES | {"log": ("distance", "nm", None, 0)}
    ship = logged_ship(tmp_path, rates=rates, more=PARTICULARS)
    data = wakelog("dcs", ship, "--year", 2025, "--json").json
    assert (data["complete"], data["hours_under_way"], data["attained"]) == (True, 0, None)
    assert data["fuel_not_under_way_t"] == data["fuel_by_consumer_t"]


def test_a_types_own_consumers_are_among_the_others_and_figures_beat_not_used(wakelog, tmp_path):
    more = {"pump": ("engine_pump", "t", "diesel", 0.01), "cable": ("shore_power", "kWh", None, 2)}
    ship = logged_ship(tmp_path, PASSAGE, rates=RATES | more, more=PARTICULARS)
    data = wakelog("dcs", ship, "--year", 2025, "--json").json
    assert data["fuel_by_consumer_t"]["other_consumer"] == approx({"diesel": 87.6})
    assert data["shore_power_kwh"] == approx(17_520)
    assert sum("not_used" in warning for warning in data["warnings"]) == 2


def test_shore_power_declared_without_kwh_is_missing(wakelog, tmp_path):
    ship = logged_ship(tmp_path, period("shore_power", "05-01", "05-02"), more=PARTICULARS)
    data = wakelog("dcs", ship, "--year", 2025, "--json").json
    assert data["shore_power_kwh"] is None and "shore_power_kwh" in missing(data)


def test_a_meter_fitted_in_mid_year_is_pointed_out(wakelog, tmp_path):
    ship = logged_ship(tmp_path, PASSAGE)
    late = "id = 'boiler'\nin_service_from = 2025-01-11T00:00:00Z"
    ship.write_text(ship.read_text().replace("id = 'boiler'", late))
    warnings = wakelog("dcs", ship, "--year", 2025, "--json").json["warnings"]
    assert any("No boiler meter is in service for 240 h" in warning for warning in warnings)


def test_files_leave_a_missing_value_empty(wakelog, tmp_path):
    ship = logged_ship(tmp_path)
    wakelog("dcs", ship, "--year", 2025, "--out", tmp_path / "dcs.csv")
    wakelog("dcs", ship, "--year", 2025, "--out", tmp_path / "dcs.xlsx")
    for rows in (
        list(csv.reader((tmp_path / "dcs.csv").read_text().splitlines())),
        CalamineWorkbook.from_path(tmp_path / "dcs.xlsx").get_sheet_by_index(0).to_python(),
    ):
        by_key = {row[5]: row for row in rows}
        assert rows[1][4].startswith("Not ready")
        assert float(by_key["fuel_t.hfo"][2]) == 9636
        assert by_key["hours_under_way"][2] == ""
        assert by_key["hours_under_way"][4].startswith("MISSING")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--from", "2025-06-01", "--until", "2026-02-01"], "must be in 2025"),
        (["--year", "2024", "--from", "2025-06-01"], "must be in 2024"),
        (["--from", "2025-06-01", "--until", "2025-06-01"], "must come after"),
        (["--from", "1/6/25"], "is not a time"),
        (["--out", "dcs.pdf"], "must end in .csv or .xlsx"),
    ],
)
def test_bad_options(wakelog, whole, options, words):
    assert words in wakelog("dcs", whole, *options, expect=2).err


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ('attained_eedi = "n/a"', 'dcs.attained_eedi: needs a number above zero, or "none"'),
        ("net_tonage = 1", "Did you mean 'net_tonnage'"),
        ('not_used = ["boilers"]', "dcs.not_used"),
    ],
)
def test_bad_particulars(wakelog, tmp_path, line, words):
    assert words in wakelog("dcs", write_ship(tmp_path, f"[dcs]\n{line}\n"), expect=2).err
