"""A drone as the search for ways sees it."""

from __future__ import annotations

import math

from ..drone import Drone
from ..space.compass import Compass
from ..space.paths.bending import Aim, Bending
from ..space.paths.surface import Motion

# Drones whose speeds are within this factor of each other share a lattice.
_SPEED_STEP = 1.2
# Roughly the seconds that a multirotor with an acceleration loses at a bend, and for each change
# of the slope by 1, and that a wing loses by swinging wide at a bend. They only guide the search.
_TURN_S, _CREST_S, _WING_TURN_S = 3.0, 8.0, 1.5


def motion_of(drone: Drone, compass: Compass, bending: Bending, aim: Aim) -> Motion:
    box, rung = aim.rationing.box, round(math.log(drone.speed / bending.speed, _SPEED_STEP))
    speed = bending.speed * _SPEED_STEP**rung
    speed = speed if speed > 2 * drone.wind else drone.speed
    wind = drone.wind if drone.knows_wind else 0.0
    bearing = math.radians(drone.wind_from or 0.0) + float(compass.at((box[:2] + box[2:]) / 2))
    motion = Motion(
        speed=speed - drone.wind + wind,
        wind_x=-wind * math.sin(bearing),
        wind_y=-wind * math.cos(bearing),
        speed_limit=drone.speed_limit,
        climb_pace=1 / drone.climb_rate,
        descent_pace=1 / drone.descent_rate,
        climb_energy=(drone.climb_factor - 1) / drone.climb_rate,
        turn_energy=_WING_TURN_S if drone.vtol else _TURN_S * bool(drone.acceleration),
        crest_energy=0.0 if drone.vtol else _CREST_S * bool(drone.acceleration),
    )
    return Motion(*map(float, motion))
