"""Life from loads: torque distribution, bearing fatigue and gear wear."""
