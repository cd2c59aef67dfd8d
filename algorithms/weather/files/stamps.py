"""The time of each row: from one column, from a date and a time, or from year, month and day."""

from __future__ import annotations

import datetime as dt
import math
import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Floats
from ...errors import PerchError
from ...layers.columns import Column
from ...layers.times.cells import UNIX_EPOCH, as_clock
from ...layers.times.dates import days_come_first, may_start_with_year, split_date
from ...layers.times.zones import without_zone_names
from ...layers.values import DAY_S, Unreadable
from ...monitor import Monitor
from ..clock import HOUR_S
from .rows import Cells
from .values import as_value

_CLOCK = re.compile(
    r"(?:[ T_]|(?<=^\d{8}):)(\d\d?[:h]\d\d(?:\D.*)?|\d\d?\.\d\d(?:\.\d\d)?|\d\d? ?[APap][Mm]"
    r"|(?<=^\d{8}.)\d{4}Z?)$"
)
_NUMBER = re.compile(r"\d+(?:[.,]\d+)?")
_SERIAL_OF_1970, _LAST_SERIAL = 25_569, 80_000
_REMEDY = "Write it as 2026-02-01 8:00"


def read_stamps(columns: Mapping[str, Cells], monitor: Monitor) -> tuple[Floats, Floats]:
    """Seconds since 1970 as written, and each one's offset from UTC, or NaN."""
    dated = next((columns[key] for key in ("stamp", "date") if key in columns), None)
    clock = columns.get("time") or columns.get("hour")
    if dated is None and {"year", "month", "day"} <= columns.keys():
        days = days_of(*(columns[key].each(as_value) for key in ("year", "month", "day")))
        _require(days, columns["day"], "is no day of its month and year")
        wall, offset = days * DAY_S, np.full(len(days), np.nan)
    else:
        if dated is None:
            dated = columns.get("time") or columns.get("day") or columns["hour"]
            clock = None if dated is columns.get("hour") else columns.get("hour")
        wall, offset = _dates_and_times(dated, monitor)
    if clock is not None and not np.any(wall % DAY_S):
        seconds, offset = _times_of_day(clock)
        wall = wall + seconds
        if "minute" in columns and not np.any(seconds % HOUR_S):
            wall += np.nan_to_num(columns["minute"].each(as_value), posinf=0) % 60 * 60
    # A spreadsheet's part of a day can fall just short of the hour.
    return np.round(wall / 60) * 60, offset


def days_of(year: Any, month: Any, day: Any) -> Floats:
    """Days since 1970; NaN where there is no such date."""
    codes, packed = pd.factorize(np.nan_to_num(year * 1e4 + month * 100 + day, posinf=0, neginf=0))
    dates = pd.to_datetime([f"{it:.0f}" for it in packed], format="%Y%m%d", errors="coerce")
    days = (dates - pd.Timestamp(0)).days.to_numpy(float)
    return np.where((packed > 1800e4) & (packed < 2200e4), days, np.nan)[codes]


def _dates_and_times(cells: Cells, monitor: Monitor) -> tuple[Floats, Floats]:
    if all(map(_NUMBER.fullmatch, cells.texts)):
        return _from_numbers(cells)
    texts = cells.texts
    if re.search(r"[A-Z]{2}[TC]$|/[A-Za-z]", texts[0]):
        named = Column(pd.Series(texts, dtype=object), [cells.title], monitor)
        texts = list(without_zone_names(named).cells)
    # A spreadsheet writes midnight as the date alone.
    halves = [(*_CLOCK.split(text, 1), "0:00")[:2] for text in texts]
    monitor.check()
    dates, clocks = (
        Cells.of(cells.file, cells.title, half[cells.codes], cells.lines)
        for half in np.array(halves, object).T
    )
    seconds, offset = _clock_times(clocks)
    return _days(dates) * DAY_S + seconds, offset


def _from_numbers(cells: Cells) -> tuple[Floats, Floats]:
    """A spreadsheet's days, 2026020108 with or without minutes and seconds, or Unix time."""
    numbers: Floats = np.array([text.replace(",", ".") for text in cells.texts], float)[cells.codes]
    unknown = np.full(len(numbers), np.nan)
    if numbers.min() > 366 and numbers.max() < _LAST_SERIAL:
        return (numbers - _SERIAL_OF_1970) * DAY_S, unknown
    date, clock = np.divmod(numbers * 10.0 ** (14 - len(f"{numbers[0]:.0f}")), 1e6)
    days = days_of(0, 0, date)
    if not np.isnan(days).any() and clock.max() <= 24e4 and not np.any(clock % 100):
        return days * DAY_S + clock // 1e4 * HOUR_S + clock % 1e4 // 100 * 60, unknown
    seconds = numbers / 1000 if numbers.max() > 1e11 else numbers
    if not 1e8 < seconds.max() < 5e9:
        cells.refuse(numbers == numbers.max(), f"is no date and time. {_REMEDY}")
    return seconds, np.zeros(len(numbers))


def _days(cells: Cells) -> Floats:
    if may_start_with_year(cells.texts):
        cells.refuse(cells.codes == 0, f"may start with the year. {_REMEDY}")
    day_first = days_come_first(cells.texts)
    # Where both orders give dates, the rows of an hourly file lie closer in the right one.
    is_open = day_first is None and re.search(r"(?<![\d/-])\d\d?[-/]\d\d?[-/]", cells.texts[0])
    orders = (True, False) if is_open else (day_first,)
    readings = [_each(cells, lambda text, it=order: _day(text, it)) for order in orders]
    days = min(readings, key=lambda it: (np.isnan(it).sum(), np.ptp(np.nan_to_num(it))))
    _require(days, cells, "is no date")
    return days


def _day(text: str, day_first: bool | None) -> float:
    date, rest = split_date(text.lower(), day_first)
    if date is None or rest:
        return float(days_of(0, 0, np.array([float(text)]))[0]) if text.isdecimal() else math.nan
    # Of a year with two digits, weather is more likely to be past.
    if date.year > dt.date.today().year + 1 and str(date.year) not in text:
        date = date.replace(year=date.year - 100)
    return (date - UNIX_EPOCH).days


def _times_of_day(cells: Cells) -> tuple[Floats, Floats]:
    """Hours that run from 1 to 24 name the end of each hour."""
    if all(map(_NUMBER.fullmatch, cells.texts)):
        hours = cells.each(as_value)
        if hours.max() < 1:
            hours = hours * 24
        elif hours.max() >= 100:
            hours = hours // 100 + hours % 100 / 60
        _require(np.where(hours <= 24, hours, np.nan), cells, "is no hour of the day")
        seconds, offset = hours * HOUR_S, np.full(len(hours), np.nan)
    else:
        seconds, offset = _clock_times(cells)
    return seconds - HOUR_S * (seconds.min() >= HOUR_S and seconds.max() == DAY_S), offset


def _clock_times(cells: Cells) -> tuple[Floats, Floats]:
    seconds = _each(cells, lambda text: as_clock(text.lower()).seconds)
    _require(np.where(seconds <= DAY_S, seconds, np.nan), cells, "is no time of day")
    return seconds, _each(cells, lambda text: as_clock(text.lower()).utc_offset_s)


def _each(cells: Cells, read: Callable[..., float]) -> Floats:
    def or_nan(text: str) -> float:
        with suppress(Unreadable):
            return float(read(text))
        return math.nan

    return cells.each(or_nan)


def _require(values: Floats, cells: Cells, problem: str) -> None:
    if np.isnan(values).any():
        cells.refuse(np.isnan(values), f"{problem}. {_REMEDY}")


def require_hourly(name: str, wall_s: Floats) -> None:
    times = np.unique(wall_s)
    if len(times) < len(wall_s) / 2 and not np.any(times % DAY_S):
        raise PerchError(
            f"{name} has several rows a day, but no times of day. Perch needs hourly weather: "
            "use the original file, or show the hours in the table before you save it."
        )
    if len(times) > 1 and np.median(np.diff(times)) >= DAY_S - HOUR_S:
        raise PerchError(
            f"{name} has daily weather, or coarser, which cannot tell in which hours a drone can "
            "fly. Download hourly wind, gusts, rain and temperature instead."
        )
