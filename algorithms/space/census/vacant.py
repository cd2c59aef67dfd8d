"""Where a lack of population data means that nobody is there: at sea, or between settlements."""

from __future__ import annotations

import numpy as np
import shapely
from scipy import ndimage

from ...common.arrays import Bools, Geometries
from ..population import Population

# Metres by which the coast on a map of the world may be off.
_COAST = 2000.0
# The share of the people that must live on or near the map's land for it to be trusted.
_AGREEMENT = 0.9
_FEWEST_PATCHES = 30


def sea(population: Population, land: Geometries) -> Bools:
    """What a map shows as sea, and the strips between that and the data's own coast.

    It is nothing where the map and the data disagree, as on an island that the map lacks.
    """
    is_land = population.cover(land) > 0.5
    if is_land.all() or not is_land.any():
        return np.zeros(is_land.shape, bool)
    coast = _COAST / population.cell
    is_near_land = ndimage.distance_transform_edt(~is_land) <= coast
    if population.people[is_near_land].sum() <= _AGREEMENT * population.people.sum():
        return np.zeros(is_land.shape, bool)
    has_data = population.known >= 0.5
    patch, count = ndimage.label(is_land & ~has_data)
    is_strip = np.zeros(count + 1, bool)
    is_strip[patch[ndimage.binary_dilation(has_data)]] = True
    is_strip[patch[ndimage.distance_transform_edt(is_land) > coast]] = False
    is_strip[0] = False
    return ~is_land | ndimage.binary_dilation(is_strip[patch])


def unsettled(population: Population) -> Bools:
    """The ground among the data, if that lists only where people live and so falls into patches."""
    has_data, nothing = population.known > 0.01, np.zeros(population.known.shape, bool)
    if (population.people[has_data] == 0).any():
        return nothing
    if ndimage.label(has_data, np.ones((3, 3)))[1] < _FEWEST_PATCHES:
        return nothing
    rims = np.argwhere(has_data & ~ndimage.binary_erosion(has_data))[:, ::-1]
    hull = shapely.convex_hull(
        shapely.linestrings(population.corner + (rims + 0.5) * population.cell)
    )
    return population.cover(np.array([hull.buffer(population.cell)])) > 0
