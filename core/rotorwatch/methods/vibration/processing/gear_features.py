"""The features of a gear's synchronous average. docs/methods/vibration.md defines each."""

import math

import numpy as np
from scipy import fft

from rotorwatch.base.numeric import AnyArray, FloatArray
from rotorwatch.config.vibration import GearMesh
from rotorwatch.methods.vibration.processing.constants import PROCESSING
from rotorwatch.methods.vibration.processing.orders import OrderSpectrum
from rotorwatch.methods.vibration.processing.spectrum import power_of
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion, synchronous_average


def gear_features(samples: AnyArray, sample_rate_hz: float, mesh: GearMesh, shaft: ShaftMotion) -> dict[str, float]:
    """Empty if the waveform holds under two turns or misses the mesh. Names with a leading `_` are for `RunHistory`."""
    average = synchronous_average(samples, sample_rate_hz, shaft, mesh.turns_per_shaft_turn)
    if average is None or len(average) <= 2 * (mesh.teeth + 1):
        return {}
    points = len(average)
    average -= average.mean()
    lines = fft.rfft(average)
    power = power_of(lines)
    orders = np.arange(len(lines))
    harmonic = np.rint(orders / mesh.teeth)
    from_mesh = np.where(harmonic > 0, np.abs(orders - harmonic * mesh.teeth), np.inf)
    meshing = from_mesh == 0
    in_residual = ~meshing & (orders > PROCESSING.shaft_orders)
    in_difference = in_residual & (from_mesh > 1)
    residual = fft.irfft(lines * in_residual, points)
    difference = fft.irfft(lines * in_difference, points)
    strongest = orders[meshing][power[meshing].argmax()]
    about_mesh = np.abs(orders - strongest) < mesh.teeth / 2
    envelope = np.abs(fft.ifft(2 * lines * about_mesh, points))
    sidebands = np.abs(fft.ifft(lines * (about_mesh & in_difference), points))
    tooth = np.arange(points) * mesh.teeth // points
    tooth_energy = np.bincount(tooth, average**2) / np.bincount(tooth)
    moments = (
        _moments("difference", difference, (2, 4, 6, 8))
        | _moments("residual", residual, (2, 4))
        | _moments("envelope", envelope - envelope.mean(), (2, 4))
    )
    variance = np.float64(moments["_difference_2"])
    with np.errstate(all="ignore"):
        features = {
            "energy_ratio": np.sqrt(power[in_difference].sum() / power[~in_difference].sum()),
            "fm0": np.ptp(average) / (2 * np.sqrt(power[meshing]).sum() / points),
            "fm4": moments["_difference_4"] / variance**2,
            "m6a": moments["_difference_6"] / variance**3,
            "m8a": moments["_difference_8"] / variance**4,
            "irev": tooth_energy.var() / tooth_energy.mean() ** 2,
            "local_spectral_kurtosis": np.mean(sidebands**4) / np.mean(sidebands**2) ** 2 - 2,
            "nsr": np.sqrt(power[in_residual & (orders % mesh.strikes_per_turn == 0)].sum() / power[meshing].sum()),
        }
    return {name: float(value) for name, value in (features | moments).items() if math.isfinite(value)}


def tooth_line(spectrum: OrderSpectrum, mesh: GearMesh) -> float:
    """How many times the lines of one damaged tooth stand above the floor, as a root mean square."""
    orders = np.arange(0, spectrum.highest_order / mesh.turns_per_shaft_turn, mesh.strikes_per_turn)
    from_mesh = np.abs(orders - np.rint(orders / mesh.teeth) * mesh.teeth)
    # A sound gear has lines at its mesh, next to it, and at the lowest orders.
    orders = orders[(from_mesh > 1) & (orders > PROCESSING.shaft_orders)]
    return float(np.sqrt(np.mean(spectrum.heights_at(orders * mesh.turns_per_shaft_turn) ** 2))) if len(orders) else 1.0


def _moments(name: str, centred: FloatArray, powers: tuple[int, ...]) -> dict[str, float]:
    squares = centred**2
    return {f"_{name}_{power}": float(np.mean(squares ** (power // 2))) for power in powers}
