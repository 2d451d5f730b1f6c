"""The checks that every model passes. One simulated turbine calls them all, and each call is then made again."""

import dataclasses
import random
from collections import defaultdict
from itertools import pairwise

import numpy as np
import pytest

import simulated
from benchmarks import small_farm
from rotorwatch.base import codec
from rotorwatch.base.times import DAY_S
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.priors import Priors
from rotorwatch.engine.channel import Channel
from rotorwatch.engine.fleet import Fleet
from rotorwatch.engine.intake import observe
from rotorwatch.engine.wiring import model_types, models_for
from rotorwatch.messages.observations import VibrationObservation
from rotorwatch_stream.simulation import gear_vibration
from support import START, at

DAYS, REPEATED_DAYS = 400, 50
CURVES = [{"hours": [0, 400 * slow, 900 * slow], "values": [0, 5, 14]} for slow in (1, 2, 3)]
LEARNED = {"temperature": {"failure_threshold": 14, "threshold_log_spread": 0.2, "curves": CURVES}}
PRIORS = Priors.model_validate({"components": {"main_bearing": {"indicators": LEARNED}}})
PARTS = small_farm.drivetrain()["components"]
FARM = FarmSettings.model_validate(
    simulated.QUICK
    | {"components": {"main_bearing": PARTS["main_bearing"], "sun_gear": PARTS["sun_gear"] | gear_vibration.SETTINGS}}
)
every_model = pytest.mark.parametrize("kind", model_types(), ids=lambda kind: kind.__name__)


def history():
    """A main bearing and a sun gear whose damage begins in the first month, and then never ends."""
    columns = simulated.signals(DAYS, damage=lambda day: np.interp(day, [25, 35, 80, DAYS], [0, 0.4, 0.9, 1.2]))
    watched = {name: values for name, values in columns.items() if not name.startswith(("gearbox_b", "generator_b"))}
    observed = [observe(message, FARM) for message in simulated.messages(watched)]
    noise, stamp = np.random.default_rng(0), {"turbine": "T01", "time": at()}
    gear = [
        observe(stamp | gear_vibration.snapshot(noise, 1785, 2000, max(day - 20, 0) / 35), FARM) for day in range(50)
    ]
    for step in range(2 * DAYS):
        same = gear[min(step // 2, 48 + step % 2)]
        time_s = START.timestamp() + (step + 0.6) * DAY_S / 2
        observed.append(
            VibrationObservation("T01", time_s, "", *(getattr(same, name) for name in same.__struct_fields__[3:]))
        )
    for day in range(10, DAYS, 2):
        event = {"event": "inspection", "component": "sun_gear", "mass_loss": day / 4}
        observed.append(observe({"turbine": "T01", "time": at(days=day), **event}, FARM))
    return sorted(observed, key=lambda each: each.time_s)


def in_full(answer):
    with np.printoptions(threshold=10**6, floatmode="unique"):
        return repr(answer)


@dataclasses.dataclass
class Usage:
    context: object = None
    calls: list = dataclasses.field(default_factory=list)
    answers: list = dataclasses.field(default_factory=list)
    state_bytes: list = dataclasses.field(default_factory=list)


@pytest.fixture(scope="module")
def observations():
    return history()


@pytest.fixture(scope="module")
def usage(observations):
    """By type of model: the monitor's calls in the first weeks with their answers, and the state's size every day."""
    used, models, ask, day = defaultdict(Usage), {}, Channel._ask_one, 0

    def recording(channel, model, question):
        answer = ask(channel, model, question)
        assert channel.state.failure is None
        if models.setdefault(type(model), model) is model is not None and day < REPEATED_DAYS:
            own = used[type(model)]
            own.context = model.context
            own.calls.append(question)
            own.answers.append(in_full(answer))
        return answer

    fleet = Fleet(FARM, PRIORS)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Channel, "_ask_one", recording)
        for observation in observations:
            fleet.process([observation])
            if observation.time_s >= START.timestamp() + (day + 1) * DAY_S:
                day += 1
                for kind, own in used.items():
                    own.state_bytes.append(len(codec.encode(models[kind].state)))
    return used


def built(kind, context):
    return next(model for model in models_for(context).all if type(model) is kind)


@every_model
def test_it_is_put_to_work(kind, usage):
    assert len(set(usage[kind].answers)) > 5


@every_model
def test_it_is_seeded_by_its_names_alone(kind, usage):
    random.seed(1)
    np.random.seed(1)  # noqa: NPY002
    model = built(kind, usage[kind].context)
    assert [in_full(call(model)) for call in usage[kind].calls] == usage[kind].answers


@every_model
def test_it_restores_from_its_state_between_any_two_calls(kind, usage):
    own = usage[kind]
    model = built(kind, own.context)
    for call, answer in zip(own.calls, own.answers, strict=True):
        stored, model = codec.encode(model.state), built(kind, own.context)
        model.state = codec.decode(stored, type(model.state))
        assert in_full(call(model)) == answer


@every_model
def test_its_state_stops_growing(kind, usage):
    sizes = usage[kind].state_bytes
    assert max(sizes[-DAYS // 20 :]) <= 1.02 * max(sizes[: -DAYS // 4])


def test_any_batching_gives_the_same(observations):
    early = [each for each in observations if each.time_s < START.timestamp() + REPEATED_DAYS * DAY_S]
    cuts = [0, *sorted(np.random.default_rng(0).integers(len(early), size=40).tolist()), len(early)]
    saved, outputs = None, []
    for start, end in pairwise(cuts):
        fleet = Fleet(FARM, PRIORS, saved)
        outputs += fleet.process(early[start:end]).outputs
        saved = fleet.save()
    whole = Fleet(FARM, PRIORS)
    assert (outputs, saved) == (whole.process(early).outputs, whole.save())
