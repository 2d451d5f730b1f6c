"""The page, as Chromium shows it."""

import shutil
import tempfile
from collections.abc import Sequence
from pathlib import Path

import click
from playwright.sync_api import sync_playwright

from rotorwatch.config.farm import FarmSettings
from rotorwatch.messages.outputs import Output
from rotorwatch_stream.serving.page.view import FleetView

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]
VIEWS = {
    "fleet": ("turbine=T02", 1250),
    "farm": ("view=glance", 420),
    "peers": ("view=peers", 500),
    "plan": ("view=plan", 900),
}
"""Each image's address within the page, and its height in pixels."""
_WIDTH = 1300
_CHARTS_ARE_SIZED = "() => [...document.querySelectorAll('canvas')].every((canvas) => canvas.clientWidth > 300)"


def save_screenshots(names: Sequence[str], outputs: Sequence[Output], farm: FarmSettings, folder: Path) -> None:
    if (chromium := shutil.which("chromium")) is None:
        raise click.ClickException("the screenshots need chromium on the PATH")
    view = FleetView("A simulated farm with simulated faults", farm=farm)
    for output in outputs:
        view.add(output)
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as playwright:
        (report := Path(scratch) / "report.html").write_text(view.report(), encoding="utf-8")
        browser = playwright.chromium.launch(executable_path=chromium, args=QUIET)
        for name in names:
            address, height = VIEWS[name]
            page = browser.new_page(viewport={"width": _WIDTH, "height": height})
            page.goto(f"{report.as_uri()}#{address}")
            page.wait_for_function(_CHARTS_ARE_SIZED)
            page.screenshot(path=folder / f"{name}.png")
