"""COVERAGE: the ground that drones reach within a third, two thirds and all of the target time."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import shapely
from geopandas import GeoDataFrame, GeoSeries
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Ints
from ..flight.costs import CostTable
from ..flight.model import FlightModel
from ..flight.shadows import linked_shapes
from ..layers.scene import Scene
from ..reach.ways import contours, discs_around
from ..space.coverage import outlines
from ..space.lattice import Ellipse, Lattice
from ..space.outline import as_area
from .options import Terms
from .trips import Masts, farthest

# The outlines are true to this share of the reach.
_PRECISION = 1 / 25
_MOST_SAMPLES = 300_000
# Flights a little too long are priced too, to interpolate the edge from.
_BEYOND = 1.3
# How many times its time on level ground a steep stretch may well take.
_ROUGH_GROUND = 5.0


def bands(
    scene: Scene, docks: Floats, terms: Terms, worst: float, masts: Masts | None
) -> GeoDataFrame:
    """Rings that do not overlap. One more leads out to the ``worst`` response, if that is late."""
    times = [terms.target_time * third / 3 for third in (1, 2, 3)]
    if worst > terms.target_time + 0.5:
        times.append(worst)
    inner, rings = shapely.Polygon(), {}
    reach, linked = 2 * farthest(scene.model, terms.launch_time, times[-1]), None
    if masts and len(docks) and reach:
        round_trips = np.repeat(np.arange(len(docks)), 2).reshape(-1, 2)
        linked = linked_shapes(masts.radio, docks, masts.heights, round_trips, reach)
    for within in times if len(docks) else ():
        scene.monitor.check()
        shapes = _reached(scene.model, docks, terms.launch_time, within, scene.job.work_time)
        if linked and shapes:
            shapes = [as_area(it) for it in shapely.intersection(shapes, linked)]
        reached = shapely.union_all([inner, *shapes])
        ring = as_area(shapely.difference(reached, inner))
        if ring.area > 1e-6 * reached.area:
            inner, rings[within] = reached, ring
    table = {"kind": "band", "from_id": "", "to_id": "", "within_s": np.array(list(rings), float)}
    placed = scene.frame.from_metres(np.array(list(rings.values()), object))
    return GeoDataFrame(table, geometry=GeoSeries(placed, crs=scene.frame.output_crs))


def _reached(
    model: FlightModel, docks: Floats, launch: float, within: float, work_s: float
) -> Sequence[BaseGeometry]:
    """For each dock, where its drone arrives in time, can work, and gets back from."""
    drone, flying_s = model.drone, within - launch - model.take_off.seconds
    vertical = model.vertical_energy
    cruise = drone.usable_energy - work_s * drone.work_factor - vertical
    radius = min(farthest(model, launch, within), cruise / 2 * model.top_speed)
    if min(radius, flying_s) < 0.1:
        return []
    if model.is_level:
        return discs_around(model, docks, radius, radius * _PRECISION)
    bounds, shapes = outlines(docks, docks, 2 * radius, radius * _PRECISION)
    lattice = Lattice(bounds, radius * _PRECISION, _MOST_SAMPLES, model.monitor)
    pads = np.arange(len(lattice.with_foci)) >= len(lattice.xy)
    table = CostTable(model, lattice.with_foci, pads, farthest=_BEYOND * radius)

    def round_trips(foci: Ints, nodes: Ints, bound: Ellipse) -> Floats:
        there, back = table.matrix_both_ways(foci[:1], nodes)
        of_time = (there.seconds[0] - model.take_off.seconds) / flying_s
        return bound.reach * np.maximum(
            of_time, (there.energy + back.energy - vertical)[0] / cruise
        )

    steepness = model.top_speed / drone.ground_speed * (_ROUGH_GROUND if model.ground else 1)
    return contours(model, lattice, shapes, round_trips, steepness)
