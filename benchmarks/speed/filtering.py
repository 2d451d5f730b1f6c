"""The particle filter and its projection, beside `particles`, ProgPy and numpy, on a level that drifts up to 1."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from benchmarks.speed.timing import Comparison, best_times, require
from rotorwatch.methods.thermal.curves import curve_family
from rotorwatch.methods.thermal.particle import PACE, PHASE, Dynamics, ParticleFilter, project

_PARTICLES, _STEPS = 5_000, 100
_PATHS, _PATH_STEPS = 1_000, 500
_START, _START_SPREAD, _PACE, _PROCESS, _SENSOR = 0.3, 0.03, 0.0016, 0.01, 0.03
_PACE_NOISE = 0.005
_LINE = curve_family().shapes[:1]


def _cloud(count: int, random: np.random.Generator, spread: float) -> np.ndarray:
    particles = np.zeros((5, count))
    particles[PHASE], particles[PACE] = _START + spread * random.standard_normal(count), _PACE
    return particles


def _progpy_model(noise: dict[str, float]) -> Any:
    from progpy import PrognosticsModel

    class Drift(PrognosticsModel):
        inputs, states, outputs, events = [], ["level", "pace"], ["level"], ["failed"]
        default_parameters = {"x0": {"level": _START, "pace": _PACE}}
        is_vectorized = True

        def next_state(self, x, u, dt):
            return self.StateContainer({"level": x["level"] + x["pace"] * dt, "pace": x["pace"]})

        def output(self, x):
            return self.OutputContainer({"level": x["level"]})

        def event_state(self, x):
            return {"failed": 1 - x["level"]}

    return Drift(process_noise=noise)


def filter_steps() -> Iterator[Comparison]:
    import particles
    from filterpy.monte_carlo import systematic_resample
    from particles import distributions, state_space_models
    from progpy import state_estimators, uncertain_data

    random = np.random.default_rng(0)
    truth = _START + np.cumsum(_PACE + _PROCESS * random.standard_normal(_STEPS))
    measured = (truth + _SENSOR * random.standard_normal(_STEPS)).tolist()
    dynamics = Dynamics(_LINE, (0.0, 0.0), (1.0, 1.0), _SENSOR, _PROCESS, 0.0)

    class Drift(state_space_models.StateSpaceModel):
        def PX0(self):  # noqa: N802
            return distributions.Normal(loc=_START + _PACE, scale=np.hypot(_START_SPREAD, _PROCESS))

        def PX(self, t, xp):  # noqa: N802
            return distributions.Normal(loc=xp + _PACE, scale=_PROCESS)

        def PY(self, t, xp, x):  # noqa: N802
            return distributions.Normal(loc=x, scale=_SENSOR)

    def ours() -> float:
        cloud = ParticleFilter(_cloud(_PARTICLES, random, _START_SPREAD), np.zeros(_PARTICLES))
        for value in measured:
            cloud.step(dynamics, 1.0, value, random)
        return float(np.exp(cloud.log_weights) @ cloud.levels(_LINE))

    def with_particles() -> float:
        run = particles.SMC(fk=state_space_models.Bootstrap(ssm=Drift(), data=measured), N=_PARTICLES, collect="off")
        run.run()
        return float(run.W @ run.X)

    def with_progpy() -> float:
        model = _progpy_model({"level": _PROCESS, "pace": 0.0})
        spread = np.diag([_START_SPREAD**2, 0.0])
        start = uncertain_data.MultivariateNormalDist(["level", "pace"], np.array([_START, _PACE]), spread)
        estimator = state_estimators.ParticleFilter(
            model,
            start,
            num_particles=_PARTICLES,
            t0=0.0,
            measurement_noise={"level": _SENSOR},
            resample_fcn=systematic_resample,
        )
        for step, value in enumerate(measured, 1):
            estimator.estimate(float(step), model.InputContainer({}), model.OutputContainer({"level": value}))
        return float(estimator.x.mean["level"])

    work = f"particle filter step, {_PARTICLES:,} particles"
    for name, peer, target, rounds in (
        ("`particles`", with_particles, 3, 15),
        ("ProgPy, vectorised", with_progpy, None, 3),
    ):
        difference = abs(ours() - peer())
        require(difference < _SENSOR / 2, f"{name}'s posterior mean differs by {difference}")
        ours_s, peer_s = best_times(ours, peer, rounds=rounds)
        yield Comparison(work, name, ours_s / _STEPS, peer_s / _STEPS, target, f"means differ by {difference:.4f}")


def projections() -> Iterator[Comparison]:
    from progpy import predictors, uncertain_data

    random = np.random.default_rng(0)
    particles, days = _cloud(_PATHS, random, 0.0), np.arange(_PATH_STEPS + 1.0)

    def ours() -> float:
        return float(np.median(project(particles, np.ones(_PATHS), _LINE, days, _PACE_NOISE, 50, random)[:, 0]))

    def with_numpy() -> float:
        paces = _PACE * np.cumprod(1 + _PACE_NOISE * random.standard_normal((_PATHS, _PATH_STEPS)), axis=1)
        failed = _START + np.cumsum(paces, axis=1) >= 1
        return float(np.median(np.where(failed.any(axis=1), failed.argmax(axis=1) + 0.5, np.inf)))

    def with_progpy() -> float:
        model = _progpy_model({"level": 0.0, "pace": _PACE * _PACE_NOISE})
        start = uncertain_data.ScalarData({"level": _START, "pace": _PACE})
        result = predictors.MonteCarlo(model).predict(start, n_samples=_PATHS, dt=1.0, horizon=_PATH_STEPS)
        return float(np.median([life["failed"] or np.inf for life in result.time_of_event]))

    work, median = f"RUL projection, {_PATHS:,} paths of {_PATH_STEPS} steps", ours()
    for name, peer, target, rounds in (("numpy", with_numpy, 3, 15), ("ProgPy", with_progpy, None, 1)):
        medians: list[float] = []
        ours_s, peer_s = best_times(ours, lambda peer=peer, found=medians: found.append(peer()), rounds=rounds)
        require(abs(medians[0] / median - 1) < 0.02, f"{name}'s median life is {medians[0]}, not {median}")
        yield Comparison(work, name, ours_s, peer_s, target, f"median lives {median:.0f} and {medians[0]:.0f} steps")
