"""Makes a pad's coverage hold the round trips that are flown from it, where legs bend."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from ..space.outline import as_area
from .itinerary import Leg, Place
from .model import FlightModel


def with_round_trips(
    shapes: Sequence[BaseGeometry],
    pads: Sequence[Place],
    legs: Sequence[Leg],
    model: FlightModel,
    cell: float,
) -> list[BaseGeometry]:
    """The first ``shapes`` are those around the ``pads``.

    Their sample points are bent in bulk, so a site's own, finer ways may reach beyond them.
    """
    ways = defaultdict(list)
    for out, home in zip(legs, legs[1:]) if model.bends else ():
        start = out.source.x, out.source.y
        if (
            not out.target.is_pad
            and out.route == home.route
            and start == (home.target.x, home.target.y)
        ):
            ways[start].append(out.path)
    grown = list(shapes)
    for index, pad in enumerate(pads):
        own = ways.get((pad.x, pad.y), ())
        if beyond := [it for it in own if not shapely.intersects_xy(grown[index], *it[-1])]:
            strips = shapely.MultiLineString(beyond).buffer(cell / 2, quad_segs=2)
            grown[index] = as_area(shapely.union(grown[index], strips - model.airspace.blocked))
    return grown
