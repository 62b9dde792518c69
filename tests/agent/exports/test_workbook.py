"""LibreOffice computes every formula again, and must arrive at the report's figures."""

import re
import shutil
import subprocess
from zipfile import ZipFile

import pytest
from pytest import approx
from python_calamine import CalamineWorkbook

from support.logged import RATES, head, logged_ship, period
from support.ships import meter, steady, store
from wakelog import Deduction, ShipType
from wakelog.metering import declarations as d
from wakelog.plugins.loading import Plugin
from wakelog.plugins.registry import Registry, default_registry
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.exports import contents
from wakelog_agent.reports.exports.evidence_workbook import workbook
from wakelog_agent.settings.ship_file import load_ship

TANKER_RATES = RATES | {
    "pumps": ("discharge_pump", "kWh", None, 300),
    "engine": ("engine_pump", "t", "diesel", 0.05),
    "reefers": ("reefer", "kWh", None, 20),
}
OPERATIONS = [
    period("ice", "02-01T03:20", "02-09T17:45"),
    period("safety", "02-08", "02-12"),
    period("cargo_heating", "02-05", "03-20"),
    period("discharge", "03-18", "03-22"),
]
ICE = 'ice_class = "IA"\n'
BLEND = """
[[fuels]]
name = "b30"
blend = [
  {fuel = "hfo", mass_t = 70},
  {fuel = "diesel", mass_t = 30, lcv_mj_per_kg = 37, wtw_g_per_mj = 15, certificate = "made up"},
]
"""
# Each ship's settings and declarations, and the deductions that its report must claim.
SHIPS = {
    "tanker": (
        {
            "head": head(
                more=ICE + "details = {steam_cargo_pumps = true, chemical = true}\n"
                "factors = {f_i = 1.02, f_m = 1.05, f_c = 1.11}"
            ),
            "rates": TANKER_RATES,
        },
        OPERATIONS,
        {"voyage", "reefer", "discharge_pump", "boiler", "others"},
    ),
    "sts": (
        {"head": head(more=ICE)},
        [*OPERATIONS, *(period("sts", f"0{month}-07", f"0{month}-10") for month in range(2, 8))],
        {"voyage", "sts"},
    ),
    "shuttle": (
        {"head": head(more=ICE + "details = {shuttle = true}")},
        OPERATIONS,
        {"voyage", "shuttle"},
    ),
    "lng": (
        {
            "head": head("lng_carrier", dwt=50_000),
            "rates": RATES | {"cooling": ("cargo_cooling", "kWh", None, 500)},
        },
        [d.FuelChange(meter="main", fuel="lng", start="2025-04-01")],
        {"cargo_cooling"},
    ),
    "self_unloader": (
        {
            "head": head(
                "bulk_carrier", "details = {self_unloading = true}\nfactors = {f_ivse = 1.04}"
            ),
            "more": BLEND,
        },
        [
            d.FuelChange(meter="main", fuel="b30", start="2025-09-01"),
            d.ReeferCount(time="2025-05-01", count=30),
        ],
        {"unmetered_reefer"},
    ),
    "approved": ({"head": head("own_tanker", 'approvals = {inerting = "made up"}')}, [], set()),
    "converted": (
        {"more": "[[ship.changes]]\nsince = 2025-02-06T10:20:00Z\ndwt = 80000\n"},
        [*OPERATIONS, d.FuelChange(meter="main", fuel="lfo", start="2025-01-01", end="2025-01-09")],
        {"voyage", "boiler"},
    ),
    "delivered": ({"head": head(more="delivered = 2025-10-15T09:30:00Z")}, [], set()),
    "bought": (
        {},
        [
            *OPERATIONS,
            d.Transfer(
                start="2025-01-01",
                end="2025-02-06T14:00",
                amounts=[
                    {"role": "main_engine", "fuel": "lfo", "amount": 700},
                    {"role": "distance", "amount": 6000},
                ],
                hours_under_way=500,
                claims_t={"voyage": {"lfo": 30}, "electrical": {"lfo": 10}},
                voyage_nm=200,
            ),
        ],
        {"voyage", "boiler", "electrical"},
    ),
    "capped_line": ({"head": head("vehicle_carrier", gt=70_000)}, [], set()),
    "before_2023": (
        {"head": head(more=ICE + "factors = {f_m = 1.05}"), "year": 2022},
        [d.Period(kind="ice", start="2022-02-01", end="2022-03-01")],
        set(),
    ),
    "unrated_year": ({"year": 2018}, [], set()),
    "all_in_ice": ({}, [d.Period(kind="ice", start="2025-01-01", end="2026-01-01")], {"voyage"}),
    "no_miles": ({"rates": {"main": RATES["main"]}, "until": "2025-03-01"}, [], set()),
    "no_fuel": ({"rates": {"log": RATES["log"]}}, [], set()),
    "return_outruns": ({"more": meter("back", "boiler", return_of="boiler")}, [], set()),
}


def registry_with_own_tanker():
    """Two deductions outside MEPC.355(78), with a share that is no power law."""
    own = ShipType(
        name="own_tanker",
        base="tanker",
        deductions=tuple(
            Deduction(
                name=name,
                label=f"={name}",
                measure=lambda usage, role=role: usage.fuel(role),
                share=lambda ship: (0.4, "two fifths"),
            )
            for name, role in (("inerting", "boiler"), ("hotel", "auxiliary_engine"))
        ),
    )
    plugin = Plugin(name="own", package="own", version="1", offers={"ship type": [own]})
    return Registry([*default_registry().plugins, plugin])


def rewritten(source, target, change):
    with ZipFile(source) as old, ZipFile(target, "w") as new:
        for name in old.namelist():
            new.writestr(name, change(name, old.read(name)))


def without_values(name, xml):
    return re.sub(rb"</f><v>[^<]*</v>", b"</f>", xml)


def with_more_fuel(name, xml):
    """100 t more in the main engine on the first day."""
    if name.endswith("sheet3.xml"):
        xml, count = re.subn(rb'(<c r="C3"[^>]*><v>)24<', rb"\g<1>124<", xml)
        assert count == 1
    return without_values(name, xml)


def rows_of(path, sheet):
    return CalamineWorkbook.from_path(path).get_sheet_by_name(sheet).to_python()


def closely(row):
    return [cell if isinstance(cell, str) else approx(cell, rel=1e-10, abs=1e-8) for cell in row]


def figures(path):
    return {row[0]: row[1:4] for row in rows_of(path, "CII")}


@pytest.fixture(scope="module")
def books(tmp_path_factory):
    """The folder of the workbooks and their recalculated copies, and each ship's report."""
    if not (office := shutil.which("soffice")):
        pytest.skip("needs LibreOffice")
    folder, reports = tmp_path_factory.mktemp("books"), {}
    (folder / "bare").mkdir()
    registry = registry_with_own_tanker()
    for name, (settings, declarations, _) in SHIPS.items():
        path = logged_ship(folder / name, *declarations, registry=registry, **settings)
        with Logbook(load_ship(path, registry)) as logbook, pytest.MonkeyPatch.context() as patch:
            patch.setattr(contents, "cii_trend", lambda *_: [])  # slow, and only for the chart
            if name == "return_outruns":
                store(logbook, back=steady(0.15, every_h=2190))
            year = settings.get("year", 2025)
            found = logbook.read(lambda snapshot, year=year: contents.gather(snapshot, year))
        reports[name] = found.report
        (folder / f"{name}.xlsx").write_bytes(workbook(found))
        rewritten(folder / f"{name}.xlsx", folder / "bare" / f"{name}.xlsx", without_values)
    rewritten(folder / "shuttle.xlsx", folder / "bare" / "edited.xlsx", with_more_fuel)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    convert = ["--headless", "--convert-to", "xlsx", "--outdir", folder / "computed"]
    subprocess.run(
        [office, profile, *convert, *(folder / "bare").iterdir()], check=True, timeout=600
    )
    return folder, reports


def test_recalculated_workbooks_agree_with_their_reports(books):
    """One test, so that LibreOffice starts once however the tests are shared out."""
    folder, reports = books
    for name, report in reports.items():
        assert {line.name for line in report.deductions} == SHIPS[name][2], name
        computed = folder / "computed" / f"{name}.xlsx"
        sheet = figures(computed)
        for label, reported in {
            "CO2, t": (report.rated_part or report).co2_t,
            "CO2 after deductions, t": report.corrected_co2_t,
            "Distance, nm": (report.rated_part or report).distance_nm,
            "CII before deductions": report.attained_uncorrected,
            "Attained CII": report.attained,
            "Required CII": report.required,
            "Rating": report.rating,
        }.items():
            expected = "not defined" if reported is None else reported
            assert sheet[label] == closely([expected, expected, "agrees"]), (name, label)
        # What a viewer shows without computing is what the formulas give.
        stored = rows_of(folder / f"{name}.xlsx", "CII")
        for shown, fresh in zip(stored, rows_of(computed, "CII"), strict=True):
            assert shown == closely(fresh), name
    former, first_day = rows_of(folder / "bought.xlsx", "Daily")[2:4]
    assert former[:2] == ["Former company", 6000] and first_day[1] == 8 * 10
    approved = reports["approved"]
    assert approved.co2_t - approved.corrected_co2_t == approx(0.4 * 876 * 3.114)
    assert reports["sts"].alternatives and reports["return_outruns"].fuel_t["hfo"] == 8760

    # The formulas are live from a day's fuel, through the shuttle factor, to the CII.
    edited, af = figures(folder / "computed" / "edited.xlsx"), 5.6805 * 100_000**-0.208
    shuttle = reports["shuttle"]
    more = af * 100 * 3.114 * 1e6 / (100_000 * (shuttle.distance_nm - shuttle.voyage_nm))
    assert edited["Attained CII"][::2] == [approx(shuttle.attained + more), "DIFFERS"]
    assert edited["AF, Shuttle tanker factor = 5.6805 x capacity^-0.208"][0] == approx(af)
