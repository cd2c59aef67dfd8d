"""A lattice of sample points shared by many ellipses, so that each point is prepared once."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
import shapely

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor

_MAX_NODES = 1_000_000
_MAX_SAMPLES = 30_000_000
_MAX_RASTER = 40_000_000
_FEWEST_STEPS_ACROSS = 32


class Ellipse(NamedTuple):
    """The points whose straight distances to the foci add up to ``reach`` at most."""

    a: Floats
    b: Floats
    reach: float

    @property
    def span(self) -> float:
        return math.dist(self.a, self.b)

    @property
    def farthest(self) -> float:
        """The longest flight from one focus that can end in the shape."""
        return self.reach if self.span else self.reach / 2

    @property
    def box(self) -> Floats:
        """The lower-left and upper-right corners."""
        half = np.sqrt(np.maximum(self.reach**2 - (self.b - self.a)[::-1] ** 2, 0)) / 2
        return (self.a + self.b) / 2 + np.array([-half, half])

    def polygon(self, thinnest: float, error: float) -> shapely.Polygon:
        major = max(self.reach / 2, thinnest)
        minor = max(math.sqrt(max(self.reach**2 - self.span**2, 0)) / 2, thinnest)
        sides = 4 * int(np.clip(math.sqrt(major / error), 32, 256))
        angle = np.arange(sides) * 2 * np.pi / sides
        heading = complex(*(self.b - self.a)) / self.span if self.span else 1
        ring = (major * np.cos(angle) + 1j * minor * np.sin(angle)) * heading
        return shapely.Polygon((self.a + self.b) / 2 + np.column_stack([ring.real, ring.imag]))


class Window(NamedTuple):
    """The lattice around one ellipse: ``mask`` marks the nodes in or beside it."""

    x: Floats
    y: Floats
    mask: Bools
    node: Ints  # For each marked node, its row in ``Lattice.xy``.


class Lattice:
    """Diagonal neighbours are at most a cell apart, unless that takes too many nodes."""

    def __init__(
        self, ellipses: Sequence[Ellipse], cell: float, most_samples: float, monitor: Monitor
    ) -> None:
        self.ellipses = ellipses
        boxes = np.array([ellipse.box for ellipse in ellipses])
        low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
        summed, overall = (boxes[:, 1] - boxes[:, 0]).prod(axis=1).sum(), (high - low).prod()
        usual_reach = float(np.median([ellipse.reach for ellipse in ellipses]))
        self.step: float = max(
            min(cell / math.sqrt(2), usual_reach / _FEWEST_STEPS_ACROSS),
            math.sqrt(min(summed, overall) / _MAX_NODES),
            math.sqrt(summed / min(most_samples, _MAX_SAMPLES)),
            (high - low).max() / math.sqrt(_MAX_RASTER),
            1e-3,
        )
        self._origin = low - 3 * self.step
        columns, rows = ((high - low) // self.step).astype(int) + 8
        used = np.zeros((rows, columns), dtype=bool)
        self._masks = []
        for ellipse in ellipses:
            monitor.check()
            self._masks.append(self._mask(ellipse))
            used[self._patch(ellipse)] |= self._masks[-1]
        row, column = np.nonzero(used)
        self.xy: Floats = self._origin + np.column_stack([column, row]) * self.step
        self._node = np.zeros(used.shape, np.int32)
        self._node[row, column] = np.arange(len(row))

    @cached_property
    def with_foci(self) -> Floats:
        """The nodes, and then both foci of each ellipse."""
        return np.vstack([self.xy, *(ellipse[:2] for ellipse in self.ellipses)])

    def windows(self) -> Iterator[Window]:
        for ellipse, mask in zip(self.ellipses, self._masks):
            yield Window(*self._axes(ellipse), mask, self._node[self._patch(ellipse)][mask])

    def _patch(self, ellipse: Ellipse) -> tuple[slice, slice]:
        (west, south), (east, north) = ((ellipse.box - self._origin) // self.step).astype(int)
        return slice(south - 1, north + 3), slice(west - 1, east + 3)

    def _axes(self, ellipse: Ellipse) -> tuple[Floats, Floats]:
        rows, columns = self._patch(ellipse)
        x, y = np.arange(columns.start, columns.stop), np.arange(rows.start, rows.stop)
        return self._origin[0] + x * self.step, self._origin[1] + y * self.step

    def _mask(self, ellipse: Ellipse) -> Bools:
        x, y = self._axes(ellipse)
        to_a, to_b = (np.hypot(x - fx, y[:, None] - fy) for fx, fy in (ellipse.a, ellipse.b))
        return to_a + to_b <= ellipse.reach + 3 * self.step
