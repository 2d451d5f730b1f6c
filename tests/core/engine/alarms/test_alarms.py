"""The alarm life cycle, driven by a scripted model so that each rule shows by itself."""

import re
from dataclasses import dataclass
from datetime import datetime

import numpy as np
import pytest

from rotorwatch.config.priors import ComponentPriors, LifetimePriors, Priors, WearPriors
from rotorwatch.engine.wiring import Models
from rotorwatch.models.condition import Condition, Threshold
from rotorwatch.models.forecast import DEGRADATION, Forecast
from rotorwatch.models.life import LifeDistribution
from rotorwatch.models.roles import Forecaster, SnapshotDetector
from support import at, monitor, select


@dataclass
class Script:
    level: float | None = None
    days_left: float | None = None
    measured_s: float | None = None


class Scripted(SnapshotDetector, Forecaster):
    """Degrading from a level of 2 on, failed at 10, and with the life that the snapshot dictates."""

    name = "scripted"
    mode = DEGRADATION
    inspected_wear = None
    traits = {}

    def initial_state(self):
        return Script()

    def observe(self, snapshot):
        if "stopped" not in snapshot.features:
            self.state = Script(snapshot.features["level"], snapshot.features.get("days_left"), snapshot.time_s)

    def follow(self, condition):
        pass

    def rewind(self, time_s):
        pass

    def condition(self):
        level = self.state.level
        onset_s = self.state.measured_s if level is not None and level >= 2 else None
        status = "learning" if level is None else "normal" if onset_s is None else "degrading"
        threshold = Threshold(10.0, "configured")
        return Condition(
            "vibration",
            status,
            "g",
            level,
            self.state.measured_s,
            2.0,
            threshold,
            None,
            onset_s,
            "it shakes",
            **self.traits,
        )

    def forecast(self, now_s):
        if self.state.days_left is None:
            return None
        hours = 24 * self.state.days_left * np.array([0.5, 1.0, 1.5])
        return Forecast(
            self.name,
            self.mode,
            LifeDistribution.from_cdf(hours, [0, 0.5, 1]),
            inspected_wear=self.inspected_wear,
            physical=True,
        )


def scripted_models(context):
    model = Scripted(context)
    return Models(vibration=model, forecasters=[model])


@pytest.fixture(autouse=True)
def scripted(monkeypatch):
    monkeypatch.setattr("rotorwatch.engine.channel.models_for", scripted_models)


def story(*steps, **options):
    """A day for each step: a level, a level with the days left, "stopped", or an event."""
    messages = []
    for day, step in enumerate(steps):
        if step == "stopped":
            content = {"sensor": "hss", "features": {"stopped": 1}}
        elif isinstance(step, str):
            content = {"event": step, "component": "hss"}
        else:
            features = dict(zip(("level", "days_left"), np.atleast_1d(step).tolist(), strict=False))
            content = {"sensor": "hss", "features": features}
        messages.append({"turbine": "T01", "time": at(days=day), **content})
    result = monitor(messages, **options)
    assert not result.refusals
    return result.outputs


def steps(outputs):
    return [(alarm.time.day - 1, alarm.state, alarm.severity) for alarm in select(outputs, type="alarm")]


@pytest.mark.parametrize("restart_every", [None, 1])
def test_one_fault_is_one_alarm_that_escalates_as_time_runs_out(restart_every):
    outputs = story(
        1, 3, (3, 200), (4, 40), (4, 90), (5, 40), (8, 9), (8, 8), (8, 7), (9, 6), restart_every=restart_every
    )
    assert steps(outputs) == [(1, "raised", "advisory"), (3, "escalated", "warning"), (8, "escalated", "critical")]
    assert len({alarm.alarm_id for alarm in select(outputs, type="alarm")}) == 1


def test_the_message_says_what_was_seen_and_what_to_do_by_when():
    (alarm,) = select(story((4, 40)), type="alarm")
    assert alarm.message == (
        "T01 hss: it shakes. It has about 40 days left (probably 22 days to 58 days). "
        "Inspect it now, and plan to replace it by 2024-01-30."
    )
    assert alarm.evidence["act_by"] == "2024-01-31T00:00:00Z"


def test_a_short_forecast_is_not_critical_while_the_indicator_has_hardly_risen():
    assert steps(story(*[(2.5, 3)] * 6)) == [(0, "raised", "warning")]


def test_one_urgent_reading_is_not_confirmed_by_a_stop():
    assert steps(story((8, 3), *["stopped"] * 5, (8, 60))) == [(0, "raised", "warning")]


def test_an_indicator_past_its_failure_threshold_needs_no_forecast():
    assert steps(story(11, 11, 11)) == [(0, "raised", "warning"), (2, "escalated", "critical")]


def test_a_flickering_indicator_does_not_clear_the_alarm():
    outputs = story(3, 1, 1, 3, 1, "stopped", "stopped", 3, 1, 1, 1)
    assert steps(outputs) == [(0, "raised", "advisory"), (10, "cleared", "advisory")]


def test_acknowledge_quiets_an_alarm_until_it_escalates():
    outputs = story(3, "acknowledge", 3, "acknowledge", 3, (4, 30), "acknowledge", (4, 30))
    assert [state for _, state, _ in steps(outputs)] == ["raised", "acknowledged", "escalated", "acknowledged"]


@pytest.mark.parametrize("event", ["replacement", "retrain", "failure"])
def test_an_ending_clears_the_alarm_and_leaves_no_forecast(event):
    outputs = story((8, 5), event, "stopped", 3)
    first, cleared, second = select(outputs, type="alarm")
    assert (cleared.state, cleared.evidence["cause"], second.state) == ("cleared", event, "raised")
    assert first.alarm_id != second.alarm_id
    modes = [rul.mode for rul in select(outputs, model="fused")]
    assert modes == [DEGRADATION, "failed" if event == "failure" else "none", "none", "none"]


def test_a_healthy_component_says_that_there_is_no_estimate():
    (fused,) = select(story(1), type="rul")
    assert (fused.model, fused.mode, set(fused.hours.values())) == ("fused", "none", {None})


def test_fleet_lifetimes_answer_from_the_first_snapshot_and_raise_no_alarm():
    priors = Priors(components={"hss": ComponentPriors(lifetime=LifetimePriors(shape=5, scale_h=200, failures=9))})
    outputs = story(1, 1, 1, 1, "replacement", 1, "retrain", 1, priors=priors)
    assert [rul.details["age_h"] / 24 for rul in select(outputs, model="lifetime")] == [0, 1, 2, 3, 0, 1, 2, 3]
    assert {(rul.threshold_source, *rul.weights) for rul in select(outputs, model="fused")} == {("learned", "lifetime")}
    assert not steps(outputs)


def test_wear_raises_an_alarm_without_a_symptom_but_only_once_inspected(monkeypatch):
    monkeypatch.setattr(Scripted, "mode", "wear")
    assert not steps(story((1, 5)))
    monkeypatch.setattr(Scripted, "inspected_wear", WearPriors(log_coefficient=-40, log_spread=0.1))
    outputs = story((1, 100), (1, 50), *[(1, 80)] * 3, *[(1, 5)] * 3, *[(1, 300)] * 3)
    assert steps(outputs) == [(1, "raised", "warning"), (7, "escalated", "critical"), (10, "cleared", "critical")]


def test_a_replacement_clears_the_alarm_of_a_sensor_that_fell_silent(monkeypatch):
    shaking = {"turbine": "T01", "time": at(), "sensor": "hss", "features": {"level": 8, "days_left": 30}}
    scada = [{"turbine": "T01", "time": at(hours=hour), "power": 100.0 + hour} for hour in range(100)]
    event = {"turbine": "T01", "time": at(hours=60), "event": "replacement", "component": "hss"}
    sent = [shaking, *scada[:61], event, *scada[61:]]
    outputs = select(monitor(sent, {"components": {"hss": {"sensor": "hss"}}}).outputs, component="hss")
    assert steps(outputs) == [(0, "raised", "warning"), (2, "cleared", "warning")]
    days_left = [rul.hours["p50"] and round(rul.hours["p50"] / 24) for rul in select(outputs, model="fused")]
    assert days_left == [30, 30, 30, 30, None, None, None, None]


@pytest.mark.parametrize("restart_every", [None, 1])
def test_an_alarm_eases_by_clearing_into_a_linked_lesser_one(restart_every):
    outputs = story(*[(8, 5)] * 3, *[(5, 40)] * 3, *[(3, 400)] * 3, restart_every=restart_every)
    assert steps(outputs)[1:] == [
        (2, "escalated", "critical"),
        (5, "cleared", "critical"),
        (5, "raised", "warning"),
        (8, "cleared", "warning"),
        (8, "raised", "advisory"),
    ]
    cleared, raised = select(outputs, type="alarm")[2:4]
    assert (cleared.time, cleared.evidence) == (raised.time, {"cause": "eased", "successor": raised.alarm_id})
    assert raised.evidence["predecessor"] == cleared.alarm_id != raised.alarm_id
    assert len({output.id for output in outputs}) == len(outputs)


def test_a_forecast_that_wavers_about_the_limit_does_not_make_the_alarm_flap():
    assert steps(story(*[(5, 55), (5, 70), (5, 100), (5, 110), (5, 200)] * 4)) == [(0, "raised", "warning")]


def test_an_acknowledged_alarm_stays_so_when_it_eases():
    outputs = story((5, 30), "acknowledge", *[(3, 400)] * 3)
    assert [state for _, state, _ in steps(outputs)] == ["raised", "acknowledged", "cleared", "raised", "acknowledged"]


def test_no_forecast_takes_an_alarm_past_what_the_evidence_has_earned(monkeypatch):
    monkeypatch.setattr(Scripted, "traits", {"severity_limit": "advisory", "advice": "Check the grease"})
    (alarm,) = select(story(*[(9, 0.1)] * 5), type="alarm")
    assert (alarm.severity, alarm.message.split(". ")[-1]) == ("advisory", "Check the grease now.")


@pytest.mark.parametrize("days_left", [0.001, 0.9, 2.5, 7, 30, 1000])
def test_no_deadline_is_in_the_past_or_given_to_the_minute(days_left):
    for alarm in select(story(*[(8, days_left)] * 4), type="alarm"):
        act_by = datetime.fromisoformat(alarm.evidence["act_by"])
        assert act_by > alarm.time
        assert (act_by.hour, act_by.minute, act_by.second) == (0, 0, 0)
        assert re.search(r"( now| by \d{4}-\d\d-\d\d)\.$", alarm.message)


def test_a_life_that_is_too_vague_to_act_on_is_not_quoted(monkeypatch):
    vague = Forecast("scripted", DEGRADATION, LifeDistribution.from_cdf([0, 24, 2400], [0, 0.3, 0.8]), physical=True)
    monkeypatch.setattr(Scripted, "forecast", lambda self, now_s: vague)
    (alarm,) = select(story(3), type="alarm")
    assert "Its remaining life is not known yet." in alarm.message
    assert alarm.evidence["life_known"] is False


def test_every_fused_output_carries_the_advice_of_its_own_day():
    advice = [rul.advice for rul in select(story(1, (4, 40), (4, 30)), model="fused")]
    assert advice[0].startswith("No fault is open")
    assert [text.split(" left")[0] for text in advice[1:]] == ["It has about 40 days", "It has about 30 days"]


def test_scada_that_comes_after_the_snapshots_does_not_hide_their_fault():
    shaking = [
        {"turbine": "T01", "time": at(days=day), "sensor": "hss", "features": {"level": 8, "days_left": 5}}
        for day in range(10, 14)
    ]
    scada = [{"turbine": "T01", "time": at(hours=hour), "power": 100.0 + hour} for hour in range(100)]
    outputs = monitor([*shaking, *scada], {"components": {"gearbox_bearing": {"sensor": "hss"}}}).outputs
    answers = select(outputs, model="fused", component="gearbox_bearing")
    assert len(answers) > len(shaking)
    assert {round(rul.hours["p50"] / 24) for rul in answers} == {5}
    assert "Replace it" in answers[-1].advice
