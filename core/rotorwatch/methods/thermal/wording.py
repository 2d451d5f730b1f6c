"""A warm component put into words."""

from collections.abc import Mapping

_RUNAWAY_ADVICE = "Check it and its sensor"
_STEP_ADVICE = "It began after a stop, so send `retrain` if a part or a sensor was changed. If not, inspect it"
_BEARING_ADVICE = "Check its grease, its cooling and its sensor"
_COOLING_ADVICE = "Check its fans, filters, coolant and sensor"


def sensor_name(signal: str, component: str) -> str:
    """`winding 2` for `generator_winding_2_temp`, and `phase 2` for `transformer_2_temp`."""
    words = signal.removesuffix("_temp").removeprefix(component).removeprefix("hydraulic").strip("_").replace("_", " ")
    return f"phase {words}" if words.isdigit() else words


def finding(subject: str, excess_k: float, measured_c: float, *, runaway: bool) -> str:
    if runaway:
        return f"{subject} has become {excess_k:.0f} K warmer than its load and the weather explain, within hours"
    beside = _beside_expected(excess_k, measured_c)
    return f"{subject} runs {excess_k:.1f} K warmer than its load and the weather explain ({beside})"


def eased_finding(excess_k: float, measured_c: float) -> str:
    beside = _beside_expected(excess_k, measured_c)
    return f"it has fallen back under its alarm threshold ({beside}), but has not been normal for a week yet"


def _beside_expected(excess_k: float, measured_c: float) -> str:
    return f"{measured_c:.1f} °C, where {measured_c - excess_k:.1f} °C is expected"


def phases_finding(warm_by_phase: Mapping[str, bool]) -> str:
    """Whether the other phases are warm too, which parts failed cooling from a fault in one phase."""
    others = sum(warm_by_phase.values())
    if not warm_by_phase:
        return ""
    if others == len(warm_by_phase):
        return "; all phases are warm, which points to the cooling"
    if others == 0:
        return "; the other phases are normal, which points to this phase or its sensor"
    return f"; so does {' and '.join(name for name, warm in warm_by_phase.items() if warm)}, but not every phase"


def advice(*, runaway: bool, after_stop: bool, is_bearing: bool) -> str:
    if runaway:
        return _RUNAWAY_ADVICE
    return _STEP_ADVICE if after_stop else _BEARING_ADVICE if is_bearing else _COOLING_ADVICE
