import re

from support import eventually, free_port
from support.crew_page import CLAIMED, RATES, UNCLAIMED, serving
from support.hourly import START, at, counted
from support.ships import TANKER, meter, store
from wakelog.base.times import HOUR
from wakelog.metering.declarations import Period
from wakelog_agent.record.snapshot import Snapshot
from wakelog_agent.store.rejected import RejectedItem, add_rejected

VIEWS = [
    "/",
    "/year",
    "/voyages",
    "/ahead",
    "/periods",
    "/meters",
    "/meters/main",
    "/entries",
    "/files",
    "/login",
]


def test_the_overview_has_the_rating_in_its_html_without_a_login(site):
    html = site.get("/").text
    assert "CII for 2025: rating D" in html and f">{UNCLAIMED}<" in html
    assert "Provisional" in html and "Incomplete" in site.get("/year").text
    assert "No rating yet" in site.get("/?year=2024").text


def test_the_pages_show_each_year_with_its_own_particulars(tmp_path):
    head = TANKER.replace("[power]", "delivered = 2025-01-03\n[power]")
    changes = "[[ship.changes]]\nsince = 2025-01-10\ndwt = 80000\n"
    with serving(tmp_path, "", changes, head=head) as site:
        html = site.get("/?year=2025").text
        assert "80,000 DWT" in html and "stays on the original 100,000" in html
        assert (
            "is rated: 331.2 t of fuel" in html and f">{1.8 * 3.114e6 / 12 / 80_000:.3f}<" in html
        )
        before = site.get("/?year=2024").text
        assert "80,000 DWT" not in before and "starts at its delivery" in before
        assert site.get("/ahead?year=2024").status_code == 200


def test_every_view_works_on_an_empty_store_and_loads_nothing_from_elsewhere(tmp_path):
    signal = meter("valve", None, "signal", None, period="discharge")
    with serving(tmp_path, "", signal, rates={}) as site:
        for path in [*VIEWS, "/meters/valve", "/meters/main?range=hours", "/?year=2040"]:
            answer = site.get(path)
            assert answer.status_code == 200, path
            assert all(
                re.match("[/?#](?!/)", link)
                for link in re.findall('(?:src|href)="(.*?)"', answer.text)
            )
            assert "default-src 'none'" in answer.headers["content-security-policy"]
        assert "5 silent meters" in site.get("/").text


def test_users_text_stays_text(tmp_path):
    hostile = "<script>alert(1)</script>"
    with serving(tmp_path, head=TANKER.replace("Example Trader", hostile)) as site:
        period = Period(kind="ice", start=at(1), end=at(2), start_position=hostile)
        site.logbook.declare(period, hostile, hostile)
        with site.logbook.writing() as connection:
            add_rejected(connection, [RejectedItem(START, hostile, "main", hostile, b"")], 1e6)
        for path in VIEWS:
            html = site.get(
                path, params={"form": "manual", "start": hostile, "miles": hostile}
            ).text
            assert hostile not in html and "&lt;script&gt;" in html, path


def test_a_bad_address_gets_a_plain_answer(site):
    for path, status in {
        "/?year=20x5": 400,
        "/?year=0001": 400,
        "/ahead?miles=1,250&fuel=hfo&tonnes=5": 400,
        "/ahead?miles=5&fuel=coal&tonnes=5": 400,
        "/meters/none": 404,
        "/static/..%2Fapp.py": 404,
        "/nowhere": 404,
    }.items():
        answer = site.get(path)
        assert (answer.status_code, "<html" in answer.text) == (status, True), path


def test_the_what_if(site):
    html = site.get("/ahead?miles=1000&fuel=hfo&tonnes=60&second_fuel=hfo&second_tonnes=40").text
    assert "<b>3.114</b>" in html.partition("CII of the voyage")[2]
    assert "Tonnes: write a number" in site.get("/ahead?miles=9&fuel=hfo&tonnes=500000").text
    assert "Choose the fuel" in site.get("/ahead?miles=9&fuel=hfo&tonnes=5&second_tonnes=3").text


def test_a_meters_chart_marks_gaps_resets_and_what_was_set_aside(site):
    store(site.logbook, main=[(START + 401 * HOUR, 0.5), (START + 402 * HOUR, 2)])
    with site.logbook.writing() as connection:
        add_rejected(
            connection, [RejectedItem(START + HOUR, "t", "main", "Not a number.", b"x")], 1e6
        )
    chart = site.get("/meters/main").text.partition("<svg")[2].rpartition("</svg>")[0]
    assert "<title>Gap</title>" in chart
    assert re.search("<title>2025-01-17 17:00 UTC: [^<]*a reset", chart)
    assert "<title>2025-01-01 01:00 UTC: Not a number.</title>" in chart


def test_many_viewers_share_one_report_which_follows_the_record(site, monkeypatch):
    made, report = [], Snapshot.report
    monkeypatch.setattr(Snapshot, "report", lambda *given: made.append(1) or report(*given))
    for path in VIEWS * 2:
        site.get(path)
    assert len(made) == 1

    site.logbook.declare(Period(kind="discharge", start=at(96), end=at(144)), "command line")
    assert CLAIMED in site.get("/").text

    monkeypatch.setattr("wakelog_agent.web.report_cache._REST_FACTOR", 0)
    store(site.logbook, log=counted([*RATES["log"], 20]))
    eventually(lambda: "4,820" in site.get("/year").text)


def test_the_shore_sync_is_shown(tmp_path):
    with serving(tmp_path, "", f'\n[shore]\nurl = "http://127.0.0.1:{free_port()}"\n') as site:
        assert "Never" in site.get("/year").text.partition("Last shore sync")[2][:100]
        assert "wakelog_shore_contact" in site.get("/metrics").text


def test_a_meter_with_a_gap_never_shows_full_coverage(tmp_path):
    """Twenty minutes are missing from the year: 99.996 %."""
    with serving(tmp_path, rates={}) as site:
        late = [(START + HOUR // 3, 1000.5), *counted([1.5] * 8760)[1:]]
        store(site.logbook, main=late, log=counted([12] * 8760))
        assert "<dd>99.9 %</dd>" in site.get("/meters/main?year=2025").text
        assert "<dd>100.0 %</dd>" in site.get("/meters/log?year=2025").text
        listed = site.get("/meters?year=2025").text
        assert (listed.count("> 99.9 %"), listed.count("> 100.0 %")) == (1, 1)
