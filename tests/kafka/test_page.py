"""The daemon's page in a browser, and `rotorwatch plan`, through a real broker."""

import json
import re

from playwright.sync_api import expect

from benchmarks import small_farm
from browsing import checked_page, chromium
from support import write_json_lines

PASSWORD = "correct horse"
NOTE = "<img src=x onerror=alert(1)> Grease sample taken.\n=1+1 ø"


def change(page, label, password, **fields):
    page.locator("#detail").get_by_role("button", name=label).click()
    for name, text in {"Password": password, **fields}.items():
        page.get_by_role("dialog").get_by_label(name).fill(text)
    page.get_by_role("dialog").get_by_role("button", name=label).click()


def test_each_view_an_acknowledgement_and_a_replacement(site, farm):
    (password := site.folder / "password").write_text(f"{PASSWORD}\n")
    site.configure(**small_farm.settings(), http={"password_file": str(password)})
    history = [dict(message) for message in farm if message.get("event") != "acknowledge"]
    for message in history:
        if message["turbine"] == "W4" and "generator_bearing_temp" in message:
            message["generator_bearing_temp"] += 9
        if message["turbine"] == "W1" and "main_bearing_temp" in message and message["time"] > "2024-01-11":
            message["main_bearing_temp"] += 14
    file = write_json_lines(site.folder / "farm.jsonl", history)
    worker, from_file = site.worker(), site.start("plan", "--json", file)
    site.run("feed", file)
    site.drain(worker)

    live = json.loads(site.run("plan", "--json").lines[0])
    assert (from_file.wait(), json.loads(from_file.lines[0])) == (0, live)
    assert {("W1", "main_bearing"), ("W2", "gearbox_bearing")} <= {
        (job["turbine"], job["component"]) for job in live["jobs"]
    }
    worker.wait_for_metric("peer_stands_out", 1, turbine="W4", component="generator_bearing")

    with chromium() as browser, checked_page(browser) as page:
        page.goto(worker.url + "#view=plan")
        expect(page.locator(".jobs .link b")).to_have_text([job["turbine"] for job in live["jobs"]])
        page.get_by_role("link", name="Peers", exact=True).click()
        expect(page.locator("tr", has_text="W4 generator bearing")).to_contain_text(re.compile(r"\+[89]\.\d K"))
        page.get_by_role("link", name="Farm", exact=True).click()
        page.get_by_role("link", name="W2 gearbox bearing").click()
        expect(page.get_by_role("img", name="The envelope spectrum")).to_be_visible()
        page.locator(".row[data-turbine=W1]").click()
        expect(page.locator(".title h2")).to_have_text("W1")
        expect(page.get_by_role("img", name="Measured against expected")).to_be_visible()

        change(page, "Acknowledge", "a wrong one", Note=NOTE)
        expect(page.get_by_role("alert")).to_have_text("The password is wrong.")
        page.get_by_label("Password").fill(PASSWORD)
        page.get_by_role("dialog").get_by_role("button", name="Acknowledge").click()
        expect(page.locator(".row[data-turbine=W1] .chip")).to_contain_text("acknowledged")
        assert page.locator(".events .note").text_content() == NOTE

        change(page, "Record a replacement", PASSWORD, Note="New bearing", When="2024-01-17T12:00")
        expect(page.locator(".events .note").last).to_have_text("New bearing")
        expect(page.locator(".figures").first).to_contain_text("Learned so far")

    events = [json.loads(record.value) for record in site.read(site.topics.events)]
    assert [(each["event"], each["note"]) for each in events if "note" in each] == [
        ("acknowledge", NOTE),
        ("replacement", "New bearing"),
    ]
    assert PASSWORD not in worker.log
