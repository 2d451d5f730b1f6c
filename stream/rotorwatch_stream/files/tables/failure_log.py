"""A log of failures as EDP publishes it: a component group and a remark, but no event."""

from rotorwatch.messages.records import EventKind

_GENERATOR_BEARINGS = ("generator_bearing", "generator_bearing_2")
_COMPONENT_OF_GROUP = {
    "generator": "generator",
    "gearbox": "gearbox",
    "transformer": "transformer",
    "converter": "converter",
    "hydraulic": "hydraulics",
}
_COOLING_WORDS = ("cooling", "refrigeration", "fan", "pump")


def logged_events(group: str, remarks: str) -> list[tuple[EventKind, str]]:
    """The events of an entry, each with its component. An entry about a sensor alone is no failure."""
    words = f"{group} {remarks}".lower().replace("_", " ")
    if "sensor" in words and ("bearing" in words or not any(word in words for word in _COOLING_WORDS)):
        return []
    component = next((name for word, name in _COMPONENT_OF_GROUP.items() if word in group.lower()), None)
    if "bearing" in words:
        return [("failure", bearing) for bearing in _bearings(component, words)]
    events: list[tuple[EventKind, str]] = [("failure", component)] if component else []
    if remarks.lower().startswith("generator replaced"):
        events += [("replacement", part) for part in ("generator", *_GENERATOR_BEARINGS)]
    return events


def _bearings(component: str | None, words: str) -> tuple[str, ...]:
    if component == "generator":
        # A generator has two bearings, so the plural means both.
        return _GENERATOR_BEARINGS if "bearings" in words else _GENERATOR_BEARINGS[:1]
    if component == "gearbox":
        return ("gearbox_bearing",)
    return ("main_bearing",) if "main bearing" in words or "rotor bearing" in words else ()
