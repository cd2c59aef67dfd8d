"""The rules for the ground of a new station, and the search for a spot that keeps them all."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ...common.arrays import Bools, Floats, Geometries, Ints
from ...common.geometries import single_parts
from ...monitor import Monitor
from .land import KeptOff, Land

ALLOWED = -1
# A spot that Perch picks keeps the rules by so many metres more, which no file's rounding undoes.
MARGIN_M = 0.05
_ROUNDING_M = 1e-6
_CORNERS = np.array([(-1, -1), (-1, 1), (1, -1), (1, 1)])
# A shape is tried at so many points each way before it is cut to its allowed part.
_PROBES = 5
_SHAPES_PER_SLICE = 2000
# A buffer's chords lie inside its arcs, by less than this share.
_CHORD_SHARE = 0.005


class Rule(NamedTuple):
    """``bars`` says which points break it, and ``words`` where those lie."""

    parameter: str
    words: str
    bars: Callable[[Floats], Bools]


class Rules:
    """Those of the ``land``, which come first in ``all``, and ``others``, such as the slope."""

    def __init__(self, land: Land, others: Sequence[Rule], monitor: Monitor) -> None:
        self.land, self._monitor = land, monitor
        self._area = None if land.area is None else shapely.STRtree(land.area)
        self._kept_off = [(it, shapely.STRtree(it.shapes)) for it in land.kept_off]
        self._others = list(others)
        self.all = self._with_margin(0.0)
        self.of_land = len(self.all) - len(others)

    def broken(self, xy: Floats, margin: float = 0.0) -> Ints:
        """For each point, the number of the first rule that it breaks, or ``ALLOWED``."""
        broken = np.full(len(xy), ALLOWED)
        for number, rule in enumerate(self._with_margin(margin)):
            self._monitor.check()
            if len(left := np.flatnonzero(broken == ALLOWED)):
                broken[left[rule.bars(xy[left])]] = number
        return broken

    def is_of_land(self, broken: Ints) -> Bools:
        return (broken != ALLOWED) & (broken < self.of_land)

    def spots_in(self, shapes: Geometries, near: Floats) -> tuple[Floats, Ints]:
        """For each polygon or line, an allowed point on it towards ``near``.

        Where there is none, the point is NaN, and comes with the rule that took the last of it.
        """
        spots, broken = np.full((len(shapes), 2), np.nan), np.zeros(len(shapes), int)
        rows = np.arange(len(shapes))
        if self._area is not None:
            rows = np.unique(_pairs(self._area, shapes)[1])
        for number, (kept, tree) in enumerate(self._kept_off, self._area is not None):
            is_lost = _is_surely_within(tree, shapes[rows], kept.setback)
            broken[rows[is_lost]], rows = number, rows[~is_lost]

        def settle(xy: Floats, owner: Ints) -> None:
            found = self.broken(xy, MARGIN_M)
            np.maximum.at(broken, owner, found)
            xy, owner = xy[found == ALLOWED], owner[found == ALLOWED]
            order = np.argsort(np.hypot(*(xy - near[owner]).T), kind="stable")
            settled, first = np.unique(owner[order], return_index=True)
            spots[settled] = xy[order[first]]

        for first in range(0, len(rows), _SHAPES_PER_SLICE):
            some = rows[first : first + _SHAPES_PER_SLICE]
            xy, owner = _probes(shapes[some])
            settle(xy, some[owner])
            left = some[np.isnan(spots[some, 0])]
            if len(left):
                cut, cutting = zip(*map(self._allowed_part, shapes[left]))
                broken[left] = np.maximum(broken[left], cutting)
                parts, row = single_parts(np.array(cut, object))
                xy, owner = _probes(parts)
                settle(xy, left[row[owner]])
        return spots, np.where(np.isnan(spots[:, 0]), broken, ALLOWED)

    def _with_margin(self, margin: float) -> list[Rule]:
        def outside(xy: Floats) -> Bools:
            corners = xy[:, None] + margin * _CORNERS[: len(_CORNERS) if margin else 1]
            inside = _is_within(self._area, corners.reshape(-1, 2), 0.0)
            return ~inside.reshape(len(xy), -1).all(axis=1)

        def off(kept: KeptOff, tree: shapely.STRtree) -> Rule:
            distance = max(kept.setback + margin - _ROUNDING_M, 0.0)
            return Rule(kept.parameter, kept.words, lambda xy: _is_within(tree, xy, distance))

        area = [Rule("BUILD_AREA", "outside BUILD_AREA", outside)] * (self._area is not None)
        return [*area, *(off(*it) for it in self._kept_off), *self._others]

    def _allowed_part(self, shape: BaseGeometry) -> tuple[BaseGeometry, int]:
        """What the land leaves of a shape, and the last rule that cut it."""
        self._monitor.check()
        last = 0
        if self._area is not None:
            near = self._area.geometries[self._area.query(shape)]
            if not shapely.contains(near, shape).any():
                area = shapely.union_all(shapely.intersection(near, _around(shape, 1.0)))
                shape = shape.intersection(area.buffer(-2 * MARGIN_M))
        for number, (kept, tree) in enumerate(self._kept_off, self._area is not None):
            if shape.is_empty:
                break
            distance = kept.setback * (1 + _CHORD_SHARE) + 2 * MARGIN_M
            around = _around(shape, distance)
            near = tree.geometries[tree.query(around)]
            if len(near := near[shapely.intersects(near, around)]):
                strips = shapely.buffer(shapely.intersection(near, around), distance)
                shape, last = shape.difference(shapely.union_all(strips)), number
        return shape, last


def _around(shape: BaseGeometry, distance: float) -> BaseGeometry:
    return shape.envelope.buffer(distance, cap_style="square", join_style="mitre")


def _pairs(tree: shapely.STRtree, others: Geometries, test: Any = shapely.intersects) -> Ints:
    """Rows of the tree's shapes and of the others that meet. Prepared, a large polygon is quick."""
    other, own = tree.query(others)
    shapely.prepare(tree.geometries[np.unique(own)])
    return np.array([own, other])[:, test(tree.geometries[own], others[other])]


def _is_within(tree: shapely.STRtree, xy: Floats, distance: float) -> Bools:
    points, found = shapely.points(xy), np.zeros(len(xy), bool)
    found[_pairs(tree, points)[1]] = True
    if distance and len(left := np.flatnonzero(~found)):
        point, own = tree.query(shapely.box(*(xy[left] - distance).T, *(xy[left] + distance).T))
        shapely.prepare(tree.geometries[np.unique(own)])
        found[left[point[shapely.dwithin(tree.geometries[own], points[left[point]], distance)]]] = 1
    return found


def _is_surely_within(tree: shapely.STRtree, shapes: Geometries, distance: float) -> Bools:
    """A quick test for shapes that lie wholly on one of the tree's, or that near to one."""
    low, high = np.hsplit(shapely.bounds(shapes).reshape(-1, 4), 2)
    spare, found = distance - np.hypot(*(high - low).T).max(initial=0) / 2, np.zeros(len(low), bool)
    if spare > 0:
        found = _is_within(tree, (low + high) / 2, spare)
    found[_pairs(tree, shapes, shapely.contains)[1]] = True
    return found


def _probes(shapes: Geometries) -> tuple[Floats, Ints]:
    """Points spread over polygons and along lines, with the shape that each is on."""
    shares, sizes = (np.arange(_PROBES) + 0.5) / _PROBES, shapely.get_dimensions(shapes)
    wide, thin = np.flatnonzero(sizes == 2), np.flatnonzero(sizes == 1)
    low, high = shapely.bounds(shapes[wide]).reshape(-1, 2, 1, 2).transpose(1, 0, 2, 3)
    lattice = low + (high - low) * np.stack(np.meshgrid(shares, shares), axis=-1).reshape(-1, 2)
    inside = shapely.contains_xy(shapes[wide, None], lattice[..., 0], lattice[..., 1])
    along = shapely.line_interpolate_point(shapes[thin, None], shares, normalized=True)
    points = np.concatenate([along.ravel(), shapely.point_on_surface(shapes[wide])])
    xy, row = shapely.get_coordinates(points, return_index=True)
    owner = np.concatenate([np.repeat(thin, _PROBES), wide])[row]
    return np.vstack([xy, lattice[inside]]), np.concatenate([owner, wide[np.nonzero(inside)[0]]])


def squares(centres: Floats, size: float | Floats) -> Geometries:
    half = np.reshape(size, (-1, 1)) / 2
    return shapely.box(*(centres - half).T, *(centres + half).T)


class Barred(NamedTuple):
    """The places that a planner could not have, each with the rule of ``rules`` that took it."""

    xy: Floats
    broken: Ints
    rules: Sequence[Rule]

    def counts(self) -> list[tuple[Rule, int]]:
        counts = np.bincount(self.broken, minlength=len(self.rules)).tolist()
        return [(rule, count) for rule, count in zip(self.rules, counts) if count]


class Choice(NamedTuple):
    """What a planner was refused, and the ``candidates`` that it got for flights of ``reach``."""

    barred: Barred
    candidates: Floats
    reach: float
