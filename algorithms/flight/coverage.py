"""What a battery reaches under the flight model: less uphill, and less across a wind."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from shapely.geometry.base import BaseGeometry

from ..common.arrays import Floats, Ints
from ..drone import Drone
from ..space.coverage import contoured, ellipses, outlines
from ..space.lattice import Ellipse, Lattice
from .costs import CostTable
from .model import FlightModel

# The samples are thinned so that pricing them takes about this long, but not below so many each.
_MEASURING_S, _FEWEST_SAMPLES = 5.0, 400
# Whoever limits the search wants the plan soon, so pricing takes at most this share of that time.
_TIME_LIMIT_SHARE = 0.15
# Flights a little over the battery are priced too, to interpolate the edge from.
_BEYOND = 1.3
# How many times its length on level ground a steep stretch may well cost.
_ROUGH_GROUND = 5.0


def reach_shapes(
    model: FlightModel,
    a: Floats,
    b: Floats,
    cell: float,
    drones: Sequence[Drone] = (),
    time_limit: float = 0.0,
) -> list[BaseGeometry]:
    """For each pair of pads, the points that a flight from a to b can pass, to within ``cell``.

    Where a is b, that is a disc. ``drones`` has each pair's own, if they have.
    """
    # A detour takes only energy that a round trip has to spare, so it puts nothing out of reach.
    model, drones = model.without_detours, drones or [model.drone] * len(a)
    models = {drone: replace(model, drone=drone) for drone in dict.fromkeys(drones)}
    if model.is_level:
        return ellipses(
            model.airspace, a, b, [models[drone].hop_length or -1 for drone in drones], cell
        )
    shapes = np.empty(len(a), object)
    seconds = min(_MEASURING_S, _TIME_LIMIT_SHARE * time_limit or _MEASURING_S)
    for drone, own_model in models.items():
        own = [index for index, each in enumerate(drones) if each == drone]
        shapes[own] = _sampled(own_model, a[own], b[own], cell, seconds * len(own) / len(a))
    return list(shapes)


def _sampled(
    model: FlightModel, a: Floats, b: Floats, cell: float, seconds: float
) -> list[BaseGeometry]:
    energy, vertical = model.drone.usable_energy, model.vertical_energy
    reach = (energy - vertical) * model.top_speed
    bounds, shapes = outlines(a, b, reach, cell)
    if reach <= 0:
        return shapes
    samples = max(seconds / float(model.measuring_time(reach / 2)), _FEWEST_SAMPLES * len(a))
    lattice = Lattice(bounds, cell, samples, model.airspace.monitor)
    pads = np.arange(len(lattice.with_foci)) >= len(lattice.xy)
    table = CostTable(model, lattice.with_foci, pads, _BEYOND * energy)

    def round_trips(foci: Ints, nodes: Ints, bound: Ellipse) -> Floats:
        there, back = table.matrix_both_ways(foci if bound.span else foci[:1], nodes)
        return (there.energy[0] + back.energy[-1] - vertical) * model.top_speed

    steepness = model.top_speed / model.drone.ground_speed * (_ROUGH_GROUND if model.ground else 1)
    return list(contoured(model.airspace, lattice, shapes, round_trips, steepness))
