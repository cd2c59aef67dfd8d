"""The cost lattice: every second point of a surface, each joined to 16 neighbours."""

from __future__ import annotations

import math

import numpy as np

from ...common.arrays import Floats, Ints
from ...monitor import Monitor
from ...solving.jit import lean_kernel
from ...solving.slices import SLOWDOWN, in_slices
from .surface import Surface, stretch_cost
from .walls import Walls, sees

# Columns and rows to each neighbour. Move k + 8 is the opposite of move k.
_HALF = np.array([(1, 0), (2, 1), (1, 1), (1, 2), (0, 1), (-1, 2), (-1, 1), (-2, 1)], np.int64)
MOVES = np.vstack([_HALF, -_HALF])
# An edge's energy is a whole number, so that sums are exact in any order. A step on the level at
# top speed is so many units, and no edge is fewer.
STEP_UNITS = 256
CLOSED, NO_NODE = 0, -1
_MOST_UNITS = 2**16 - 1
_NODES_PER_SLICE = 100_000 / SLOWDOWN


class Lattice:
    """Node ``row * columns + column`` has a row of ``energy`` and ``people``, with each move's.

    A second of energy is ``units`` of the first, and a unit of the second is ``people_unit``
    of what the surface counts. Without people, that array is empty.
    """

    def __init__(self, surface: Surface, walls: Walls, monitor: Monitor) -> None:
        self.surface, self.walls, self.step = surface, walls, 2 * surface.spacing
        self.corner = np.array([surface.west, surface.south]) + surface.spacing
        rows, self.columns = ((size - 1) // 2 for size in surface.heights.shape)
        self.units = STEP_UNITS * surface.motion.top_speed / self.step
        self.energy = np.zeros((rows * self.columns, len(MOVES)), np.uint16)
        self.people = np.zeros_like(self.energy if len(surface.people) else self.energy[:0])
        motion = surface.motion
        slowest = min(motion.speed - math.hypot(motion.wind_x, motion.wind_y), motion.speed_limit)
        longest_s = math.hypot(2, 1) * self.step / slowest
        self.people_unit = float(surface.people.max(initial=1e-9)) * longest_s / _MOST_UNITS
        scales = (self.units, 1 / self.people_unit)

        def weigh(part: slice) -> None:
            span = int(part.start), int(part.stop)
            _weigh(surface, walls, MOVES, *span, *scales, self.energy, self.people)

        in_slices(weigh, np.full(rows, self.columns), _NODES_PER_SLICE, monitor)

    def nodes_at(self, xy: Floats) -> Ints:
        """For each point, the nearest node that it can fly straight to, or NO_NODE."""
        nodes = np.empty(len(xy), np.int64)
        _attach(self.surface, self.walls, np.ascontiguousarray(xy), nodes)
        return nodes


@lean_kernel
def _weigh(
    surface: Surface,
    walls: Walls,
    moves: Ints,
    first_row: int,
    last_row: int,
    per_energy: float,
    per_people: float,
    energy: Ints,
    people: Ints,
) -> None:
    """Both directions of the edges that lead north or east from these rows."""
    columns, step = (surface.heights.shape[1] - 1) // 2, 2 * surface.spacing
    for node in range(first_row * columns, last_row * columns):
        row, column = node // columns, node % columns
        x0, y0 = surface.west + (column + 0.5) * step, surface.south + (row + 0.5) * step
        for move in range(8):
            east, north = moves[move, 0], moves[move, 1]
            other, x1, y1 = node + north * columns + east, x0 + east * step, y0 + north * step
            if not (0 <= column + east < columns and other < len(energy)):
                continue
            there, passed = stretch_cost(surface, x0, y0, x1, y1)
            back, passed_back = stretch_cost(surface, x1, y1, x0, y0)
            if there + back < math.inf and sees(walls, x0, y0, x1, y1):
                energy[node, move] = min(int(there * per_energy) + 1, _MOST_UNITS)
                energy[other, move + 8] = min(int(back * per_energy) + 1, _MOST_UNITS)
                if len(people):
                    people[node, move] = min(int(passed * per_people + 0.5), _MOST_UNITS)
                    people[other, move + 8] = min(int(passed_back * per_people + 0.5), _MOST_UNITS)


@lean_kernel
def _attach(surface: Surface, walls: Walls, xy: Floats, nodes: Ints) -> None:
    """Looks at the nearest node, and then at up to two rings around it."""
    rows, columns = (surface.heights.shape[0] - 1) // 2, (surface.heights.shape[1] - 1) // 2
    step = 2 * surface.spacing
    for point in range(len(xy)):
        x, y = xy[point, 0], xy[point, 1]
        u, v = (x - surface.west) / step - 0.5, (y - surface.south) / step - 0.5
        nodes[point], nearest = NO_NODE, math.inf
        for rings in range(3):
            column, row = int(u + 0.5), int(v + 0.5)
            for i in range(max(row - rings, 0), min(row + rings + 1, rows)):
                for j in range(max(column - rings, 0), min(column + rings + 1, columns)):
                    gap = (j - u) ** 2 + (i - v) ** 2
                    x1, y1 = surface.west + (j + 0.5) * step, surface.south + (i + 0.5) * step
                    is_known = gap < nearest and stretch_cost(surface, x, y, x1, y1)[0] < math.inf
                    if is_known and sees(walls, x, y, x1, y1):
                        nodes[point], nearest = i * columns + j, gap
            if nearest < math.inf:
                break
