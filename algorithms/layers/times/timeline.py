"""Moments of any date and zone as seconds from one start."""

from __future__ import annotations

import datetime as dt
import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats
from ..columns import Column
from ..values import DAY_S
from .cells import Moment
from .moments import Moments, read_cells
from .numeric import Use, settle_numbers
from .zones import offsets_in

MIDNIGHT = Moment(0.0)
_ENOUGH_FOR_HOURS = 20


class Timeline(NamedTuple):
    """``seconds`` are NaN where blank. Second 0 is on ``first_day``, if anything has a date.

    ``clock`` is each one's time of day in its own zone, which for all may be UTC.
    """

    seconds: Floats
    on_clock: bool
    first_day: dt.date | None
    clock: Floats
    in_utc: bool


def read_log(column: Column, zone: str | None = None) -> Timeline:
    """When things happened: seconds as given, or else from midnight of the earliest day.

    With a ``zone``, such as Europe/Paris, all dates and times are put on its clock.
    """
    moments = read_cells(column)
    settle_numbers(column, moments, Use.LOG)
    column.require_at_least(moments.seconds, -math.inf)
    if moments.dated.any():
        for index in np.flatnonzero(~moments.dated & ~column.blank)[:1]:
            column.refuse(index, "has no date, as others do. Write it as 2026-02-01 8:30")
    _doubt_half_days(column, moments)
    if not zone:
        return timeline(moments)
    _move_to(zone, column, moments)
    return timeline(moments)._replace(in_utc=zone.upper() == "UTC")


def _doubt_half_days(column: Column, moments: Moments) -> None:
    """A table that was saved after AM and PM were dropped has only the hours 1 to 12."""
    hours = set((moments.seconds[moments.on_clock] // 3600).tolist())
    # A day shift has no calls at night, and a night shift none at noon.
    if moments.on_clock.sum() >= _ENOUGH_FOR_HOURS and {1, 2, 12} <= hours <= set(range(1, 13)):
        column.warn(
            "has no time between 13:00 and 1:00, so AM and PM were probably lost when the table "
            "was converted. Use the original file, or write times as 21:01"
        )


def _move_to(zone: str, column: Column, moments: Moments) -> None:
    cells = moments.dated
    if not cells.any():
        column.warn("has no dates, so the time zone (TIME_ZONE) is not used")
        return
    wall, own = moments.day[cells] * DAY_S + moments.seconds[cells], moments.utc_offset_s[cells]
    offset = offsets_in(zone, wall, own)
    moments.set_dated(cells, wall + np.nan_to_num(offset - own))
    moments.utc_offset_s[cells] = offset


def timeline(moments: Moments, start: Moment = MIDNIGHT) -> Timeline:
    """What has no zone or no date takes that of the start, or else that of another value."""
    shift = np.nan_to_num(zone_of(moments, start) - moments.utc_offset_s)
    clock = moments.seconds + shift
    first_day = start.day
    if math.isnan(first_day) and moments.dated.any():
        first_day = np.nanmin(
            moments.day + (np.minimum(moments.seconds, DAY_S - 1) + shift) // DAY_S
        )
    clock += np.nan_to_num(moments.day - first_day) * DAY_S
    seconds = np.where(moments.on_clock, clock - start.seconds, moments.seconds)
    date = Moment(0, day=first_day).date
    in_utc = bool(
        np.any(moments.utc_offset_s == 0) and not np.nan_to_num(moments.utc_offset_s).any()
    )
    return Timeline(seconds, bool(moments.on_clock.any()), date, moments.seconds % DAY_S, in_utc)


def zone_of(moments: Moments, start: Moment) -> float:
    """The offset from UTC in which the job's clock runs; NaN where nothing has one.

    Offsets change with summer time, so it is that of the value nearest the start, or the earliest.
    """
    zoned = np.flatnonzero(~np.isnan(moments.utc_offset_s))
    if not math.isnan(start.utc_offset_s) or not len(zoned):
        return start.utc_offset_s
    offsets = moments.utc_offset_s[zoned]
    wall = np.nan_to_num(moments.day[zoned]) * DAY_S + moments.seconds[zoned]
    after = wall - start.day * DAY_S - start.seconds
    return float(offsets[np.argmin(wall - offsets if math.isnan(start.day) else np.abs(after))])
