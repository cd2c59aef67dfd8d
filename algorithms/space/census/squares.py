"""SORA's density: the mean over a square, at the nodes of the data's own grid.

The nodes do not depend on a job's projection, so a plan and its later assessment read the very
same figures.
"""

from __future__ import annotations

import math

import numpy as np
from scipy import ndimage

from ...common.arrays import Bools, Floats
from ..dem import Cells
from ..projection import Frame
from .source import Source
from .tiles import SIZE, Tiles, grown

# Nodes are searched in blocks of so many each way.
BLOCK = 8
_FINEST_SIDE, _NODES_ACROSS = 25.0, 20
# Sums leave noise that would put a density of exactly 500 under 500.
_DECIMALS = 3
# With the first nodes of the next tiles, so that outlines meet.
_WHOLE = (0, 0, SIZE + 1, SIZE + 1)


class Squares(Tiles):
    """Of ``square`` metres. No point is further than ``rim`` metres from a node."""

    def __init__(self, source: Source, frame: Frame, square: float) -> None:
        super().__init__(source, frame, max(_FINEST_SIDE, square / _NODES_ACROSS))
        self.square, self.rim = square, self.side / math.sqrt(2)

    def nodes(self, tile: Cells) -> Nodes:
        return Nodes(self, tile)


class Nodes:
    """The corners of a tile's cells, by row and column. A ``window`` is a part of them."""

    def __init__(self, squares: Squares, tile: Cells) -> None:
        self._squares, self._tile = squares, tile
        size = squares.cell_size(tile)
        self._across = (squares.square / size)[::-1]
        self._whole = np.maximum(self._across + 0.02, 1).astype(int).tolist()
        self._least = np.minimum(self._whole, self._across).prod()
        # So many blocks beyond its own hold every square that a node's density comes from.
        self._beyond = min(math.ceil(self._across.max() / BLOCK), SIZE // BLOCK)
        self._halo = min(self._beyond * BLOCK + 1, SIZE)
        self._values, self._known = squares.source.read(squares.grid, grown(tile, self._halo))
        self._to_density = 1e6 / size.prod() if squares.source.is_count else 1.0

    def ceilings(self) -> Floats:
        """For each block, a density that none of its nodes exceeds. It is quick to find."""
        highest, sums = (self._by_block(it, self._values) for it in (np.maximum, np.add))
        # No square holds more people than the blocks that it lies on.
        for axis in (0, 1):
            sums = ndimage.correlate1d(sums, np.ones(self._beyond + 1), axis, mode="constant")
        ceilings = np.minimum(self._nearby(highest), self._nearby(sums) / self._least)
        return (ceilings * self._to_density).round(_DECIMALS)

    def has_gaps(self) -> Bools:
        """For each block, whether a cell near it lacks data."""
        if self._known.min() > 0.5:
            return np.zeros((SIZE // BLOCK,) * 2, bool)
        return self._nearby(self._by_block(np.maximum, self._known <= 0.5))

    def xy(self, window: Cells = _WHOLE) -> Floats:
        column, row, width, height = window
        steps = np.arange(SIZE + 1.0)
        return self._squares.metres(self._tile, steps[column:][:width], steps[row:][:height])

    def density(self, window: Cells = _WHOLE) -> Floats:
        """People per km². Data that is coarser than the square counts in full, up to its edge."""
        cells = self._around(self._values, window) * self._to_density
        even = ndimage.grey_opening(cells, self._whole)
        even = even[self._halo - 1 :, self._halo - 1 :][: window[3] + 1, : window[2] + 1]
        even = np.maximum(even[1:], even[:-1])
        touching = np.maximum(even[:, 1:], even[:, :-1])
        return np.maximum(self._means(cells), touching).round(_DECIMALS)

    def is_known(self, window: Cells) -> Bools:
        """Whether half of the square has data, so that slivers between polygons do not count."""
        known = self._around(self._known, window)
        if known.min() == known.max():
            return np.full((window[3], window[2]), known.max() > 0.5)
        return self._means(known) > 0.49

    def _around(self, cells: Floats, window: Cells) -> Floats:
        """The cells between a window's nodes, and the halo around them."""
        column, row, width, height = window
        return cells[row:, column:][: height - 1 + 2 * self._halo, : width - 1 + 2 * self._halo]

    def _by_block(self, how: np.ufunc, cells: np.ndarray) -> np.ndarray:
        first, count = self._halo % BLOCK, SIZE // BLOCK + 2 * self._beyond
        inner = slice(first, first + count * BLOCK)
        for _ in range(2):
            cells = how.reduce(cells[inner].reshape(count, BLOCK, -1), axis=1).T.copy()
        return cells

    def _nearby(self, blocks: np.ndarray) -> np.ndarray:
        """The highest around each of the tile's own blocks."""
        inner = slice(self._beyond, -self._beyond)
        return ndimage.maximum_filter(blocks, 2 * self._beyond + 1)[inner, inner]

    def _means(self, cells: Floats) -> Floats:
        """From running sums, which are exact also where a square ends within a cell."""
        for across in self._across:
            sums = np.vstack([np.zeros(cells.shape[1]), cells.cumsum(axis=0)])
            count, ends = len(sums) - 2 * self._halo, []
            for edge in np.clip(self._halo + across * np.array([-0.5, 0.5]), 0, 2 * self._halo - 1):
                rows, share = sums[int(edge) :], edge % 1
                ends.append((1 - share) * rows[:count] + share * rows[1 : count + 1])
            cells = ((ends[1] - ends[0]) / across).T
        return cells
