"""Chromium, driven by Playwright. In a test module: `from support.browser import browser, page`.

Playwright's synchronous API keeps an event loop running in its thread until it stops, which
breaks any pytest-asyncio test in between. So the browser lasts for one module, and a module that
uses it must have no async tests.
"""

import os
import shutil
from contextlib import contextmanager

import pytest


@contextmanager
def chromium():
    path = shutil.which("chromium") or shutil.which("chromium-browser")
    if path is None:
        pytest.skip("needs chromium")
    playwright = pytest.importorskip("playwright.sync_api")
    is_root = hasattr(os, "geteuid") and os.geteuid() == 0
    with playwright.sync_playwright() as driver:
        # Playwright passes --no-sandbox unless told otherwise, and only root needs that.
        started = driver.chromium.launch(
            executable_path=path, chromium_sandbox=not is_root, timeout=120_000
        )
        try:
            yield started
        finally:
            started.close()


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture
def page(browser):
    """A tab with no cookies. A script's error fails the test."""
    with browser.new_context(viewport={"width": 1280, "height": 900}) as context:
        context.set_default_timeout(90_000)
        tab, errors = context.new_page(), []
        tab.on("pageerror", lambda error: errors.append(error))
        yield tab
    assert not errors
