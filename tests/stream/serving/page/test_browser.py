"""The page in headless Chromium."""

import re

import pytest
from playwright.sync_api import expect

import historian
from browsing import checked_page, chromium
from made_outputs import LAST_DAY, alarm, failing_turbine, health, healthy_turbine, load, peer_turbine, rul, small_fleet
from rotorwatch_stream.serving.exposition import Registry
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.web import serve_in_thread
from support import at, monitor

VIEWS = {"Farm": "The farm at a glance", "Peers": "Standing out", "Plan": "Maintenance plan"}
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
    with chromium() as browser:
        yield browser


@pytest.fixture
def page(browser):
    with checked_page(browser) as page:
        yield page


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


def open_view(page, name):
    page.locator("#views").get_by_role("link", name=name).click()
    expect(page.locator("#wide h3").first).to_have_text(VIEWS[name])


def peers(hot, **fields):
    return [output for name in ("P1", "P2", "P3", hot) for output in peer_turbine(name, 9.0 * (name == hot), **fields)]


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
    expect(page.locator(".figures:not(.small) b")).to_have_text(["> 99 %", "12 days", "10.7 K"])
    expect(page.locator(".finding p").first).to_have_text("Escalated 14 Oct 2024: T3 main_bearing runs warm.")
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
    show([*small_fleet(), *failing_turbine("W" * 128, days_left=5, component="c" * 128), *peers("P" * 128)])
    expect(page.locator("#detail")).to_be_hidden()
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    rows(page).first.click()
    expect(page.locator("#ranking")).to_be_hidden()
    page.wait_for_function("() => document.querySelector('canvas').clientWidth > 300")
    assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"]
    page.get_by_role("link", name="Fleet").click()
    expect(rows(page).first).to_be_visible()
    for name in VIEWS:
        open_view(page, name)
        assert page.evaluate("document.documentElement.scrollWidth") == PHONE["width"], name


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
        *peers(text + "!", component=text),
        health(
            1, details={"event": "replacement", "event_time": at(days=1), "event_note": text}, unit="", **names
        ).model_copy(update={"id": "event"}),
    ]
    show(outputs, note=text)
    page.locator(".row[data-turbine='__proto__']").click()
    expect(page.locator(".title h2")).to_have_text("__proto__")
    rows(page).first.click()
    expect(page.locator("canvas")).to_have_count(4)
    assert page.locator(".title h2").text_content() == page.locator("#note").text_content() == text
    assert page.locator(".events .note").text_content() == text
    for name in VIEWS:
        open_view(page, name)
        assert text in page.locator("#wide").text_content()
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
    for name in ("Farm", "Plan"):
        open_view(page, name)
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
    expect(page.locator(".figures:not(.small) b").last).to_have_text("84 %")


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
    with serve_in_thread("127.0.0.1:0", Registry(), view) as url:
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


def test_the_farm_at_a_glance_colours_each_component_and_leads_to_it(page, show):
    show([*small_fleet(), *peers("P4")])
    open_view(page, "Farm")
    expect(page.locator("a.cell.critical")).to_have_text("C12 days")
    expect(page.locator("a.cell.outlier")).to_have_attribute("title", "P4 main bearing: Normal, warmer than its peers")
    expect(page.get_by_role("link", name="T6 main bearing: Check data")).to_be_visible()
    page.get_by_role("button", name="Warning").click()
    expect(page.locator(".glance th[scope=row]")).to_have_text(["T2"])
    page.locator("a.cell.warning").click()
    expect(page.locator(".title h2")).to_have_text("T2")


def test_a_bearing_that_was_always_hot_is_listed_and_shown_with_its_sibling(page, show):
    show([*peers("P4"), *peer_turbine("P4", component="main_bearing_2")])
    open_view(page, "Peers")
    expect(page.locator("#wide td")).to_have_text(["P4 main bearing", "+9.0 K", "+4.0 K", "Normal"])
    page.locator("#wide td a").click()
    expect(page.locator(".verdict.out")).to_have_text("P4 +9.0 K")
    card = page.locator(".card", has_text="Measured against expected")
    expect(card.locator(".key span")).to_have_text(["Main bearing 2", "Expected", "Measured"])
    card.locator(".u-over").hover()
    expect(card.locator(".tip div")).to_have_text(
        [re.compile(r"Measured 3\d"), re.compile(r"Expected 3\d"), re.compile(r"2 2\d")]
    )


def test_a_component_with_several_sensors_shows_them_side_by_side(page, show):
    phases = {"temperatures": {"transformer_1_temp": 60.0, "transformer_2_temp": 71.0}}
    outputs = peer_turbine("T1", component="transformer")
    show([each.model_copy(update={"day": each.day.model_copy(update=phases)}) for each in outputs])
    card = page.locator(".card", has_text="Its sensors side by side")
    card.locator(".u-over").hover()
    expect(card.locator(".tip div")).to_have_text(["Transformer 2 71 °C", "Transformer 1 60 °C"])


def test_the_plan_shows_jobs_and_campaigns_and_gives_the_work_orders(page, show):
    show(small_fleet())
    open_view(page, "Plan")
    expect(page.locator(".jobs .link b")).to_have_count(3)
    expect(page.locator(".jobs li", has_text="T3").locator(".chip")).to_contain_text("Replace, ")
    expect(page.locator(".card", has_text="Book the crane by").first).to_contain_text("Crane campaign 1")
    with page.expect_download() as download:
        page.get_by_role("link", name="Work orders as CSV").click()
    content = download.value.path().read_bytes()
    assert content.startswith(b"\xef\xbb\xbfturbine,component,action,date,")
    assert content.count(b"\r\n") == 4


def test_spectra_outlast_the_output_that_brought_them_and_mark_the_fault_orders(page, show):
    quiet = {f"{order / 2}": 0.1 for order in range(1, 40)}
    spectra = {"envelope_spectrum": quiet | {"7.5": 2.0}, "envelope_spectrum_healthy": quiet, "order_spectrum": quiet}
    sensor = {"source": "vibration", "component": "hss"}
    show([health(1, details=spectra | {"fault_orders": {"outer race": 7.5}}, **sensor), health(1.5, **sensor)])
    expect(page.get_by_role("img", name="The order spectrum")).to_be_visible()
    card = page.locator(".card", has_text="Envelope spectrum")
    expect(card.locator(".key span")).to_have_text(["Healthy", "Now", "Outer race 7.5"])
    page.wait_for_function("() => document.querySelectorAll('.u-over')[2].clientWidth > 350")
    card.locator(".u-over").hover(position={"x": card.locator(".u-over").bounding_box()["width"] * 7 / 19, "y": 50})
    expect(card.locator(".tip div")).to_have_text(["Healthy 0.1", "Now 2", "1 \u00d7 outer race"])


def test_a_healthy_parts_chance_of_failure_is_drawn_over_two_years(page, show):
    show([health(1), rul(1, 20_000, mode="field", spread=1.0)])
    card = page.locator(".card", has_text="Chance of failure by then")
    page.wait_for_function("() => document.querySelectorAll('.u-over')[1].clientWidth > 600")
    card.locator(".u-over").hover(position={"x": card.locator(".u-over").bounding_box()["width"] - 2, "y": 50})
    expect(card.locator(".tip b")).to_contain_text("Jan 2026")
    expect(page.get_by_text("How the forecast has narrowed")).to_have_count(0)
