"""The highest density near each of many tracks, by branch and bound over blocks of nodes."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.arrays import Floats, Geometries, Ints
from ...monitor import Monitor
from ..population import Population
from .squares import Squares
from .tiles import SIZE

_BLOCK = 8


class Peaks:
    """For each track, the highest value near it so far and its place; −1 and NaN without one."""

    def __init__(self, tracks: Geometries, reach: Floats) -> None:
        self._tracks, self._reach = tracks, reach
        self.value, self.xy = np.full(len(tracks), -1.0), np.full((len(tracks), 2), np.nan)

    def search(self, values: Floats, xy: Floats, pairs: tuple[Ints, Ints], gaps: Floats) -> None:
        """``values``, x and y are by block and node. Each pair is a track and a block.

        Its row of ``gaps`` has the least and the most that the block's nodes lie from the track.
        """
        (track, block), best = pairs, values.argmax(axis=1)
        highest, reach = values.max(axis=1)[block], self._reach[track]
        inside = gaps[:, 1] <= reach
        self._offer(track[inside], highest[inside], xy[:, block[inside], best[block[inside]]].T)
        astride = (gaps[:, 0] <= reach) & (highest > self.value[track])
        track, block = track[astride], block[astride]
        pair, node = np.nonzero(values[block] > self.value[track, None])
        track, value, places = track[pair], values[block[pair], node], xy[:, block[pair], node].T
        inside = shapely.dwithin(self._tracks[track], shapely.points(places), self._reach[track])
        self._offer(track[inside], value[inside], places[inside])

    def _offer(self, track: Ints, value: Floats, xy: Floats) -> None:
        np.maximum.at(self.value, track, value)
        is_best = (value == self.value[track]) & (value >= 0)
        self.xy[track[is_best]] = xy[is_best]


def peaks_near(
    squares: Squares, tracks: Geometries, reach: Floats, population: Population, monitor: Monitor
) -> tuple[Peaks, Peaks]:
    """Within each track's ``reach``: the highest known density, and any place without data."""
    dense, unknown = Peaks(tracks, reach + squares.rim), Peaks(tracks, reach)
    farthest, tree = float(reach.max()) + squares.rim, shapely.STRtree(tracks)
    shapely.prepare(tracks)
    for tile in squares.near(tracks, farthest):
        monitor.check()
        x, y = squares.metres(tile, np.arange((_BLOCK - 1) / 2, SIZE, _BLOCK))
        # Half of a block's longer diagonal, with a little to spare.
        radius = (
            max(
                np.hypot(x[0, 0] - x[1, 1], y[0, 0] - y[1, 1]),
                np.hypot(x[0, 1] - x[1, 0], y[0, 1] - y[1, 0]),
            )
            / 2
        )
        corners = shapely.box(x.min(), y.min(), x.max(), y.max())
        near, points = (
            tree.query(corners, "dwithin", farthest + radius),
            shapely.points(x.ravel(), y.ravel()),
        )
        if not len(near):
            continue
        track, block = shapely.STRtree(points).query(tracks[near], "dwithin", farthest + radius)
        if not len(track):
            continue
        nodes, pairs = squares.nodes(tile), (near[track], block)
        gaps = shapely.distance(tracks[pairs[0]], points[block])[:, None] + (-radius, radius)
        xy = np.stack([_blocks(it) for it in nodes.xy])
        density, is_known = _blocks(nodes.density), _blocks(nodes.is_known)
        if not is_known.all():
            is_known = is_known | population.is_vacant(xy.reshape(2, -1).T).reshape(is_known.shape)
            unknown.search(np.where(is_known, -1.0, 1.0), xy, pairs, gaps)
        dense.search(np.where(is_known | (density > 0), density, -1.0), xy, pairs, gaps)
    return dense, unknown


def _blocks(nodes: np.ndarray) -> np.ndarray:
    count = SIZE // _BLOCK
    cut = nodes[:SIZE, :SIZE].reshape(count, _BLOCK, count, _BLOCK)
    return cut.swapaxes(1, 2).reshape(count * count, -1)
