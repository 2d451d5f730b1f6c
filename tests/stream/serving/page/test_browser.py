"""The page in headless Chromium."""

import pytest
from playwright.sync_api import expect, sync_playwright
from prometheus_client import CollectorRegistry

import historian
from made_outputs import LAST_DAY, alarm, failing_turbine, health, healthy_turbine, load, rul, small_fleet
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.web import serve_in_thread
from support import monitor, require_tool

QUIET = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
QUIET += ["--disable-background-networking", "--disable-component-update"]
PATIENCE_MS = 90_000
PHONE = {"width": 360, "height": 740}
# The share of each chart's pixels that are a strong blue, the colour of forecasts and histograms and of no axis.
BLUE_SHARES = """() => [...document.querySelectorAll("canvas")].map((canvas) => {
  const { data } = canvas.getContext("2d").getImageData(0, 0, canvas.width, canvas.height);
  let blue = 0;
  for (let at = 0; at < data.length; at += 4) blue += data[at + 2] - data[at] > 100 && data[at + 3] > 0;
  return (4 * blue) / data.length;
})"""


@pytest.fixture(scope="module")
def browser():
    expect.set_options(timeout=PATIENCE_MS)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=require_tool("chromium"), args=QUIET)


@pytest.fixture
def page(browser):
    page = browser.new_page(viewport={"width": 1400, "height": 900}, timezone_id="America/Denver")
    page.set_default_timeout(PATIENCE_MS)
    errors = []
    page.on("pageerror", lambda error: errors.append(error.stack))
    page.on("console", lambda line: line.type == "error" and "net::" not in line.text and errors.append(line.text))
    yield page
    page.close()
    assert errors == []


@pytest.fixture
def show(page, tmp_path):
    """Opens the report of some outputs, with no network."""

    def show(outputs, note=""):
        view, path, requests = FleetView(note), tmp_path / "report.html", []
        for output in outputs:
            view.add(output)
        path.write_text(view.report(), encoding="utf-8")
        page.context.set_offline(True)
        page.on("request", lambda request: requests.append(request.url))
        page.goto(path.as_uri())
        assert requests == [path.as_uri()]

    return show


def rows(page):
    return page.locator(".row > b")


def test_the_page_says_what_silent_models_lack_and_what_was_left_out(page, show):
    sent = historian.rows(range(0, 86_401, 600), power=900.0, generator_speed=1400.0, main_bearing_temp=31.0)
    sent[5]["power"] = 9999
    show(monitor(sent).outputs)
    card = page.locator(".card", has_text="This turbine's data")
    expect(card).to_contain_text("drivetrain: the load model needs the setting loads.gear_ratio")
    expect(card).to_contain_text("Impossible readings left out: power 1.")


def test_a_report_opens_on_the_greatest_risk_with_all_its_charts(page, show):
    show(small_fleet())
    expect(rows(page)).to_have_text(["T3", "T2", "T4", "T5", "T6", "T7", "T1"])
    expect(page.locator(".figures b")).to_have_text(["12 days", "3 Nov 2024", "> 99 %", "10.7 K"])
    expect(page.locator(".finding p")).to_have_text("Escalated 14 Oct 2024: T3 main_bearing runs warm.")
    expect(page.locator("#freshness")).to_have_text("7 turbines · data until 27 Oct 2024 00:00 UTC")
    expect(page.locator(".story .chip")).to_have_text(["Critical, escalated", "Warning, escalated", "Advisory, raised"])
    expect(page.locator("canvas")).to_have_count(4)
    page.wait_for_function(f"() => ({BLUE_SHARES})().every((share) => share > 0.003)")
    page.locator(".u-over").first.hover(position={"x": 0, "y": 50})
    expect(page.locator(".tip").first).to_contain_text("Alarm threshold 2 K")


def test_filters_links_and_the_back_button_work(page, show):
    show(small_fleet())
    page.get_by_role("button", name="Check data").click()
    expect(rows(page)).to_have_text(["T5", "T6"])
    rows(page).last.click()
    expect(page.locator(".finding")).to_contain_text("Nothing has come from this turbine since 6 Oct 2024")
    page.get_by_role("button", name="Check data").click()
    page.get_by_role("searchbox").fill("generator bearing")
    expect(rows(page)).to_have_text(["T3"])
    page.go_back()
    page.get_by_role("link", name="Generator bearing").click()
    expect(page.locator(".finding")).to_contain_text("No alarm is open")


def test_a_phone_shows_the_list_then_a_turbine_and_never_scrolls_sideways(page, show):
    page.set_viewport_size(PHONE)
    show([*small_fleet(), *failing_turbine("W" * 128, days_left=5, component="c" * 128)])
    expect(page.locator("#detail")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    rows(page).first.click()
    expect(page.locator("#ranking")).to_be_hidden()
    page.wait_for_function("() => document.querySelector('canvas').clientWidth > 300")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    page.get_by_role("link", name="Fleet").click()
    expect(rows(page).first).to_be_visible()


def test_users_text_is_shown_and_never_run(page, show):
    text = "</script><!--<script><img src=x onerror=alert(1)> $data & '\"#=+%ø\u2028."
    names = {"turbine": text, "component": text}
    outputs = [
        *failing_turbine(text, component=text),
        health(LAST_DAY + 1, 9.0, "degrading", unit=text, details={text: text}, **names),
        rul(LAST_DAY + 1, model=text, mode=text, **names),
        rul(LAST_DAY + 1, **names),
        alarm(LAST_DAY, kind="data_quality", message=text, evidence={text: [text]}, **names),
        health(LAST_DAY, turbine="__proto__", component="constructor"),
    ]
    show(outputs, note=text)
    rows(page).last.click()
    expect(page.locator(".title h2")).to_have_text("__proto__")
    rows(page).first.click()
    expect(page.locator("canvas")).to_have_count(4)
    assert page.locator(".title h2").text_content() == page.locator("#note").text_content() == text
    assert page.locator("img").count() == 0


def test_outputs_at_their_edges_draw_without_errors(page, show):
    beyond = {"hours": dict.fromkeys(["p05", "p25", "p50", "p75", "p95"]), "failure_probability": {"30d": 0.0}}
    cases = {
        "one point": [health(1, 0.0, alarm_threshold=None, failure_threshold=None)],
        "no indicator": [health(1, None, "no_data")],
        "alarm alone": [alarm(1, "cleared")],
        "failed already": [health(1), health(2, 1e12), alarm(1), rul(1, 0.0), rul(2, 0.0)],
        "past the horizon": [rul(day, 1e4).model_copy(update=beyond) for day in (1, 2)],
        "wide": [rul(day, spread=3.0) for day in (1, 2)],
        "minutes": [rul(day, 0.01) for day in (1, 1.001)],
        "failure recorded": [health(1), rul(1, 0.0, mode="failed")],
        "never ran": [load(1, hours=(0.0, 0.0))],
    }
    show([output.model_copy(update={"turbine": name}) for name, outputs in cases.items() for output in outputs])
    for name in cases:
        page.locator(f".row[data-turbine='{name}']").click()
        expect(page.locator(".title h2")).to_have_text(name)
        shown = page.locator("body").inner_text()
        assert not any(word in shown for word in ("NaN", "undefined", "null", "Infinity", "∞", "false")), shown


def test_a_backtest_still_shows_a_fault_that_has_cleared(page, show):
    show([*failing_turbine("T1"), alarm(LAST_DAY + 1, "cleared", "critical"), health(LAST_DAY + 1)])
    expect(page.locator(".row")).to_contain_text("Fault cleared 28 Oct 2024")
    expect(page.get_by_role("img", name="How the forecast has narrowed")).to_be_visible()
    expect(page.locator(".figures b")).to_have_text(["0.5 K"])


def test_a_gear_with_no_indicator_shows_how_much_of_its_life_is_consumed(page, show):
    worn = rul(1, 500, "wear", mode="wear", details={"life_consumed": 0.84})
    show([worn, rul(1, 500, mode="wear", weights={"wear": 1.0})])
    expect(page.locator(".figures b").last).to_have_text("84 %")


def test_five_hundred_turbines_draw_only_the_open_one(page, show):
    healthy = [healthy_turbine(f"T{number}", range(LAST_DAY - 20, LAST_DAY)) for number in range(499)]
    show([*(output for outputs in healthy for output in outputs), *failing_turbine("T499")])
    expect(rows(page)).to_have_count(500)
    expect(rows(page).first).to_have_text("T499")
    expect(page.locator("canvas")).to_have_count(4)
    rows(page).last.click()
    expect(page.locator(".title h2")).to_have_text("T498")
    expect(page.locator("canvas")).to_have_count(2)


def test_the_served_page_follows_the_outputs_and_says_when_the_server_is_gone(page):
    view = FleetView()
    page.clock.install()
    with serve_in_thread("127.0.0.1:0", CollectorRegistry(), view) as url:
        page.goto(url)
        expect(page.locator("#rows")).to_have_text("No turbine has reported yet.")
        for output in failing_turbine("A&B 1"):
            view.add(output)
        page.clock.fast_forward(6000)
        expect(page.locator("canvas")).to_have_count(4)
        with page.expect_download() as download:
            page.get_by_role("link", name="Save as a file").click()
        same = download.value.path().read_text(encoding="utf-8") == view.report()
        assert same
    page.clock.fast_forward(6000)
    expect(page.locator("#freshness")).to_contain_text("the server does not answer")
    expect(rows(page)).to_have_text(["A&B 1"])
