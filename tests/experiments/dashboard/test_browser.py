"""The real command, in a real browser. Every wait is on a condition, and long enough for a busy machine."""

import http.client
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import pytest

pytest.importorskip("solara", reason="needs the dashboard extra")
playwright = pytest.importorskip("playwright.sync_api", reason="needs Playwright, from the dev extra")
expect = playwright.expect

CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
QUIET = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-first-run",
    "--disable-quic",
]
PATIENCE = 180  # seconds

pytestmark = [
    pytest.mark.skipif(CHROMIUM is None, reason="needs chromium on PATH"),
    pytest.mark.skipif(os.name == "nt", reason="sends the server a POSIX signal"),
]


@pytest.fixture
def server(tmp_path):
    (tmp_path / "restock.toml").write_text('rule = "restock"\non_below = 2000\noff_above = 4000\n')
    arguments = ["rebuild", "--port", "0", "--seed", "3", "--set", "years=2000", "--policy", "restock.toml"]
    log = tmp_path / "server.log"
    with (
        log.open("w") as errors,
        subprocess.Popen(
            [sys.executable, "-m", "fleetsim", "dashboard", *arguments],
            cwd=tmp_path,
            env=os.environ | {"SOLARA_HOME": str(tmp_path / "solara")},
            stdout=subprocess.PIPE,
            stderr=errors,
            text=True,
        ) as process,
        ThreadPoolExecutor(1) as reader,
    ):
        try:
            address = reader.submit(process.stdout.readline).result(PATIENCE).strip()
            assert re.fullmatch(r"http://127\.0\.0\.1:\d+", address), log.read_text()
            yield SimpleNamespace(process=process, address=address, log=log)
        finally:
            process.kill()


@pytest.fixture
def visitor(server):
    """A browser that can reach the server alone, and that notes what else it is asked for and what is missing."""
    faults = []

    def block(route):
        faults.append(route.request.url)
        route.abort()

    def note_socket(socket):
        if not socket.url.startswith(server.address.replace("http", "ws") + "/"):
            faults.append(socket.url)

    def open_tab():
        tab = context.new_page()
        tab.on("websocket", note_socket)
        tab.goto(server.address)
        expect(tab.locator("#year")).to_have_text("0")
        expect(tab.locator(".chart canvas")).to_have_count(7)
        return tab

    expect.set_options(timeout=PATIENCE * 1000)
    with playwright.sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=CHROMIUM, args=QUIET, timeout=PATIENCE * 1000)
        context = browser.new_context(viewport={"width": 1440, "height": 900})
        context.set_default_timeout(PATIENCE * 1000)
        context.route(lambda url: not url.startswith(server.address + "/"), block)
        context.on("response", lambda response: response.status >= 400 and faults.append(response.url))
        yield SimpleNamespace(open_tab=open_tab, faults=faults)
        browser.close()


def press(tab, name):
    tab.get_by_role("button", name=name).click()


def step(tab, to_year):
    press(tab, "Step")
    expect(tab.locator("#year")).to_have_text(str(to_year))


def type_value(tab, label, text):
    field = tab.get_by_role("textbox", name=label)
    field.fill(text)
    field.press("Enter")


def pick(tab, label, name):
    tab.locator(".choices .v-select").filter(has_text=label).click()
    tab.get_by_role("option", name=name, exact=True).click()


def play_until(tab, year):
    press(tab, "▶")
    tab.wait_for_function("year => Number(document.querySelector('#year').textContent) >= year", arg=year)


def download(tab, name):
    with tab.expect_download() as started:
        press(tab, name)
    started.value.save_as(started.value.suggested_filename)


def status(server, path, **headers):
    connection = http.client.HTTPConnection(server.address.removeprefix("http://"), timeout=PATIENCE)
    try:
        connection.request("GET", path, headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


def move_levers_and_see_the_effort_change(tab):
    step(tab, 1)
    expect(tab.locator("#effort")).to_have_text("126")  # 210 boats for 0.6 of the year
    boats = int(tab.locator("#boats").inner_text())
    expect(tab.locator(".fleet .boat")).to_have_count(boats)
    download(tab, "Run (CSV)")  # a later download must not bring this one again

    tab.locator(".season .v-slider__thumb-container").press("Home")
    expect(tab.get_by_role("textbox", name="Season")).to_have_value("0")
    step(tab, 2)
    expect(tab.locator("#effort")).to_have_text("0")

    type_value(tab, "Season", "1.5")
    expect(tab.get_by_text("Season: must be a number from 0 to 1")).to_be_visible()
    press(tab, "Hand back")
    expect(tab.get_by_text("Season: must be")).to_have_count(0)
    type_value(tab, "Effort cap", "40")
    expect(tab.locator(".effort_cap.held")).to_be_visible()
    step(tab, 3)
    expect(tab.locator("#effort")).to_have_text("40")


def replay_the_downloads(tab, command):
    download(tab, "Run (CSV)")
    download(tab, "Levers (policy)")
    expect(tab.locator(".command")).to_contain_text("--years 3")
    assert command(*shlex.split(tab.locator(".command").inner_text())[1:]).status == 0
    assert Path("replay.csv").read_bytes() == Path("run.csv").read_bytes()
    assert len(Path("run.csv").read_text().splitlines()) == 4


def reset_and_change_scenario_while_playing(tab):
    play_until(tab, 5)
    old_button = tab.get_by_role("button", name="Step").element_handle()
    press(tab, "Reset")
    old_button.wait_for_element_state("hidden")  # each model has buttons of its own
    expect(tab.locator("#year")).to_have_text("0")
    expect(tab.locator(".held")).to_have_count(0)
    step(tab, 1)
    expect(tab.locator("#effort")).to_have_text("126")

    play_until(tab, 2)
    pick(tab, "Scenario", "schaefer")
    expect(tab.get_by_text("does not fit schaefer")).to_be_visible()
    expect(tab.get_by_text("fleetsim: schaefer")).to_be_visible()
    step(tab, 1)
    expect(tab.locator("#effort")).to_have_text("15")


def turn_strangers_away(server):
    assert status(server, "/", Host="localhost") == 200
    assert status(server, "/", Host="elsewhere.invalid") == 400
    upgrade = {
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": "A" * 22 + "==",
    }
    kernel = "/jupyter/api/kernels/stranger/channels?session_id=1"
    assert status(server, kernel, Origin="http://elsewhere.invalid", **upgrade) == 403


def test_a_meeting(server, visitor, command):
    """One test, as starting the server and the browser costs more than all that is done with them."""
    tab = visitor.open_tab()
    move_levers_and_see_the_effort_change(tab)

    other = visitor.open_tab()
    expect(other.locator(".held")).to_have_count(0)
    step(other, 1)
    expect(other.locator("#effort")).to_have_text("126")
    tab.bring_to_front()
    expect(tab.locator("#year")).to_have_text("3")

    replay_the_downloads(tab, command)
    reset_and_change_scenario_while_playing(tab)
    turn_strangers_away(server)
    assert visitor.faults == []

    other.bring_to_front()
    play_until(other, 2)
    server.process.send_signal(signal.SIGINT)
    assert server.process.wait(PATIENCE) == 0
    assert "Traceback" not in server.log.read_text()
