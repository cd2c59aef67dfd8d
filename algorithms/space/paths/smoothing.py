"""Turns a path on the lattice into one with few vertices at any angle.

Shortcuts are taken from the top down, as Douglas and Peucker simplify a line, but by their cost.
Then a pattern search moves, adds and drops vertices in ever smaller strides.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ..polylines import Polylines
from .lattice import Lattice
from .surface import Surface, stretch_cost
from .walls import Walls, sees

# The columns of a line: a vertex, and the energy and the whole cost of the stretch after it.
_X, _Y, _ENERGY, _COST, _IS_KEPT = range(5)
# A vertex must save this share of a way's cost, besides what the turn takes.
VERTEX_SHARE = 0.001
_ADDED_VERTICES = 12


class _Terms(NamedTuple):
    surface: Surface
    walls: Walls
    weight: float


def smoothed(
    lattice: Lattice, paths: Polylines, strides: Floats, weight: Floats, most_energy: Floats
) -> Polylines:
    """Lower each path's energy + ``weight`` × people, in a pass for each of the ``strides``.

    Those are in steps of the lattice. No move takes a path's energy over ``most_energy``.
    """
    sizes = np.diff(paths.start)
    line = np.empty((sizes.max(initial=0) + _ADDED_VERTICES, _IS_KEPT + 1))
    start = np.zeros_like(paths.start)
    xy = np.empty((len(paths.xy) + _ADDED_VERTICES * len(sizes), 2))
    figures = np.column_stack([paths.length, weight, most_energy])
    metres = np.asarray(strides, float) * lattice.step
    _smooth(lattice.surface, lattice.walls, paths.start, paths.xy, figures, metres, line, start, xy)
    return Polylines(paths.length, start, xy[: start[-1]]).measured()


@lean_kernel
def _smooth(
    surface: Surface,
    walls: Walls,
    start: Ints,
    xy: Floats,
    figures: Floats,
    strides: Floats,
    line: Floats,
    new_start: Ints,
    new_xy: Floats,
) -> None:
    for path in range(len(figures)):
        count, terms = start[path + 1] - start[path], _Terms(surface, walls, figures[path, 1])
        for at in range(count):
            line[at, _X], line[at, _Y] = xy[start[path] + at, 0], xy[start[path] + at, 1]
        room, whole = count + _ADDED_VERTICES, 0.0
        for at in range(count - 1 if figures[path, 0] < math.inf else 0):
            line[at, _ENERGY], line[at, _COST] = _to(
                terms, line, at + 1, line[at, _X], line[at, _Y]
            )
            whole += line[at, _COST]
        if 0 < whole < math.inf:
            turn, passes = VERTEX_SHARE * whole + surface.motion.turn_energy, len(strides)
            # Vertices are cheap at first, since one may need a few passes to find its worth.
            count = _take_shortcuts(terms, line, count, turn / (passes + 1))
            for done in range(passes):
                price, most = turn * (done + 2) / (passes + 1), figures[path, 2]
                adds = room if 2 * done + 2 < passes else 0
                count = _improve(terms, line, count, adds, strides[done], price, most)
        new_start[path + 1] = new_start[path] + count
        for at in range(count):
            new_xy[new_start[path] + at, 0] = line[at, _X]
            new_xy[new_start[path] + at, 1] = line[at, _Y]


@lean_kernel
def _take_shortcuts(terms: _Terms, line: Floats, count: int, price: float) -> int:
    """Returns how many vertices are left. One is worth its ``price``."""
    for at in range(count):
        line[at, _IS_KEPT] = at == count - 1
    first = kept = 0
    while first < count - 1:
        last, old = first + 1, line[first, _COST]
        while not line[last, _IS_KEPT]:
            last, old = last + 1, old + line[last, _COST]
        x, y, energy, cost = line[first, _X], line[first, _Y], line[first, _ENERGY], old
        if last > first + 1:
            energy, cost = _to(terms, line, last, x, y)
            if not (cost <= old + price and _is_clear(terms, line, last, x, y)):
                line[_farthest(line, first, last), _IS_KEPT] = 1.0
                continue
        line[kept, _X], line[kept, _Y], line[kept, _ENERGY], line[kept, _COST] = x, y, energy, cost
        first, kept = last, kept + 1
    line[kept, _X], line[kept, _Y] = line[first, _X], line[first, _Y]
    return kept + 1


@lean_kernel
def _farthest(line: Floats, first: int, last: int) -> int:
    """The vertex between these two that lies farthest from the line through them."""
    x, y = line[first, _X], line[first, _Y]
    east, north, found, most = line[last, _X] - x, line[last, _Y] - y, first + 1, 0.0
    for at in range(first + 1, last):
        aside = abs((line[at, _X] - x) * north - (line[at, _Y] - y) * east)
        # Of two that are as far, rounding must not decide.
        if aside > most * (1 + 1e-6):
            found, most = at, aside
    return found


@lean_kernel
def _improve(
    terms: _Terms, line: Floats, count: int, room: int, stride: float, price: float, most: float
) -> int:
    """One pass, which adds vertices while there is ``room``. Returns how many there are."""
    spare = most
    for at in range(count - 1):
        spare -= line[at, _ENERGY]
    at = 1
    while at < count:
        if count < room and _metres(line, at - 1, at) > 3 * stride:
            _shift(line, at, count, 1)
            for column in (_X, _Y):
                line[at, column] = (line[at - 1, column] + line[at + 1, column]) / 2
            for column in (_ENERGY, _COST):
                line[at - 1, column] = line[at, column] = line[at - 1, column] / 2
            spare = _move(terms, line, at, stride, spare)
            stays, spare = _keep_or_drop(terms, line, at, count + 1, price, spare)
            at, count = at + stays, count + stays
        if at == count - 1:
            break
        spare = _move(terms, line, at, stride, spare)
        stays, spare = _keep_or_drop(terms, line, at, count, price, spare)
        at, count = at + stays, count - 1 + stays
    return count


@lean_kernel
def _move(terms: _Terms, line: Floats, at: int, stride: float, spare: float) -> float:
    """Try a stride each way, across and along the line. Returns the energy still to spare."""
    scale = stride / max(_metres(line, at - 1, at + 1), 1e-9)
    east = (line[at - 1, _Y] - line[at + 1, _Y]) * scale
    north = (line[at + 1, _X] - line[at - 1, _X]) * scale
    for _ in range(2):
        for _side in range(2):
            x, y = line[at, _X] + east, line[at, _Y] + north
            inward, people = stretch_cost(terms.surface, line[at - 1, _X], line[at - 1, _Y], x, y)
            cost_in = inward + terms.weight * people
            onward, cost_on = _to(terms, line, at + 1, x, y)
            more = inward + onward - line[at - 1, _ENERGY] - line[at, _ENERGY]
            gains = cost_in + cost_on < (line[at - 1, _COST] + line[at, _COST]) * (1 - 1e-9)
            if (
                gains
                and more <= max(spare, 0.0)
                and _is_clear(terms, line, at - 1, x, y)
                and _is_clear(terms, line, at + 1, x, y)
            ):
                line[at - 1, _ENERGY], line[at - 1, _COST], spare = inward, cost_in, spare - more
                line[at, _X], line[at, _Y], line[at, _ENERGY], line[at, _COST] = (
                    x,
                    y,
                    onward,
                    cost_on,
                )
                break
            east, north = -east, -north
        east, north = north, -east
    return spare


@lean_kernel
def _keep_or_drop(
    terms: _Terms, line: Floats, at: int, count: int, price: float, spare: float
) -> tuple[int, float]:
    """1 if the vertex is worth its price, and the energy still to spare."""
    x, y = line[at - 1, _X], line[at - 1, _Y]
    energy, cost = _to(terms, line, at + 1, x, y)
    more = energy - line[at - 1, _ENERGY] - line[at, _ENERGY]
    is_idle = cost <= line[at - 1, _COST] + line[at, _COST] + price
    if not (is_idle and more <= max(spare, 0.0) + 1e-9 and _is_clear(terms, line, at + 1, x, y)):
        return 1, spare
    line[at - 1, _ENERGY], line[at - 1, _COST] = energy, cost
    _shift(line, at + 1, count, -1)
    return 0, spare - more


@lean_kernel
def _shift(line: Floats, first: int, count: int, by: int) -> None:
    """Move the rows from ``first`` on by one, up or down."""
    for done in range(count - first):
        row = count - 1 - done if by > 0 else first + done
        for column in range(_IS_KEPT):
            line[row + by, column] = line[row, column]


@lean_kernel
def _to(terms: _Terms, line: Floats, at: int, x: float, y: float) -> tuple[float, float]:
    """The energy and the cost from a point to a vertex."""
    energy, people = stretch_cost(terms.surface, x, y, line[at, _X], line[at, _Y])
    return energy, energy + terms.weight * people


@lean_kernel
def _is_clear(terms: _Terms, line: Floats, at: int, x: float, y: float) -> bool:
    return sees(terms.walls, line[at, _X], line[at, _Y], x, y)


@lean_kernel
def _metres(line: Floats, one: int, other: int) -> float:
    return math.hypot(line[other, _X] - line[one, _X], line[other, _Y] - line[one, _Y])
