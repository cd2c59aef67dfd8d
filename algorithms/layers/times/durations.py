"""Columns that say how long something takes, or may take."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.wording import duration
from ..columns import Column
from ..values import DAY_S, Unreadable
from .cells import Moment, as_duration, as_moment
from .moments import read_cells
from .numeric import Use, are_day_fractions, settle_numbers
from .timeline import timeline

_OTHER_UNIT = re.compile(
    r"(?i:(?:^|[\W_])(?:min|mins|h|hrs|hours)\W?$|minute[ns])|[a-z](?:Mins?|Hrs|Hours)$"
)


def read_durations(column: Column, unit_s: float | None = None) -> Floats:
    """Seconds, and NaN where blank. ``unit_s`` is that of plain numbers, if the user chose one."""
    moments = read_cells(column, lambda cell, mark, _: as_duration(cell, mark))
    for index in np.flatnonzero(moments.dated)[:1]:
        column.refuse(index, "is a date, not a length of time. Write seconds, 15 min or 00:15:00")
    seconds, bare = moments.seconds, moments.bare
    column.require_at_least(seconds, 0.0)
    if short := next((text for text in column.texts if re.fullmatch(r"\d+:\d\d", text)), None):
        column.warn(
            f"has “{short}”, which is read as hours and minutes. Write minutes and seconds as "
            "00:05:30"
        )
    if not seconds[bare].any():
        return seconds
    longest = int(np.argmax(np.where(bare, seconds, 0)))
    if unit_s and unit_s != 1:
        seconds[bare] *= unit_s
    elif are_day_fractions(seconds[bare]):
        seconds[bare] = np.round(seconds[bare] * DAY_S)
        column.warn(
            f"has “{column.text(longest)}”, which is read as a spreadsheet's part of a day: "
            f"{duration(seconds[longest])}. If that is wrong, write the unit, as in 15 min"
        )
    elif unit_s is None and (seconds[longest] < 1 or names_another_unit(column)):
        column.warn(
            f"has “{column.text(longest)}”, which is read as seconds. For another unit, write "
            "15 min or 1.5 h"
        )
    column.doubt_thousands()
    return seconds


def names_another_unit(column: Column) -> bool:
    """Whether the field's name speaks of minutes or hours."""
    return bool(_OTHER_UNIT.search(column.names[0]))


def read_deadlines(column: Column) -> Floats:
    """Seconds, and NaN where blank. A clock time counts from midnight."""
    moments = read_cells(column, _as_deadline)
    settle_numbers(column, moments, Use.DEADLINE)
    line = timeline(moments)
    if line.first_day:
        column.warn(
            f"has dates, so all missions are taken to start at 0:00 on {line.first_day}. Give the "
            "time that each may take instead, such as 45 min"
        )
    return line.seconds + moments.whole_day * DAY_S


def _as_deadline(cell: Any, mark: str | None, day_first: bool | None) -> Moment:
    try:
        moment = as_duration(cell, mark)
    except Unreadable:
        return as_moment(cell, mark, day_first)
    return as_moment(cell, mark, day_first) if moment.date else moment
