"""Dated particulars, delivery, transfer and undated edits, on made-up ships.

The ship burns 1.1 t/h of HFO and 0.2 t/h of diesel at 8 kn. 1 July 2025 is 4,344 h into the year.
"""

import csv
import json
from hashlib import sha256

import pytest
from pytest import approx

from support.logged import RATES, head, logged_ship, period
from support.ships import meter, steady, store, write_ship
from wakelog import InputError, Ship, ShipType, Totals, calculate_cii
from wakelog.base.times import year_span
from wakelog.metering import declarations as d
from wakelog.plugins.loading import Plugin
from wakelog.plugins.registry import Registry, default_registry
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.exports.dcs import dcs_of
from wakelog_agent.settings.ship_file import load_ship

CO2_PER_H = 1.1 * 3.114 + 0.2 * 3.206
Y2025 = "--year", 2025
DCS = """
[dcs]
net_tonnage = 15000
main_power_kw = 9000
auxiliary_power_kw = 3000
attained_eedi = 5
attained_eexi = 5
fuel_method = "cargo_tank_monitoring"
not_used = ["other_consumer", "shore_power"]
"""


def cii(dwt, co2_per_h=CO2_PER_H):
    return co2_per_h * 1e6 / (dwt * 8)


def tanker_required(dwt, z=9):
    return (1 - z / 100) * 5247 * dwt**-0.610


def change(since, keys):
    return f"\n[[ship.changes]]\nsince = {since}\n{keys}\n"


def append(ship, text):
    ship.write_text(ship.read_text() + text)


def edit(ship, old, new):
    assert old in ship.read_text()
    ship.write_text(ship.read_text().replace(old, new))


@pytest.fixture
def read(wakelog):
    return lambda command, ship, *more: wakelog(command, ship, *more, "--json").json


def diesel_from_july(folder, keys="dwt = 80000", *more):
    """The main engine changes to diesel at the conversion, so the two parts differ."""
    changeover = d.FuelChange(meter="main", fuel="diesel", start="2025-07-01")
    return logged_ship(folder, changeover, *more, more=change("2025-07-01", keys))


AFTER_PER_H = 0.1 * 3.114 + 1.2 * 3.206
YEAR_CO2_T = 4344 * CO2_PER_H + 4416 * AFTER_PER_H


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


class TestDelivery:
    def delivered(self, folder, day, dwt=100_000):
        """The meters already run on the sea trials."""
        more = f"delivered = 2025-{day}"
        passage = d.Period(kind="under_way", start="2025-01-01", end="2026-01-01")
        return logged_ship(folder, passage, head=head(more=more, dwt=dwt), more=DCS)

    def test_the_first_year_is_complete_rated_and_sealed(self, tmp_path, wakelog, read):
        ship = self.delivered(tmp_path, "10-15")
        read("close-year", ship, *Y2025)
        report = read("report", ship, *Y2025)
        assert (report["complete"], report["coverage"], report["warnings"]) == (True, 1, [])
        assert (report["start"], report["hours_under_way"]) == ("2025-10-15T00:00:00Z", 78 * 24)
        assert (report["co2_t"], report["attained"]) == approx((78 * 24 * CO2_PER_H, cii(1e5)))
        assert [month["month"] for month in report["months"]] == [10, 11, 12]
        assert report["seal"]["unchanged"] and read("verify", ship, *Y2025)["verified"]
        pack = read("evidence", ship, tmp_path / "pack", *Y2025)
        assert "from the delivery on 2025-10-15" in pack["status"]
        assert sha256((tmp_path / "pack/seal.json").read_bytes()).hexdigest() == pack["seal"]

    @pytest.mark.parametrize("span", [Y2025, ("--from", "2025-10-15")])
    def test_the_dcs_starts_at_the_delivery(self, tmp_path, wakelog, read, span):
        ship = self.delivered(tmp_path, "10-15")
        wakelog("cargo", ship, "2025-10-15", "--tonnes", 1000)
        data = read("dcs", ship, *span)
        assert (data["complete"], data["warnings"], data["rating"]) == (True, [], "D")
        assert (data["year_of_delivery"], data["transport_work"]) == (2025, {"t": 8000 * 78 * 24})
        assert {data[f"regulation_{n}"]["start_date"] for n in (27, 28)} == {"15/10/2025"}

    @pytest.mark.parametrize(("day", "complete"), [("07-31", True), ("08-01", False)])
    def test_a_new_ship_needs_the_new_dcs_fields(self, tmp_path, read, day, complete):
        assert read("dcs", self.delivered(tmp_path, day), *Y2025)["complete"] is complete

    def test_an_earlier_year_says_so(self, tmp_path, wakelog, read):
        ship = self.delivered(tmp_path, "10-15")
        for command in "report", "dcs":
            found = read(command, ship, "--year", 2024)
            (warning,) = found["warnings"]
            assert not found["complete"] and "delivery date is 2025-10-15" in warning
        assert "delivery date" in wakelog("close-year", ship, "--year", 2024, expect=2).err
        assert "nothing to forecast" in read("forecast", ship, "--year", 2024)["assumption"]

    @pytest.mark.parametrize(
        ("delivered", "year", "fuel_t", "rating", "due"),
        [
            ("2025-09-30", 2025, 2000, "E", True),
            ("2025-10-01", 2025, 2000, "E", False),
            ("2025-10-01", 2026, 2000, "E", True),
            ("2024-09-30", 2026, 1550, "D", True),
            ("2024-10-01", 2026, 1550, "D", False),
        ],
    )
    def test_a_late_delivery_year_counts_toward_no_plan(self, delivered, year, fuel_t, rating, due):
        ratings = {2024: "D", 2025: "D"}
        ship = Ship(type="tanker", dwt=1e5, gt=57_000, delivered=delivered, past_ratings=ratings)
        report = calculate_cii(ship, Totals(year=year, distance_nm=1e4, fuel_t={"hfo": fuel_t}))
        assert (report.rating, report.corrective_plan_due) == (rating, due)


class TestTransfer:
    SELLER = "--distance", 30_000, "--hours-under-way", 2600, "--reason", "Statement 1042"
    FUEL = "--fuel", "main_engine:HFO=2400", "--fuel", "boiler:hfo=600"

    @pytest.fixture
    def ship(self, tmp_path):
        """The buyer's half year: 2,400 t in the main engine, 600 t in the boiler, 30,000 nm."""
        meters = meter("main"), meter("boiler", "boiler"), meter("log", "distance", unit="nm")
        dcs = DCS.replace('["other', '["auxiliary_engine", "other') + "year_of_delivery = 2019\n"
        path = write_ship(tmp_path, dcs, *meters, head=head(dwt=50_000, gt=30_000))
        with Logbook.open(path) as logbook:
            totals = {"main": 2400, "boiler": 600, "log": 30_000}
            store(logbook, **{n: steady(x / 4416, "2025-06-01") for n, x in totals.items()})
            logbook.declare(d.Period(kind="under_way", start="2025-06-01", end="2026-01-01"), "me")
        return path

    @pytest.fixture
    def bought(self, ship, wakelog):
        wakelog(
            "transfer",
            ship,
            "2025-07-01",
            *self.FUEL,
            *self.SELLER,
            "--deduction",
            "boiler:hfo=400",
        )
        return ship

    def test_the_year_is_rated_with_the_verified_totals(self, bought, read):
        report = read("report", bought, *Y2025)
        assert report["complete"] and report["hours_under_way"] == 2600 + 4416
        assert report["attained"] == approx((6000 - 0.69 * 400) * 3.114e6 / (50_000 * 60_000))
        assert round(report["attained"], 3) == 5.942
        assert any("Statement 1042" in note for note in report["notes"])
        for figure in "attained", "fuel_t", "deductions_t.boiler":
            assert "Statement 1042" in str(read("explain", bought, figure, *Y2025)["steps"])

    def test_each_dcs_period_has_its_own_totals(self, bought, wakelog, read, tmp_path):
        data = read("dcs", bought, *Y2025, "--out", tmp_path / "dcs.csv")
        own, year = data["regulation_27"], data["regulation_28"]
        assert (data["complete"], data["warnings"], data["hours_under_way"]) == (True, [], 7016)
        assert (own["start_date"], own["end_date"]) == ("01/07/2025", "31/12/2025")
        assert (own["fuel_t"]["hfo"], own["distance_nm"]) == approx((3000, 30_000))
        assert (own["hours_under_way"], own["fuel_by_consumer_t"]["boiler"]) == (4416, {"hfo": 600})
        assert (year["start_date"], year["fuel_t"]) == ("01/01/2025", {"hfo": 6000})
        assert data["fuel_by_consumer_t"]["boiler"] == {"hfo": 1200}
        assert data["fuel_not_under_way_t"] is None
        with (tmp_path / "dcs.csv").open(encoding="utf-8-sig") as file:
            values = {row["Key"]: row["Value"] for row in csv.DictReader(file)}
        assert values["regulation_27.start_date"] == "01/07/2025"
        assert float(values["regulation_27.distance_nm"]) == approx(30_000)
        assert "Regulation 28 period" in wakelog("dcs", bought, *Y2025).out

    def test_a_part_of_the_verified_totals_is_not_final(self, bought, read):
        data = read("dcs", bought, "--from", "2025-04-01")
        assert not data["complete"] and "cannot be divided" in data["warnings"][0]
        assert read("dcs", bought, "--until", "2025-07-01")["regulation_27"] is None

    def test_fuel_without_consumers_gives_no_split(self, ship, wakelog, read):
        said = wakelog("transfer", ship, "2025-07-01", "--fuel", "mgo=3000", *self.SELLER).out
        assert "Other consumers" not in said
        data = read("dcs", ship, *Y2025)
        assert (data["complete"], data["fuel_t"]) == (True, {"diesel": 3000, "hfo": 3000})
        assert set(data["fuel_by_consumer_t"].values()) == {None}

    def test_no_export_or_forecast_takes_the_totals_for_days(self, bought, read, tmp_path):
        written = read("export-ovd", bought, tmp_path / "log.csv", *Y2025)
        assert written["start"] == "2025-07-01T00:00:00Z"
        assert any("former company" in warning for warning in written["warnings"])
        with (tmp_path / "log.csv").open(encoding="utf-8-sig") as file:
            assert sum(float(r["Distance"] or 0) for r in csv.DictReader(file)) == approx(30_000)
        read("evidence", bought, tmp_path / "pack", *Y2025)
        assert "Statement 1042" in (tmp_path / "pack/report.html").read_text()
        assert json.loads((tmp_path / "pack/dcs.json").read_text())["regulation_27"]

    def test_a_claim_that_the_ship_loses_does_not_stop_the_report(self, bought, read):
        edit(bought, '"tanker"', '"bulk_carrier"')
        assert "400 t hfo verified for boiler" in read("report", bought, *Y2025)["unclaimed"][0]

    def test_a_second_transfer_replaces_the_first(self, bought, wakelog, read):
        again = *self.FUEL, *self.SELLER
        assert "withdraw it" in wakelog("transfer", bought, "2025-07-01", *again, expect=2).err
        wakelog("transfer", bought, "2025-10-01", *again)
        assert read("report", bought, *Y2025)["distance_nm"] == approx(30_000 * (1 + 92 / 184))

    @pytest.mark.parametrize(
        ("more", "words"),
        [
            (("--deduction", "boiler:hfo=3001"), "hfo"),
            (("--deduction", "boiler:lng=1"), "lng"),
            (("--deduction", "cargo_cooling:hfo=1"), "cannot claim"),
            (("--deduction", "hfo=1"), "cannot read"),
            (("--fuel", "hfo=3,000"), "thousands separator"),
            (("--fuel", "coal=3"), "coal"),
            (("--fuel", "reefer:hfo=3"), "fuel role"),
            (("--fuel", "boiler:hfo=3"), "twice"),
            (("--fuel", "diesel=3000000"), "Give tonnes"),
            (("--hours-under-way", 4345), "4,344 h"),
            (("--hours-under-way", 100), "over 60 kn"),
            (("--voyage-distance", 30_001), "voyage"),
            (("--reason", " "), "needs a reason"),
        ],
    )
    def test_a_bad_entry_is_refused(self, ship, wakelog, read, more, words):
        refused = wakelog("transfer", ship, "2025-07-01", *self.FUEL, *self.SELLER, *more, expect=2)
        assert words in " ".join(refused.err.split())
        assert len(read("entries", ship)) == 1


class TestShipTypes:
    @pytest.mark.parametrize(
        ("kind", "given", "lacking"),
        [
            ("tanker", {"passengers": 9}, {"t"}),
            ("cruise", {"mass_t": 9}, {"passengers"}),
            ("cruise", {"passengers": 9}, set()),
            ("roro_passenger", {"mass_t": 9}, {"passengers"}),
            ("roro_passenger_hsc", {"passengers": 9}, {"t"}),
            ("vehicle_carrier", {"teu": 9}, {"t"}),
        ],
    )
    def test_transport_work_is_in_the_type_s_units(self, tmp_path, read, kind, given, lacking):
        cargo = d.Cargo(time="2026-01-01", **given)
        ship = logged_ship(tmp_path, cargo, head=head(kind), year=2026, until="2026-01-05")
        data = read("dcs", ship, "--until", "2026-01-05")
        required = [m["field"].partition(".") for m in data["missing"] if m["required"]]
        assert {unit for key, _, unit in required if key == "transport_work"} == lacking
        assert data["ship_type"] == kind.removesuffix("_hsc")

    def test_the_dcs_names_the_marpol_type_of_a_derived_one(self, tmp_path):
        offers = {"ship type": [ShipType(name="own_lng", base="lng_carrier")]}
        plugin = Plugin(name="own", package="own", version="1", offers=offers)
        registry = Registry([*default_registry().plugins, plugin])
        ship = logged_ship(tmp_path, head=head("own_lng"), until="2025-01-05", registry=registry)
        with Logbook(load_ship(ship, registry)) as logbook:
            data = logbook.read(lambda snapshot: dcs_of(snapshot, year_span(2025)))
            assert (logbook.report(2025).ship_type, data.ship_type) == ("own_lng", "lng_carrier")

    def test_a_polar_class_allows_ice_periods(self, tmp_path, read):
        polar = head(more='ice_class = "pc 6"')
        ship = logged_ship(tmp_path, period("ice", "02-01", "02-02"), head=polar)
        report = read("report", ship, *Y2025)
        assert report["voyage_nm"] == 192 and "category A" in str(report["notes"])
        assert read("dcs", ship, *Y2025)["ice_class"] == "PC6"

    @pytest.mark.parametrize("factor", ["f_i", "f_m"])
    def test_a_polar_class_has_ice_factors_only_with_a_baltic_class(self, factor):
        keys = {"type": "tanker", "dwt": 1e5, "ice_class": "PC6", "factors": {factor: 1.05}}
        totals = Totals(year=2025, distance_nm=1e4, fuel_t={"hfo": 1000})
        with pytest.raises(InputError, match="Set baltic_ice_class"):
            calculate_cii(Ship(**keys), totals)
        report = calculate_cii(Ship(**keys, baltic_ice_class="IA Super"), totals)
        assert report.attained == approx(3.114 / 1.05)
