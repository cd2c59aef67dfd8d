"""A column's cells as arrays of moments, read in bulk wherever they are all of one kind."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...common.arrays import Bools, Floats
from ..columns import Column
from ..values import DAY_S, Unreadable, decimal_mark
from .cells import Moment, as_clock, as_moment
from .dates import days_come_first, may_start_with_year
from .zones import without_zone_names

CellReader = Callable[[Any, "str | None", "bool | None"], Moment]

# A program that must give a time of day a date takes its own day 0: for spreadsheets and
# databases one from 1899 to 1904, and for Unix 1 January 1970.
_LAST_SPREADSHEET_EPOCH = -24_106
_DATE_THEN_CLOCK = re.compile(r"([^:]{6,}?)[T ](\d\d?:\d\d.*)")


@dataclass(eq=False)
class Moments:
    """The fields of :class:`Moment`, for each cell of a column. ``seconds`` is NaN where blank."""

    seconds: Floats
    on_clock: Bools
    day: Floats
    utc_offset_s: Floats
    whole_day: Bools
    bare: Bools

    @classmethod
    def of(cls, table: Floats) -> Moments:
        seconds, on_clock, day, offset, whole_day, bare = table.T.copy()
        return cls(seconds, on_clock == 1, day, offset, whole_day == 1, bare == 1)

    @property
    def dated(self) -> Bools:
        return ~np.isnan(self.day)

    def at(self, index: int) -> Moment:
        return Moment(*(getattr(self, name)[index].item() for name in Moment._fields))

    def set_clock(self, cells: Bools, seconds: Floats) -> None:
        self.seconds[cells], self.on_clock[cells], self.bare[cells] = seconds, True, False

    def set_dated(self, cells: Bools, since_1970_s: Floats) -> None:
        self.day[cells], seconds = np.divmod(since_1970_s, DAY_S)
        self.set_clock(cells, seconds)


def read_cells(column: Column, read: CellReader = as_moment, beside: Any = None) -> Moments:
    """``beside`` is a further value, which may show or obscure the order of day and month."""
    table = _numbers(column)
    if table is None:
        column = without_zone_names(column)
        if may_start_with_year(column.texts):
            column.refuse(column.filled[0], "may start with the year. Write it as 2026-02-01 8:30")
        table = _datetimes(column)
    if table is None:
        table = _dated_texts(column, beside)
    if table is None:
        mark = decimal_mark(text for text in column.texts if re.fullmatch(r"[\d\s.,'’]+", text))
        day_first = days_come_first([*column.cells.iloc[column.filled], beside])
        table = np.array(column.each(lambda cell: read(cell, mark, day_first)), float)
    column.monitor.check()
    moments = Moments.of(column.spread(table))
    _drop_stand_in_dates(moments)
    return moments


def _table(count: int, **fields: Any) -> Floats:
    """A row for each of ``count`` moments, whose fields are arrays or the same for all."""
    return np.column_stack([np.broadcast_to(field, count) for field in Moment(**fields)])


def _numbers(column: Column) -> Floats | None:
    numbers = column.plain_numbers()
    if numbers is None:
        return None
    return _table(len(column.filled), seconds=numbers[column.filled], bare=True)


def _datetimes(column: Column) -> Floats | None:
    cells = column.cells.iloc[column.filled]
    if pd.api.types.infer_dtype(cells) not in ("datetime", "datetime64"):
        return None
    if cells.dtype == object and len({cell.utcoffset() for cell in cells}) > 1:
        return None
    with suppress(ValueError):  # pandas holds only the years 1678 to 2261, and one zone.
        stamps = pd.DatetimeIndex(cells)
        wall = _since_1970(stamps.tz_localize(None))
        offset = np.round(wall - _since_1970(stamps.tz_convert(None))) if stamps.tz else np.nan
        day, seconds = np.divmod(wall, DAY_S)
        return _table(len(day), seconds=seconds, on_clock=True, day=day, utc_offset_s=offset)
    return None


def _since_1970(stamps: pd.DatetimeIndex) -> Floats:
    return stamps.to_numpy().astype("datetime64[us]").astype(np.int64) / 1e6


def _dated_texts(column: Column, beside: Any) -> Floats | None:
    """However many cells there are, they share few dates and clock times: each is read once."""
    cells = column.cells.to_numpy()[column.filled]
    if pd.api.types.infer_dtype(cells) != "string":
        return None
    column.monitor.check()
    halves = [found.groups() for found in map(_DATE_THEN_CLOCK.fullmatch, cells) if found]
    if len(halves) < len(cells):
        return None
    column.monitor.check()
    (date, dates), (clock, clocks) = map(pd.factorize, np.array(halves, object).T)
    day_first = days_come_first([*dates, beside])
    with suppress(Unreadable):  # Reading cell by cell then names the feature.
        days = np.array([as_moment(text, None, day_first).day for text in dates])
        table = np.array([as_clock(text.strip().lower()) for text in clocks], float)[clock]
        table[:, Moment._fields.index("day")] = days[date]
        return None if np.isnan(days).any() else table
    return None


def _drop_stand_in_dates(moments: Moments) -> None:
    for cells in (moments.day <= _LAST_SPREADSHEET_EPOCH, np.isin(moments.day, (0, 1))):
        if cells.any():
            moments.seconds[cells] += (moments.day[cells] - moments.day[cells].min()) * DAY_S
            moments.day[cells], moments.whole_day[cells] = np.nan, False
