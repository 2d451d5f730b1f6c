"""Damage that is there from the first snapshot, and speeds that are stated wrongly or drift."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy import signal

from benchmarks.accuracy import datasets, rigs, table
from benchmarks.accuracy.rigs import DRIFT, Recording, drifted
from rotorwatch import Monitor
from rotorwatch.config.farm import FarmSettings
from rotorwatch.config.vibration import BearingGeometry, GearMesh
from rotorwatch.engine.intake import observe
from rotorwatch.methods.vibration.history import RunHistory, features_of
from rotorwatch.methods.vibration.processing.order_analysis import Machine, OrderAnalysis
from rotorwatch.methods.vibration.processing.spectrum import Spectrum
from rotorwatch.methods.vibration.processing.speed import Speed
from rotorwatch.methods.vibration.processing.synchronous import ShaftMotion, synchronous_average

_GEAR_FEATURES = (
    *("energy_ratio", "fm0", "fm4", "m6a", "m8a", "na4", "nb4", "irev", "local_spectral_kurtosis", "nsr", "tooth_line"),
    *("rms", "kurtosis"),
)
_HEALTHY_XJTU, _HEALTHY_IMS = 30, 500


class Verdict(NamedTuple):
    """What stood after a run's last snapshot."""

    raised: bool
    part: str | None


def pieces(recording: Recording, seconds: float, drift: float = 0.0, seed: int = 0) -> list[Recording]:
    """The recording cut into snapshots, each with a drift of its own."""
    length, random = round(seconds * recording.rate_hz), np.random.default_rng(seed)
    cuts = [recording.samples[at : at + length] for at in range(0, len(recording.samples) - length + 1, length)]
    return [recording._replace(samples=drifted(cut, random, drift) if drift else cut) for cut in cuts]


def verdict(recordings: Iterable[Recording], **component: Any) -> Verdict:
    """Of the recordings as one sensor's snapshots, an hour apart."""
    monitor = Monitor({"components": {"bearing": {"sensor": "bearing", **component}}})
    messages = (
        recording._replace(name="rig").message(datasets.START + timedelta(hours=hour))
        for hour, recording in enumerate(recordings)
    )
    outputs = [output for message in messages for output in monitor.process(message).outputs]
    part = [output for output in outputs if output.type == "health"][-1].details.get("damaged_part")
    raised = any(output.type == "alarm" and output.kind == "fault" for output in outputs)
    return Verdict(raised, part.replace(" ", "_") if isinstance(part, str) else None)


def tally(records: Sequence[Recording], verdicts: Iterable[Verdict]) -> Counter[str]:
    return Counter(
        "missed" if not raised else "unnamed" if part is None else "right" if part == record.damage else "wrong"
        for record, (raised, part) in zip(records, verdicts, strict=True)
    )


def cwru_verdicts(
    records: Sequence[Recording], seconds: float, drift: float = 0.0, **component: Any
) -> Iterator[Verdict]:
    """A record that gives fewer than three snapshots is sent again."""
    for seed, record in enumerate(records):
        count = len(pieces(record, seconds))
        repeats = range(-(-3 // count))
        yield verdict(
            [piece for again in repeats for piece in pieces(record, seconds, drift, 3 * seed + again)], **component
        )


def highest_line(record: Recording) -> Verdict:
    """The trivial diagnosis: the part with the highest line in the plain envelope spectrum, if 10 times the median."""
    samples = record.samples[: round(2 * record.rate_hz)]
    envelope = np.abs(signal.hilbert(samples - samples.mean()))
    amplitudes = np.abs(np.fft.rfft(envelope - envelope.mean()))
    orders = np.fft.rfftfreq(len(samples), 1 / record.rate_hz) * 60 / record.speed_rpm
    faults = BearingGeometry(**rigs.CWRU_GEOMETRY).fault_orders()
    heights = {part: amplitudes[np.abs(orders / faults[part] - 1) < 0.02].max() for part in faults if part != "cage"}
    part = max(heights, key=heights.get)
    return Verdict(heights[part] > 10 * np.median(amplitudes[orders < 20]), part)


def after_baseline(healthy: Recording, record: Recording) -> Verdict:
    """Twelve overlapping seconds of the healthy record, and then the faulty one second by second."""
    second = round(healthy.rate_hz)
    starts = np.linspace(0, len(healthy.samples) - second, 12).astype(int)
    sound = [healthy._replace(samples=healthy.samples[start : start + second]) for start in starts]
    return verdict([*sound, *pieces(record, 1)], geometry=rigs.CWRU_GEOMETRY, baseline_snapshots=10)


def mesh_kept(record: Recording) -> tuple[float, float]:
    """The mesh in the synchronous average, with the followed speed and the nominal one, over that with a reference.

    The reference is the phase of the band around the mesh's line, by scipy's filter and Hilbert transform.
    """
    samples, rate_hz, teeth = record.samples, record.rate_hz, rigs.SPECTRAQUEST_TEETH
    frequencies_hz = np.fft.rfftfreq(len(samples), 1 / rate_hz)
    near = np.abs(frequencies_hz / (teeth * record.speed_rpm / 60) - 1) < 0.02
    line_hz = frequencies_hz[near][np.abs(np.fft.rfft(samples))[near].argmax()]
    band = signal.butter(2, (line_hz - 5, line_hz + 5), "bandpass", fs=rate_hz, output="sos")
    phase = np.unwrap(np.angle(signal.hilbert(signal.sosfiltfilt(band, samples))))
    reference = ShaftMotion(np.arange(len(samples)) / rate_hz, (phase - phase[0]) / (2 * np.pi * teeth))
    nominal = ShaftMotion.steady(record.speed_rpm, len(samples) / rate_hz)
    machine = Machine({}, {"gear": GearMesh(teeth)})
    followed = OrderAnalysis(Spectrum.of(samples, rate_hz), Speed(nominal, "stated"), machine).speed.shaft
    averages = (synchronous_average(samples, rate_hz, shaft) for shaft in (followed, nominal, reference))
    ours, stated, best = (abs(np.fft.rfft(average, norm="forward")[teeth]) for average in averages)
    return ours / best, stated / best


def text(data: Path, ims_geometry: dict[str, float]) -> str:
    return "\n\n".join((_cwru_text(data), _healthy_text(data, ims_geometry), _gearbox_text(data)))


def _cwru_text(data: Path) -> str:
    *records, healthy = rigs.cwru(data)
    in_view = [record.speed_rpm > 1790 or 1740 < record.speed_rpm < 1760 for record in records]
    results = {
        f"{seconds} s{', drifting' * bool(drift)}": list(
            cwru_verdicts(records, seconds, drift, geometry=rigs.CWRU_GEOMETRY)
        )
        for seconds in (1, 2, 10)
        for drift in (0.0, DRIFT)
    }
    results["2 s, without geometry"] = list(cwru_verdicts(records, 2))
    results["1 s, after a healthy baseline"] = [after_baseline(healthy, record) for record in records]
    results["the trivial rule, 2 s"] = [highest_line(record) for record in records]
    rows = []
    for name, verdicts in results.items():
        counts = tally(records, verdicts)
        others = tally(
            *zip(*[pair for *pair, seen in zip(records, verdicts, in_view, strict=True) if not seen], strict=True)
        )
        right = f"{counts['right']} ({100 * counts['right'] / len(records):.0f} %)"
        rows.append(
            [
                name,
                right,
                counts["wrong"],
                counts["unnamed"],
                counts["missed"],
                f"{others['right']} of {others.total()}",
            ]
        )
    missed = Counter(
        record.damage.replace("_", " ") for record, one in zip(records, results["2 s"], strict=True) if not one.raised
    )
    return (
        f"### CWRU: damaged from the first snapshot\n\nEach of {len(records)} seeded faults is cut into snapshots and "
        "sent with the bearing's geometry and no healthy data. A 10 s record is sent three times. The drift is made by "
        f"resampling: the speed swings up to {100 * DRIFT:.0f} % about its mean, along a sine, with no pulses. The "
        "trivial rule names the highest line of the plain envelope spectrum if it is 10 times the median. The limits "
        "were chosen at 0 and 2 hp, and several were changed after errors at 1 and 3 hp. Those are the same "
        "bearings, so the last column is no independent test.\n\n"
        + table(("snapshots", "named right", "named wrong", "alarm, no name", "no alarm", "right at 1 and 3 hp"), rows)
        + "\n\nWithout an alarm at 2 s: "
        + ", ".join(f"{part} {count}" for part, count in missed.items())
        + ".\n\nData: Case Western Reserve University."
    )


def _healthy_text(data: Path, ims_geometry: dict[str, float]) -> str:
    with np.load(data / "xjtu" / "horizontal.npz") as runs, np.load(data / "ims" / "test2_bearing1.npz") as ims:
        xjtu = [[Recording(name, None, row, 25_600.0, 2100.0) for row in runs[name][:_HEALTHY_XJTU]] for name in runs]
        rows = ims["acc_mg"][:_HEALTHY_IMS].reshape(25, 20, -1)[:, :8]
        stretches = [[Recording("IMS", None, row, float(ims["fs"]), 2000.0) for row in rows] for rows in rows]
    gearbox = [pieces(record, 2) for record in rigs.spectraquest(data) if record.damage is None]
    sets = {
        "CWRU's healthy record, by seconds": ([pieces(rigs.cwru(data)[-1], 1)], {"geometry": rigs.CWRU_GEOMETRY}),
        f"XJTU's first {_HEALTHY_XJTU} minutes": (xjtu, {"geometry": rigs.XJTU_GEOMETRY}),
        f"IMS test 2, 8 of every 20 of the first {_HEALTHY_IMS}": (stretches, {"geometry": ims_geometry}),
        "SpectraQuest's whole gearbox, by 2 s": (gearbox, {"gear_teeth": rigs.SPECTRAQUEST_TEETH}),
    }
    random, results = np.random.default_rng(0), []
    for name, (runs, component) in sets.items():
        drifting = [[each._replace(samples=drifted(each.samples, random)) for each in run] for run in runs]
        cases = ((runs, component), (runs, {}), (drifting, component))
        results.append([name, len(runs), *(sum(verdict(run, **keys).raised for run in each) for each, keys in cases)])
    return (
        "### Healthy stretches\n\nFault alarms on stretches that are presumed healthy, each watched from its first "
        "snapshot. All were in view when the limits were chosen. XJTU 1_2 starts with clear but shallow lines of its "
        "inner race, which fade; the least depth was set above them.\n\n"
        + table(("stretch", "runs", "with geometry", "without", "with geometry, drifting"), results)
    )


def _gearbox_text(data: Path) -> str:
    records = rigs.spectraquest(data)
    ours, stated = 100 * np.array([mesh_kept(record) for record in records]).T
    farm = FarmSettings.model_validate(
        {"components": {"gear": {"sensor": "gear", "gear_teeth": rigs.SPECTRAQUEST_TEETH}}}
    )

    def measured(record: Recording) -> Any:
        observed = (features_of(observe(piece.message(sensor="gear"), farm), "gear") for piece in pieces(record, 2))
        every = [RunHistory().complete(features, healthy=True) for features in observed]
        return np.array([[features.get(name, np.nan) for name in _GEAR_FEATURES] for features in every])

    half = len(records) // 2
    pairs = [(measured(whole), measured(broken)) for whole, broken in zip(records[:half], records[half:], strict=True)]
    higher = np.array([broken.min(axis=0) > whole.max(axis=0) for whole, broken in pairs])
    lower = np.array([broken.max(axis=0) < whole.min(axis=0) for whole, broken in pairs])
    rows = []
    for at, name in enumerate(_GEAR_FEATURES):
        always = [str(sensor + 1) for sensor in range(4) if higher[sensor::4, at].all()]
        rows.append([f"`{name}`", higher[:, at].sum(), lower[:, at].sum(), ", ".join(always) or "none"])
    return (
        "### SpectraQuest: a gearbox with only its nominal speed\n\nIts stated 30 Hz is about 1 % too high. Over "
        f"{len(records)} records, the synchronous average keeps {np.median(ours):.1f} % of the mesh that a "
        f"phase-tracked one keeps (at least {ours.min():.1f} %). At the stated speed it keeps "
        f"{np.median(stated):.1f} %.\n\n"
        f"In {half} pairs of a load and a sensor, a feature parts the broken tooth from the whole gearbox if all its "
        "2 s snapshots lie on one side. Damage should raise it. Which gear is broken is not published, and the "
        "features are the input gear's.\n\n"
        + table(("feature", "higher when broken", "lower", "sensors where higher at every load"), rows)
        + "\n\nData: OpenEI submission 623."
    )
