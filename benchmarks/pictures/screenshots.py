"""Reports and the dashboard, as chromium shows them."""

import shutil
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from manual import command, follow
from playwright.sync_api import Page, expect, sync_playwright

_QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
_PATIENCE = 180_000  # milliseconds


@contextmanager
def _tab(address: str, scale: float = 1) -> Iterator[Page]:
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        sys.exit("This picture is a screenshot, and needs chromium on PATH.")
    expect.set_options(timeout=_PATIENCE)
    with sync_playwright() as driver, driver.chromium.launch(executable_path=chromium, args=_QUIET) as browser:
        tab = browser.new_page(viewport={"width": 1440, "height": 900}, device_scale_factor=scale)
        tab.set_default_timeout(_PATIENCE)
        tab.route(lambda url: not url.startswith(address), lambda route: route.abort())
        tab.goto(address)
        yield tab


def _opening_figures(report: Path, path: Path) -> None:
    with _tab(report.resolve().as_uri(), scale=1.5) as tab:
        tab.locator("section.together").first.screenshot(path=path)


def rebuild(path: Path) -> None:
    command("fleetsim run rebuild --workers 1 --out results")
    _opening_figures(Path("results/report.html"), path)


def advice(path: Path) -> None:
    _opening_figures(follow("advice-tutorial.md", until="first/report.html"), path)


def dashboard(path: Path) -> None:
    """The season is cut in year 14, and restocking stops in year 30."""
    moves = {14: ("Season", "0.35", ".season.held"), 30: ("Restocking threshold", "off", ".restock_below.held")}
    spreads = ["--set", "fleets.main.skill_spread=0.3", "--set", "farms.size_spread=0.4"]
    serve = [sys.executable, "-m", "fleetsim", "dashboard", "rebuild", "--port", "0", "--no-browser", *spreads]
    with subprocess.Popen(serve, stdout=subprocess.PIPE, text=True) as server:
        try:
            assert server.stdout is not None
            with _tab(server.stdout.readline().strip()) as tab:
                for year in range(48):
                    expect(tab.locator("#year")).to_have_text(str(year))
                    if year in moves:
                        lever, value, held = moves[year]
                        field = tab.get_by_role("textbox", name=lever)
                        field.fill(value)
                        field.press("Enter")
                        expect(tab.locator(held)).to_be_visible()
                    tab.get_by_role("button", name="Step").click()
                expect(tab.locator("#year")).to_have_text("48")
                tab.mouse.move(0, 0)
                tab.wait_for_timeout(10_000)  # the charts give no sign of having been redrawn
                tab.screenshot(path=path)
        finally:
            server.kill()
