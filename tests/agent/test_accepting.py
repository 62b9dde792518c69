"""How people see findings and accept them: the commands, the page and the evidence pack."""

import io
import sys

import pytest
from python_calamine import CalamineWorkbook

from support.crew_page import PASSWORD, serving
from support.ships import meter, steady, store, write_ship
from wakelog_agent.record.logbook import Logbook
from wakelog_agent.reports.labels import with_labels
from wakelog_agent.web.users import add_user

YEAR = ("--year", 2025)
TANKS = "2025-tank_balance-hfo"
WHY = "The <b>sounding</b> was misread"
METERS = (
    meter("main", label="ME supply"),
    meter("aux", "auxiliary_engine"),
    meter("log", "distance", unit="nm"),
)


@pytest.fixture
def ship(tmp_path, wakelog):
    """The meters count 24 t a day. Over 31 days that is 744 t, but the tanks lose 2,000 t."""
    path = write_ship(tmp_path, *METERS)
    with Logbook.open(path) as logbook:
        store(logbook, main=steady(0.9), aux=steady(0.1), log=steady(7))
    wakelog("sounding", path, "hfo", "2025-01-01", 2500)
    wakelog("sounding", path, "hfo", "2025-02-01", 500)
    return path


def accept(wakelog, ship, finding=TANKS, expect=0):
    return wakelog("accept", ship, finding, "--reason", WHY, "--author", "C/E", expect=expect)


def test_an_open_error_shows_wherever_a_figure_does(ship, wakelog):
    text = wakelog("report", ship, *YEAR).out
    assert text.startswith(f"! Error {TANKS}: Up to 2025-02-01 the tanks show 2,000 t")
    # 8,760 t, or 1,256 t and 2% of 2,000 t more, x 3.114 / (100,000 x 61,320 nm)
    assert "Provisional: the CII may be 4.449 to 5.107" in text
    for figure in ("attained", "main", "fuel_t.hfo", "distance_nm", "gaps"):
        assert wakelog("explain", ship, figure, *YEAR).out.count("the tanks show") == 1
    ahead = wakelog("forecast", ship, *YEAR, "--json").json
    assert "the tanks show" in ahead["warnings"][0]
    assert ahead["range"]["worst"] == pytest.approx(5.107, abs=1e-3)


def test_an_acceptance_completes_the_year_until_it_is_withdrawn(ship, wakelog):
    said = accept(wakelog, ship).out
    assert "2025 is now complete" in said
    text = wakelog("report", ship, *YEAR).out
    assert "complete only because 1 error was accepted" in text and "rovisional" not in text
    assert "Accepted by C/E on " in text and WHY in text
    assert f"Acceptance of the error {TANKS}" in wakelog("entries", ship).out
    assert "accepted already" in accept(wakelog, ship, expect=2).err
    wakelog("withdraw", ship, said.split()[1].rstrip(":"))
    assert not wakelog("report", ship, *YEAR, "--json").json["complete"]


def test_a_lapsed_acceptance_says_so(ship, wakelog):
    accept(wakelog, ship)
    wakelog("bunker", ship, "hfo", "2025-01-15", 800)
    text = wakelog("report", ship, *YEAR).out
    assert text.startswith(f"! Error {TANKS}") and "its acceptance has lapsed" in text


def test_only_a_person_is_asked_before_sealing_an_open_error(ship, wakelog, monkeypatch):
    def close(typed, *flags, shown=True, expect=0):
        monkeypatch.setattr(sys, "stdin", io.StringIO(typed))
        monkeypatch.setattr(sys.stdin, "isatty", lambda: True)
        monkeypatch.setattr(sys.stdout, "isatty", lambda: shown)
        return wakelog("close-year", ship, *YEAR, *flags, expect=expect)

    refused = close("\n", expect=1)
    assert TANKS in refused.out and "left unsealed" in refused.err
    assert "is sealed as revision 1" in close("y\n").out
    for unasked in (close("", "--yes"), close("", shown=False)):
        assert "Seal it now" not in unasked.out + unasked.err and TANKS in unasked.err


def test_the_verifier_is_told_first_that_an_error_was_accepted(ship, wakelog, tmp_path):
    wakelog("withdraw", ship, accept(wakelog, ship).out.split()[1].rstrip(":"))
    accept(wakelog, ship)
    notes = wakelog("dcs", ship, *YEAR, "--json", expect=None).json["notes"]
    assert "only because 1 error was accepted" in notes[0] and WHY in notes[1]
    wakelog("evidence", ship, *YEAR, "--out", tmp_path / "pack")
    html = (tmp_path / "pack/report.html").read_text()
    top = html[html.index("<body>") : html.index("<h1>")]
    assert "Complete only by acceptance" in top and "2,000 t HFO used" in top
    assert "Accepted by C/E" in top and "&lt;b&gt;sounding" in top and WHY not in html
    book = CalamineWorkbook.from_path(next((tmp_path / "pack").glob("*.xlsx")))
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    assert sheets["Summary"][0][0].startswith("Complete only by acceptance")
    row = next(row for row in sheets["Findings"] if row[0] == TANKS)
    assert (*row[1:3], row[-3], row[-1]) == ("error", "accepted", "C/E", WHY)
    assert [row[3] for row in sheets["Acceptances"]][1:] == ["withdrawn", "in force"]


def test_the_page_accepts_only_from_a_login_that_may_enter(tmp_path):
    with serving(tmp_path) as site:
        add_user(site.logbook, "guest", PASSWORD, read_only=True)
        fields = {"finding": TANKS, "reason": WHY}
        site.log_in()
        for time, tonnes in ("2025-01-01", 2500), ("2025-01-11", 500):
            site.post("/entries/sounding", fuel="hfo", time=time, tonnes=tonnes)
        page = site.get("/").text
        assert "The rating may be wrong" in page and "2,000 t HFO used" in page
        assert f'name="finding" value="{TANKS}"' in page
        assert "needs a reason" in site.post("/findings/accept", finding=TANKS, reason=" ").text
        assert site.post("/findings/accept", **fields, csrf="old").status_code == 403
        site.log_in("guest")
        assert "/findings/accept" not in site.get("/").text
        assert site.post("/findings/accept", **fields).status_code == 403
        assert len(site.entries) == 2
        site.log_in()
        page = site.post("/findings/accept", **fields).text
        assert "Accepted by chief" in page and "&lt;b&gt;sounding" in page and WHY not in page
        page = site.post("/findings/withdraw", target=site.entries[-1].id).text
        assert "The rating may be wrong" in page


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("5 t of hfo for main_engine.", "5 t of HFO for Main engines."),
        ("The meter main and the main engines", "The meter ME supply and the main engines"),
        ("Meter 'main': 2 jumps", "Meter 'ME supply': 2 jumps"),
        ("(main 12.5 h, first from", "(ME supply 12.5 h, first from"),
        ("an under_way period, in ice", "an under way period, in ice"),
        ('put "auxiliary_engine" in not_used under [dcs]', None),
        ("fuel_t.hfo was 3; fuel = hfo; the ship's hfo-tank; `explain hfo`", None),
    ],
)
def test_names_become_labels_unless_they_are_to_be_typed(tmp_path, text, shown):
    with Logbook.open(write_ship(tmp_path, *METERS)) as logbook:
        assert with_labels(text, logbook.profile, logbook.meters) == (shown or text)
