"""The ground that MAX_DENSITY closes to flight."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Bools, Floats
from ..common.boxes import longer_side, widened
from ..common.wording import length
from ..drone import Drone
from ..errors import PerchError
from ..flight import sora
from ..flight.peak import peak_height
from ..job import USUAL_ALTITUDE, Job
from ..monitor import Monitor
from ..space.airspace import MAX_CORNERS
from ..space.census.outlines import dense_outlines, grown, unknown_outlines
from ..space.census.squares import Squares
from ..space.ground import Ground
from ..space.outline import as_area, polygons_in
from ..space.population import Population
from ..space.simplify import corner_count, simplify_outwards
from ..space.zones import dissolve
from .census import Census

# Metres and a share, for what another projection does to a saved plan's lines and distances.
_SLACK, _SCALE = 3.0, 1.003
# Metres by which a line over terrain may measure higher than it was planned, once rounded up.
_HEIGHT_SLACK = 2.0
# A drone of unknown size is given room for any up to this.
_ANY_SIZE = 8.0
_FEW_CORNERS, _WALL = 200, 10.0
_MARGINS, _WIDEST = (3_000.0, 40_000.0), 700_000.0
# A place beyond the data may be approached from within this many times its distance to the data.
_APPROACH = 1.5


class Crowded(NamedTuple):
    """From ``dense`` a footprint would reach the limit, and from ``unknown`` ground without data.

    Flights stay inside ``box``, for which the data was read. A VTOL may go around to land, so its
    pads keep ``landing`` metres more from all of that.
    """

    dense: BaseGeometry
    unknown: BaseGeometry
    box: Floats
    landing: float
    max_density: float

    @property
    def is_empty(self) -> bool:
        return bool(self.dense.is_empty and self.unknown.is_empty)

    @property
    def closed(self) -> list[BaseGeometry]:
        wall = shapely.box(*widened(self.box, _WALL)).difference(shapely.box(*self.box))
        return [it for it in (self.dense, self.unknown, wall) if not it.is_empty]

    def bars_landing(self, xy: Floats) -> Bools:
        return _near(self.dense, xy, self.landing) | _near(self.unknown, xy, self.landing)

    def causes(self, xy: Floats, landing: bool = False) -> dict[str, Bools]:
        """Words for where a point lies, each with the points that it fits."""
        margin, flight = (self.landing, "a landing") if landing else (0.0, "a flight")
        start = f"where the footprint of {flight} would reach"
        return {
            f"{start} {self.max_density:,g} people per km² or more (MAX_DENSITY)": _near(
                self.dense, xy, margin
            ),
            f"{start} ground without population data, which MAX_DENSITY closes": _near(
                self.unknown, xy, margin
            ),
            "beyond the ground around the job for which MAX_DENSITY is kept": ~_near(
                shapely.box(*self.box), xy, 0.0
            ),
        }


def census_box(box: Floats, drone: Drone, job: Job) -> Floats:
    """Around the job's own box, as far as its flights may well stray and their footprints reach."""
    least, most = _MARGINS
    margin = min(max(drone.range, longer_side(box) / 2, least), most)
    return widened(box, margin + job.people.corridor + 2 * job.altitude)


def close_crowded(
    census: Census,
    job: Job,
    drones: Sequence[Drone],
    ground: Ground | None,
    places: Floats,
    points: Floats,
    monitor: Monitor,
) -> Crowded:
    """For all of ``drones``. ``places`` are the job's own, and ``points`` add where pads may be."""
    box, limit = census.population.box, job.people.max_density
    if longer_side(box) > _WIDEST:
        raise PerchError(
            f"The job spans over {length(_WIDEST - 2 * _MARGINS[1])}, which is too much ground to "
            "keep under MAX_DENSITY at once. Plan each region on its own."
        )
    reaches = _reaches(job, drones, ground, monitor)
    widest, parts = max(reaches.values()), []
    for square, reach in reaches.items():
        squares = Squares(census.source, census.frame, square)
        outlines = dense_outlines(squares, widened(box, widest), limit, monitor)
        parts.append(grown(outlines, reach + squares.rim, monitor))
    dense = _with_few_corners(dissolve(np.concatenate(parts), monitor), points, monitor)
    landing = max(drone.approach * drone.vtol for drone in drones)
    wanted = places[~_near(dense, places, 0.0)]
    unknown = _closed_unknown(census.population, widest, landing, wanted, monitor)
    unknown = _with_few_corners(unknown, points, monitor)
    monitor.info(
        f"Flights keep {length(widest)} from all ground with {limit:,g} people per km² or more "
        f"(MAX_DENSITY), which closes {dense.area / 1e6:,.1f} km² around the job."
        + " They also keep that far from ground without population data."
        * (not unknown.is_empty)
    )
    return Crowded(dense, unknown, box, landing, limit)


def _reaches(
    job: Job, drones: Sequence[Drone], ground: Ground | None, monitor: Monitor
) -> dict[float, float]:
    """For each square that the plan's heights may call for, how far to keep from dense ones."""
    lowest = highest = job.altitude or USUAL_ALTITUDE
    fastest = max(drones, key=lambda drone: drone.speed)
    if ground is not None:
        peak = peak_height(fastest, job.altitude, ground)
        highest = (
            min(peak, max(job.expected_height or peak, lowest)) + job.tolerance + _HEIGHT_SLACK
        )
        if fastest.vtol:
            monitor.info(
                f"MAX_DENSITY is kept for flights up to {highest:,.0f} m above the ground."
            )
    speeds = [sora.highest_speed(drone) for drone in drones]
    size, corridor = fastest.size or _ANY_SIZE, job.people.corridor
    widest = sora.Footprint(max(speeds), highest, size, corridor, fastest.vtol)
    narrowest = replace(widest, speed=min(speeds), height=lowest - 1)
    # A height that is no whole number is rounded up.
    widest = replace(widest, height=float(np.ceil(highest)))
    circles = fastest.turn_radius * fastest.vtol
    return {
        square: (widest.reach - max(widest.top - top, 0) + circles) * _SCALE + _SLACK
        for top, square in sora.SQUARES
        if narrowest.square <= square <= widest.square
    }


def _closed_unknown(
    population: Population, reach: float, landing: float, places: Floats, monitor: Monitor
) -> BaseGeometry:
    """Unknown ground is no way round. It stays open only where the job's own places need it.

    That is all of it if most of them lie there, as where a layer shows only the towns.
    """
    if (
        not population.is_unknown.any()
        or np.isnan(population.density(places)).sum() > len(places) / 2
    ):
        return shapely.Polygon()
    outlines = unknown_outlines(population)
    closed = dissolve(grown(outlines, reach + population.cell, monitor), monitor)
    known = shapely.box(*widened(population.box, -reach)).difference(closed)
    needy = places[_near(closed, places, landing)]
    if known.is_empty:
        return shapely.Polygon()
    if len(needy):
        step = population.cell
        points = shapely.points(np.unique(np.rint(needy / step), axis=0) * step)
        shapely.prepare(known)
        gaps = shapely.length(shapely.shortest_line(known, points))
        discs = shapely.buffer(points, _APPROACH * gaps + reach + landing + step, quad_segs=4)
        closed = as_area(closed.difference(dissolve(discs, monitor)))
    return closed


def _with_few_corners(area: BaseGeometry, points: Floats, monitor: Monitor) -> BaseGeometry:
    area = simplify_outwards(area, 0.0, points, _FEW_CORNERS, monitor)[0]
    if corner_count(area) > MAX_CORNERS:
        raise PerchError(
            f"MAX_DENSITY closes {len(polygons_in(area)):,} separate areas around the job, which "
            "are too many to fly around. Raise it, or plan a smaller region."
        )
    shapely.prepare(area)
    return area


def _near(area: BaseGeometry, xy: Floats, distance: float) -> Bools:
    shapely.prepare(area)
    if not distance:
        return shapely.intersects_xy(area, *xy.T)
    return shapely.dwithin(area, shapely.points(xy), distance)
