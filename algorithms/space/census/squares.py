"""SORA's density: the mean over a square, at the nodes of the data's own grid.

The nodes do not depend on a job's projection, so a plan and its later assessment read the very
same figures.
"""

from __future__ import annotations

import math
from functools import cached_property

import numpy as np
from scipy import ndimage

from ...common.arrays import Bools, Floats
from ..dem import Cells
from ..projection import Frame
from .source import Source
from .tiles import SIZE, Tiles, grown

_FINEST_SIDE, _NODES_ACROSS = 25.0, 20
# Sums leave noise that would put a density of exactly 500 under 500.
_DECIMALS = 3


class Squares(Tiles):
    """Of ``square`` metres. No point is further than ``rim`` metres from a node."""

    def __init__(self, source: Source, frame: Frame, square: float) -> None:
        super().__init__(source, frame, max(_FINEST_SIDE, square / _NODES_ACROSS))
        self.square, self.rim = square, self.side / math.sqrt(2)

    def nodes(self, tile: Cells) -> Nodes:
        return Nodes(self, tile)


class Nodes:
    """The corners of a tile's cells, by row and column. Its last ones are the next tile's first."""

    def __init__(self, squares: Squares, tile: Cells) -> None:
        self._squares, self._tile = squares, tile
        size = squares.cell_size(tile)
        self._across = (squares.square / size)[::-1]
        self._halo = min(math.ceil(self._across.max()) + 1, SIZE)
        self._block = block = squares.source.read(squares.grid, grown(tile, self._halo))
        self._cells = block.values * (1e6 / size.prod() if squares.source.is_count else 1.0)

    @property
    def ceiling(self) -> float:
        """No density is higher. It is quick to find."""
        arrays = (it for it in (self._cells, self._block.spread) if it is not None)
        return round(max(float(it.max()) for it in arrays), _DECIMALS)

    @cached_property
    def xy(self) -> Floats:
        return self._squares.metres(self._tile, np.arange(SIZE + 1.0))

    @cached_property
    def density(self) -> Floats:
        """People per km². Data that is coarser than the square counts in full, up to its edge."""
        size = np.maximum(self._across + 0.02, 1).astype(int).tolist()
        even = ndimage.grey_opening(self._cells, size)
        if self._block.spread is not None:
            even = np.maximum(even, self._block.spread)
        inner = slice(self._halo, self._halo + SIZE + 1)
        touching = ndimage.maximum_filter(even, 2)[inner, inner]
        return np.maximum(self._means(self._cells), touching).round(_DECIMALS)

    @cached_property
    def is_known(self) -> Bools:
        """Whether half of the square has data, so that slivers between polygons do not count."""
        known = self._block.known
        if known.min() == known.max():
            return np.full((SIZE + 1, SIZE + 1), known.max() > 0.5)
        return self._means(known) > 0.49

    def _means(self, cells: Floats) -> Floats:
        """From running sums, which are exact also where a square ends within a cell."""
        for across in self._across:
            sums = np.vstack([np.zeros(cells.shape[1]), cells.cumsum(axis=0)])
            ends = []
            for edge in np.clip(self._halo + across * np.array([-0.5, 0.5]), 0, 2 * self._halo - 1):
                rows, share = sums[int(edge) :], edge % 1
                ends.append((1 - share) * rows[: SIZE + 1] + share * rows[1 : SIZE + 2])
            cells = ((ends[1] - ends[0]) / across).T
        return cells
