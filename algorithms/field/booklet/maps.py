"""What a route's maps show: the whole route, and a close-up for each part of a long one."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from scipy.spatial import cKDTree

from ...common.arrays import Floats
from ...flight.itinerary import Leg, Place
from .text import Row, Size, numbered_places

# A map can number about this many places clearly.
MOST_PLACES = 45

_SMALLEST_VIEW_M = 400.0
_PADDING_MM = 10.0
# Stops this close on paper share a label.
_SPACING_MM = 3.5
_NUMBERS_ON_A_CROWDED_MAP = 20
_MOST_RUNS = 6
_RUNS_PER_LINE = 3


class RouteMap(NamedTuple):
    legs: Sequence[Leg]
    view: shapely.Polygon
    marks: list[Row]


def route_maps(
    route: Sequence[Leg], kinds: Mapping[str, str], size: Size, close_up_size: Size
) -> list[RouteMap]:
    """``kinds`` tells, by id, what STATIONS knows of a place."""
    if len({(round(leg.target.x), round(leg.target.y)) for leg in route}) <= MOST_PLACES:
        return [_route_map(route, kinds, size)]
    parts = np.array_split(np.arange(len(route)), -(-len(route) // MOST_PLACES))
    return [
        _route_map(route, kinds, size, every=5 * -(-len(route) // (5 * _NUMBERS_ON_A_CROWDED_MAP))),
        *(_route_map(route[i[0] : i[-1] + 1], kinds, close_up_size) for i in parts),
    ]


def view_of(xy: Floats, size: Size) -> shapely.Polygon:
    """The box of a map item's shape that shows all points, with room for labels around them."""
    low, high = xy.min(axis=0), xy.max(axis=0)
    metres_a_mm = ((high - low) / (np.array(size) - 2 * _PADDING_MM)).max()
    half = max(metres_a_mm, _SMALLEST_VIEW_M / size[0]) * np.array(size) / 2
    return shapely.box(*((low + high) / 2 - half), *((low + high) / 2 + half))


def _route_map(
    legs: Sequence[Leg], kinds: Mapping[str, str], size: Size, every: int = 1
) -> RouteMap:
    view = view_of(np.vstack([leg.path for leg in legs]), size)
    return marked_map(legs, numbered_places(legs), view, kinds, size, every)


def marked_map(
    legs: Sequence[Leg],
    stops: Sequence[tuple[int, Place]],
    view: shapely.Polygon,
    kinds: Mapping[str, str],
    size: Size,
    every: int = 1,
) -> RouteMap:
    """With ``every`` 5, stops 0, 5, 10 and so on are numbered, and the last."""
    numbers, places = zip(*stops)
    xy = np.array([(place.x, place.y) for place in places])
    numbered = sorted({*range(0, len(xy), every), len(xy) - 1})
    labels = np.full(len(xy), "", object)
    labels[numbered] = _labels(
        xy[numbered],
        [numbers[i] for i in numbered],
        _SPACING_MM * np.ptp(view.bounds[::2]) / size[0],
    )
    marks = []
    for place, label, point in zip(places, labels, shapely.points(xy)):
        is_vague = place.kind in ("station", "origin")
        kind = kinds.get(place.id, place.kind) if is_vague else place.kind
        marks.append({"label": label, "kind": kind, "geometry": point})
    return RouteMap(legs, view, marks)


def _labels(xy: Floats, numbers: Sequence[int], spacing: float) -> list[str]:
    """A label for each stop: empty where a neighbour within ``spacing`` carries its number."""
    tree = cKDTree(xy)
    labels, done = [""] * len(xy), np.zeros(len(xy), bool)
    for index in range(len(xy)):
        if not done[index]:
            group = [near for near in tree.query_ball_point(xy[index], spacing) if not done[near]]
            done[group] = True
            labels[index] = _as_runs(sorted(numbers[near] for near in group))
    return labels


def _as_runs(numbers: Sequence[int]) -> str:
    """Such as “0, 4–7, 12”."""
    runs = np.split(np.array(numbers), np.flatnonzero(np.diff(numbers) > 1) + 1)
    texts = [f"{run[0]}–{run[-1]}" if len(run) > 1 else str(run[0]) for run in runs]
    if len(texts) > _MOST_RUNS:
        texts[_MOST_RUNS - 2 : -1] = ["…"]
    starts = range(0, len(texts), _RUNS_PER_LINE)
    return ",\n".join(", ".join(texts[start : start + _RUNS_PER_LINE]) for start in starts)
