"""The particle filter and its projection, beside `particles` and numpy, on a level that drifts up to 1."""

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


def filter_step() -> Comparison:
    import particles
    from particles import distributions, state_space_models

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

    difference = abs(ours() - with_particles())
    require(difference < _SENSOR / 2, f"the posterior means differ by {difference}")
    ours_s, peer_s = best_times(ours, with_particles)
    work = f"particle filter step, {_PARTICLES:,} particles"
    return Comparison(work, "`particles`", ours_s / _STEPS, peer_s / _STEPS, 3, f"means differ by {difference:.4f}")


def projection() -> Comparison:
    random = np.random.default_rng(0)
    particles, days = _cloud(_PATHS, random, 0.0), np.arange(_PATH_STEPS + 1.0)

    def ours() -> float:
        return float(np.median(project(particles, np.ones(_PATHS), _LINE, days, _PACE_NOISE, 50, random)[:, 0]))

    def with_numpy() -> float:
        reach = _PACE_NOISE * 3**0.5
        paces = _PACE * np.cumprod(random.uniform(1 - reach, 1 + reach, (_PATHS, _PATH_STEPS)), axis=1)
        failed = _START + np.cumsum(paces, axis=1) >= 1
        return float(np.median(np.where(failed.any(axis=1), failed.argmax(axis=1) + 0.5, np.inf)))

    median, theirs = ours(), with_numpy()
    require(abs(theirs / median - 1) < 0.02, f"numpy's median life is {theirs}, not {median}")
    work, agreement = (
        f"RUL projection, {_PATHS:,} paths of {_PATH_STEPS} steps",
        f"median lives {median:.0f} and {theirs:.0f} steps",
    )
    return Comparison(work, "numpy, with the same uniform noise", *best_times(ours, with_numpy), 3, agreement)
