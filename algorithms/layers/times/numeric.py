"""What the bare numbers in a column of times stand for.

They are seconds, unless their size or spelling rules that out. Where both readings are sensible
they stay seconds, with a warning: 900 to 1500 is as good a window as 9:00 to 15:00.
"""

from __future__ import annotations

import enum
import math
import re

import numpy as np
import pandas as pd

from ...common.arrays import Bools, Floats
from ..columns import Column
from ..values import DAY_S
from .cells import Moment
from .moments import Moments

_UNIX_S = (6.4e8, 2.14e9)  # 1990 to 2037: short of 2³¹, which stands for "never".
_CENTURIES_S = 1e10
_SERIAL_OF_1970 = 25_569
_SERIALS = (36_526, 54_789)  # 2000 to 2049, and as seconds 10:08 to 15:13.
_COLON = "Write clock times with a colon, as 14:00"


class Use(enum.Enum):
    """What a column is for, which decides what is a sensible number of seconds."""

    START = enum.auto()
    WINDOW = enum.auto()
    DEADLINE = enum.auto()
    LOG = enum.auto()


def settle_numbers(column: Column, moments: Moments, use: Use, start: Moment | None = None) -> None:
    """Turn the bare ``moments`` that are not seconds into clock times or dates."""
    _packed_dates(moments)
    _packed_year_last(column, moments)
    _unix_times(moments)
    _doubt_huge(column, moments, use)
    numbers = moments.seconds[moments.bare]
    if not len(numbers) or numbers.min() < 0 or not 0 < numbers.max() < math.inf:
        return
    if _serials(column, moments, use, start) or _packed_clocks(column, moments, use, start):
        return
    if numbers.max() <= 24:
        _small_numbers(column, moments, use, start)
    else:
        column.doubt_thousands()


def are_day_fractions(numbers: Floats) -> bool:
    """Whether these are whole seconds as parts of a day, with more digits than anyone types."""
    seconds = numbers * DAY_S
    whole = np.abs(seconds - seconds.round()).max() < 0.05
    return bool(numbers.max() < 1 and whole and not _has_decimals(numbers, 2))


def _packed_dates(moments: Moments) -> None:
    """20260304, 202603040830 and 20260304083000."""
    for scale in (1, 1e4, 1e6):
        date = moments.seconds / scale
        cells = moments.bare & (date > 1990e4) & (date < 2100e4)
        stamps = _unpacked(moments.seconds[cells] * (1e6 / scale), "%Y%m%d")
        if stamps is not None:
            moments.set_dated(cells, stamps)
            moments.whole_day[cells] = scale == 1


def _packed_year_last(column: Column, moments: Moments) -> None:
    """041320242359 and 13042024235900, also where a number has lost its leading zero."""
    cells = moments.bare & (moments.seconds > 0)
    for scale in (1, 1e4, 1e6):
        digits = moments.seconds[cells] * (1e6 / scale)
        if not np.all((digits > 1e12) & (digits < 1e14)) or np.any(digits % (1e6 / scale)):
            continue
        found = [
            it for order in ("%m%d%Y", "%d%m%Y") if (it := _unpacked(digits, order)) is not None
        ]
        if not found:
            continue
        if np.any(found[0] != found[-1]) and np.ptp(found[0] // DAY_S):
            problem = "could start with the day or with the month. Write it as 2026-02-01 8:30"
            column.refuse(int(np.argmax(cells)), problem)
        moments.set_dated(cells, found[0])
        moments.whole_day[cells] = scale == 1
        if scale == 1 or np.any(found[0] != found[-1]):
            _tell(column, moments, cells, "a date")
        return


def _unpacked(digits: Floats, date_format: str) -> Floats | None:
    """Seconds since 1970, if each of these 14-digit numbers is a recent date and a time."""
    # The first cell spares most columns the rest.
    for numbers in (digits[:1], digits):
        some = [f"{number:014.0f}" for number in numbers.tolist()]
        stamps = pd.to_datetime(some, format=f"{date_format}%H%M%S", errors="coerce")
        if not some or not np.all((stamps.year >= 1990) & (stamps.year < 2100)):
            return None
    return stamps.to_numpy().astype("datetime64[s]").astype(float)


def _doubt_huge(column: Column, moments: Moments, use: Use) -> None:
    """Nobody counts decades in seconds. A round number, or 2³¹ − 1, stands for "never"."""
    numbers = np.where(moments.bare & np.isfinite(moments.seconds), moments.seconds, 0)
    never = ((numbers + 1) % 1e6 <= 1) | (np.log2(np.abs(numbers) + 1) % 1 == 0)
    huge = (numbers > _UNIX_S[1]) & ~never
    if use is Use.LOG and np.any(numbers > _CENTURIES_S):
        problem = "is no date that Perch knows. Write it as 2026-02-01 8:30"
        column.refuse(int(np.argmax(numbers)), problem)
    # Ten digits may be a date with a short year, and a time: 0413242359.
    ten_digits = (numbers > 1e8) & (numbers % 100 < 60) & (numbers % 1e4 < 2400)
    if use is Use.LOG and np.array_equal(ten_digits, moments.bare):
        huge = ten_digits
    if huge.any():
        _doubt(column, huge, "a date and time", "Write dates as 2026-02-01 8:30")


def _unix_times(moments: Moments) -> None:
    for per_second in (1, 1e3, 1e6, 1e9):
        seconds = moments.seconds / per_second
        cells = moments.bare & (seconds > _UNIX_S[0]) & (seconds < _UNIX_S[1])
        # 1e9 and 999,999,999 stand for "never".
        if cells.any() and not np.all((seconds[cells] + 1) % 1e8 <= 1):
            moments.set_dated(cells, seconds[cells])
            moments.utc_offset_s[cells] = 0.0


def _serials(column: Column, moments: Moments, use: Use, start: Moment | None) -> bool:
    """A spreadsheet's days. As seconds, they would all fall within a minute or so."""
    cells = moments.bare & (moments.seconds > 0)
    days = moments.seconds[cells]
    if days.min() < _SERIALS[0] or days.max() > _SERIALS[1] or _are_round(days):
        return False
    if use is not Use.LOG:
        ends = np.where(cells, moments.seconds, np.nan).reshape(len(column.names), -1)
        if np.ptp(days) > (366 if len(ends) > 1 else 62) or np.any(ends[-1] - ends[0] > 31):
            return False
    days = days - _SERIAL_OF_1970
    whole = _has_decimals(days, 0)
    if whole and not (start and abs(days.min() - start.day) <= 31):
        _doubt(column, cells, "a spreadsheet's date", "Write dates as 2026-02-01")
        return True
    moments.set_dated(cells, _day_seconds(days))
    moments.whole_day[cells] = whole
    _tell(column, moments, cells, "a spreadsheet's date and time")
    return True


def _packed_clocks(column: Column, moments: Moments, use: Use, start: Moment | None) -> bool:
    """1400 for 14:00. Only a leading zero, as in 0830, proves it."""
    cells = moments.bare.copy()
    numbers = moments.seconds[cells]
    if not _has_decimals(numbers, 0):
        return False
    padded = {len(text) for text in column.texts if re.fullmatch(r"0\d{3}(\d\d)?", text)}
    hours, rest = np.divmod(numbers if 6 in padded else numbers * 100, 10_000)
    minutes, seconds = np.divmod(rest, 100)
    clock = hours * 3600 + minutes * 60 + seconds
    valid = hours.max() <= 24 and max(minutes.max(), seconds.max()) < 60
    if valid and padded:
        moments.set_clock(cells, clock)
    elif valid and use is Use.START and hours.max():
        moments.set_clock(cells, clock)
        _tell(column, moments, cells, "a clock time")
    elif padded or (valid and use is not Use.DEADLINE and _may_be_hhmm(numbers, clock, start)):
        _doubt(column, cells, "a clock time", _COLON)
    else:
        return False
    return True


def _may_be_hhmm(numbers: Floats, clock: Floats, start: Moment | None) -> bool:
    """People who count in seconds mostly mean whole minutes, and seldom give a clock's start."""
    after_start = start is not None and start.on_clock and clock.max() >= start.seconds
    odd = np.any(numbers % 60) and (numbers.max() >= 500 or (start is not None and start.on_clock))
    return bool(numbers.max() >= 100 and (after_start or odd))


def _small_numbers(column: Column, moments: Moments, use: Use, start: Moment | None) -> None:
    """Nothing is flown in 24 seconds, so these are hours, 8.30 for 8:30, or parts of a day."""
    cells = moments.bare.copy()
    numbers = moments.seconds[cells]
    texts = [text for text in column.texts if re.fullmatch(r"[\d.,]+", text)]
    spelled = bool(texts) and all(re.fullmatch(r"\d\d?[.,][0-5]\d", text) for text in texts)
    whole = _has_decimals(numbers, 0)
    if (whole and (spelled or use is Use.START)) or _are_dotted(numbers, spelled):
        moments.set_clock(cells, numbers // 1 * 3600 + np.round(numbers % 1 * 100) * 60)
        _tell(column, moments, cells, "hours and minutes")
    elif whole:
        _doubt(column, cells, "hours", _COLON)
    elif are_day_fractions(numbers) or (
        use is not Use.DEADLINE and numbers.min() < 1 and numbers.max() < 2
    ):
        moments.set_clock(cells, _day_seconds(numbers))
        _tell(column, moments, cells, "a spreadsheet's part of a day")
    elif spelled or use is Use.START or (start and start.on_clock):
        problem = "could be seconds, decimal hours, or hours and minutes"
        column.refuse(int(np.argmax(cells & (moments.seconds % 1 > 0))), f"{problem}. {_COLON}")
    else:
        _doubt(column, cells, "hours", _COLON)


def _are_dotted(numbers: Floats, spelled: bool) -> bool:
    """Whether the decimals are minutes. Decimal hours would end in .25, .5 and .75."""
    minutes = set(np.round(numbers % 1 * 100).tolist()) - {0}
    if not minutes or not _has_decimals(numbers, 2):
        return False
    if spelled and numbers.max() > 1:
        return minutes <= set(range(5, 60, 5)) and not minutes <= {25, 50}
    return minutes <= {15, 30, 45}


def _day_seconds(days: Floats) -> Floats:
    """Four decimals of a day cannot tell seconds, so then the nearest minute was meant."""
    step = 60 if _has_decimals(days, 4) else 1
    return np.round(days * DAY_S / step) * step


def _has_decimals(numbers: Floats, most: int) -> bool:
    return bool(np.abs(numbers - numbers.round(most)).max() < 1e-9)


def _are_round(numbers: Floats) -> bool:
    return not np.any(numbers % 60) or not np.any(numbers % 100)


def _example(column: Column, cells: Bools) -> int:
    """The first cell that is not 0, which would show nothing."""
    return next(int(i) for i in np.flatnonzero(cells) if column.text(i).strip("0.,"))


def _tell(column: Column, moments: Moments, cells: Bools, reading: str) -> None:
    index = _example(column, cells)
    moment = moments.at(index)
    clock = "{}:{:02d}".format(*divmod(int(moment.seconds // 60), 60))
    column.warn(
        f"has “{column.text(index)}”, which is read as {reading}: "
        f"{f'{moment.date} ' if moment.date else ''}{clock}. If that is wrong, write clock times "
        "as 8:30, or seconds as 90 s"
    )


def _doubt(column: Column, cells: Bools, reading: str, remedy: str) -> None:
    column.warn(
        f"has “{column.text(_example(column, cells))}”, which is read as seconds but could be "
        f"{reading}. {remedy}"
    )
