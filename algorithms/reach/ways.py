"""The shortest ways around all that is closed to flight, however long they are.

They say what is cut off, and how long a leg is at least. They are not the legs: a bent leg is
longer on the map, so only a `CostTable` says what a flight takes.
"""

from __future__ import annotations

from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats
from ..flight.model import FlightModel
from ..space.airspace import Flights


def shortest_ways(model: FlightModel, xy: Floats) -> Flights:
    """Ask its ``matrix`` or ``pairs`` for metres, which are inf where there is no way."""
    return model.airspace.flights(xy)


def has_barriers(model: FlightModel) -> bool:
    """Whether any shortest way may be longer than the straight line."""
    return not model.airspace.is_open


def closed_area(model: FlightModel) -> BaseGeometry:
    """What the ways go around."""
    return model.airspace.blocked
