import subprocess
from datetime import UTC, datetime, timedelta

import pytest

from made_outputs import LAST_DAY, alarm, failing_turbine, health, load, no_estimate, rul, samples_of, small_fleet
from rotorwatch.messages.outputs import parse_output
from rotorwatch_stream.serving.metrics import GAUGES, ComponentMetrics
from support import ROOT, START, require_tool

DAY_S = 86_400
NOW_S = START.timestamp() + (LAST_DAY + 0.5) * DAY_S
WORN_GEAR = rul(
    LAST_DAY, 900, "wear", component="sun_gear", mode="wear", details={"mass_loss_g": 4.5, "life_consumed": 0.1}
)


def collector(outputs):
    metrics = ComponentMetrics(lambda: NOW_S)
    for output in outputs:
        metrics.add(output)
    return metrics


def values(metrics, gauge, **labels):
    samples = samples_of(metrics)
    return [s.value for s in samples if s.name == f"rotorwatch_{gauge}" and labels.items() <= s.labels.items()]


def models(outputs):
    samples = samples_of(collector(outputs))
    return {sample.labels["model"] for sample in samples if sample.name == "rotorwatch_rul_seconds"}


def test_gauges_hold_the_newest_outputs_in_base_units():
    metrics = collector([*failing_turbine("T1", days_left=12), WORN_GEAR])
    assert values(metrics, "status", status="degrading") == values(metrics, "status") == [1]
    assert values(metrics, "failure_threshold", unit="K") == [15]
    assert values(metrics, "rul_seconds", model="fused", percentile="p50") == [12 * DAY_S]
    assert values(metrics, "failure_probability", within="30d") == [pytest.approx(0.998, abs=1e-3)]
    assert values(metrics, "alarm_severity", component="main_bearing", kind="fault") == [3]
    assert values(metrics, "life_consumed_ratio", model="fatigue") == [0.25]
    assert values(metrics, "mass_loss_grams") == [4.5]
    assert values(metrics, "load_mean_torque_newton_meters") == [500_000]
    assert values(metrics, "load_observed_seconds") == [40 * 3600]


def test_promtool_accepts_every_gauge_and_any_name():
    text = collector([*small_fleet(), WORN_GEAR, health(1, turbine='a"b\\c {ø}')]).exposition()
    assert all(f"\nrotorwatch_{gauge}{{" in text for gauge in GAUGES)
    done = subprocess.run(
        [require_tool("promtool"), "check", "metrics"], input=text, text=True, capture_output=True, check=False
    )
    assert done.returncode == 0, done.stderr


def test_every_gauge_is_documented():
    manual = (ROOT / "docs" / "monitoring.md").read_text()
    assert [gauge for gauge in GAUGES if f"`rotorwatch_{gauge}`" not in manual] == []


def test_a_quantile_past_the_horizon_has_no_series():
    assert len(values(collector([rul(1, spread=0.2), rul(2, spread=0.6)]), "rul_seconds")) == 4


def test_an_alarm_is_followed_through_its_life():
    metrics, seen = collector([]), []
    steps = [("raised", "advisory"), ("acknowledged", "advisory"), ("escalated", "critical"), ("cleared", "critical")]
    for day, (state, severity) in enumerate(steps):
        metrics.add(alarm(day, state, severity))
        seen.append(values(metrics, "alarm_severity", kind="fault") + values(metrics, "alarm_acknowledged"))
    assert seen == [[1, 0], [1, 1], [3, 0], [0]]


def test_a_replacement_at_the_time_of_the_last_record_leaves_only_the_new_part():
    replaced = [
        alarm(LAST_DAY, "cleared", "critical"),
        health(LAST_DAY, None, "learning", progress=0.0, alarm_threshold=None),
        rul(LAST_DAY, 9000, "fatigue", mode="fatigue", details={"life_consumed": 0.0}).model_copy(update={"id": "new"}),
        rul(LAST_DAY, 9000, mode="fatigue", weights={"fatigue": 1.0}),
    ]
    outputs = [*failing_turbine("T1"), *replaced]
    metrics = collector(outputs)
    assert models(outputs) == {"fatigue", "fused"}
    assert values(metrics, "life_consumed_ratio") == values(metrics, "learning_progress_ratio") == [0]
    assert values(metrics, "indicator") == []
    assert max(values(metrics, "failure_probability")) < 1e-6
    assert set(values(metrics, "alarm_severity")) == {0}


def test_no_estimate_is_no_series_rather_than_no_risk():
    outputs = [*failing_turbine("T1"), no_estimate(LAST_DAY)]
    assert models(outputs) == set()
    assert values(collector(outputs), "failure_probability") == []


def test_a_forecast_ends_when_its_component_publishes_without_it():
    assert models([health(1), rul(1, model="grey"), rul(1), health(2), rul(2)]) == {"fused"}
    assert models([load(LAST_DAY), WORN_GEAR]) == {"wear"}
    assert models([WORN_GEAR, load(LAST_DAY + 1)]) == set()


@pytest.mark.parametrize("daily", [health(1), load(1)])
def test_a_daily_forecast_outlives_the_snapshots_between(daily):
    snapshots = [health(1 + hour / 24, source="vibration") for hour in range(1, 20)]
    assert models([daily, rul(1, model="particle"), *snapshots]) == {"particle"}


def test_data_age_counts_from_the_newest_record():
    metrics = collector([health(LAST_DAY), health(LAST_DAY - 1, source="vibration")])
    assert values(metrics, "data_age_seconds", source="temperature") == [0.5 * DAY_S]
    metrics.note_records("T1", {"": NOW_S - 600})
    assert values(metrics, "data_age_seconds") == [600, 1.5 * DAY_S]


def test_an_output_from_a_wrong_clock_does_not_hide_later_ones():
    future = health(5, 9.0).model_copy(update={"time": datetime.now(UTC) + timedelta(days=400)})
    assert values(collector([future, health(6, 1.0)]), "indicator") == [1.0]


def test_a_turbine_takes_its_metrics_to_another_worker():
    old = collector([*failing_turbine("T1"), alarm(LAST_DAY, "acknowledged", "critical")])
    before, stored = old.exposition(), [output.model_dump_json() for output in old.current("T1")]
    old.forget("T1")
    assert "T1" not in old.exposition()
    assert collector(map(parse_output, stored)).exposition() == before
    assert sum(map(len, stored)) < 5000
