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


@given(st.lists(st.integers(0, 500), unique=True, min_size=1).map(sorted))
def test_a_history_sent_twice_counts_once(steps):
    steps = [*steps, steps[-1] + 1]
    assert run(steps + steps)[0] == steps
