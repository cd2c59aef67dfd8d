"""How long thirty years of hourly weather take, from the file to the report."""

from __future__ import annotations

import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..algorithms.monitor import Monitor
from ..algorithms.weather.flyable import flying_times
from ..algorithms.weather.limits import WeatherLimits
from ..algorithms.weather.outlook import Outlook
from ..ui.report.weather import render_weather
from .harness import table, timed, verdict

_TARGET_S, _MOMENTS = 5.0, 500_000
_SPELLINGS: dict[str, dict[str, Any]] = {
    "As downloaded": {"date_format": "%Y-%m-%dT%H:%M"},
    "Saved by a spreadsheet": {"date_format": "%d.%m.%Y %H:%M", "sep": ";", "decimal": ","},
}


def run() -> None:
    columns = ("File", "Flyable (%)", "Wall (s)", "CPU (s)", "Under 5 s", "500,000 moments (s)")
    table("Thirty years of hours, with working hours, daylight and the report", columns, _rows())


def _rows() -> Iterator[tuple[Any, ...]]:
    random, hours = (
        np.random.default_rng(0),
        pd.date_range("1991", "2020-12-31 23:00", freq="60min"),
    )
    wind = 15 * random.weibull(2, len(hours))
    columns = {
        "temperature_2m (°C)": random.normal(10, 9, len(hours)),
        "precipitation (mm)": random.exponential(1, len(hours)) * (random.random(len(hours)) < 0.1),
        "wind_speed_10m (km/h)": wind,
        "wind_gusts_10m (km/h)": 1.8 * wind,
    }
    weather = pd.DataFrame(columns, hours.rename("time")).round(1)
    moments = random.uniform(hours[0].timestamp(), hours[-1].timestamp() + 3e8, _MOMENTS)
    with tempfile.TemporaryDirectory() as folder:
        for name, spelling in _SPELLINGS.items():
            path = Path(folder, "weather.csv")
            above = "latitude;longitude;utc_offset_seconds\n52.5;13.4;0\n\n"
            above = above.replace(";", spelling.get("sep", ","))
            path.write_text(above + weather.to_csv(**spelling), "utf-8")
            started = time.process_time()
            outlook, wall = timed(_report, path)
            cpu, asked = time.process_time() - started, timed(outlook.times.grounded, moments)[1]
            yield name, outlook.flyable, wall, cpu, verdict(wall < _TARGET_S), asked


def _report(path: Path) -> Outlook:
    monitor, limits = Monitor(), WeatherLimits(12, 1, -10, 40)
    times = flying_times(path, limits, hours="Mon-Fri 8:00-17:00", daylight=True, monitor=monitor)
    render_weather(outlook := Outlook(times), monitor)
    return outlook
