"""The fleet page in Chromium."""

import csv

import pytest

from support.browser import browser, page  # noqa: F401
from support.shore import Sender, ShoreProcess, seal_mark
from wakelog_shore.fleet import readers
from wakelog_shore.fleet.receive import receive
from wakelog_shore.store.database import Database

MARKUP = "<img src=x onerror=alert(1)> & Co"


@pytest.fixture(scope="module")
def url(tmp_path_factory):
    """60 ships from 6,000 t upwards in steps of 80, one that misstates, and one that is silent."""
    folder = tmp_path_factory.mktemp("page")
    with Database(str(folder / "fleet.db")) as database:
        readers.set_user(database, "office", "a long password")
        for n in range(60):
            receive(database, Sender(n).enrolled(database).signed(hfo_t=6000 + 80 * n))
        odd = Sender(60, name=MARKUP).enrolled(database)
        receive(database, odd.signed(1, year=2024, seal=seal_mark(1, 1)))
        stated = {"attained": 4.0, "complete": False, "coverage": 0.9, "warnings": [MARKUP]}
        receive(database, odd.signed(2, claims_t={"boiler": {"hfo": 100}}, **stated))
        Sender(61).enrolled(database)
    with ShoreProcess(folder, folder / "fleet.db") as server:
        yield server.url


@pytest.fixture
def tab(page):  # noqa: F811
    """Anything that the browser blocks or cannot load fails the test, but for a refused login."""
    complaints = []
    page.on("console", lambda line: "401" in line.text or complaints.append(line.text))
    yield page
    assert complaints == []


def log_in(tab, password="a long password"):
    tab.get_by_label("Name").fill("Office")
    tab.get_by_label("Password").fill(password)
    follow(tab, tab.get_by_role("button", name="Log in"))


def follow(tab, control):
    with tab.expect_navigation():
        control.click()


def names(tab):
    return tab.locator("#fleet tbody th a").all_inner_texts()


def test_the_office_logs_in_sorts_filters_pages_and_exports(tab, url):
    tab.goto(url)
    log_in(tab, "a wrong password")
    assert "wrong" in tab.get_by_role("alert").inner_text()
    log_in(tab)

    assert (names(tab)[0], len(names(tab))) == ("Example 59", 50)
    # 10,720 t give 5.564, and the boundary to D is 5.447.
    first = tab.locator("#fleet tbody tr").first.inner_text()
    assert all(words in first for words in ("5.564", "4.256", "-2.1 % to D", "Plan due", "100.0 %"))
    assert tab.locator(".tiles strong").all_inner_texts() == [
        str(n) for n in (10, 11, 16, 21, 3, 3, 1, 1, 0)
    ]
    assert "1 enrolled ship has sent nothing for 2025" in tab.inner_text("main")
    follow(tab, tab.get_by_role("link", name="Next"))
    assert (names(tab)[-1], len(names(tab))) == ("Example 0", 11)
    follow(tab, tab.get_by_role("link", name="Rating", exact=True))
    assert names(tab)[0] == "Example 0"

    tab.get_by_label("Name or IMO number").fill("example 5")
    tab.get_by_label("Rating", exact=True).select_option("E")
    follow(tab, tab.get_by_role("button", name="Filter"))
    assert names(tab) == ["Example 57", "Example 58", "Example 59"]
    with tab.expect_download() as download:
        tab.get_by_role("link", name="Export CSV").click()
    with download.value.path().open(encoding="utf-8-sig") as file:
        assert [row["name"] for row in csv.DictReader(file)] == names(tab)

    follow(tab, tab.get_by_role("button", name="Log out"))
    tab.goto(url)
    assert tab.url.endswith("/login")


def test_a_ships_page_shows_its_warnings_months_and_seals_on_a_phone_too(tab, url):
    tab.set_viewport_size({"width": 390, "height": 800})
    tab.goto(f"{url}/?flag=disputed")
    log_in(tab)
    assert names(tab) == [MARKUP]
    assert tab.evaluate("document.documentElement.scrollWidth") == 390

    follow(tab, tab.get_by_role("link", name=MARKUP))
    text = tab.inner_text("main")
    assert "attained: the ship has 4, shore has 4.116189" in text
    assert "The rating is provisional" in text
    assert text.count(MARKUP) == 3 and tab.locator("img").count() == 0
    assert tab.locator("#months tbody tr").count() == 12
    assert "100.0 HFO" in tab.inner_text("#deductions")
    assert seal_mark(1, 1).hash in tab.inner_text("#revisions")
    assert tab.evaluate("document.documentElement.scrollWidth") == 390
    follow(tab, tab.locator("#years").get_by_role("link", name="2024"))
    assert "Sealed" in tab.inner_text(".result")

    follow(tab, tab.get_by_role("link", name="Enrolled ships", exact=True))
    follow(tab, tab.locator("tbody a").first)
    assert "This ship has sent nothing yet" in tab.inner_text("main")
