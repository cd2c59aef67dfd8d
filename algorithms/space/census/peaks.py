"""The highest density near each of many flights, by branch and bound over blocks of nodes."""

from __future__ import annotations

import numpy as np
import shapely

from ...common.arrays import Floats, Geometries, Ints
from ...monitor import Monitor
from ..dem import Cells
from ..population import Population
from .squares import BLOCK, Squares
from .tiles import SIZE

_CENTRES = np.arange((BLOCK - 1) / 2, SIZE, BLOCK)


class Peaks:
    """For each flight, the highest value near it so far and its place; −1 and NaN without one.

    ``parts`` are the flights' tracks in pieces, and ``flight`` says whose each is.
    """

    def __init__(self, parts: Geometries, flight: Ints, reach: Floats) -> None:
        self._parts, self._flight, self._reach = parts, flight, reach
        self.value, self.xy = np.full(len(reach), -1.0), np.full((len(reach), 2), np.nan)

    def promising(
        self, near: Ints, ceilings: Floats, centres: Floats, radius: float
    ) -> tuple[Ints, Ints]:
        """The pairs of a part and a block in its reach that may hold a higher value."""
        best = self.value[self._flight[near]]
        blocks, near = np.flatnonzero(ceilings > best.min()), near[best < ceilings.max()]
        if not len(blocks):
            return blocks, blocks
        tree = shapely.STRtree(shapely.points(centres[blocks]))
        reach = self._reach[self._flight[near]] + radius
        part, block = tree.query(self._parts[near], "dwithin", reach)
        part, block = near[part], blocks[block]
        is_higher = ceilings[block] > self.value[self._flight[part]]
        return part[is_higher], block[is_higher]

    def search(self, values: Floats, xy: Floats, part: Ints, block: Ints, radius: float) -> None:
        """``values``, x and y are by block and node. No node is over ``radius`` from its middle."""
        flight, best, highest = self._flight[part], values.argmax(axis=1), values.max(axis=1)
        is_higher = highest[block] > self.value[flight]
        part, block, flight = part[is_higher], block[is_higher], flight[is_higher]
        middles = shapely.points(xy.mean(axis=2).T[block])
        inside = shapely.distance(self._parts[part], middles) + radius <= self._reach[flight]
        whole = block[inside]
        self._offer(flight[inside], highest[whole], xy[:, whole, best[whole]].T)
        astride = highest[block] > self.value[flight]
        part, block, flight = part[astride], block[astride], flight[astride]
        pair, node = np.nonzero(values[block] > self.value[flight, None])
        flight, value, places = flight[pair], values[block[pair], node], xy[:, block[pair], node].T
        points = shapely.points(places)
        inside = shapely.dwithin(self._parts[part[pair]], points, self._reach[flight])
        self._offer(flight[inside], value[inside], places[inside])

    def _offer(self, flight: Ints, value: Floats, xy: Floats) -> None:
        np.maximum.at(self.value, flight, value)
        is_best = value == self.value[flight]
        self.xy[flight[is_best]] = xy[is_best]


def peaks_near(
    squares: Squares, tracks: Geometries, reach: Floats, population: Population, monitor: Monitor
) -> tuple[Peaks, Peaks]:
    """Within each track's ``reach``: the highest known density, and any place without data."""
    parts, flight = shapely.get_parts(tracks, return_index=True)
    dense, unknown = Peaks(parts, flight, reach + squares.rim), Peaks(parts, flight, reach)
    farthest, tree = float(reach.max()) + squares.rim, shapely.STRtree(parts)
    shapely.prepare(parts)
    # Once a flight's peak is found, little else along it needs a closer look.
    likely = squares.holding(_likely_peaks(parts, flight, population))
    for tile in dict.fromkeys([*likely, *squares.near(parts, farthest)]):
        monitor.check()
        x, y = squares.metres(tile, _CENTRES, _CENTRES)
        # Half of a block's longer diagonal, with a little to spare.
        radius = max(np.hypot(x[0, i] - x[1, 1 - i], y[0, i] - y[1, 1 - i]) for i in (0, 1)) / 2
        corners = shapely.box(x.min(), y.min(), x.max(), y.max())
        if not len(near := tree.query(corners, "dwithin", farthest + radius)):
            continue
        nodes, centres = squares.nodes(tile), np.column_stack([x.ravel(), y.ravel()])
        for peaks, ceilings in ((dense, nodes.ceilings()), (unknown, _flags(nodes.has_gaps()))):
            part, block = peaks.promising(near, ceilings.ravel(), centres, radius)
            if not len(part):
                continue
            blocks, block = np.unique(block, return_inverse=True)
            window, at = _window_around(blocks)
            xy = np.stack([_blocks(it, at) for it in nodes.xy(window)])
            is_known = _blocks(nodes.is_known(window), at)
            if not is_known.all():
                is_known |= population.is_vacant(xy.reshape(2, -1).T).reshape(is_known.shape)
            if peaks is dense:
                density = _blocks(nodes.density(window), at)
                values = np.where(is_known | (density > 0), density, -1.0)
            else:
                values = _flags(~is_known)
            peaks.search(values, xy, part, block, radius)
    return dense, unknown


def _likely_peaks(parts: Geometries, flight: Ints, population: Population) -> Floats:
    """For each flight, the point on it where the job's own lattice is densest."""
    xy, part = shapely.get_coordinates(
        shapely.segmentize(parts, 4 * population.cell), return_index=True
    )
    order = np.argsort(-population.density(xy))
    return xy[order[np.unique(flight[part[order]], return_index=True)[1]]]


def _flags(is_set: np.ndarray) -> Floats:
    return np.where(is_set, 1.0, -1.0)


def _window_around(blocks: Ints) -> tuple[Cells, Ints]:
    """The window of nodes that holds some blocks, and their rows and columns of blocks in it."""
    at = np.array(np.divmod(blocks, SIZE // BLOCK))
    at -= (first := at.min(axis=1))[:, None]
    (row, column), (height, width) = first * BLOCK, (at.max(axis=1) + 1) * BLOCK
    return (column, row, width, height), at


def _blocks(nodes: np.ndarray, at: Ints) -> np.ndarray:
    cut = nodes.reshape(len(nodes) // BLOCK, BLOCK, -1, BLOCK)
    return cut[at[0], :, at[1]].reshape(-1, BLOCK * BLOCK)
