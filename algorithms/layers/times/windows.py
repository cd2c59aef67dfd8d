"""Time windows as seconds from the mission's start, also where they run over midnight."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Bools, Floats
from ...common.wording import listed
from ...errors import PerchError
from ..columns import Column
from ..values import DAY_S, is_blank
from .cells import Moment, as_moment
from .dates import days_come_first
from .moments import Moments, read_cells
from .numeric import Use, settle_numbers
from .timeline import MIDNIGHT, timeline, zone_of
from .zones import offset_text

_HOUR_S = 3600
# A longer window over midnight is more likely a slip, as in 10:00 to 9:00.
_LONGEST_NIGHT_S = 16 * _HOUR_S
# "From 0:30" is still to come at 22:00, whereas "from 8:00" has long begun.
_LONGEST_WAIT_S = 8 * _HOUR_S
_LATE_DAYS = 31


class WindowTimes(NamedTuple):
    """``clock_start`` is the start in seconds from midnight, or None without clock times."""

    opens: Floats
    closes: Floats
    clock_start: float | None


def read_windows(column: Column, has_open: bool, has_close: bool, start: Any) -> WindowTimes:
    """The column holds the openings and then the closings, of which either may be missing."""
    zero = _read_start(column, start)
    moments = read_cells(column, beside=start)
    settle_numbers(column, moments, Use.WINDOW, zero)
    _tell_zone(column, moments, zero)
    _doubt_one_day(column, moments)
    line = timeline(moments, zero)

    def ends(cells: Any, missing: Any) -> Any:
        both = np.full((2, len(column.ids)), missing)
        both[[has_open, has_close]] = cells.reshape(len(column.names), len(column.ids))
        return both

    opens, closes = ends(line.seconds, np.nan)
    closes += ends(moments.whole_day, False)[1] * DAY_S
    daily = ends(moments.on_clock & ~moments.dated, False)
    dated = ends(moments.dated, False)
    # A clock time is on the date of its window's other end.
    opens += np.where(daily[0] & dated[1], (closes + zero.seconds - 1) // DAY_S * DAY_S, 0)
    closes += np.where(daily[1] & dated[0], (opens + zero.seconds) // DAY_S * DAY_S, 0)
    overnight = daily[1] & (daily[0] | dated[0])
    overnight &= runs_overnight(opens + zero.seconds, closes + zero.seconds)
    closes += overnight * DAY_S
    _require_order(column, opens, closes)
    _tell_days(column, overnight & (closes - opens > DAY_S / 2), "runs over midnight")

    if zero.seconds:
        every_day = (daily | np.isnan([opens, closes])).all(axis=0)
        tomorrow = every_day & _is_nearer_tomorrow(opens, closes)
        under_way = every_day & overnight & (closes > DAY_S)
        _tell_days(column, tomorrow, "is taken to be on the day after the start")
        opens, closes = np.array([opens, closes]) + (1 * tomorrow - under_way) * DAY_S
    _doubt_late(column, opens)
    return WindowTimes(
        np.fmax(opens, 0.0),
        np.where(np.isnan(closes), math.inf, closes),
        zero.seconds if line.on_clock or not is_blank(start) else None,
    )


def runs_overnight(opens: Any, closes: Any) -> Any:
    """Whether a window of clock times closes on the next day."""
    short = closes + DAY_S - opens <= _LONGEST_NIGHT_S
    return (closes < opens) & (short | (np.fmod(closes, DAY_S) == 0))


def _read_start(column: Column, start: Any) -> Moment:
    if is_blank(start):
        return MIDNIGHT
    typed = Column.typed({"The start (START)": start}, column.monitor)
    day_first = days_come_first([*column.cells.iloc[column.filled], start])
    moments = read_cells(typed, lambda cell, mark, _: as_moment(cell, mark, day_first))
    settle_numbers(typed, moments, Use.START)
    typed.require_at_least(moments.seconds, -math.inf)
    return moments.at(0)


def _is_nearer_tomorrow(opens: Floats, closes: Floats) -> Bools:
    """Whether a window that has passed comes again sooner than it ended."""
    wait = np.fmin(opens, closes) + DAY_S
    return np.where(np.isnan(closes), wait <= _LONGEST_WAIT_S, wait < -closes)


def _require_order(column: Column, opens: Floats, closes: Floats) -> None:
    for index in np.flatnonzero(closes < opens)[:1]:
        raise PerchError(
            f"In the {column.label}, the window of feature “{column.ids[index]}” closes before it "
            f"opens. Correct “{column.names[0]}” or “{column.names[1]}”; write 1:00 on the next "
            "day as 25:00."
        )


def _tell_days(column: Column, chosen: Bools, finding: str) -> None:
    if chosen.any():
        column.monitor.warn(
            f"In the {column.label}, the window of "
            f"{listed([column.ids[index] for index in np.flatnonzero(chosen)])} {finding}. If "
            "that is wrong, give the times their dates."
        )


def _tell_zone(column: Column, moments: Moments, start: Moment) -> None:
    zone = zone_of(moments, start)
    if math.isnan(zone) or not math.isnan(start.utc_offset_s):
        return
    name = f"UTC{offset_text(zone)}" if zone else "UTC"
    finding = (
        f"has times in {name}, so START and the plan's clock times are in {name} too. For "
        "another zone, write START as 8:00+02:00"
    )
    # A zone other than UTC is most likely the local one.
    if not zone or np.any(moments.utc_offset_s[moments.on_clock] != zone):
        column.warn(finding)


def _doubt_one_day(column: Column, moments: Moments) -> None:
    """Such windows limit nothing. They are what type detection leaves of 2026-03-04 9:05."""
    days = moments.day[column.filled]
    if len(days) > 1 and moments.whole_day[column.filled].all() and not np.ptp(days):
        column.warn(
            "has one date and no times of day, so every window is that whole day. If the times "
            "were lost when the table was converted, use the original file"
        )


def _doubt_late(column: Column, opens: Floats) -> None:
    if np.any(opens > _LATE_DAYS * DAY_S):
        index = int(np.nanargmax(opens))
        column.monitor.warn(
            f"In the {column.label}, the window of “{column.ids[index]}” opens "
            f"{opens[index] / DAY_S:,.0f} days after the start. Check “{column.names[0]}” and "
            "START."
        )
