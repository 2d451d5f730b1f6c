"""Headless Chromium, for the tests of the page."""

from contextlib import contextmanager

from playwright.sync_api import expect, sync_playwright

from benchmarks.figures.screenshots import QUIET
from support import require_tool

PATIENCE_MS = 90_000


@contextmanager
def chromium():
    """It runs an event loop in this thread, so nothing within the block may start another."""
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=require_tool("chromium"), args=QUIET)


@contextmanager
def checked_page(browser):
    """A page on which no script may fail."""
    page = browser.new_page(viewport={"width": 1400, "height": 900}, timezone_id="America/Denver")
    page.set_default_timeout(PATIENCE_MS)
    errors = []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on(
        "console",
        lambda line: line.type == "error" and "to load resource" not in line.text and errors.append(line.text),
    )
    try:
        yield page
    finally:
        page.close()
    assert errors == []
