"""Writes a simulated historian's export for docs/tutorial.md: `python examples/make_export.py FOLDER`.

Five turbines run for eight weeks. The main bearings of T02 and T04 wear, and T05's generator bearing is always warm.
"""

import sys
from datetime import UTC, datetime
from pathlib import Path

import numpy as np
import polars as pl

from rotorwatch_stream.simulation.turbine import simulate_scada
from rotorwatch_stream.simulation.weather import simulate_weather

DAYS, RECORDS_A_DAY = 56, 144
DAMAGE_DAYS = {"T02": (12, 75), "T04": (16, 85)}
"""When each fault begins, and when it would end in failure."""
COLUMNS = {
    "power": "Active power (kW)",
    "rotor_speed": "Rotor speed (rpm)",
    "ambient_temp": "Ambient temperature (°C)",
    "main_bearing_temp": "Hauptlager Temp (°C)",
    "generator_bearing_temp": "Generator bearing temperature (°C)",
}


def main(folder: Path) -> None:
    folder.mkdir(exist_ok=True)
    start_s = datetime(2025, 3, 1, tzinfo=UTC).timestamp()
    weather = simulate_weather(np.random.default_rng(0), start_s, DAYS * RECORDS_A_DAY + 1)
    days = np.arange(len(weather.times_s)) / RECORDS_A_DAY
    times = pl.from_epoch(pl.Series(weather.times_s).cast(pl.Int64)).dt.strftime("%d.%m.%Y %H:%M")
    for number in range(1, 6):
        turbine = f"T{number:02}"
        damage = np.interp(days, DAMAGE_DAYS.get(turbine, (DAYS, DAYS + 1)), (0, 1))
        signals = simulate_scada(np.random.default_rng(number), weather, damage)
        signals["generator_bearing_temp"] += 8 * (turbine == "T05")
        rows = pl.DataFrame({"Time UTC": times} | {theirs: signals[ours] for ours, theirs in COLUMNS.items()})
        rows.write_csv(folder / f"{turbine}.csv", separator=";", decimal_comma=True, float_precision=2)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
