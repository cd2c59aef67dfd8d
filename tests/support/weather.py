"""Small weather files."""

import numpy as np
import pandas as pd

from perch.algorithms.monitor import Monitor
from perch.algorithms.weather.flyable import flying_times
from perch.algorithms.weather.limits import WeatherLimits

LIMITS = {"MAX_WIND": 10, "MAX_RAIN": 1, "MIN_TEMPERATURE": -10, "MAX_TEMPERATURE": 40}


def fair(start="2024-03-04", days=7):
    """Hours that can all be flown. By default they start on a Monday."""
    hours = pd.date_range(start, periods=24 * days, freq="60min", name="time")
    columns = {"wind (m/s)": 2.5, "gust (m/s)": 4.0, "rain (mm)": 0.0, "temperature (°C)": 12.5}
    return pd.DataFrame(columns, hours)


def written(folder, table, above="", encoding="utf-8", **spelling):
    path = folder / "weather.csv"
    text = table if isinstance(table, str) else table.to_csv(**spelling)
    path.write_text(above + text, encoding)
    return path


def open_meteo(lon, lat, offset_s):
    return f"latitude,longitude,elevation,utc_offset_seconds\n{lat},{lon},38.0,{offset_s}\n\n"


def read(path, **options):
    """The flying times under LIMITS, and the warnings."""
    monitor = Monitor()
    limits = WeatherLimits(*LIMITS.values())
    return flying_times(path, limits, monitor=monitor, **options), monitor.warnings


def seconds(*moments):
    return np.array(moments, "datetime64[s]").astype(float)
