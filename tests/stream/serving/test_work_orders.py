import csv
import io

import pytest

from made_outputs import alarm, rul
from rotorwatch_stream.serving.page.view import FleetView
from rotorwatch_stream.serving.work_orders import as_text, work_orders


@pytest.mark.parametrize(
    "name", ["=1+1", "+A1", "-A1", "@SUM(A1)", " =A1", "007", "1E5", "3-12", "MAR1", "1.10", "TRUE"]
)
def test_what_a_spreadsheet_would_run_or_convert_is_marked_as_text(name):
    assert as_text(name) == f"'{name}"


@pytest.mark.parametrize("name", ["T01", "27038", "A-1", "Ærø 2", "main_bearing", "Marne 1", "12B"])
def test_an_ordinary_name_is_left_alone(name):
    assert as_text(name) == name


def test_names_come_back_whole_and_no_cell_is_a_formula_at_either_separator():
    turbine, component, view = '=Ø,"1"', "x;=2+2", FleetView()
    for output in (rul(1, turbine=turbine, component=component), alarm(1, turbine=turbine, component=component)):
        view.add(output)
    text = work_orders(view.plan()).encode().decode("utf-8-sig")
    (row,) = csv.DictReader(io.StringIO(text))
    assert (row["turbine"], row["component"]) == (f"'{turbine}", "x;'=2+2")
    assert int(row["expected_cost"]) == view.plan().jobs[0].expected_cost
    assert not any(cell.startswith("=") for line in csv.reader(io.StringIO(text), delimiter=";") for cell in line)
