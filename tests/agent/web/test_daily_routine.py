"""A chief engineer's day on two made-up ships, on a phone, in Chromium."""

# ruff: noqa: F811

import re

import pytest
from playwright.sync_api import expect

from support.browser import browser, page  # noqa: F401
from support.crew_page import PASSWORD, serving_demo, set_clock, technical_words
from wakelog.metering.declarations import Sounding

expect.set_options(timeout=90_000)

PHONE, TABLET = 390, 768
SCROLLING = """() => [...document.querySelectorAll("html, main *")]
    .filter((box) => box.scrollWidth > box.clientWidth + 1 && box.clientWidth > 0)
    .filter((box) => box.tagName === "HTML" || /auto|scroll/.test(getComputedStyle(box).overflowX))
    .map((box) => box.tagName)"""


def check_view(page):
    """With every folded part opened."""
    text = page.evaluate(
        """() => {
        for (const part of document.querySelectorAll("details")) part.name = "", part.open = true;
        return document.body.innerText;
        }"""
    )
    assert not page.evaluate(SCROLLING), page.url
    assert not technical_words(text), page.url
    assert "The request failed" not in text, page.url


def press(page, name, answer):
    page.get_by_role("button", name=name).first.click()
    expect(page.get_by_role("status")).to_contain_text(answer)


@pytest.mark.parametrize(("ship_type", "fuel"), [("tanker", "HFO"), ("lng_carrier", "LNG")])
def test_a_days_routine(page, tmp_path, monkeypatch, ship_type, fuel):
    set_clock(monkeypatch, "2025-02-20T13:00")
    page.set_viewport_size({"width": PHONE, "height": 844})
    in_full = ship_type == "tanker"  # what is the same on every ship is done once
    complaints = []
    page.on("console", lambda message: complaints.append(message.text))
    with serving_demo(tmp_path, ship_type) as site:
        page.goto(f"{site.url}/login")
        page.get_by_role("button", name="Night").click()
        page.get_by_label("Name").fill("chief")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("button", name="Log in").click()
        expect(page.locator("#noon")).to_contain_text("2025-02-19 12:00 to 2025-02-20 12:00 UTC")
        expect(page.locator("body")).to_have_css("background-color", "rgb(6, 9, 13)")
        expect(page.locator("#fuel table")).to_contain_text(fuel)
        check_view(page)

        page.get_by_role("combobox", name="Ship's time").select_option("120")
        press(page, "Set the time", "UTC+2")
        expect(page.locator("#noon")).to_contain_text("2025-02-19 10:00 to 2025-02-20 10:00 UTC")

        calls = len(site.logbook.read(lambda view: view.declared().calls))
        if ship_type == "lng_carrier":  # its first call at that port, so nothing may be suggested
            page.get_by_label("Or its UN/LOCODE").fill("nlrtm")
            page.get_by_label("Purpose").select_option("cargo")
        press(page, "Confirm the stop", "Stop at")
        assert len(site.logbook.read(lambda view: view.declared().calls)) == calls + 1
        expect(page.locator("#attention")).not_to_contain_text("Confirm the stop")

        page.get_by_role("link", name="Sounding").click()
        form = page.locator("#sounding")
        expect(form.locator(".local")).to_contain_text(re.compile("2025-02-20 15:0. ship's time"))
        form.get_by_label("Ship's time, UTC+2").check()
        expect(form.get_by_label("Sounded")).to_have_value(re.compile("2025-02-20T15:0."))
        expect(form.locator(".local")).to_contain_text(re.compile("2025-02-20 13:0. UTC"))
        assert form.get_by_label("Fuel").locator("option").count() == 3  # two fuels and "Choose"
        form.get_by_label("Fuel").select_option("diesel")
        form.get_by_label("Tonnes").fill("512,5" if in_full else "521,5")
        press(page, "Enter the sounding", ".5 t")
        if in_full:
            page.get_by_role("link", name="Correct").first.click()
            form.get_by_label("Tonnes").fill("521,5")
            press(page, "Save the correction", "is withdrawn")
        soundings = site.logbook.read(lambda view: view.declared().of(Sounding))
        assert [body.mass_t for entry, body in soundings if entry.author == "chief"] == [521.5]
        check_view(page)

        page.get_by_role("link", name="Operations").click()
        page.get_by_label("Start: Safety").click()
        assert all(period.kind != "safety" for period in site.logbook.periods())
        press(page, "Confirm and start now", "Safety")
        for width in (TABLET, PHONE) if in_full else ():
            page.set_viewport_size({"width": width, "height": 844})
            check_view(page)
        set_clock(monkeypatch, "2025-02-20T13:05")
        page.get_by_role("link", name="Today").click()
        expect(page.locator("#fuel .facts")).to_contain_text("521.5")
        press(page, "End: Safety", "ends at 2025-02-20 13:05")

        page.get_by_role("link", name="History").click()
        expect(page.locator("#months")).to_contain_text("February")
        check_view(page)
        page.get_by_role("link", name="Voyages", exact=True).click()
        expect(page.get_by_role("img", name="The ship's track")).to_be_visible()
        check_view(page)
        page.locator("#voyages").get_by_role("link", name=" to ").first.click()
        expect(page.locator("#figures")).to_contain_text("Without this time")
        check_view(page)

        meter = next(meter.id for meter in site.logbook.meters if meter.role)
        others = ["/regulations/eu", "/meters", f"/meters/{meter}"]
        if in_full:
            others = ["/files", "/ahead", "/ahead/speed", "/ahead/accuracy", "/ahead/seemp"]
        for path in others:
            page.goto(site.url + path)
            check_view(page)
    assert not complaints  # such as of the content security policy
