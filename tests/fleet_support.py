"""Made-up cracks that grow to failure, for the tests of `calibrate` and `evaluate`."""

import numpy as np

from support import at

CONFIG = '[components.gear]\nsensor = "gear"\nindicator = "size"\n'
SETTINGS = {"components": {"gear": {"sensor": "gear", "indicator": "size"}}}


def snapshots(turbine, sizes, first_day=0):
    return [
        {"turbine": turbine, "time": at(days=first_day + day), "sensor": "gear", "features": {"size": float(size)}}
        for day, size in enumerate(sizes)
    ]


def event(turbine, day, kind="failure", component="gear"):
    return {"turbine": turbine, "time": at(days=day), "event": kind, "component": component}


def crack(turbine, days, first_day=0):
    """Daily sizes that grow from 1 to 20 in so many days, and the failure."""
    return [*snapshots(turbine, 20 ** (np.arange(days + 1) / days), first_day), event(turbine, first_day + days)]


def healthy(turbine, days):
    return snapshots(turbine, 1 + 0.01 * np.random.default_rng(days).standard_normal(days + 1))
