"""The page as the crew uses it, in Chromium."""

# ruff: noqa: F811

import re
import subprocess

from playwright.sync_api import expect

from support import WAKELOG
from support.browser import browser, page  # noqa: F401
from support.crew_page import CLAIMED, PASSWORD, UNCLAIMED, serving
from support.hourly import at
from support.ships import store
from wakelog.base.times import from_us, now_us
from wakelog.metering.declarations import Period

expect.set_options(timeout=90_000)


def log_in(page, url, password=PASSWORD):
    page.goto(url)
    page.get_by_role("banner").get_by_role("link", name="Log in").click()
    page.get_by_label("Name").fill("chief")
    page.get_by_label("Password").fill(password)
    page.get_by_role("button", name="Log in").click()
    expect(page.get_by_role("button", name="Log out chief")).to_be_visible()


def test_it_updates_by_itself_and_says_when_it_cannot(site, page):
    page.clock.install()
    page.goto(site.url)
    site.logbook.declare(Period(kind="discharge", start=at(96), end=at(144)), "command line")
    page.clock.run_for(11_000)
    expect(page.locator("#attained")).to_have_text(CLAIMED)
    page.context.set_offline(True)
    page.clock.run_for(11_000)
    expect(page.get_by_text("Not up to date.")).to_be_visible()
    page.context.set_offline(False)
    page.clock.run_for(11_000)
    expect(page.get_by_text("Not up to date.")).to_be_hidden()


def test_a_voyage_that_was_tried_follows_the_record(site, page):
    page.clock.install()
    page.goto(f"{site.url}/ahead?miles=1000&fuel=hfo&tonnes=100")
    expect(page.locator("#voyage")).to_contain_text(f"Without it {UNCLAIMED}")
    site.logbook.declare(Period(kind="discharge", start=at(96), end=at(144)), "command line")
    page.clock.run_for(11_000)
    expect(page.locator("#projected")).to_contain_text(f"So far {CLAIMED}")
    assert f"Without it {CLAIMED}" in page.locator("#voyage").inner_text()


def test_a_page_that_is_left_open_moves_on_to_the_new_year(site, page):
    page.clock.install()
    page.goto(site.url)
    expect(page.get_by_text("This is 2025, the latest year on record")).to_be_visible()
    store(site.logbook, main=[(now := now_us(), 2000)])
    page.clock.run_for(11_000)
    expect(page.locator("#rating h1")).to_contain_text(f"CII for {from_us(now).year}")
    assert "the latest year on record" not in page.locator("main").inner_text()


def test_a_part_that_is_in_use_says_when_it_falls_behind(site, page):
    page.clock.install()
    log_in(page, f"{site.url}/periods")
    tiles = page.locator("#now")
    page.get_by_label("Start: Cargo discharge").click()
    site.logbook.declare(Period(kind="ice", start=from_us(now_us())), "command line")
    page.clock.run_for(11_000)
    expect(tiles).to_have_class("card held")
    assert "Not up to date" in tiles.evaluate("part => getComputedStyle(part, '::after').content")
    page.get_by_label("Start: Cargo discharge").click()
    page.clock.run_for(11_000)
    expect(page.get_by_role("button", name="End: Sailing in ice")).to_be_visible()
    expect(tiles).to_have_class("card")


def test_the_fuel_budgets_of_a_late_december_fit_their_card(page, tmp_path):
    rates = {"main": [1.4] * 8500, "aux": [0.3] * 8500, "log": [12] * 8500}
    page.set_viewport_size({"width": 1024, "height": 768})
    with serving(tmp_path, rates=rates) as site:
        page.goto(f"{site.url}/ahead")
        table = page.locator("#limits .card").first
        expect(table).to_contain_text("Reached even with twice the fuel")
        assert table.evaluate("box => box.scrollWidth <= box.clientWidth")


def test_the_demo_prints_a_login_that_works_and_stops_cleanly(page, tmp_path):
    command = [*WAKELOG, "demo", "--folder", tmp_path]
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    ) as demo:
        try:
            told = ""
            while not (password := re.search(r"password (\S+)\n", told)):
                told += (line := demo.stdout.readline())
                assert line, told
            log_in(page, re.search(r"http://127.0.0.1:\d+/", told)[0] + "meters", password[1])
            expect(page.locator("#meters .tag").first).to_have_text("Live")
        finally:
            demo.terminate()
        assert demo.wait(60) == 0


def test_the_columns_of_a_new_noon_sheet_are_chosen_above_it(site, page, tmp_path):
    sheet = tmp_path / "made-up.csv"
    sheet.write_text(
        "Date,Distance,ME HFO,Donkey\n2024-03-01,300,20,1000\n2024-03-02,310,21,3000\n"
    )
    log_in(page, f"{site.url}/files")
    page.get_by_label("File", exact=True).set_input_files(sheet)
    page.get_by_role("button", name="Preview").click()
    page.get_by_label("Donkey holds").select_option("amount:boiler")
    page.get_by_label("Fuel of Donkey").select_option("diesel")
    expect(page.get_by_label("Density of Donkey")).to_be_hidden()
    page.get_by_label("Unit of Donkey", exact=True).select_option("l")
    page.get_by_label("Density of Donkey").fill("850")
    page.get_by_role("button", name="Show the totals").click()
    expect(page.locator("#preview")).to_contain_text("3.4 t Diesel/MGO + 41 t HFO")
    page.get_by_role("button", name="Import this file").click()
    expect(page.get_by_role("status")).to_contain_text("saved for the next file")
