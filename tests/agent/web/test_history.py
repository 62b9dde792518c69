"""Today, the voyages, corrections and the first day. The tanker burns 1.8 t/h at 12 kn."""

import csv
import io
import re
import zipfile
from html import unescape

import pytest

from support.crew_page import UNCLAIMED, serving, set_clock, technical_words, text_of
from support.hourly import START, at
from support.ships import store
from wakelog.base.times import DAY, HOUR, MINUTE, now_us
from wakelog.metering import declarations as d
from wakelog_agent.record.ship_time import ShipTime

CALL = {"port": "SGSIN", "purpose": "cargo", "start": "2025-01-02T00:00", "end": "2025-01-02T01:00"}


def rows_of(answer):
    return list(csv.DictReader(io.StringIO(answer.content.decode("utf-8-sig"))))


def form_in(html, name):
    """As a browser would send it."""
    form = html.partition(f'action="{name}"')[2].partition("</form>")[0]
    fields = dict(re.findall(r'<input[^>]*? name="([^"]+)" value="([^"]*)"', form))
    for key, options in re.findall(r'<select name="(\w+)"(.*?)</select>', form, re.DOTALL):
        fields[key] = (re.findall('value="([^"]*)" selected', options) or [""])[0]
    return {key: unescape(value) for key, value in fields.items()}


def test_noon_follows_the_ships_clocks():
    clocks = ShipTime(((START, 60), (START + DAY + 20 * HOUR, 120)))
    noons = clocks.noons((START, START + 4 * DAY))
    assert [(noon - START) / HOUR for noon in noons] == [11, 35, 58, 82]
    put_back = ShipTime(((START, 0), (START + 12 * HOUR + 30 * MINUTE, -60)))
    assert [(noon - START) / HOUR for noon in put_back.noons((START, START + 2 * DAY))] == [12, 37]


def test_today_has_the_last_day_the_fuel_in_use_and_the_stock(chief, monkeypatch):
    set_clock(monkeypatch, "2025-01-17T16:00:30")
    chief.post("/entries/sounding", fuel="hfo", time="2025-01-17T06:00", tonnes="1.000,5")
    text = text_of(chief.get("/").text)
    assert "2025-01-16 12:00 to 2025-01-17 12:00 UTC Fuel 43.2 t" in text
    assert "Distance 288.0 nm" in text and "Main engines 36.00 Auxiliary engines 7.20" in text
    assert "Since noon: 7.20 t and 48.0 nm in 4 h" in text
    assert "main HFO 36.0 aux HFO 7.20" in text
    assert "HFO 982.5 t" in text  # less 10 h at 1.8 t/h


def test_the_day_across_new_year_is_whole(site, monkeypatch):
    set_clock(monkeypatch, "2026-01-01T13:00")
    hours = range(365 * 24 - 30, 365 * 24 + 14)
    store(site.logbook, main=[(START + hour * HOUR, 2 * hour) for hour in hours])
    assert "2025-12-31 12:00 to 2026-01-01 12:00 UTC Fuel 48.0 t" in text_of(site.get("/").text)


def test_the_first_hour_has_no_rating_until_the_year_so_far_is_entered(tmp_path, monkeypatch):
    set_clock(monkeypatch, "2025-03-01T01:00")
    with serving(tmp_path, rates={}, names=("main", "aux", "log")) as site:
        hour = (START + 59 * DAY, now_us() // MINUTE * MINUTE)
        store(site.logbook, aux=zip(hour, (0, 0), strict=True))  # its field stays empty
        store(
            site.logbook, main=zip(hour, (0, 1), strict=True), log=zip(hour, (0, 12), strict=True)
        )
        site.log_in()
        for path in ("/", "/year", "/voyages", "/ahead", "/meters", "/history", "/periods"):
            html = site.get(path).text
            assert not re.search(r"[Rr]ating [A-E]\b|\([A-E]\)|CII may be|59 days</td", html), path
            assert not technical_words(text_of(html)), path
        link = re.search(r'href="(/entries\?form=so_far[^"]*)"', site.get("/").text)[1]
        fields = form_in(site.get(unescape(link)).text, "/entries/so_far")
        assert [name for name in fields if name.startswith("boiler")] == ["boiler:hfo"]
        fields |= {"main_engine:hfo": "1499", "distance": "11988", "reason": "Oil record"}
        assert (
            "only 1,416.0 hours"
            in site.post("/entries/so_far", **fields | {"hours_under_way": "1417"}).text
        )
        fields["hours_under_way"] = "999"
        notice = site.post("/entries/so_far", **fields).text
        assert "999 h under way" in notice and "The CII for 2025 was" not in notice
        assert site.post("/entries/so_far", **fields).status_code == 400
        text = text_of(site.get("/").text)
        assert f"{1500 * 3.114e6 / 12_000 / 100_000:.4f}"[:4] in text and "rating B" in text
        assert "is missing" not in text and not site.logbook.report(2025).gaps


def test_a_voyage_has_its_figures_its_data_and_its_statement(chief):
    chief.post("/entries/call", **CALL)
    chief.post("/entries/call", port="aejea", name="Jebel Ali", purpose="cargo", start=at(125))
    assert "Departure at" in chief.post("/entries/depart", time=at(126)).text
    listed = chief.get("/voyages").text
    assert "/regulations/" not in listed + chief.get("/year").text
    assert chief.get("/regulations/eu").status_code == 404
    query = unescape(re.search(r'href="/history\?([^"]*)">SGSIN to Jebel Ali', listed)[1])
    text = text_of(chief.get(f"/history?{query}").text)
    assert "Fuel 180.0 t" in text and "Distance 1,200 nm" in text and UNCLAIMED in text
    days = rows_of(chief.get(f"/history.csv?{query}"))
    assert [float(day["distance_nm"]) for day in days] == [276, 288, 288, 288, 60]
    assert float(days[-1]["attained_since_start"]) == pytest.approx(4.671)
    statement = chief.get(f"/statement?{query}")
    assert "180.000" in statement.text
    assert "'unsafe-inline'" in statement.headers["content-security-policy"]


def test_a_regulation_is_shown_with_its_arithmetic_legs_and_spreadsheet(chief):
    chief.post("/entries/call", **CALL)
    chief.post("/entries/call", port="NLRTM", purpose="cargo", start=at(125), end=at(126))
    assert 'href="/regulations/eu"' in chief.get("/year").text
    text = text_of(chief.get("/regulations/eu?figure=mrv.co2_t").text)
    assert "Source: Regulation (EU)" in text and "Read in the text" in text
    assert re.search(rf"SGSIN to NLRTM .{{30,40}} {180 * 3.114:.3f}", text)
    assert not technical_words(text)
    book = zipfile.ZipFile(io.BytesIO(chief.get("/regulations/eu.xlsx").content))
    assert b"Voyages" in book.read("xl/workbook.xml")
    cells = " ".join(book.read(name).decode() for name in book.namelist() if "xl/" in name)
    assert "FuelEU" in cells and not technical_words(text_of(f"<body>{cells}"))


def test_the_voyage_in_progress_is_pending_and_an_unknown_port_can_be_accepted(chief, monkeypatch):
    set_clock(monkeypatch, "2025-01-11T00:00")
    chief.post("/entries/call", **CALL | {"port": "NLRTM"})
    html = chief.get("/regulations/eu").text
    assert re.search(r"Pending Leg 3, NLRTM \(EEA\) to an unknown port", text_of(html))
    assert "Provisional" in html and 'value="2025-eu-no_destination"' not in html
    assert "Error Leg 1, an unknown port to NLRTM" in text_of(html)
    assert "has 2 open findings" in text_of(chief.get("/").text)  # and the missing cargo
    assert 'value="2025-eu-unknown_port"' in html
    fields = {"finding": "2025-eu-unknown_port", "back": "/regulations/eu"}
    text = text_of(chief.post("/findings/accept", **fields, reason="From the yard").text)
    assert "Accepted error Leg 1" in text and "UTC: From the yard" in text
    assert "has 1 open finding" in text_of(chief.get("/").text)


def test_ships_time_in_a_field_for_utc_is_questioned(chief, monkeypatch):
    set_clock(monkeypatch, "2025-01-11T04:00")
    fields = {"time": "2025-01-11T12:00", "fuel": "hfo", "tonnes": "99000"}
    text = text_of(chief.post("/entries/sounding", **fields).text)
    assert "12:00 UTC is in the future" in text and "more than the fuel tanks" in text
    assert not chief.logbook.read(lambda view: view.declared().of(d.Sounding))
    assert "Entered as" in chief.post("/entries/sounding", **fields, confirmed="yes").text


def test_charts_take_dates_and_give_their_data(site):
    rates = rows_of(site.get("/meters/main?first=2025-01-03&last=2025-01-04&csv=1"))
    assert len(rates) == 48 and {row["main, t/h"] for row in rates} == {"1.5"}
    assert float(rows_of(site.get("/year.csv"))[-1]["attained"]) == pytest.approx(4.671)
    assert "Fuel 86.4 t" in text_of(site.get("/history?first=2025-01-03&last=2025-01-04").text)
    for bad in (
        "first=2025-01-05&last=2025-01-04",
        "first=2190-01-01",
        "first=2001-01-01",
        "last=x",
    ):
        for path in ("/history", "/meters/main"):
            assert site.get(f"{path}?{bad}").status_code == 400, bad


@pytest.mark.parametrize(
    ("name", "fields", "change", "key", "value"),
    [
        ("call", CALL, {"port": "MYPKG"}, "port", "MYPKG"),
        ("period", {"kind": "ice", "start": at(1), "end": at(9)}, {"end": at(5)}, "end", at(5)),
        (
            "bunker",
            {"fuel": "hfo", "tonnes": "700", "time": at(1), "note": "B1"},
            {"sulphur": "0,48"},
            "sulphur_percent",
            0.48,
        ),
        (
            "manual",
            {"source": "aux", "start": at(400), "end": at(410), "amount": "30", "reason": "Tank"},
            {"amount": "3"},
            "amount",
            3,
        ),
    ],
)
def test_an_entry_is_corrected_in_one_step_or_not_at_all(chief, name, fields, change, key, value):
    chief.post(f"/entries/{name}", **fields, confirmed="yes")
    (old,) = chief.entries
    form = form_in(chief.get(f"/entries?corrects={old.id}").text, f"/entries/{name}")
    refused = chief.post(f"/entries/{name}", **form | {"start": "soon", "time": "soon"})
    assert refused.status_code == 400 and chief.entries == [old]
    assert chief.post(f"/entries/{name}", **form | change).status_code == 200
    assert chief.post(f"/entries/{name}", **form | change).status_code == 400
    _, withdrawal, new = chief.entries
    assert withdrawal.body == d.Withdrawal(target=str(old.id))
    assert (new.body, new.reason) == (old.body.model_copy(update={key: value}), old.reason)


def test_entries_are_filtered_and_the_forms_fit_the_ship(chief):
    chief.post("/entries/call", **CALL)
    chief.post("/entries/sounding", fuel="hfo", time=at(100), tonnes="900")
    for query, found in {
        "type=Soundings": [False, True],
        "search=sgsin+chief": [True, False],
        "first=2025-01-03": [False, True],
        "last=2025-01-02": [True, False],
    }.items():
        listed = chief.get(f"/entries?{query}").text.partition('id="listed"')[2]
        assert ["SGSIN" in listed, "900 t" in listed] == found, query
    for field in ('name="teu"', 'name="count"', 'name="density"', 'name="boiler:lng"'):
        assert field not in chief.get("/entries").text and field in chief.get("/entries?all").text


def test_passages_are_confirmed_together_and_a_period_is_ended_early(chief, monkeypatch):
    chief.post("/entries/call", **CALL | {"start": at(200), "end": at(210)})
    fields = form_in(chief.get("/voyages").text, "/voyages/passages")
    assert "2 sea passages are confirmed" in chief.post("/voyages/passages", **fields).text
    assert chief.post("/voyages/passages", **fields).status_code == 400
    set_clock(monkeypatch, "2025-01-15T00:00")
    chief.post("/periods/end", target=chief.logbook.periods()[-1].id, end=at(330))
    spans = [period.span for period in chief.logbook.periods()]
    assert spans == [(START, START + 200 * HOUR), (START + 210 * HOUR, START + 330 * HOUR)]
