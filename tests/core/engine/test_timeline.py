from hypothesis import given
from hypothesis import strategies as st

from rotorwatch.engine.timeline import Timeline
from rotorwatch.messages.observations import ScadaObservation

YEAR = 52_560


def run(steps):
    """The steps admitted, and the reasons for those refused."""
    timeline, admitted, refusals = Timeline(), [], []
    for step in steps:
        admitted += timeline.admit(ScadaObservation("T", 600.0 * step, str(step), {}), refusals)
    return [int(record.origin) for record in admitted], {int(each.origin): each.reason for each in refusals}


def test_duplicate_and_late_records_are_refused():
    assert run([1, 2, 2, 4, 3, 5]) == ([1, 2, 4, 5], {2: "duplicate", 3: "late"})


def test_a_gap_of_months_loses_nothing():
    assert run([1, 2, YEAR, YEAR + 1]) == ([1, 2, YEAR, YEAR + 1], {})


def test_one_wrong_clock_costs_only_its_own_record():
    assert run([1, 2, YEAR, 3, 4]) == ([1, 2, 3, 4], {YEAR: "wrong_clock"})


def test_a_clock_that_was_wrong_for_a_while_is_set_back():
    admitted, _ = run([1, 2, YEAR, YEAR + 1, YEAR + 2, *range(6, 12)])
    assert admitted[-4:] == [8, 9, 10, 11]


def test_a_wrong_first_record_does_not_make_the_rest_late():
    admitted, _ = run([YEAR, *range(1, 8)])
    assert admitted[-5:] == [3, 4, 5, 6, 7]


@given(st.lists(st.integers(0, 500), unique=True, min_size=1).map(sorted))
def test_a_history_sent_twice_counts_once(steps):
    steps = [*steps, steps[-1] + 1]
    assert run(steps + steps)[0] == steps
