"""A turbine with one vibration sensor, whose snapshots end with an open alarm."""

from support import at

LAST_DAY = 39
SETTINGS = {"components": {"hss": {"sensor": "hss", "baseline_snapshots": 10, "indicator": "rms"}}}


def snapshot(day, rms=1.0, turbine="T01"):
    return {"turbine": turbine, "time": at(days=day), "sensor": "hss", "features": {"rms": rms + day % 3 / 100}}


def failing(turbine="T01"):
    return [snapshot(day, 1 + 0.3 * max(0, day - 18), turbine) for day in range(LAST_DAY + 1)]


def event(day, kind, component="hss", turbine="T01"):
    return {"turbine": turbine, "time": at(days=day), "event": kind, "component": component}
