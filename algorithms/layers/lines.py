"""Where a line of several parts starts and ends, in whatever order and direction they are drawn."""

from __future__ import annotations

from collections import Counter
from typing import NamedTuple

import numpy as np
import shapely
from scipy.cluster.hierarchy import DisjointSet
from scipy.spatial.distance import pdist
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats

_SAME_POINT_M = 1.0


class LineEnds(NamedTuple):
    """``xy`` is the start and the end. They are ``guessed`` where the parts do not show them."""

    xy: Floats
    guessed: bool = False


def line_ends(line: BaseGeometry) -> LineEnds:
    """The line is in metres. It runs the way that most of its parts do, or else in their order."""
    parts = [part for part in shapely.get_parts(line) if not part.is_empty]
    ends = np.array([shapely.get_coordinates(part)[[0, -1]] for part in parts])
    starts, stops = (Counter(map(tuple, ends[:, end])) for end in (0, 1))
    loose = [*(starts - stops).elements(), *(stops - starts).elements()]
    if len(loose) == 2:
        return LineEnds(np.array(loose))

    points = ends.reshape(-1, 2)
    drawn_gaps = np.linalg.norm(ends[1:, 0] - ends[:-1, 1], axis=1)
    chain = _chain(points) if loose else np.arange(len(points))
    gaps = np.linalg.norm(points[chain[2::2]] - points[chain[1:-1:2]], axis=1)
    if not loose or drawn_gaps.sum() <= gaps.sum() + _SAME_POINT_M:
        return LineEnds(points[[0, -1]])
    backwards = chain[::2] % 2
    if backwards.mean() > 0.5:
        chain = chain[::-1]
    guessed = backwards.min() != backwards.max() or gaps.max() > _SAME_POINT_M
    return LineEnds(points[chain[[0, -1]]], bool(guessed))


def _chain(points: Floats) -> np.ndarray:
    """The points in order along the line, where 2i and 2i + 1 are the ends of part i.

    The nearest free ends are joined first. The chain starts at the earlier of its outer parts.
    """
    pairs = np.column_stack(np.triu_indices(len(points), 1))
    pieces, joined = DisjointSet(range(len(points) // 2)), dict[int, int]()
    for one, other in pairs[np.argsort(pdist(points), kind="stable")]:
        if one not in joined and other not in joined and pieces.merge(one // 2, other // 2):
            joined[one], joined[other] = other, one
            if len(joined) == len(points) - 2:
                break
    first = min(set(range(len(points))) - set(joined))
    chain = [first, first ^ 1]
    while chain[-1] in joined:
        chain += [joined[chain[-1]], joined[chain[-1]] ^ 1]
    return np.array(chain)
