"""The habits of two archives of airport reports: NOAA's LCD, and IEM's ASOS downloads."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from ...common.arrays import Bools, Floats
from ...layers.values import DAY_S
from ..clock import HOUR_S
from .columns import words
from .rows import Cells
from .values import as_value

LCD, IEM = "NOAA LCD", "IEM ASOS"
_IEM_NAMES = {
    "sknt": "wind (knots)",
    "sped": "wind (mph)",
    "gust": "gust (knots)",
    "gustmph": "gust (mph)",
    "tmpf": "temperature (°F)",
    "tmpc": "temperature (°C)",
    "p01i": "rain (inches)",
    "p01m": "rain (mm)",
}
_LCD_NAMES = {
    "hourlywindspeed": "wind",
    "hourlywindgustspeed": "gust",
    "hourlyprecipitation": "rain",
    "hourlydrybulbtemperature": "temperature",
}
_HELPERS = {
    "report": ("reporttype",),
    "metar": ("rem", "metar"),
    "pressure": ("hourlystationpressure", "hourlyaltimetersetting"),
}
_LCD_US = {"wind": "mph", "gust": "mph", "rain": "inches", "temperature": "°F"}
_LCD_METRIC = {"wind": "m/s", "gust": "m/s", "rain": "mm", "temperature": "°C"}
# Air pressure is about 30 in inches of mercury, and about 1,000 in hectopascals.
_LEAST_HECTOPASCALS = 100
_METAR_TIME = re.compile(r"\b(\d\d)(\d\d)(\d\d)Z\b")
_METARS_READ = 50


def archive_of(header: Sequence[str]) -> str:
    names = {*map(_letters, header)}
    if names & _LCD_NAMES.keys():
        return LCD
    return IEM if names & {"sknt", "sped", "tmpf", "tmpc"} else ""


def spelled_out(header: Sequence[str]) -> list[str]:
    """The names, with the quantity and any unit in place of an archive's own."""
    known = {LCD: _LCD_NAMES, IEM: _IEM_NAMES}.get(archive_of(header))
    if known is None:
        return list(header)
    names = [known.get(_letters(name), name) for name in header]
    return ["" if re.search("(?i)peak|daily|monthly|short|equip", name) else name for name in names]


def helper_columns(header: Sequence[str]) -> dict[str, int]:
    """Those that tell the kind of each report, the clock and the units."""
    names = [*map(_letters, header)]
    return {
        key: names.index(name)
        for key, known in _HELPERS.items()
        for name in reversed(known)
        if name in names
    }


def routine_reports(kinds: Cells) -> Bools:
    """Special reports and summaries repeat the rain of the hourly ones."""
    kind = kinds.each(str.upper)
    routine = next((it for it in ("FM-15", "SAO", "AUTO", "FM-12") if it in kind), None)
    return kind == routine if routine else np.ones(len(kind), bool)


def lcd_units(columns: Mapping[str, Cells]) -> Mapping[str, str]:
    """Both versions name their columns alike. The metric one has ids such as USW00014939."""
    pressure = columns["pressure"].each(as_value) if "pressure" in columns else np.empty(0)
    if np.isfinite(pressure).any():
        is_metric = np.median(pressure[np.isfinite(pressure)]) > _LEAST_HECTOPASCALS
    elif "station" in columns:
        is_metric = bool(re.match("[A-Za-z]{2}", columns["station"].texts[0]))
    else:
        return {}
    return _LCD_METRIC if is_metric else _LCD_US


def records_rain(station: Cells | None) -> bool:
    """IEM has rain only for the United States, whose ids are short or start with K, P or TJ."""
    return station is not None and bool(re.fullmatch(r"...|[KP]...|TJ..", station.texts[0]))


def metar_offset_s(metars: Cells, wall_s: Floats) -> float:
    """The file's offset from UTC, in which each report gives its own day and time."""
    offsets = []
    for code, wall in zip(metars.codes[:_METARS_READ], wall_s):
        if found := _METAR_TIME.search(metars.texts[code]):
            day, hour, minute = map(int, found.groups())
            apart = wall % DAY_S - hour * HOUR_S - minute * 60
            same_day = np.datetime64(int(wall), "s").item().day == day
            offsets.append(apart if same_day else apart - math.copysign(DAY_S, apart))
    offsets = [offset for offset in offsets if abs(offset) <= 14 * HOUR_S]
    return round(float(np.median(offsets)) / 900) * 900 if offsets else math.nan


def _letters(name: str) -> str:
    return words(name).replace(" ", "")
