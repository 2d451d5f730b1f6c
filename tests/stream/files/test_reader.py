HEADER = "turbine,time,power\n"
GOOD = HEADER + "T01,2024-03-01T00:00Z,1.5\n"


def test_a_folder_passes_over_what_is_no_data_and_says_so(read, write, tmp_path, caplog):
    write(GOOD)
    write("Site,Height\nA,80", "static.csv")
    write(GOOD.replace("T01", "T02"), ".hidden.csv")
    assert read(tmp_path).column("turbine") == ["T01"]
    assert "static.csv" in caplog.text


def test_a_log_keeps_its_order_and_its_bad_lines_cost_only_themselves(read, write):
    lines = [
        "[1",
        '{"time": "2024-03-02T00:00:00Z"}',
        "",
        "{oops",
        '{"x": "' + "y" * 999 + '"}',
        '{"time": 1709251200}',
    ]
    reading = read(write("\n".join(lines), "log.jsonl"), limits={"message_bytes": 500})
    assert reading.column("time") == ["2024-03-02T00:00:00Z", "2024-03-01T00:00:00Z"]
    assert reading.refused_lines == [1, 4, 5]
