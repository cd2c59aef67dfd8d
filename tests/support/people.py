"""Small populations, in the metres of ``geo.frame``."""

import numpy as np
import shapely

from perch.algorithms.people import People

from .geo import ORIGIN
from .terrain import dem_of

BOX = (-6000, -6000, 12_000, 6000)


def towns(*areas, box=BOX, cell=100, country=0.0):
    """A raster of densities. Each area is a box and its people per km²."""
    x = np.arange(box[0] + cell / 2, box[2], cell)
    y = np.arange(box[3] - cell / 2, box[1], -cell)[:, None]
    values = np.full((len(y), len(x)), float(country))
    for (west, south, east, north), density in areas:
        values[(x > west) & (x < east) & (y > south) & (y < north)] = density
    return dem_of(values, box)


def people(*areas, max_density=0.0, corridor=0.0, **shape):
    return People(towns(*areas, **shape), None, 1, corridor, max_density)


def gap(routes, box):
    """Metres from the routes to a box."""
    return routes.distance(shapely.box(*np.add(box, np.tile(ORIGIN, 2)))).min()
