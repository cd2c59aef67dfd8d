"""The places of a user's layer, with their attributes as numbers and times."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from ..common.wording import listed
from ..errors import PerchError
from ..flight.itinerary import Place
from ..monitor import Monitor
from .columns import Column, Spellings
from .lack import Lack
from .times.durations import read_deadlines, read_durations
from .times.timeline import Timeline, read_log
from .times.windows import WindowTimes, read_windows


class LeftOut(NamedTuple):
    """A row of UNSERVED; the geometry is in the CRS of the layer that it came from.

    A line or an area that counts in full has the measures of the part that is left out.
    """

    id: str
    reason: str
    geometry: BaseGeometry | None
    length_m: float = math.nan
    area_m2: float = math.nan
    lack: Lack = Lack.OTHER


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
    spellings: Spellings = field(default_factory=Spellings)
    # By id, for those that have one in the field ``name_field``.
    own_names: Mapping[str, str] = field(default_factory=dict)
    name_field: str = ""
    # For a layer that has MAST_FIELD; NaN where that is blank.
    mast_m: Floats | None = None

    @classmethod
    def at(cls, kind: str, ids: list[str], xy: Floats, monitor: Monitor) -> Places:
        """Places that come from no layer."""
        xy = np.asarray(xy, float).reshape(-1, 2)
        nothing = np.full(len(xy), None)
        rows = pd.DataFrame(index=range(len(xy)))
        return cls(kind, "", ids, xy, shapely.points(xy), nothing, rows, monitor, np.zeros(len(xy)))

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def names(self) -> list[str]:
        """What people call them."""
        return [self.own_names.get(key, key) for key in self.ids]

    def place(self, index: int, **details: Any) -> Place:
        """``details`` are further fields of :class:`Place`, such as its window."""
        x, y = self.xy[index].tolist()
        details.setdefault("work_s", float(self.work_s[index]))
        details.setdefault("own_name", self.own_names.get(self.ids[index], ""))
        if self.mast_m is not None and not np.isnan(self.mast_m[index]):
            details.setdefault("mast_m", float(self.mast_m[index]))
        return Place(self.ids[index], self.kind, x, y, **details)

    def mast_heights(self, usual: float) -> Floats:
        own = np.full(len(self), np.nan) if self.mast_m is None else self.mast_m
        return np.where(np.isnan(own), usual, own)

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
            mast_m=None if self.mast_m is None else self.mast_m[index],
        )

    def column(self, name: str) -> list[Any]:
        return list(self.rows[self._field(name)].astype(object))

    def cells(self, *names: str) -> Column:
        fields = [self.spellings.cells(self.rows, self._field(name)) for name in names]
        cells = fields[0] if len(fields) == 1 else _joined(fields)
        return Column(cells, names, self.monitor, self.label, self.ids)

    def numbers(
        self, name: str | None, default: float, *, minimum: float = 0.0, warn_blank: bool = True
    ) -> Floats:
        """A field as numbers: ``default`` without a field, and where a value is NULL."""
        if not name:
            return np.full(len(self), float(default))
        column = self.cells(name)
        numbers = column.numbers()
        column.require_at_least(numbers, minimum)
        return self._filled(column, numbers, default, warn_blank)

    def durations(self, name: str | None, default: float, *, warn_blank: bool = True) -> Floats:
        """As :meth:`numbers`, for seconds that may also be written as 15 min or 00:15:00."""
        if not name:
            return np.full(len(self), float(default))
        column = self.cells(name)
        return self._filled(column, read_durations(column), default, warn_blank)

    def deadlines(self, name: str | None) -> Floats:
        """A field as the seconds that something may take; infinite where it is NULL."""
        if not name:
            return np.full(len(self), math.inf)
        column = self.cells(name)
        return self._filled(column, read_deadlines(column), math.inf, warn_blank=False)

    def moments(self, name: str, zone: str | None = None) -> Timeline:
        """A field that says when each thing happened, such as a call. It is read in bulk."""
        return read_log(self.cells(name), zone)

    def windows(
        self, open_field: str | None, close_field: str | None, start: Any = None
    ) -> tuple[Floats, Floats]:
        """When work may start, in seconds from ``start`` (a time, or a date and time).

        Without ``start`` clock times count from midnight, of the earliest date if there are
        dates. A window may close before the start; it opens at 0 at the earliest.
        """
        return self._windows(open_field, close_field, start)[:2]

    def clock_start(
        self, open_field: str | None, close_field: str | None, start: Any = None
    ) -> float | None:
        """The start of :meth:`windows` in seconds from midnight, or None without clock times."""
        return self._windows(open_field, close_field, start).clock_start

    def _windows(self, open_field: str | None, close_field: str | None, start: Any) -> WindowTimes:
        column = self.cells(*filter(None, (open_field, close_field)))
        return read_windows(column, bool(open_field), bool(close_field), start)

    def _field(self, name: str) -> str:
        if not self.label:
            raise PerchError(f"The field “{name}” is set without its layer. Set both, or neither.")
        return field_of(self.rows, name, self.label)

    def _filled(self, column: Column, numbers: Floats, default: float, warn_blank: bool) -> Floats:
        if warn_blank and column.blank.any():
            blank = [self.ids[index] for index in np.flatnonzero(column.blank)]
            column.warn(f"is empty for {listed(blank)}: {default:g} is used")
        return np.where(column.blank, default, numbers)


def field_of(rows: pd.DataFrame, name: str, label: str) -> str:
    # QGIS matches field names whatever their case.
    matches = [other for other in rows.columns if str(other).lower() == name.lower()]
    if not matches:
        fields = listed([str(other) for other in rows.columns if other != "geometry"], 20)
        raise PerchError(f"The {label} has no field “{name}”. Its fields are: {fields or 'none'}.")
    return name if name in matches else matches[0]


def _joined(fields: Sequence[pd.Series]) -> pd.Series:
    return pd.Series([cell for cells in fields for cell in cells], dtype=object)


def place_at(row: int, layers: Sequence[Places]) -> Place:
    """Rows are counted through one layer after another."""
    first, *rest = layers
    return first.place(row) if row < len(first) else place_at(row - len(first), rest)
