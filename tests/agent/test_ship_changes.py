"""Dated particulars and undated edits, on made-up ships."""

import pytest
from pytest import approx

from support.changes import (
    AFTER_PER_H,
    Y2025,
    YEAR_CO2_T,
    append,
    change,
    cii,
    diesel_from_july,
    edit,
    tanker_required,
)
from support.logged import RATES, head, logged_ship, period
from support.ships import meter, write_ship
from wakelog import Ship, Totals, calculate_cii
from wakelog.metering import declarations as d


class TestDatedParticulars:
    @pytest.mark.parametrize(
        "keys",
        [
            "dwt = 125000",
            'type = "gas_carrier"',
            'name = "Renamed"\nice_class = "none"',
            "factors = {f_m = 1.05}\ndetails = {shuttle = true}",
        ],
    )
    def test_a_later_change_moves_neither_the_year_nor_its_seal(self, tmp_path, read, keys):
        ship = logged_ship(tmp_path, period("ice", "02-01", "02-05"))
        read("close-year", ship, *Y2025)
        before = read("report", ship, *Y2025)
        append(ship, change("2026-01-01", keys))
        assert read("report", ship, *Y2025) == before
        verdict = read("verify", ship, *Y2025)
        assert (verdict["verified"], verdict["settings_changed"]) == (True, [])

    def test_the_year_of_a_new_capacity_is_rated_on_the_data_after_it(self, tmp_path, read):
        report = read("report", diesel_from_july(tmp_path), *Y2025)
        assert (report["complete"], report["warnings"]) == (True, [])
        assert (report["capacity"], report["original_capacity"]) == (80_000, 100_000)
        assert (report["co2_t"], report["distance_nm"]) == approx((YEAR_CO2_T, 8 * 8760))
        part = report["rated_part"]
        assert part["start"] == "2025-07-01T00:00:00Z"
        assert part["fuel_t"] == approx({"hfo": 441.6, "diesel": 1.2 * 4416})
        assert part["distance_nm"] == 8 * 4416
        assert report["attained"] == approx(cii(80_000, AFTER_PER_H))
        assert report["required"] == approx(tanker_required(100_000))
        assert sum("as recalled" in note for note in report["notes"]) == 2

    def test_each_other_choice_is_what_its_key_gives(self, tmp_path, read):
        ship = diesel_from_july(tmp_path)
        settings = ship.read_text()
        whole, major = read("report", ship, *Y2025)["other_choices"]
        assert whole["attained"] == approx(cii(80_000, YEAR_CO2_T / 8760))
        assert major["required"] == approx(tanker_required(80_000))
        for choice in whole, major:
            ship.write_text(settings.replace("dwt = 80000", f"dwt = 80000\n{choice['key']} = true"))
            report = read("report", ship, *Y2025)
            assert all(report[key] == choice[key] for key in ("attained", "required", "rating"))
            back = next(c for c in report["other_choices"] if c["key"] == choice["key"])
            assert (back["value"], report["warnings"]) == (False, [])

    def test_a_part_of_a_year_uses_the_particulars_at_its_end(self, tmp_path, read):
        ship = diesel_from_july(tmp_path)
        first = read("dcs", ship, "--until", "2025-07-01")
        assert (first["dwt"], first["attained"]) == (100_000, approx(cii(100_000)))
        year = read("dcs", ship, *Y2025)
        reported, rated = year["regulation_27"], year["regulation_28"]
        assert (reported["start_date"], reported["end_date"]) == ("01/01/2025", "31/12/2025")
        assert (rated["start_date"], rated["end_date"]) == ("01/07/2025", "31/12/2025")
        assert reported["co2_t"] == approx(YEAR_CO2_T)
        assert year["attained"] == approx(rated["co2_t"] * 1e6 / 80_000 / rated["distance_nm"])

    def test_deductions_and_gaps_before_the_change_do_not_move_the_cii(self, tmp_path, read):
        ship = diesel_from_july(tmp_path, "dwt = 80000", period("cargo_heating", "06-21", "07-11"))
        assert read("report", ship, *Y2025)["deductions_t"]["boiler"] == approx(24)
        by_month = read("explain", ship, "deductions_t.boiler", *Y2025)["tables"][0]["rows"]
        assert by_month == [{"month": "2025-07", "boiler_t": approx(24)}]
        assert any("35,328 nm" in s for s in read("explain", ship, "attained", *Y2025)["steps"])
        append(ship, meter("late", "other_consumer", in_service_until="2025-02-01"))
        report = read("report", ship, *Y2025)
        assert not report["complete"]
        assert report["range"]["worst"] == approx(report["attained"])

    def test_one_figure_across_the_change_is_not_final(self, tmp_path, wakelog, read):
        ship = write_ship(tmp_path, change("2025-07-01", "dwt = 80000"))
        year = "2025-01-01", "2026-01-01"
        wakelog("manual", ship, "main_engine", *year, 9000, "--fuel", "hfo", "--reason", "log")
        wakelog("manual", ship, "distance", *year, 70_000, "--reason", "log")
        report = read("report", ship, *Y2025)
        assert not report["complete"] and "divided by the calendar" in report["warnings"][0]

    def test_a_new_type_brings_its_tables_and_roles(self, tmp_path, read):
        pump = meter("pump", "discharge_pump", unit="kWh", in_service_from="2026-01-01")
        more = change("2026-01-01", 'type = "tanker"\ndwt = 90000') + pump
        ship = logged_ship(tmp_path, head=head("bulk_carrier"), more=more)
        read("close-year", ship, *Y2025)
        verdict = read("verify", ship, *Y2025)
        assert (verdict["verified"], verdict["settings_changed"]) == (True, [])
        assert read("report", ship, *Y2025)["ship_type"] == "bulk_carrier"
        later = read("report", ship, "--year", 2026)
        assert later["required"] == approx(tanker_required(90_000, z=11))

    def test_an_ice_class_earns_nothing_in_the_years_before_it(self, tmp_path, read):
        more = change("2026-01-01", 'ice_class = "IA"')
        ship = logged_ship(tmp_path, period("ice", "02-01", "02-05"), head=head(), more=more)
        assert read("report", ship, *Y2025)["voyage_nm"] == 0

    @pytest.mark.parametrize("since", ["2025-03-01", "2025-10-01"])
    def test_the_forecast_rates_the_time_after_the_change(self, tmp_path, read, since):
        more = change(since, "dwt = 80000") + change("2027-01-01", "dwt = 50000")
        ship = logged_ship(tmp_path, until="2025-06-01", more=more)
        forecast = read("forecast", ship, *Y2025)
        assert forecast["year_end"]["attained"] == approx(cii(80_000))
        assert forecast["rest_distance_nm"] == 8 * 24 * {"2025-03-01": 214, "2025-10-01": 92}[since]
        assert forecast["years"][2]["attained"] == approx(cii(50_000))

    def test_the_original_capacity_outlasts_a_second_change(self):
        changes = [{"since": "2025-03-01", "dwt": 90_000}, {"since": "2024-01-01", "dwt": 95_000}]
        ship = Ship(type="tanker", dwt=100_000, changes=changes)
        reports = [
            calculate_cii(ship, Totals(year=year, distance_nm=1e4, fuel_t={"hfo": 1000}))
            for year in (2023, 2024, 2026)
        ]
        assert [report.capacity for report in reports] == [100_000, 95_000, 90_000]
        assert reports[2].required == approx(tanker_required(100_000, z=11))

    @pytest.mark.parametrize(
        ("keys", "words"),
        [
            ("", "changes nothing"),
            ("dtw = 5", "dwt"),
            ('type = "barge"', "ship.changes, since 2025-07-01"),
            ("factors = {f_c = 1.1}", "needs chemical"),
            ("factors = {f_x = 1.1}", "unknown key 'f_x'"),
            ("gt = 60000\nmajor_conversion = true", "the dwt that rates this ship"),
            ('type = "cruise"\nmajor_conversion = false', "cannot be kept"),
            ("dwt = 1\n[[ship.changes]]\nsince = 2025-07-01\ngt = 2", "two have the date"),
        ],
    )
    def test_a_wrong_change_is_refused(self, tmp_path, wakelog, keys, words):
        ship = write_ship(tmp_path, change("2025-07-01", keys))
        assert words in " ".join(wakelog("report", ship, expect=2).err.split())


class TestUndatedEdits:
    FUEL = '[[fuels]]\nname = "mix"\ncf = 2.9\n[[fuels]]\nname = "unused"\ncf = 2.5\n'

    @pytest.fixture
    def ship(self, tmp_path):
        changeover = d.FuelChange(meter="main", fuel="mix", start="2025-07-01")
        rates = RATES | {"reefers": ("reefer", "kWh", None, 20)}
        more = self.FUEL + change("2024-01-01", "gt = 58000")
        return logged_ship(tmp_path, changeover, rates=rates, more=more)

    @pytest.mark.parametrize(
        ("old", "new", "words"),
        [
            ("dwt = 100000", "dwt = 125000", "ship.dwt from 100000 to 125000"),
            ('"tanker"', '"gas_carrier"', "ship.type from tanker to gas_carrier"),
            ("[power]", "factors = {f_m = 1.05}\n[power]", "ship.factors.f_m from unset to 1.05"),
            ("[power]", "details = {shuttle = true}\n[power]", "shuttle from unset to true"),
            ("sfoc = 200", "sfoc = 250", "power.sfoc from 200 to 250"),
            ("cf = 2.9", "cf = 2.1", "fuels[mix].cf from 2.9 to 2.1"),
            ("gt = 58000", "gt = 59000", "gt from 58000 to 59000"),
        ],
    )
    def test_an_edit_is_a_warning_until_it_is_undone(self, ship, wakelog, read, old, new, words):
        settings = ship.read_text()
        edit(ship, old, new)
        for when in ("edited on or after", "recorded on"):
            (warning,) = read("report", ship, *Y2025)["warnings"]
            assert words in warning and when in warning and "[[ship.changes]]" in warning
            wakelog("reefers", ship, "2026-02-01", 0)
        ship.write_text(settings + change("2026-02-01", "dwt = 125000"))
        assert read("report", ship, *Y2025)["warnings"] == []

    def test_what_cannot_affect_the_year_is_no_warning(self, ship, read):
        edit(ship, "cf = 2.5", "cf = 2.4")
        edit(ship, '"tanker"', '"Tanker"')
        append(ship, '[[power.sources]]\nsfoc = 210\nsince = 2025-06-01\n[[fuels]]\nname="b"\ncf=2')
        assert read("report", ship, *Y2025)["warnings"] == []

    def test_an_edit_before_the_first_data_is_no_warning(self, tmp_path, wakelog, read):
        wakelog("reefers", write_ship(tmp_path, head=head(dwt=90_000)), "2025-01-01", 0)
        assert read("report", logged_ship(tmp_path), *Y2025)["warnings"] == []

    def test_the_entry_of_an_edit_stays_and_leaves_the_seal_valid(self, ship, wakelog, read):
        read("close-year", ship, *Y2025)
        edit(ship, "dwt = 100000", "dwt = 125000")
        wakelog("reefers", ship, "2026-02-01", 0)
        entry = read("entries", ship)[-2]
        assert entry["body"]["before"] == {"ship.dwt": 100_000}
        assert (
            "cannot be withdrawn"
            in wakelog("withdraw", ship, entry["id"], "--reason", "x", expect=2).err
        )
        verdict = read("verify", ship, *Y2025)
        assert (verdict["verified"], verdict["settings_changed"]) == (True, ["ship"])
