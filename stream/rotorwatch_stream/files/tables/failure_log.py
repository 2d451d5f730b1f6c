"""A log of failures as EDP publishes it: a component group and a remark, but no event."""


def failed_bearings(group: str, remarks: str) -> list[str]:
    """The bearings that an entry names. An entry about a sensor is no failure of the bearing."""
    words = f"{group} {remarks}".lower().replace("_", " ")
    if "bearing" not in words or "sensor" in words:
        return []
    if "generator" in group.lower():
        # A generator has two bearings, so the plural means both.
        return ["generator_bearing", "generator_bearing_2"] if "bearings" in words else ["generator_bearing"]
    if "gearbox" in group.lower():
        return ["gearbox_bearing"]
    return ["main_bearing"] if "main bearing" in words or "rotor bearing" in words else []
