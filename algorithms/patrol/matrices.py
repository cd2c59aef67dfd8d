"""Fills the matrices of lengths and energies, pricing each pair once and only within range."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial import cKDTree
from scipy.spatial.distance import cdist

from ..common.arrays import Floats, Ints
from ..flight.costs import CostTable
from ..solving.streams import in_parallel

_BLOCK_PAIRS = 200_000
_SAMPLE = 200
# Finding the way round the zones, for one pair.
_DETOUR_S = 4e-7
_LEAST_NEIGHBOURS = 24
# Among more places, flights beyond the range are followed round the zones only from pads.
_MOST_FOLLOWED = 2000


class Matrices(NamedTuple):
    length: Floats
    energy: Floats

    def among(self, places: Ints) -> Matrices:
        return Matrices(*(matrix[np.ix_(places, places)] for matrix in self))


NO_MATRICES = Matrices(np.empty((0, 0)), np.empty((0, 0)))


def pricing_time(table: CostTable, points: Ints, others: Ints) -> float:
    """Roughly the seconds that a pair takes on average, of which those out of range take none."""
    model = table.model
    if (model.is_level and model.airspace.is_open) or not (len(points) and len(others)):
        return 0.0
    straight = cdist(*(table.xy[some[:: len(some) // _SAMPLE + 1]] for some in (points, others)))
    seconds = model.measuring_time(straight) + _DETOUR_S * (not model.airspace.is_open)
    return float((seconds * (straight <= model.reach(table.limit))).mean())


def pricing_radii(table: CostTable, sites: Ints, seconds: float) -> Floats:
    """For each point, how far off a site may be for the flight between them to be priced.

    Where all pairs of sites would take over ``seconds``, tours join only near ones directly.
    """
    radii = np.full(len(table.xy), math.inf)
    needed = pricing_time(table, sites, sites) * len(sites) ** 2 / 2
    if needed > seconds:
        # Single pairs take some times longer than whole rows.
        count = max(int(len(sites) * seconds / needed / 3), _LEAST_NEIGHBOURS)
        xy = table.xy[sites]
        radii[sites] = cKDTree(xy).query(xy, k=[count + 1])[0][:, 0]
    return radii


def extended(known: Matrices, table: CostTable, points: Ints, radii: Floats) -> Matrices:
    """The matrices among ``points``, the first of which are those of ``known``."""
    size, first = len(points), len(known.length)
    length, energy = np.empty((size, size)), np.empty((size, size))
    length[:first, :first], energy[:first, :first] = known
    step = _BLOCK_PAIRS // size + 1

    def fill(start: int) -> None:
        table.model.airspace.monitor.check()
        rows, columns = slice(start, start + step), slice(start + step)
        metres, there, back = _block(table, points[rows], points[columns], radii)
        length[rows, columns], energy[rows, columns] = metres, there
        length[columns, rows], energy[columns, rows] = metres.T, back.T

    in_parallel(fill, range(first, size, step))
    return Matrices(length, energy)


def follow_long_flights(length: Floats, table: CostTable, points: Ints) -> None:
    """Among the first places, make lengths beyond the range those of the ways round the zones."""
    if table.model.airspace.is_open:
        return
    places = np.arange(len(points))
    rows = places if len(points) <= _MOST_FOLLOWED else places[table.pads[points]]
    metres = table.model.airspace.flights(table.xy[points]).matrix(rows, places)
    is_walled = np.isinf(metres)
    metres[is_walled] = 2 * metres.max(where=~is_walled, initial=table.model.reach(table.limit))
    known = length[np.ix_(rows, places)]
    metres = np.where(metres > known * (1 + 1e-6), metres, known)
    length[np.ix_(rows, places)], length[np.ix_(places, rows)] = metres, metres.T


def _block(
    table: CostTable, rows: Ints, columns: Ints, radii: Floats
) -> tuple[Floats, Floats, Floats]:
    """Lengths, and energies there and back."""
    model, straight = table.model, cdist(table.xy[rows], table.xy[columns])
    reach = model.reach(table.limit)
    if model.is_level and np.isinf(radii[0]):
        there, back = table.matrix_both_ways(rows, columns)
        length, energies = there.length, [there.energy, back.energy]
        least = np.maximum(straight, reach)
    else:
        radius = np.minimum(np.maximum(radii[rows, None], radii[columns]), reach)
        row, column = np.nonzero(straight <= radius)
        there, back = table.pairs_both_ways(rows[row], columns[column])
        length, *energies = priced = np.full((3, *straight.shape), np.inf)
        priced[:, row, column] = there.length, there.energy, back.energy
        least = straight
        least[row, column] = reach
    length = np.where(length < np.inf, length, least)
    guess = np.maximum(length / model.top_speed, 1.001 * table.limit)
    forth, home = (np.where(energy < np.inf, energy, guess) for energy in energies)
    return length, forth, home
