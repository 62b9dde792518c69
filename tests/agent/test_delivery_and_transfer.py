"""Delivery, transfer, and what the DCS says of each ship type, on made-up ships."""

import csv
import json
from hashlib import sha256

import pytest
from pytest import approx

from support.changes import (
    CO2_PER_H,
    DCS,
    Y2025,
    cii,
    edit,
)
from support.logged import head, logged_ship, period
from support.ships import meter, steady, store, write_ship
from wakelog import InputError, Ship, ShipType, Totals, calculate_cii
from wakelog.base.times import year_span
from wakelog.metering import declarations as d
from wakelog.plugins.loading import Plugin
from wakelog.plugins.registry import Registry, default_registry
from wakelog_agent.record.dcs import dcs_of
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.settings.ship_file import load_ship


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
