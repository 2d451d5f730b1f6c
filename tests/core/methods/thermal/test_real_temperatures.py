from datetime import UTC, datetime

import pytest

from benchmarks.accuracy import datasets, thermal


@pytest.fixture(scope="module", params=datasets.LA_HAUTE_BORNE_TURBINES)
def records(request, data):
    return thermal.observations(datasets.la_haute_borne(data, request.param))


def test_la_haute_borne_is_quiet_and_predicted_well(records):
    outputs = thermal.replay(records)
    assert not thermal.raised(outputs, "fault")
    model_k, repeating_k = thermal.one_step_errors_k(outputs, "main_bearing")
    assert model_k < 0.8 * repeating_k


def test_an_injected_rise_is_found_early_and_its_end_foreseen(records):
    injections = list(thermal.inject(records, ["2017-08-15"], ["power 1.5", "power 2", "exponential 2.5"]))
    assert all(run.lead_days >= 30 and run.alarms_raised == 1 for run in injections)
    for model in ("particle", "fused"):
        assert thermal.error_days(injections, model) <= 7
        assert thermal.coverage(injections, model) >= 0.8


def test_an_injected_rise_of_the_whole_nacelle_is_no_bearings_fault(records):
    inside = ("main_bearing_temp", "gearbox_bearing_temp", "generator_bearing_temp", "nacelle_temp", "gearbox_oil_temp")
    start_s = datetime(2017, 8, 15, tzinfo=UTC).timestamp()
    shares = [(record.time_s - start_s) / (90 * 86400) for record in records]
    warmed = [
        thermal.warmed(record, 15 * max(share, 0) ** 2, inside)
        for record, share in zip(records, shares, strict=True)
        if share <= 1
    ]
    assert not thermal.raised(thermal.replay(warmed), "fault")


def test_idling_first_seen_in_june_2017_raises_no_fault(data):
    outputs = thermal.replay(thermal.observations(datasets.edp(data, "T01")))
    assert outputs[-1].time > datetime(2017, 12, 1, tzinfo=UTC)
    assert not thermal.raised(outputs, "fault")
