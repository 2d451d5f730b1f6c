"""A sensor's healthy snapshots, and the Mahalanobis distance from them at the same speed and power."""

import math
from dataclasses import dataclass, field

import numpy as np

from rotorwatch.base.numeric import AnyArray, FloatArray, empty
from rotorwatch.methods.vibration.constants import DETECTION


@dataclass(frozen=True)
class OperatingPoint:
    speed_rpm: float | None
    power_kw: float | None

    def coordinates(self) -> FloatArray:
        return np.array([math.log(max(self.speed_rpm or 1.0, 1e-3)), self.power_kw or 0.0])


@dataclass(frozen=True)
class Comparison:
    """A snapshot beside the healthy ones near its operating point."""

    index: float
    alarm_index: float
    support: float
    """How many healthy snapshots it had as neighbours, each by its weight."""
    leverage: float
    """The variance of the expected features, in units of their noise: above 1 they are a guess."""
    rises: FloatArray
    """Of each feature, in standard deviations."""
    usual: FloatArray
    alarming: FloatArray
    """The value at which each feature, if it were the only one, would reach the alarm."""


@dataclass
class Baseline:
    """Collects snapshots as they come; those taken since the last `fit` are not yet compared with."""

    names: list[str] = field(default_factory=list)
    scales: FloatArray = field(default_factory=empty)
    points: FloatArray = field(default_factory=empty)
    values: AnyArray = field(default_factory=empty)
    residuals: AnyArray = field(default_factory=empty)
    factors: FloatArray = field(default_factory=empty)
    factor_variances: FloatArray = field(default_factory=empty)
    new_names: list[str] = field(default_factory=list)
    new_points: list[FloatArray] = field(default_factory=list)
    new_values: list[AnyArray] = field(default_factory=list)

    def __len__(self) -> int:
        return len(self.points)

    def add(self, features: dict[str, float], point: OperatingPoint) -> None:
        if not self.names:
            known = set(self.new_names)
            self.new_names += [name for name in features if name not in known][: DETECTION.most_features - len(known)]
        self.new_points.append(point.coordinates())
        row = [features.get(name, math.nan) for name in self.names or self.new_names]
        self.new_values.append(np.array(row, dtype=np.float32))
        if not self.names and len(self.new_values) > 2 * self._capacity(len(self.new_names)):
            # Of a very long first stretch, every other snapshot is enough.
            del self.new_points[::2], self.new_values[::2]

    def fit(self, *, after_run_in: bool = False) -> None:
        raw = self._name_features() if not self.names else np.array(self.new_values, dtype=np.float64)
        values = np.arcsinh(raw / self.scales).astype(np.float32)
        points = np.array(self.new_points)
        if len(self):
            values, points = np.vstack([self.values, values]), np.vstack([self.points, points])
        self.new_points, self.new_values = [], []
        self.points, self.values = points, np.where(np.isnan(values), np.nanmedian(values, axis=0), values)
        self._thin()
        smoother, _, _ = self._neighbourhood(self.points)
        if after_run_in:
            self.values -= _run_in(self.values - smoother @ self.values)
        # Each snapshot is held to a fit that partly follows it, which would understate the noise.
        freedom = np.sqrt(np.maximum(1 - np.diag(smoother), 0.1))[:, None]
        residuals = (self.values - smoother @ self.values) / freedom
        # Spikes are pulled in, so that they neither shift nor widen what counts as healthy.
        centre = np.median(residuals, axis=0)
        reach = 3 * np.quantile(np.abs(residuals - centre), 0.85, axis=0, method="lower") + DETECTION.noise_floor
        self.values -= (freedom * (residuals - np.clip(residuals, centre - reach, centre + reach))).astype(np.float32)
        residuals = (self.values - smoother @ self.values) / freedom
        self.residuals = residuals.astype(np.float16)
        standard = residuals / np.sqrt(np.mean(residuals**2, axis=0) + DETECTION.noise_floor**2)
        _, singular, directions = np.linalg.svd(standard, full_matrices=False)
        self.factors = np.ascontiguousarray(directions[: DETECTION.most_factors])
        self.factor_variances = singular[: DETECTION.most_factors] ** 2 / len(standard)

    def compare(self, features: dict[str, float], point: OperatingPoint, allowance: float = 1.0) -> Comparison | None:
        """None if most of the baseline's features are missing. `allowance` multiplies the alarm level."""
        values = np.arcsinh(np.array([features.get(name, math.nan) for name in self.names]) / self.scales)
        present = int(np.count_nonzero(~np.isnan(values)))
        if 2 * present < len(self.names):
            return None
        (smoother,), (weights,), (leverage,) = self._neighbourhood(point.coordinates()[None])
        support = float(weights.sum())
        # Far from every neighbour, the noise is that of the whole baseline.
        shares = (weights + 3 / len(self)) / (support + 3)
        noise = shares @ np.square(self.residuals, dtype=np.float64) + DETECTION.noise_floor**2
        expected, spread = smoother @ self.values, np.sqrt(noise * (1 + leverage))
        rises = np.nan_to_num((values - expected) / spread)
        # Few features stray further by chance than the mean of many.
        alarm_index = allowance * (2 + 2 / present)
        usual, alarming = self.scales * np.sinh(np.clip([expected, expected + alarm_index * spread], -80, 80))
        index = self._distance(_corroborated(rises)) / math.sqrt(present)
        return Comparison(index, alarm_index, support, float(leverage), rises, usual, alarming)

    def _distance(self, rises: FloatArray) -> float:
        """By the correlation of the features, shrunk towards none and cut to its leading factors."""
        if len(rises) == 1:
            return float(rises[0])
        shared = (1 - DETECTION.shrinkage) * self.factor_variances
        own = 1 - shared.sum() / len(rises)
        square = rises @ rises - (shared / (shared + own)) @ (self.factors @ rises) ** 2
        return math.sqrt(max(square, 0.0) / own)

    def _neighbourhood(self, points: FloatArray) -> tuple[FloatArray, FloatArray, FloatArray]:
        """Local linear regression at each point: its coefficients on the snapshots, their weights, its leverage."""
        highest_kw = max(float(np.abs(self.points[:, 1]).max()), 1.0)
        offsets = (self.points - points[:, None]) / np.array(
            [DETECTION.speed_reach, DETECTION.power_reach * highest_kw]
        )
        offsets = np.clip(offsets, -20, 20)
        weights = np.exp(-0.5 * (offsets[..., 0] ** 2 + offsets[..., 1] ** 2))
        design = np.concatenate([np.ones_like(weights)[..., None], offsets], axis=2)
        weighted = design * weights[..., None]
        precision = weighted.transpose(0, 2, 1) @ design + np.diag(
            [1e-9, DETECTION.slope_precision, DETECTION.slope_precision]
        )
        first = np.linalg.inv(precision)[:, :, :1]
        return (weighted @ first)[..., 0], weights, first[:, 0, 0]

    def _name_features(self) -> FloatArray:
        """Settle on the features that most of the first snapshots had, and return their values."""
        raw = np.full((len(self.new_values), len(self.new_names)), np.nan)
        for row, values in zip(raw, self.new_values, strict=True):
            row[: len(values)] = values
        counts = np.count_nonzero(~np.isnan(raw), axis=0)
        kept = 2 * counts > counts.max()
        self.names = [name for name, keep in zip(self.new_names, kept, strict=True) if keep]
        self.new_names, raw = [], raw[:, kept]
        # Far above its scale the inverse hyperbolic sine is a logarithm, which suits what is always positive.
        size = np.sqrt(np.nanmean(raw**2, axis=0))
        scales = np.where(np.nanmin(raw, axis=0) > 0, 1e-3 * np.nanmedian(raw, axis=0), size)
        self.scales = np.where(scales > 0, scales, 1.0)
        return raw

    def _thin(self) -> None:
        """Drop the oldest snapshots of the most crowded operating points."""
        if (excess := len(self) - self._capacity(len(self.names))) <= 0:
            return
        _, weights, _ = self._neighbourhood(self.points)
        crowding = weights.sum(axis=1)
        kept = np.ones(len(self), dtype=bool)
        for _ in range(excess):
            dropped = int(np.argmax(crowding >= 0.9 * crowding.max()))
            kept[dropped], crowding[dropped] = False, -np.inf
            crowding -= weights[dropped]
        self.points, self.values = self.points[kept], self.values[kept]

    @staticmethod
    def _capacity(features: int) -> int:
        return min(DETECTION.most_snapshots, DETECTION.most_values // max(features, 1))


def _run_in(residuals: FloatArray) -> AnyArray:
    """How far each feature stood, early on, above any level that it held in the later half."""
    blocks = np.array_split(residuals, max(len(residuals) // DETECTION.run_in_block, 1))
    levels = np.array([np.median(block, axis=0) for block in blocks])
    settled = np.minimum(levels, levels[len(levels) // 2 :].max(axis=0))
    return np.repeat(levels - settled, [len(block) for block in blocks], axis=0).astype(np.float32)


def _corroborated(rises: FloatArray) -> FloatArray:
    """Only rises count, and one that no other feature shares, such as an electrical line, counts a third."""
    rises = np.maximum(rises, 0.0)
    if len(rises) < DETECTION.fewest_to_corroborate:
        return rises
    witness = np.sort(rises)[-2 - len(rises) // 20]
    return np.asarray(np.clip(2 * witness, rises / 3, rises))
