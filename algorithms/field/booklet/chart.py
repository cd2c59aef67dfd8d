"""A chart as lines and labels in millimetres, for a layout to draw as a map."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np
import shapely

from ...common.arrays import Floats
from .text import Row, Size

_LEFT, _RIGHT, _BOTTOM, _TOP = 12.0, 7.0, 5.5, 5.0
_MM_PER_TICK = 20.0
_MM_PER_HATCH = 0.7


class Chart:
    """``lines`` and ``notes`` are rows, each with the ``role`` that styles it.

    The chart is ``size`` large, and its lower edge is ``bottom`` above that of the map.
    """

    def __init__(self, caption: str, size: Size, bottom: float = 0.0) -> None:
        width, height = size
        self.lines: list[Row] = []
        self.notes: list[Row] = []
        self.most_ticks = width / _MM_PER_TICK
        self._across = (_LEFT, width - _RIGHT)
        self._up = (bottom + _BOTTOM, bottom + height - _TOP)
        self._x_range = self._y_range = (0.0, 1.0)
        self._note("caption", caption, _LEFT, bottom + height - 2)

    def axes(
        self, x_range: tuple[float, float], ticks: dict[float, str], levels: dict[float, str]
    ) -> None:
        """The ``levels`` span the chart's height. Call this before drawing."""
        self._x_range, self._y_range = x_range, (min(levels), max(levels))
        for level, text in levels.items():
            self._line("grid", [(across, self._y(level)) for across in self._across])
            self._note("level", text, _LEFT - 1, self._y(level))
        for tick, text in ticks.items():
            self._line("grid", [(self._x(tick), up) for up in self._up])
            self._note("tick", text, self._x(tick), self._up[0] - 3.2)

    def curve(self, role: str, points: Floats) -> None:
        """It is broken where a value is blank."""
        for run in np.split(points, np.flatnonzero(np.isnan(points[:, 1]))):
            known = run[~np.isnan(run[:, 1])]
            if len(known) > 1:
                self._line(role, np.column_stack([self._x(known[:, 0]), self._y(known[:, 1])]))

    def hatch_under(self, points: Floats) -> None:
        across = np.arange(*self._across, _MM_PER_HATCH)
        for x, top in zip(across, np.interp(across, self._x(points[:, 0]), self._y(points[:, 1]))):
            if top > self._up[0]:
                self._line("hatch", [(x, self._up[0]), (x, top)])

    def number(self, stops: Iterable[tuple[int, float, float]]) -> None:
        """Marks each (number, x, y) that the one before leaves room for."""
        taken = -math.inf
        for number, x, y in stops:
            # A number takes about this many millimetres.
            if self._x(x) - taken > 3 + 1.6 * len(str(number)) and math.isfinite(y):
                taken, level = self._x(x), self._y(y)
                below = max(taken - 0.6, _LEFT + 1), max(level - 2.2, self._up[0] + 1)
                self._note("dot", "", taken, level)
                self._note("stop", str(number), *below)

    def _x(self, value: Any) -> Any:
        return np.interp(value, self._x_range, self._across)

    def _y(self, value: Any) -> Any:
        return np.interp(value, self._y_range, self._up)

    def _line(self, role: str, xy: Any) -> None:
        self.lines.append({"role": role, "geometry": shapely.linestrings(xy)})

    def _note(self, role: str, text: str, x: float, y: float) -> None:
        self.notes.append({"role": role, "text": text, "geometry": shapely.Point(x, y)})
