"""The ground that a job needs of its elevation model, and the part that is closed to flight."""

from __future__ import annotations

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Geometries
from ..common.boxes import box_around, longer_side, widened
from ..common.geometries import shapes_of
from ..common.wording import counted
from ..drone import Drone
from ..job import Job
from ..monitor import Monitor
from ..space.dem import Dem
from ..space.ground import Ground
from ..space.projection import Frame

# How far beyond the job, in its own size or the range, stations and detours may well lie.
_FARTHEST = 1.5
_WALL_M = 10.0


def read_ground(
    dem: Dem,
    frame: Frame,
    points: Floats,
    others: Geometries,
    drone: Drone,
    monitor: Monitor,
    job: Job | None = None,
    relays: Floats | None = None,
) -> Ground:
    """Under the job's ``points``, and those of the ``others`` (zones, candidates) that are near.

    It also covers the ``relays`` that are within the radio's range of any flight.
    """
    box = box_around(points)
    farthest = widened(box, _FARTHEST * max(drone.range, longer_side(box)))
    is_zone = shapely.get_dimensions(others) == 2
    near = others[
        shapely.intersects(others, np.where(is_zone, shapely.box(*box), shapely.box(*farthest)))
    ]
    bounds = shapely.total_bounds([shapely.box(*box), *near])
    box = np.clip(bounds, np.tile(farthest[:2], 2), np.tile(farthest[2:], 2))
    # No flight between two points strays further from both.
    margin = drone.usable_energy * (drone.speed + drone.wind) / 2
    if job and relays is not None:
        box = with_relays(box, relays, margin + job.radio.radio_range)
    pads, altitude = (_pads(job, frame), job.altitude) if job else ((), 0.0)
    return Ground(dem, frame, box, margin, monitor, pads=pads, places=points, altitude=altitude)


def with_relays(box: Floats, relays: Floats, reach: float) -> Floats:
    """The box, grown to hold the relays within ``reach`` of it."""
    near = shapely.dwithin(shapely.box(*box), shapely.points(relays), reach)
    return box_around(np.vstack([box.reshape(2, 2), relays[near]]))


def closed_ground(
    ground: Ground, zones: Geometries, clearance: float, monitor: Monitor
) -> list[BaseGeometry]:
    """The voids and, where a detour might otherwise leave the model, a wall along its edge."""
    closed = list(ground.voids)
    if closed:
        area = shapely.area(shapely.intersection(ground.voids, ground.extent)).sum() / 1e6
        monitor.warn(
            f"The elevation model (DEM) has no data in {counted(len(closed), 'area')} near the "
            f"job, about {area:,.2f} km² in all. Flights keep out of them; fill them to fly there."
        )
    edge = ground.extent.exterior
    if shapely.dwithin(np.array([*closed, *zones], object), edge, 2 * clearance + 1).any():
        inside = ground.extent.buffer(-0.1, join_style="mitre")
        closed.append(ground.extent.buffer(_WALL_M, join_style="mitre").difference(inside))
    return closed


def _pads(job: Job, frame: Frame) -> Floats:
    """Where the job's bases and existing stations stand."""
    points = [
        frame.to_metres(shapely.centroid(shapes_of(layer)), layer.crs)
        for layer in (job.bases, job.existing)
        if layer is not None and len(layer)
    ]
    return shapely.get_coordinates(np.concatenate([np.empty(0, object), *points]))
