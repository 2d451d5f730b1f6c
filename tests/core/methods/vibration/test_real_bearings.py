import pytest

from benchmarks.accuracy import datasets, vibration


def test_ims_raises_one_lasting_alarm_that_names_the_outer_race(data):
    run = vibration.ims(data)
    [(number, alarm)] = run.faults("raised")
    assert 500 <= number <= 570
    assert alarm.evidence["damaged_part"] == "outer race"
    assert run.faults("cleared") == []


def test_the_forecast_of_the_wind_turbine_bearing_beats_mathworks(data):
    scores = vibration.mathworks(data)
    assert (scores.predictions, scores.without_median) == (30, 0)
    assert scores.mae_h < 3.9 * 24
    assert round(30 * scores.alpha_lambda) > 13
    assert round(30 * scores.coverage) >= 24


def test_its_features_alone_give_twenty_days_of_warning(data):
    run = vibration.wind_bearing(data)
    assert run.hours_left(run.open_from) >= 20 * 24


@pytest.mark.parametrize("bearing", datasets.PADERBORN_BEARINGS)
def test_paderborn_fails_once_and_not_at_a_change_of_speed(data, bearing):
    run = vibration.paderborn(data, bearing)
    assert run.raised == [run.open_from]
    assert len(run.health) / 2 < run.open_from < len(run.health) - 1


def test_femto_is_caught_with_fewer_early_alarms_than_the_plain_rule(data):
    runs = [vibration.femto(data, bearing) for bearing in datasets.FEMTO_BEARINGS]
    assert all(run.open_from < len(run.health) - 1 for run in runs)
    early = sum(vibration.is_early(run, number) for run in runs for number in run.raised)
    assert early < sum(vibration.is_early(run, vibration.plain_rule(run)) for run in runs)


def test_a_short_baseline_survives_the_warm_up(data):
    run = vibration.Run.of(datasets.paderborn(data, "B05")[:150], "bearing", baseline_snapshots=10)
    assert run.raised == []
