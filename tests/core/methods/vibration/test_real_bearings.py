import pytest

from benchmarks.accuracy import datasets, diagnosis, rigs, vibration
from vibration_support import conditions


def test_ims_raises_one_lasting_alarm_that_names_the_outer_race(data):
    run = vibration.ims(data)
    [number], (_, alarm) = run.raised, run.faults("raised")[0]
    assert 500 <= number <= 570
    assert alarm.evidence["damaged_part"] == "outer race"
    assert run.cleared == []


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


@pytest.mark.parametrize("bearing", ["B02", "B04", "B09"])
def test_the_other_paderborn_bearings_end_with_an_open_fault(data, bearing):
    found = conditions(rigs.paderborn(data, bearing))["bearing"]
    assert all(each.onset_s is not None for each in found[-50:])
    assert all(each.onset_s is None for each in found[:200])
    assert sum(each.status == "no_data" for each in found) < 0.05 * len(found)


@pytest.mark.parametrize("bearing", rigs.XJTU_BEARINGS)
def test_xjtu_has_an_open_alarm_before_its_end_and_none_in_its_first_half_hour(data, bearing):
    run = vibration.xjtu(data, bearing)
    assert 30 < run.raised[0] <= run.open_from < len(run.health) - 1


@pytest.mark.parametrize("test", [1, 2])
def test_only_the_failed_ims_bearings_can_be_critical_and_they_are_named_as_the_source(data, test):
    for name, found in conditions(rigs.ims_features(data, test)).items():
        limits = {each.severity_limit for each in found if each.onset_s is not None}
        sources = [each.details["source_component"] for each in found if "source_component" in each.details]
        if name in rigs.IMS_FAILED[test]:
            assert ("critical" in limits, sources[-1]) == (True, name)
        else:
            assert (limits, sources[-1] in rigs.IMS_FAILED[test]) == ({"advisory"}, True)


def test_cwru_is_named_without_a_baseline_also_while_the_speed_drifts(data):
    *records, healthy = rigs.cwru(data)
    records = [record._replace(samples=record.samples[:72_000]) for record in records]
    steady, drifting = (
        diagnosis.tally(records, diagnosis.cwru_verdicts(records, 2, drift, geometry=rigs.CWRU_GEOMETRY))
        for drift in (0.0, rigs.DRIFT)
    )
    assert steady["right"] >= 0.65 * len(records)
    assert drifting["right"] >= 0.6 * len(records)
    assert max(steady["wrong"], drifting["wrong"]) <= 0.02 * len(records)
    assert not diagnosis.verdict(diagnosis.pieces(healthy, 1), geometry=rigs.CWRU_GEOMETRY).raised


def test_a_real_mesh_survives_the_average_with_only_the_nominal_speed(data):
    for record in rigs.spectraquest(data)[::5]:
        followed, stated = diagnosis.mesh_kept(record)
        assert stated < 0.2 < 0.9 < followed
