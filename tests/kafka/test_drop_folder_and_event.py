import json


def test_a_followed_folder_resumes_and_an_event_is_stored(site):
    site.configure(units={"power": "MW"})
    (drop := site.folder / "drop").mkdir()
    export = drop / "T01_2024-03.csv"
    export.write_text("time;power\n2024-03-01T00:00Z;0,5\n")

    def powers():
        return [json.loads(record.value)["power"] for record in site.read(site.topics.scada)]

    first = site.start("feed", "--follow", drop)
    first.wait_for((drop / ".rotorwatch-position.json").exists, "the position was saved")
    first.stop()
    with export.open("a") as stream:
        stream.write("2024-03-01T00:10Z;1,5\n")
    second = site.start("feed", "--follow", drop)
    second.wait_for(lambda: 1500 in powers(), "the new row was sent")
    assert powers() == [500, 1500]

    sent = site.run("event", "replacement", "T01", "main_bearing", "--time", "2024-03-02T09:00Z")
    expected = {"turbine": "T01", "time": "2024-03-02T09:00:00Z", "event": "replacement", "component": "main_bearing"}
    assert [json.loads(record.value) for record in site.read(site.topics.events)] == [expected]
    assert json.loads(sent.lines[0]) == expected
