"""A route cut into flights, and a flight as waypoints."""

from __future__ import annotations

import math
import statistics
from collections.abc import Iterator, Sequence

import numpy as np

from ..common.arrays import Floats
from ..common.wording import length
from ..errors import PerchError
from ..flight.itinerary import Leg
from ..space.terrain import Terrain, turning_points
from .routes import JOINED, is_as_written, line_length
from .waypoints import Point


def flights_of(route: Sequence[Leg]) -> list[Sequence[Leg]]:
    """The drone lands wherever it is not at a site. A hop that goes nowhere is no flight."""
    landings = [i for i, leg in enumerate(route, 1) if leg.target.kind != "site" or i == len(route)]
    flights = [route[first:last] for first, last in zip([0, *landings], landings)]
    return [legs for legs in flights if legs[0].target.kind == "site" or line_length(legs[0]) > 0]


def planned_speed(route: Sequence[Leg]) -> float | None:
    """The speed over the ground that the route's times imply, going by unedited legs if any."""
    timed = [leg for leg in route if leg.arrive_s > leg.depart_s and line_length(leg) > JOINED]
    speeds = [leg.length_m / (leg.arrive_s - leg.depart_s) for leg in timed if is_as_written(leg)]
    speeds = speeds or [line_length(leg) / (leg.arrive_s - leg.depart_s) for leg in timed]
    return statistics.median(speeds) if speeds else None


def points_of(flight: Sequence[Leg], terrain: Terrain | None, tolerance: float) -> list[Point]:
    """The turns and sites, and as many points as follow the ground to within ``tolerance``."""
    source = flight[0].source
    points = [Point(source.x, source.y, 0.0, name=source.id)]
    for leg, after in zip(flight, [*flight[1:], None]):
        gap = math.dist(points[-1][:2], leg.path[0])
        if gap > JOINED:
            raise PerchError(
                f"Leg {leg.seq} of “{leg.name}” starts {length(gap)} from where the leg before "
                "it ends, so the flight is broken. Join them, or export whole routes."
            )
        for corner in leg.path[1:]:
            start = np.array(points[-1][:2])
            if terrain is None:
                points.append(Point(corner[0], corner[1], 0.0))
            else:
                first, *rest = _over_ground(start, corner, terrain, tolerance, leg)
                points[-1:] = [points[-1]._replace(z=first.z), *rest]
        points[-1] = points[-1]._replace(hold=_hold(leg, after), name=leg.target.id)
    return points


def _hold(leg: Leg, after: Leg | None) -> float:
    if leg.target.kind != "site":
        return 0.0
    times = (leg.arrive_s, leg.start_s, leg.end_s, after.depart_s if after else math.nan)
    known = [time for time in times if not math.isnan(time)]
    return max(known) - known[0] if known else 0.0


def _over_ground(
    start: Floats, end: Floats, terrain: Terrain, tolerance: float, leg: Leg
) -> Iterator[Point]:
    shares, ground = terrain.profile(start, end)
    xy = start + np.outer(shares, end - start)
    if np.isnan(ground).any():
        raise PerchError(
            f"The elevation model (DEM) has no data under leg {leg.seq} of “{leg.name}”, at "
            f"{terrain.describe(xy[np.isnan(ground)][0])} in its CRS. Use one that covers every "
            "route, or fill its gaps with “Fill nodata”."
        )
    for index in turning_points(shares, ground, tolerance):
        x, y = xy[index].tolist()
        yield Point(x, y, float(ground[index]))
