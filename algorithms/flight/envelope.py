"""The lowest line over given floors that is never too steep: their upper Lipschitz envelope."""

from __future__ import annotations

import math

from ..common.arrays import Floats
from ..solving.jit import lean_kernel
from .cruise import IS_CORNER, X, Y, Z

# Further columns of a line: the metres from its start, the least height at the vertex, and the
# seconds a metre of the piece that follows it.
ALONG, FLOOR, PACE = range(4, 7)
COLUMNS = 7
# Metres. A kink that is nearer to a vertex is not worth a waypoint.
_NEAR = 1.0
_ROUNDING = 1e-6


@lean_kernel
def raise_floors(line: Floats, count: int, climb_rate: float, descent_rate: float) -> None:
    """Each FLOOR becomes the envelope's height."""
    for row in range(count - 2, -1, -1):
        seconds = (line[row + 1, ALONG] - line[row, ALONG]) * line[row, PACE]
        line[row, FLOOR] = max(line[row, FLOOR], line[row + 1, FLOOR] - climb_rate * seconds)
    for row in range(count - 1):
        seconds = (line[row + 1, ALONG] - line[row, ALONG]) * line[row, PACE]
        line[row + 1, FLOOR] = max(line[row + 1, FLOOR], line[row, FLOOR] - descent_rate * seconds)


@lean_kernel
def add_envelope(
    line: Floats, count: int, climb_rate: float, descent_rate: float, air: Floats, size: int
) -> int:
    """Append to ``air`` the raised floors, and between them the way down to the ground and up."""
    size = add_vertex(air, size, line[0, X], line[0, Y], line[0, FLOOR], line[0, IS_CORNER])
    for row in range(count - 1):
        after, metres = row + 1, line[row + 1, ALONG] - line[row, ALONG]
        if metres > 2 * _NEAR:
            up, down = climb_rate * line[row, PACE], descent_rate * line[row, PACE]
            slope = (line[after, Z] - line[row, Z]) / metres
            first, last = line[row, FLOOR], line[after, FLOOR]
            # Where the descent meets the ground's line, and where the climb leaves it.
            meets = (first - line[row, Z]) / (down + slope) if down + slope > 0 else math.inf
            leaves = metres - (last - line[after, Z]) / (up - slope) if up > slope else -math.inf
            if meets + _NEAR > leaves:
                meets = leaves = (first - last + up * metres) / (up + down)
            for at in (meets, leaves):
                if _NEAR < at < metres - _NEAR:
                    z = max(first - down * at, line[row, Z] + slope * at, last - up * (metres - at))
                    x, y = between(line, row, X, at / metres), between(line, row, Y, at / metres)
                    size = add_vertex(air, size, x, y, z, 0.0)
        x, y, z = line[after, X], line[after, Y], line[after, FLOOR]
        size = add_vertex(air, size, x, y, z, line[after, IS_CORNER])
    return size


@lean_kernel
def add_vertex(air: Floats, size: int, x: float, y: float, z: float, is_corner: float) -> int:
    """Returns the new size. A vertex that lies on the way to this one gives way to it."""
    if size:
        last = size - 1
        onward = math.hypot(x - air[last, X], y - air[last, Y])
        if onward < _ROUNDING:
            x, y, is_corner = air[last, X], air[last, Y], max(is_corner, air[last, IS_CORNER])
            if abs(z - air[last, Z]) < _ROUNDING:
                air[last, IS_CORNER] = is_corner
                return size
        elif last and not air[last, IS_CORNER]:
            inward = math.hypot(air[last, X] - air[last - 1, X], air[last, Y] - air[last - 1, Y])
            straight = air[last - 1, Z] + (z - air[last - 1, Z]) * inward / (inward + onward)
            if inward and abs(straight - air[last, Z]) < _ROUNDING:
                size = last
    air[size, X], air[size, Y], air[size, Z], air[size, IS_CORNER] = x, y, z, is_corner
    return size + 1


@lean_kernel
def between(line: Floats, row: int, column: int, share: float) -> float:
    """Exact at both ends."""
    return (1 - share) * line[row, column] + share * line[row + 1, column]
