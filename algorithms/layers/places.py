"""The places of a user's layer, with their attributes as numbers and times."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from ..common.wording import listed
from ..errors import PerchError
from ..flight.itinerary import Place
from ..monitor import Monitor
from . import values

Value = TypeVar("Value")


class LeftOut(NamedTuple):
    """A row of UNSERVED; the geometry is in the CRS of the layer that it came from."""

    id: str
    reason: str
    geometry: BaseGeometry | None


@dataclass(frozen=True, eq=False)
class Places:
    """The usable features of a layer. ``xy`` is a point on each of ``shapes``, in metres."""

    kind: str
    label: str
    ids: list[str]
    xy: Floats
    shapes: Geometries
    originals: Geometries
    rows: pd.DataFrame
    monitor: Monitor
    work_s: Floats
    unusable: list[LeftOut] = field(default_factory=list)

    @classmethod
    def at(cls, kind: str, ids: list[str], xy: Floats, monitor: Monitor) -> Places:
        """Places that come from no layer."""
        xy = np.asarray(xy, float).reshape(-1, 2)
        nothing = np.full(len(xy), None)
        rows = pd.DataFrame(index=range(len(xy)))
        return cls(kind, "", ids, xy, shapely.points(xy), nothing, rows, monitor, np.zeros(len(xy)))

    def __len__(self) -> int:
        return len(self.ids)

    def place(self, index: int, **details: Any) -> Place:
        """``details`` are further fields of :class:`Place`, such as its window."""
        x, y = self.xy[index].tolist()
        details.setdefault("work_s", float(self.work_s[index]))
        return Place(self.ids[index], self.kind, x, y, **details)

    def take(self, chosen: Any) -> Places:
        """The places that a mask or a list of indices picks."""
        chosen = np.asarray(chosen)
        index = np.flatnonzero(chosen) if chosen.dtype == bool else chosen.astype(int)
        return dataclasses.replace(
            self,
            ids=[self.ids[i] for i in index],
            xy=self.xy[index],
            shapes=self.shapes[index],
            originals=self.originals[index],
            rows=self.rows.iloc[index],
            work_s=self.work_s[index],
        )

    def column(self, name: str) -> list[Any]:
        if not self.label:
            raise PerchError(f"The field “{name}” is set without its layer. Set both, or neither.")
        return column_of(self.rows, name, self.label)

    def numbers(
        self, name: str | None, default: float, *, minimum: float = 0.0, warn_blank: bool = True
    ) -> Floats:
        """A field as numbers: ``default`` without a field, and where a value is NULL."""
        if not name:
            return np.full(len(self), float(default))
        column = self.column(name)
        mark = values.decimal_mark(column)

        def read(value: Any) -> float:
            number = values.as_number(value, mark)
            if not (math.isfinite(number) and number >= minimum):
                problem = "negative" if number < 0 <= minimum else "out of range"
                raise values.Unreadable(f"is {problem}. Use a number of {minimum:g} or more")
            return number

        numbers = self._read(name, read)
        blank = [place for place, number in zip(self.ids, numbers) if number is None]
        if blank and warn_blank:
            self.monitor.warn(
                f"In the {self.label}, “{name}” is empty for {listed(blank)}: {default:g} is used."
            )
        return np.array([default if number is None else number for number in numbers], float)

    def durations(self, name: str | None, default: float, *, warn_blank: bool = True) -> Floats:
        """A field as lengths of time in seconds."""
        return self.numbers(name, default, warn_blank=warn_blank)

    def deadlines(self, name: str | None) -> Floats:
        """A field as the seconds that something may take; infinite where it is NULL."""
        return self.times(name, math.inf)

    def clock_start(
        self, open_field: str | None, close_field: str | None, start: Any = None
    ) -> float | None:
        """The start of :meth:`windows` in seconds from midnight, or None without clock times."""

        def read(value: Any) -> values.Moment:
            day_first = values.days_come_first([value]) is not False
            return values.as_moment(value, values.decimal_mark([value]) or ".", day_first)

        if not values.is_blank(start):
            return read(start).seconds
        cells = (cell for name in (open_field, close_field) if name for cell in self.column(name))
        return 0.0 if any(read(c).on_clock for c in cells if not values.is_blank(c)) else None

    def times(self, name: str | None, default: float, *, start: Any = None) -> Floats:
        """A field as seconds from the mission's ``start``; ``default`` where it is NULL."""
        return self._seconds([name], [default], start)[0]

    def windows(
        self, open_field: str | None, close_field: str | None, start: Any = None
    ) -> tuple[Floats, Floats]:
        """When work may start, in seconds from ``start`` (a time, or a date and time).

        Without ``start`` clock times count from midnight, of the earliest date if there are
        dates. A window may close before the start; it opens at 0 at the earliest.
        """
        opens, closes = self._seconds([open_field, close_field], [-math.inf, math.inf], start)
        for index in np.flatnonzero(closes < opens)[:1]:
            raise PerchError(
                f"In the {self.label}, the window of feature “{self.ids[index]}” closes before it "
                f"opens. Correct “{open_field}” or “{close_field}”; write 1:00 on the next day "
                "as 25:00."
            )
        return np.maximum(opens, 0.0), closes

    def _seconds(
        self, names: Sequence[str | None], defaults: Sequence[float], start: Any
    ) -> list[Floats]:
        cells = [value for name in names if name for value in self.column(name)]
        mark, day_first = values.decimal_mark(cells), values.days_come_first([*cells, start])
        for name in filter(None, names):
            if values.may_be_clock_times(self.column(name)):
                self._read(name, values.refuse_as_unclear_time)
        try:
            if values.may_be_clock_times([start]):
                values.refuse_as_unclear_time(start)
            zero = values.as_moment(0 if values.is_blank(start) else start, None, day_first)
        except values.Unreadable as problem:
            raise PerchError(f"The start (START), “{start}”, {problem}.") from None
        columns = [
            self._read(name, lambda value: values.as_moment(value, mark, day_first))
            if name
            else [None] * len(self)
            for name in names
        ]
        moments = [moment for column in columns for moment in column if moment]
        first_day = zero.date or min((m.date for m in moments if m.date), default=None)
        offsets = [m.utc_offset_s for m in (zero, *moments) if m.utc_offset_s is not None]

        def seconds(moment: values.Moment, closing: bool) -> float:
            if not moment.on_clock:
                return moment.seconds
            days = (moment.date - first_day).days if moment.date and first_day else 0
            days += closing and moment.whole_day
            shift = 0.0 if moment.utc_offset_s is None else offsets[0] - moment.utc_offset_s
            return days * values.DAY_S + moment.seconds + shift - zero.seconds

        return [
            np.array([seconds(m, default == math.inf) if m else default for m in column], float)
            for column, default in zip(columns, defaults)
        ]

    def _read(self, name: str, read: Callable[[Any], Value]) -> list[Value | None]:
        results: list[Value | None] = []
        for place, value in zip(self.ids, self.column(name)):
            try:
                results.append(None if values.is_blank(value) else read(value))
            except values.Unreadable as problem:
                raise PerchError(
                    f"In the {self.label}, feature “{place}” has “{values.as_text(value)}” in "
                    f"the field “{name}”, which {problem}."
                ) from None
        return results


def column_of(rows: pd.DataFrame, name: str, label: str) -> list[Any]:
    # QGIS matches field names whatever their case.
    matches = [other for other in rows.columns if str(other).lower() == name.lower()]
    if not matches:
        fields = listed([str(other) for other in rows.columns if other != "geometry"], 20)
        raise PerchError(f"The {label} has no field “{name}”. Its fields are: {fields or 'none'}.")
    return list(rows[name if name in matches else matches[0]].astype(object))
