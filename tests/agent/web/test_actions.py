import html
import io
import re
import zipfile

import pytest

from support import shared
from support.crew_page import CLAIMED, RATES, UNCLAIMED, serving, set_clock, text_of
from support.hourly import at
from wakelog.metering import declarations as d
from wakelog_agent.imports.run import import_file
from wakelog_agent.web import jobs

DISCHARGE = {"kind": "discharge", "start": "2025-01-05 00:00", "end": "2025-01-07 00:00"}
READINGS = b"time;meter;value\n01/02/2025 00:00;main;1700,5\n02/02/2025 00:00;main;1736,5\n"


def test_a_period_is_entered_under_the_login_and_withdrawn(chief):
    chief.get("/")
    answer = chief.post("/periods/add", **DISCHARGE, reason="Cargo log", author="someone else")
    assert f"was {UNCLAIMED} (D), and is now {CLAIMED} (D)" in answer.text
    (entry,) = chief.entries
    assert (entry.author, entry.reason) == ("chief", "Cargo log")
    assert entry.body == d.Period(kind="discharge", start=at(96), end=at(144))
    assert chief.post("/periods/add", **DISCHARGE).status_code == 400
    assert f"is now {UNCLAIMED}" in chief.post("/periods/withdraw", target=entry.id).text


def test_a_second_tap_starts_no_second_period(chief):
    assert chief.post("/periods/start", kind="ice", position="60N 25E").status_code == 200
    assert "already" in chief.post("/periods/start", kind="ice").text
    (period,) = chief.logbook.periods()
    assert period.start_position == "60N 25E"


def test_a_suggestion_that_is_turned_down_stays_away_and_claims_nothing(chief, wakelog):
    assert "Cargo discharge?" in chief.get("/periods").text
    assert "Cargo discharge?" not in chief.post("/periods/turn_down", **DISCHARGE).text
    assert not chief.entries
    assert not wakelog("forecast", chief.logbook.ship.path, "--year", 2025, "--json").json[
        "suggestions"
    ]


def test_each_form_enters_what_its_command_does(chief, wakelog):
    time, ship = "2025-01-02T00:00", chief.logbook.ship.path
    for form, fields, command in [
        ("fuel", {"meter": "main", "fuel": "mgo", "start": time}, ["main", "mgo", time]),
        ("reefers", {"time": time, "count": "40"}, [time, 40]),
        ("cargo", {"time": time, "tonnes": "0"}, [time, "--tonnes", 0]),
        ("sounding", {"time": time, "fuel": "hfo", "tonnes": "9.5"}, ["hfo", time, 9.5]),
        (
            "bunker",
            {"time": time, "fuel": "hfo", "tonnes": "7", "landed": "on"},
            ["hfo", time, 7, "--landed"],
        ),
    ]:
        assert chief.post(f"/entries/{form}", **fields).status_code == 200
        by_page = chief.entries[-1]
        assert "is withdrawn" in chief.post("/entries/withdraw", target=by_page.id).text
        wakelog(form, ship, *command)
        assert chief.entries[-1].body == by_page.body


def test_a_gaps_link_fills_it_to_its_edges(tmp_path):
    with serving(tmp_path, rates=RATES | {"aux": [0.3] * 300}) as site:
        site.log_in()
        link = re.search(r'href="(/entries\?[^"]*source=aux[^"]*)"', site.get("/meters").text)[1]
        form = site.get(html.unescape(link)).text.partition('id="manual"')[2]
        times = {key: re.search(f'name="{key}" value="(.*?)"', form)[1] for key in ("start", "end")}
        answer = site.post("/entries/manual", source="aux", amount="30", reason="Tanks", **times)
        assert "aux had 0 t, and now has 30 t" in answer.text
        assert "aux" not in {gap.source for gap in site.logbook.report(2025).gaps}


def test_bad_input_is_explained_kept_in_its_form_and_not_entered(chief):
    for path, fields, words in [
        ("/periods/add", DISCHARGE | {"start": "5.1.2025"}, "is not a time"),
        ("/periods/add", DISCHARGE | {"end": "2025-01-01"}, "after the start"),
        ("/periods/add", DISCHARGE | {"kind": "tea"}, "no period kind"),
        ("/periods/add", DISCHARGE | {"reason": "x" * 501}, "500 characters"),
        ("/periods/end", {"target": "99"}, "no period"),
        ("/entries/reefers", {"time": "now", "count": "1.5"}, "whole number"),
        ("/entries/cargo", {"time": "now"}, "Give tonnes"),
        ("/entries/sounding", {"time": "now", "fuel": "hfo", "tonnes": "nan"}, "not a number"),
        (
            "/entries/sounding",
            {"time": "now", "fuel": "hfo", "tonnes": "1,250"},
            "can be 1250 or 1.25",
        ),
        ("/entries/so_far", {"boiler:hfo": "x"}, "Boiler, HFO: "),
        (
            "/entries/bunker",
            {"time": "now", "fuel": "hfo", "tonnes": "5", "sulphur": "50"},
            "Sulphur: must be at most 5",
        ),
        ("/files/preview", {}, "Choose a file"),
    ]:
        answer = chief.post(path, **fields)
        assert (answer.status_code, words in answer.text) == (400, True), fields
        if path == "/periods/add":
            assert f'name="start" value="{fields["start"].replace(" ", "T")}"' in answer.text
    assert not chief.entries


def test_an_upload_is_previewed_and_enters_nothing_until_confirmed(chief, tmp_path):
    options = {"date_order": "dmy", "decimal": "comma"}
    preview = chief.post("/files/preview", {"file": ("../../noon.csv", READINGS)}, **options)
    assert "2025-02-02" in preview.text and not chief.entries
    ticket = re.search('name="ticket" value="(.*?)"', preview.text)[1]
    assert chief.post("/files/import", ticket=ticket, **options).status_code == 200
    (entry,) = chief.entries
    assert (entry.author, entry.body.file) == ("chief", "noon.csv")
    assert chief.logbook.report(2025).meters["main"].total == pytest.approx(736.5)
    assert "upload has expired" in chief.post("/files/import", ticket=ticket).text
    assert not list(tmp_path.rglob("noon.csv"))


def test_the_operators_own_noon_sheet_and_a_stowage_plan(tmp_path):
    (tmp_path / "noon.toml").write_text(
        '[columns]\ndate = "Day"\nhours = "Hours"\ndistance = "Run"\n'
        '[[amounts]]\ncolumn = "ME"\nrole = "main_engine"\nfuel = "hfo"\n'
    )
    sheet = {"file": ("noon.csv", b"Day,Hours,Run,ME\n2024-03-02 12:00,24,300,36\n")}
    with serving(tmp_path, 'noon_mapping = "noon.toml"', rates={}) as site:
        site.log_in()
        preview = site.post("/files/preview", sheet).text.partition('id="preview"')[2]
        site.post(
            "/files/import", **dict(re.findall('"hidden" name="(.*?)" value="(.*?)"', preview))
        )
        overview = site.get("/").text
        assert "CII for 2024" in overview and ">3.737<" in overview  # 36 t over 300 nm

        plan = shared("formats/baplie/parse-baplie/demo_v22.edi").read_bytes()
        assert "Live reefers</dt><dd>57<" in site.post("/files/preview", {"file": ("p", plan)}).text


def test_a_bad_or_large_upload_is_refused_and_leaves_nothing(tmp_path):
    with serving(tmp_path, "max_upload_mb = 0.1") as site:
        site.log_in()
        bad = site.post("/files/preview", {"file": ("junk.csv", b"\x00\x01 nothing")})
        assert bad.status_code == 400 and "junk.csv" in bad.text and str(tmp_path) not in bad.text
        large = site.post("/files/preview", {"file": ("large.csv", b"x" * 130_000)})
        assert large.status_code == 413 and "0.1 MB" in large.text
        unannounced = site.client.post(
            "/periods/add",
            content=iter([b"reason=", b"x" * 20_000]),
            headers={"content-type": "application/x-www-form-urlencoded"},
        )
        assert unannounced.status_code == 413
        assert not list(tmp_path.rglob("*.csv"))


def test_an_emergency_in_a_log_is_confirmed_from_its_finding(chief, tmp_path):
    head = "Date_UTC,Time_UTC,Time_Since_Previous_Report,Distance,Offhire_Reasons"
    (tmp_path / "log.csv").write_text(f"{head}\n2025-01-06,00:00,24,50,Emergency\n")
    import_file(chief.logbook, tmp_path / "log.csv", author="office")
    form = chief.get("/?year=2025").text.partition(
        '<input type="hidden" name="kind" value="safety">'
    )[2]
    times = dict(re.findall('name="(start|end)" value="(.*?)"', form)[:2])
    chief.post("/periods/add", kind="safety", reason="Rescue", **times)
    assert chief.entries[-1].body == d.Period(kind="safety", start=at(96), end=at(120))


def test_an_export_shows_its_warnings_and_then_downloads(site, monkeypatch):
    # In this process, because the tests of uploads cover the subprocess.
    monkeypatch.setattr(
        jobs.SubprocessJobs, "_run", lambda _, *order: jobs._carry_out(site.logbook, *order)
    )
    assert "format=ovd_bunkers" in site.get("/files").text
    assert "download=1" in site.get("/files/export?year=2025&format=ovd").text
    answer = site.get("/files/export?year=2025&format=ovd&download=1")
    assert "ovd-9074729-2025.csv" in answer.headers["content-disposition"]
    assert answer.text.startswith("IMO,Date_UTC")


def test_the_evidence_pack_is_a_zip(site):
    answer = site.get("/files/evidence?year=2025")
    assert "evidence-9074729-2025.zip" in answer.headers["content-disposition"]
    with zipfile.ZipFile(io.BytesIO(answer.content)) as pack:
        report = next(name for name in pack.namelist() if name.endswith("report.html"))
        assert UNCLAIMED in pack.read(report).decode()


@pytest.mark.parametrize("end", ["2025-01-07 12.30", "2025-01-07T12,30", "2025-01-07 12:30.45"])
def test_a_point_in_a_time_is_not_taken_for_parts_of_a_second(chief, end):
    answer = chief.post("/periods/add", **DISCHARGE | {"end": end})
    assert answer.status_code == 400 and "is not a time" in answer.text
    assert not chief.entries
    chief.post("/periods/add", **DISCHARGE | {"end": "2025-01-07 12:30:00.250000"})
    assert chief.entries[0].body.end.microsecond == 250_000


@pytest.mark.parametrize(("end", "length"), [("", "until you end it"), ("2025-12-27", "360 days")])
def test_an_open_or_long_deduction_is_confirmed_first(chief, end, length):
    fields = {"kind": "safety", "start": "2025-01-01", "end": end}
    assert length in chief.post("/periods/add", **fields).text
    assert "Entered as no." in chief.post("/periods/add", **fields, confirmed="1").text


def test_one_confirmation_shows_every_question(chief):
    text = chief.post("/periods/add", kind="safety", start="2100-01-01").text
    assert "until you end it" in text and "is in the future" in text


def test_ships_time_is_stored_as_utc_and_refused_if_the_clocks_were_different(chief, monkeypatch):
    set_clock(monkeypatch, "2025-01-10T00:00")
    chief.post("/ship_time", offset="-210")
    set_clock(monkeypatch, "2025-01-12T00:00")
    chief.post("/ship_time", offset="-150")
    sounding = {"fuel": "hfo", "tonnes": "900", "time_offset": "-150"}
    refused = chief.post("/entries/sounding", **sounding, time="2025-01-11T08:00").text
    assert "was UTC-3:30, not UTC-2:30" in refused and not chief.entries
    assert 'value="2025-01-11T08:00"' in refused and 'value="-150" checked' in refused
    chief.post("/entries/sounding", **sounding, time="2025-01-11T21:40")
    assert chief.entries[0].body.time.isoformat() == "2025-01-12T00:10:00+00:00"
    assert "900 t HFO on board at 2025-01-12 00:10 UTC No." in text_of(chief.get("/entries").text)


def test_a_total_of_hours_under_way_includes_the_passages_declared_in_its_time(tmp_path, wakelog):
    totals = {"start": "2025-01-01", "end": "2025-01-11", "reason": "Logbook", "distance": "1800"}
    with serving(tmp_path, rates={}, names=()) as site:
        site.log_in()
        site.post("/entries/so_far", **totals, hours_under_way="150", **{"main_engine:hfo": "200"})
        site.post("/periods/add", kind="under_way", start=at(200), end=at(260))
        ship = site.logbook.ship.path
        dcs = wakelog("dcs", ship, "--year", 2025, "--json").json
        half = wakelog("report", ship, "--from", at(0), "--until", at(100), "--json").json
    # 40 h of the passage are within the 150 h. The other 110 h are spread over 200 h.
    assert (dcs["hours_under_way"], half["hours_under_way"]) == (150 + 20, 55)
    assert (dcs["distance_under_way_nm"], dcs["fuel_not_under_way_t"]) == (1800, None)
    assert "fuel_not_under_way_t" in {line["field"] for line in dcs["missing"]}
