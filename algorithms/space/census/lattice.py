"""Points in a regular pattern, which are the centres of cells such as squares or hexagons."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ...common.arrays import Bools, Floats

# Points are the centres of cells if this share have four neighbours within so many spacings.
_REGULAR_SHARE, _NEIGHBOURS, _STRETCH, _FEWEST = 0.5, 4, 2.1, 16
# The shares by which a spacing and a cell's area may differ from the usual.
_UNEVEN, _UNEQUAL = 0.05, 0.25
# So many neighbours include one of the next row, also in a grid of degrees far north.
_SEARCHED, _SAMPLE = 12, 5000


class Lattice:
    """Of the points in a tree, in metres. The ``spacing`` is 0 if they have no pattern.

    ``nearest`` is the usual distance to a point's neighbour, with or without a pattern. No corner
    of a cell is further from its centre than ``reach``.
    """

    def __init__(self, tree: cKDTree) -> None:
        self._tree, self.spacing, self.reach = tree, 0.0, np.inf
        sample = tree.data[:: tree.n // _SAMPLE + 1]
        gaps, neighbours = (it[:, 1:] for it in tree.query(sample, _SEARCHED + 1))
        self.nearest = float(np.median(gaps[:, 0])) if tree.n > 1 else 0.0
        if tree.n < _FEWEST:
            return
        a, b = _basis(tree.data[neighbours] - sample[:, None])
        area = np.abs(_cross(a, b))
        is_even = self._is_spacing(gaps[:, 0]) & (area > self.nearest**2 / 2)
        is_even &= gaps[:, _NEIGHBOURS - 1] < _STRETCH * self.nearest
        if is_even.mean() < _REGULAR_SHARE:
            return
        # A missing neighbour makes a cell seem larger than it is, and a stray point smaller.
        usual = np.sort(area[is_even])[is_even.sum() // 2]
        is_even &= np.abs(area - usual) <= _UNEQUAL * usual
        self._samples = cKDTree(sample[is_even])
        self._corners = _voronoi_corners(a[is_even], b[is_even])
        radius = float(np.median(np.linalg.norm(self._corners, axis=2).max(axis=1)))
        self.spacing, self.reach = self.nearest, (1 + _UNEVEN) * radius

    def is_centre(self, xy: Floats) -> Bools:
        """False for a point that stands between those of the pattern."""
        gaps = self._tree.query(xy, _NEIGHBOURS + 1)[0][:, 1:]
        return (gaps[:, 0] > (1 - _UNEVEN) * self.spacing) | self._is_spacing(gaps).any(axis=1)

    def corners(self, xy: Floats) -> Floats:
        """Of each one's cell, shaped as those nearby, since a pattern turns across a country."""
        return xy[:, None] + self._corners[self._samples.query(xy)[1]]

    def _is_spacing(self, gaps: Floats) -> Bools:
        return np.abs(gaps - self.nearest) < _UNEVEN * self.nearest


def _basis(offsets: Floats) -> tuple[Floats, Floats]:
    """The two shortest steps of the pattern at each point, at most a right angle apart."""
    a = offsets[:, 0]
    squared = (a**2).sum(axis=1)
    is_across = np.abs(_cross(a[:, None], offsets)) > squared[:, None] / 2
    b = offsets[np.arange(len(a)), is_across.argmax(axis=1)]
    b = b - np.rint((a * b).sum(axis=1) / squared)[:, None] * a
    return a, np.where((a * b).sum(axis=1)[:, None] < 0, -b, b)


def _voronoi_corners(a: Floats, b: Floats) -> Floats:
    """The circumcentres of the six triangles around a point of the pattern."""
    p = np.stack([a, b, b - a, -a, -b, a - b], axis=1)
    q = np.roll(p, -1, axis=1)
    sums = (p**2).sum(axis=2, keepdims=True) * q - (q**2).sum(axis=2, keepdims=True) * p
    return sums[..., ::-1] * (1, -1) / (2 * _cross(p, q))[..., None]


def _cross(p: Floats, q: Floats) -> Floats:
    return p[..., 0] * q[..., 1] - p[..., 1] * q[..., 0]
