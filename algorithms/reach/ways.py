"""The shortest ways around all that is closed to flight, however long they are.

They say what is cut off, and how long a leg is at least. They are not the legs: a bent leg is
longer on the map, so only a `CostTable` says what a flight takes.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence

from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Ints
from ..flight.model import FlightModel
from ..space.airspace import Flights
from ..space.coverage import contoured, discs
from ..space.lattice import Ellipse, Lattice


def shortest_ways(model: FlightModel, xy: Floats) -> Flights:
    """Ask its ``matrix`` or ``pairs`` for metres, which are inf where there is no way."""
    return model.airspace.flights(xy)


def has_barriers(model: FlightModel) -> bool:
    """Whether any shortest way may be longer than the straight line."""
    return not model.airspace.is_open


def avoids_crowds(model: FlightModel) -> bool:
    """Whether MAX_DENSITY closes any ground."""
    return model.airspace.is_crowded


def closed_area(model: FlightModel) -> BaseGeometry:
    """What the ways go around."""
    return model.airspace.blocked


def discs_around(
    model: FlightModel, centres: Floats, radius: float, cell: float
) -> list[BaseGeometry]:
    """For each centre, where ways of at most ``radius`` lead, to within ``cell``."""
    return discs(model.airspace, centres, radius, cell)


def contours(
    model: FlightModel,
    lattice: Lattice,
    shapes: Sequence[BaseGeometry],
    round_trips: Callable[[Ints, Ints, Ellipse], Floats],
    steepness: float,
) -> list[BaseGeometry]:
    """`contoured` shapes, less what is closed to flight."""
    return list(contoured(model.airspace, lattice, shapes, round_trips, steepness))
