"""What the map of a plan's report shows."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ..common.arrays import Floats
from ..flight.itinerary import Leg, Place
from ..report.link import MeasuredLink
from ..report.summary import PlanMap
from .reach import Reach
from .scene import Scene
from .visited import missed_parts


def plan_map(
    scene: Scene,
    legs: Sequence[Leg],
    stations: Sequence[Place],
    served: Floats,
    reach: Reach | None,
    darkness: MeasuredLink | None,
) -> PlanMap:
    scene.monitor.check()
    xy = scene.first.xy
    left_out = np.array([key in scene.left_out for key in scene.first.ids], bool)
    ground = scene.ground.elevations if scene.ground else None
    missed = np.vstack([xy[left_out], missed_parts(scene) if reach is None else reach.missed_xy])
    served = served if reach is None else reach.served_xy
    dark = [stretch.line[:, :2] for stretch in darkness.stretches] if darkness else []
    relays = darkness.antennas.relay_xy if darkness else None
    crowded = scene.surroundings.crowded
    areas = {"dense": crowded.dense, "unknown": crowded.unknown} if crowded else {}
    zones = scene.airspace.zones
    return PlanMap(legs, stations, served, missed, zones, ground, dark, relays, areas)
