"""Adds backfilled records to a turbine's loads, each to the parts that were in place at its time."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from itertools import groupby

from rotorwatch.engine.channel import Channel
from rotorwatch.engine.screening import Screen
from rotorwatch.messages.observations import ScadaObservation
from rotorwatch.methods.loads.histogram import LoadHistogram
from rotorwatch.methods.loads.service import ServiceModel
from rotorwatch.models.context import DRIVETRAIN


def count_late_loads(
    records: Sequence[ScadaObservation],
    interval_s: float,
    screen: Screen,
    channels: Mapping[str, Channel],
) -> None:
    """`records` are in order."""
    meter = channels[DRIVETRAIN].models.meter
    if not isinstance(meter, LoadHistogram):
        return
    models = [model for each in channels.values() for model in each.models.load_models]
    in_service = [model for model in models if isinstance(model, ServiceModel)]
    cuts_s = sorted({meter.state.replaced_s, *(time_s for model in in_service for time_s in model.landmarks_s())})
    try:
        for _, between_cuts in groupby(records, key=lambda record: bisect_left(cuts_s, record.time_s)):
            block = screen.late_block(list(between_cuts), interval_s)
            loads = meter.measure_late(block)
            for model in in_service:
                model.accumulate_late(float(block.times_s[-1]), loads)
    except (ValueError, ArithmeticError) as error:
        channels[DRIVETRAIN].report_failure("counting a backfill", error)
