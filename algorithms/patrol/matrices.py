"""The lengths and energies among a patrol's places, which grow as candidates are added."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Floats, Ints
from ..flight.costs import CostTable
from ..reach.matrices import fill_matrices
from ..reach.ways import has_barriers, shortest_ways

# Among more places, flights beyond the range are followed round the zones only from pads.
_MOST_FOLLOWED = 2000


class Matrices(NamedTuple):
    length: Floats
    energy: Floats

    def among(self, places: Ints) -> Matrices:
        return Matrices(*(matrix[np.ix_(places, places)] for matrix in self))


NO_MATRICES = Matrices(np.empty((0, 0)), np.empty((0, 0)))


def extended(known: Matrices, table: CostTable, points: Ints, radii: Floats | None) -> Matrices:
    """The matrices among ``points``, the first of which are those of ``known``."""
    size, first = len(points), len(known.length)
    length, energy = np.empty((size, size)), np.empty((size, size))
    length[:first, :first], energy[:first, :first] = known
    fill_matrices(table, points, length=length, energy=energy, known=first, radii=radii)
    if table.model.bends:
        # The searches turn stretches of a tour round, so a leg counts as its longer way.
        np.maximum(length, length.T, out=length)
    return Matrices(length, energy)


def follow_long_flights(length: Floats, table: CostTable, points: Ints) -> None:
    """Among the first places, make lengths beyond the range those of the ways round the zones."""
    if not has_barriers(table.model):
        return
    places = np.arange(len(points))
    rows = places if len(points) <= _MOST_FOLLOWED else places[table.pads[points]]
    metres = shortest_ways(table.model, table.xy[points]).matrix(rows, places)
    is_walled = np.isinf(metres)
    metres[is_walled] = 2 * metres.max(where=~is_walled, initial=table.model.reach(table.limit))
    known = length[np.ix_(rows, places)]
    metres = np.where(metres > known * (1 + 1e-6), metres, known)
    length[np.ix_(rows, places)], length[np.ix_(places, rows)] = metres, metres.T
