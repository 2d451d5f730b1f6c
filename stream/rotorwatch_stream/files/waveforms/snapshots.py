"""A waveform file's channels as snapshots: whose they are, and when they were taken."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from functools import partial

import numpy as np

from rotorwatch.base.numeric import AnyArray
from rotorwatch_stream.base.errors import InputError
from rotorwatch_stream.files import identity
from rotorwatch_stream.files.sources import Source
from rotorwatch_stream.files.spool import Message, Spool
from rotorwatch_stream.files.waveforms.recording import Recording
from rotorwatch_stream.files.waveforms.recordings import read_recording
from rotorwatch_stream.mapping.dialect import Dialect
from rotorwatch_stream.mapping.times import instants, read_time, time_text

_ASSUMED_START = datetime(2000, 1, 1, tzinfo=UTC)
_LARGEST_LIKELY_RMS_G = 50
# Test rigs and instruments write these, mostly with no date anywhere.
_UNDATED_FORMATS = ("mat", "hdf5", "uff", "tdms")
_ASSUMED_INTERVAL_S = 600.0
_NUMBER_IN_SERIES = re.compile(r"(?:^|[-_ ]+)(\d{1,6})$")


class WaveformReader:
    """Checks each file as it is added, and reads it again when its turn comes, so that few are in memory."""

    def __init__(self) -> None:
        self._last: tuple[Source, Recording] | None = None

    def add(self, source: Source, dialect: Dialect, spool: Spool, place: int) -> None:
        recording = read_recording(source, dialect)
        length = recording.samples.shape[2]
        if source.is_growing and source.format == "text" and length != recording.usual_length:
            source.has_more = True
            return
        if recording.usual_length not in (None, length):
            text = f"{length} samples, where this layout has {recording.usual_length}; the file may be cut short"
            dialect.notes.warn(source.name, text)
        self._last = (source, recording)
        options = dialect.options
        configured = {"sample_rate": options.sample_rate, "shaft_speed": options.shaft_speed}
        configured_unit = {"unit": dialect.names.vibration_unit}
        common = recording.usual | {key: it for key, it in (configured | configured_unit).items() if it}
        common = {key: value for key, value in (common | recording.stated).items() if value is not None}
        if "sample_rate" not in common:
            raise InputError(f"{source.name} does not give its sample rate; set input.sample_rate, in Hz")
        if "tach_times" in common and "tach_pulses_per_revolution" not in common:
            common["tach_pulses_per_revolution"] = options.tach_pulses_per_revolution or 1.0
            if not options.tach_pulses_per_revolution:
                text = "the tachometer is taken to give one pulse a turn; if not, set input.tach_pulses_per_revolution"
                dialect.notes.warn(source.name, text)
        if common.get("unit") == "g" and recording.samples[0].std(axis=1).min() > _LARGEST_LIKELY_RMS_G:
            dialect.notes.warn(
                source.name, "the samples look like mg or m/s², and are read as g; see [units] vibration"
            )
        in_path = identity.named_in_path(source, dialect)
        turbine, sensors = _whose(source, dialect, recording, in_path)
        times = _times(source, dialect, recording, in_path)
        for snapshot, time in enumerate(times):
            for channel, sensor in enumerate(sensors):
                message = common | {"turbine": turbine, "time": time, "sensor": sensor}
                if recording.units and recording.units[channel]:
                    message["unit"] = recording.units[channel]
                if sensor and len(times) == 1:
                    spool.add(place, 0, message, partial(self._load, source, dialect, channel))
                elif sensor:
                    samples = recording.samples[snapshot, channel]
                    spool.add(place, snapshot + 1, message, partial(_unpack, samples.dtype.str), samples.tobytes())

    def _load(self, source: Source, dialect: Dialect, channel: int, _: bytes) -> Message:
        if self._last is None or self._last[0] is not source:
            self._last = (source, read_recording(source, dialect))
        return _with_samples(self._last[1].samples[0, channel])


def _unpack(dtype: str, content: bytes) -> Message:
    return _with_samples(np.frombuffer(content, dtype))


def _with_samples(samples: AnyArray) -> Message:
    return {"samples": np.ascontiguousarray(samples, np.float64)}


def _whose(
    source: Source, dialect: Dialect, recording: Recording, in_path: dict[str, str]
) -> tuple[str, Sequence[str]]:
    """Unless told otherwise, a file is named TURBINE_SENSOR_TIME, or SENSOR_TIME in its turbine's folder."""
    options, count = dialect.options, recording.samples.shape[1]
    time, rest = identity.split_time(source.stem)
    if options.interval_seconds and not time:
        rest = re.sub(r"[-_ ]*\d+$", "", rest)
    elif _is_undated(source, dialect, recording, in_path):
        rest = _NUMBER_IN_SERIES.sub("", rest)
    words = [] if recording.channels else [word for word in re.split(r"_(?!\d+$)", rest) if word]
    if len(words) == 1 and re.fullmatch(r"(?i)(t|wt|wtg|wec|wea|turbine)-?\d+", words[0]):
        words.append("vibration")
    told_turbine = recording.stated.get("turbine") or in_path.get("turbine") or options.turbine
    told_sensor = recording.stated.get("sensor") or in_path.get("sensor") or options.sensor
    turbine = str(told_turbine or (words[0] if len(words) > 1 else identity.folder_name(source)))
    sensor = str(told_sensor or "_".join(words[1:] or words) or "vibration")
    if options.channels and len(options.channels) != count:
        raise InputError(f"{source.name} has {count} channels, and input.channels names {len(options.channels)}")
    numbered = [sensor] if count == 1 else [f"{sensor}_{number}" for number in range(1, count + 1)]
    labels = [re.sub(r"\W+", "_", label).strip("_").lower() for label in recording.labels]
    if count > 1 and len(set(labels) - {""}) == count:
        numbered = labels
    sensors = options.channels or recording.channels or numbered
    if not (told_turbine and (told_sensor or options.channels)):
        advice = "input.name_pattern, input.turbine, input.sensor and input.channels override that"
        dialect.notes.info(source.name, f"read as turbine {turbine!r}, sensor {', '.join(sensors)}; {advice}")
    return turbine, sensors


def _is_undated(source: Source, dialect: Dialect, recording: Recording, in_path: dict[str, str]) -> bool:
    told = recording.stated.get("time") or in_path.get("time") or identity.split_time(source.stem)[0]
    return source.format in _UNDATED_FORMATS and not (told or dialect.options.start or dialect.options.interval_seconds)


def _times(source: Source, dialect: Dialect, recording: Recording, in_path: dict[str, str]) -> list[str]:
    options, count = dialect.options, len(recording.samples)
    stated = recording.stated.get("time")
    text = str(stated) if stated else in_path.get("time") or identity.split_time(source.stem)[0]
    number = None if text else re.search(r"\d+$", source.stem)
    offsets = recording.offsets_s
    if offsets is None and options.interval_seconds:
        offsets = options.interval_seconds * (np.arange(count) + (int(number[0]) - 1 if number and count == 1 else 0))
    if offsets is None and count == 1 and _is_undated(source, dialect, recording, in_path):
        number = _NUMBER_IN_SERIES.search(source.stem)
        offsets = np.array([_ASSUMED_INTERVAL_S * int(number[1]) if number else 0.0])
        if number:
            dialect.notes.warn(
                source.name, "numbered files are taken to be ten minutes apart; see input.interval_seconds"
            )
    if offsets is None and count > 1:
        raise InputError(f"{source.name} has {count} snapshots; set input.interval_seconds to the time between them")
    if offsets is None and text is None and options.start is None:
        raise InputError(
            f"{source.name}: when was it taken? Put the time in its name, as in T01_hss_2024-03-01T001000Z, or set "
            "input.name_pattern, or input.start and input.interval_seconds"
        )
    try:
        start = _named_time(text, source, dialect) if text else options.start
        if start is None:
            dialect.notes.warn(source.name, f"it has no date, so {_ASSUMED_START:%Y-%m-%d} is assumed; see input.start")
            start = _ASSUMED_START
        seconds = [0.0] if offsets is None else offsets.tolist()
        return [time_text(instants(start + timedelta(seconds=offset), UTC)[0]) for offset in seconds]
    except (ValueError, OverflowError) as error:
        raise InputError(f"{source.name}: {error}") from None


def _named_time(text: str, source: Source, dialect: Dialect) -> datetime:
    try:
        time = read_time(text, dialect.options)
    except ValueError:
        if not (plain := identity.split_time(text)[0]):
            raise
        time = read_time(plain, dialect.options)
    if time.tzinfo is None and dialect.zone is None:
        dialect.warn_of_assumed_utc(source.name)
    first, last = instants(time, dialect.zone or UTC)
    if first != last:
        dialect.notes.warn(source.name, f"a clock change repeats {time}; it is taken to be the first")
    return datetime.fromisoformat(time_text(first))
