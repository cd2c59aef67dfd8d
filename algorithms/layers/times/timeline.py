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

MIDNIGHT = Moment(0.0)


class Timeline(NamedTuple):
    """``seconds`` are NaN where blank. Second 0 is on ``first_day``, if anything has a date."""

    seconds: Floats
    on_clock: bool
    first_day: dt.date | None


def read_log(column: Column) -> Timeline:
    """When things happened: seconds as given, or else from midnight of the earliest day."""
    moments = read_cells(column)
    settle_numbers(column, moments, Use.LOG)
    column.require_at_least(moments.seconds, -math.inf)
    if moments.dated.any():
        for index in np.flatnonzero(~moments.dated & ~column.blank)[:1]:
            column.refuse(index, "has no date, as others do. Write it as 2026-02-01 8:30")
    return timeline(moments)


def timeline(moments: Moments, start: Moment = MIDNIGHT) -> Timeline:
    """What has no zone or no date takes that of the start, or else the first that there is."""
    shift = np.nan_to_num(zone_of(moments, start) - moments.utc_offset_s)
    clock = moments.seconds + shift
    first_day = start.day
    if math.isnan(first_day) and moments.dated.any():
        first_day = np.nanmin(
            moments.day + (np.minimum(moments.seconds, DAY_S - 1) + shift) // DAY_S
        )
    clock += np.nan_to_num(moments.day - first_day) * DAY_S
    seconds = np.where(moments.on_clock, clock - start.seconds, moments.seconds)
    return Timeline(seconds, bool(moments.on_clock.any()), Moment(0, day=first_day).date)


def zone_of(moments: Moments, start: Moment) -> float:
    """The offset from UTC in which the job's clock runs; NaN where nothing has one."""
    offsets = np.append(start.utc_offset_s, moments.utc_offset_s)
    return float(offsets[np.argmax(~np.isnan(offsets))])
