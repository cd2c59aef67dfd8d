"""The drone that a saved plan was made for: as remembered, or else from its times and battery.

Flat legs into a headwind show only their speed over the ground. They give a slower drone in calm
air, which uses the same battery on any line.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares

from ..common.arrays import Floats
from ..drone import FULL, Drone
from ..flight.itinerary import Leg
from ..monitor import Monitor
from ..replay.legs import price
from ..space.compass import Compass
from .lines import JOINED
from .routes import Routes, is_as_written, line_length, with_own

_POWERS = ("hover_factor", "work_factor", "climb_factor")
_VERTICAL = ("climb_rate", "descent_rate", "landing_time")
# The wind's parts are shares of the slowest airspeed, so that the drone always makes way.
_HEADWIND, _WIND = ("head",), ("east", "north")
_STRONGEST = 0.99
_LOWEST = {"hover_factor": 0, "work_factor": 0, "climb_factor": 1, "landing_time": 0, "head": 0}
# The simplest account of the figures is tried first.
_FLAT = ((), _HEADWIND, _WIND)
_IN_3D = (*_FLAT, *(_VERTICAL + wind for wind in _FLAT))
# The share by which a leg's figures may differ from a drone's, and be exactly or roughly its.
_MATCH, _DOUBT = 1e-3, 0.02
# How hard a figure that the legs leave open is held to its usual value.
_PULL = 1e-5
_MOST_LEGS, _MOST_DRONES = 24, 8


def planned_drones(
    plan: Routes, guess: Mapping[str, float], monitor: Monitor
) -> dict[int, Drone | None]:
    """For each route, or None where it has no times. ``guess`` has figures that are likely."""
    compass, reserve = plan.compass, _reserve(plan.legs)
    unknown = [route for route in plan.routes if route[0].route not in plan.memories]
    evidence = {route[0].route: _evidence(route) for route in unknown}
    every = [leg for legs in evidence.values() for leg in legs]
    found = [_fit(_spread(every, _MOST_LEGS), guess, compass)] if every else []
    drones: dict[int, Drone | None] = dict.fromkeys(evidence)
    drones.update((number, memory.drone) for number, memory in plan.memories.items())
    for number, legs in evidence.items():
        monitor.check()
        if legs:
            # Routes of several plans may have been merged into one layer.
            few = _spread(legs, 3)
            if len(found) < _MOST_DRONES and all(
                _misfit(it, few, compass) > _MATCH for it in found
            ):
                found.append(_fit(_spread(legs, _MOST_LEGS), guess, compass))
            best = min(found, key=lambda drone: _misfit(drone, few, compass))
            if _misfit(best, few, compass) > _DOUBT and not {"speed", "range"} <= guess.keys():
                monitor.warn(
                    "No one drone explains the times and battery of some routes: they were edited, "
                    "or saved without their Z values. Give SPEED and RANGE, or a PROFILE."
                )
            drones[number] = dataclasses.replace(best, reserve=reserve)
    return drones


def shows_battery(route: Sequence[Leg]) -> bool:
    return any(leg.batt_out > leg.batt_in and leg.arrive_s > leg.depart_s for leg in route)


def _reserve(legs: Sequence[Leg]) -> float:
    """Where a plan does not state it: the usual one, unless the plan itself goes lower."""
    levels = [level for leg in legs for level in (leg.batt_in, leg.batt_end) if level >= 0]
    return min(Drone.reserve, 5 * math.floor(min(levels, default=FULL) / 5 + 1e-3))


def _evidence(route: Sequence[Leg]) -> list[Leg]:
    """The timed legs, and of those the unedited ones if any, at the length that was planned."""
    timed = [leg for leg in route if leg.arrive_s > leg.depart_s and line_length(leg) > JOINED]
    return [_as_planned(leg) for leg in timed if is_as_written(leg)] or timed


def _as_planned(leg: Leg) -> Leg:
    start = leg.path[0]
    path = start + (leg.path - start) * (leg.length_m / line_length(leg))
    return dataclasses.replace(leg, path=path)


def _spread(legs: Sequence[Leg], most: int) -> list[Leg]:
    """Evenly, and with the longest wait and the longest work, which alone show their power."""
    sites = [leg for leg in legs if leg.target.kind == "site"] or legs
    waits = max(sites, key=lambda leg: leg.start_s - leg.arrive_s)
    works = max(sites, key=lambda leg: leg.end_s - leg.start_s)
    return list(dict.fromkeys([*legs[:: math.ceil(len(legs) / most)], waits, works]))


def _errors(drone: Drone, legs: Sequence[Leg], compass: Compass) -> Floats:
    """Of each leg's time, its battery and its hold's battery, as shares; 0 where blank."""
    errors = []
    for leg in legs:
        own = with_own(drone, leg)
        seconds, percent = price(dataclasses.replace(leg, drone=own), compass)
        used, hold_error = leg.batt_out - leg.batt_in, 0.0
        if leg.target.kind == "site":
            hold = (leg.start_s - leg.arrive_s) * own.hover_factor
            hold += (leg.end_s - leg.start_s) * own.work_factor
            hold_error = (own.percent_of(hold) - (leg.batt_in - leg.batt_end)) / 10
        time_error = seconds / (leg.arrive_s - leg.depart_s) - 1
        errors += [time_error, percent / used - 1 if used > 0 else 0.0, hold_error]
    return np.nan_to_num(errors)


def _misfit(drone: Drone, legs: Sequence[Leg], compass: Compass) -> float:
    return float(np.abs(_errors(drone, legs, compass)).max())


def _fit(legs: Sequence[Leg], guess: Mapping[str, float], compass: Compass) -> Drone:
    metres = np.array([line_length(leg) for leg in legs])
    used = np.array([leg.batt_out - leg.batt_in for leg in legs])
    start = {
        **{name: guess.get(name, getattr(Drone, name)) for name in _POWERS + _VERTICAL},
        "speed": float(np.median(metres / [leg.arrive_s - leg.depart_s for leg in legs])),
        "range": Drone.range,
    }
    if (used > 0).any():
        start["range"] = FULL * float(np.median(metres[used > 0] / used[used > 0]))
    tried = [Drone(**start)]
    for more in _IN_3D if any(leg.heights is not None for leg in legs) else _FLAT:
        if _misfit(tried[-1], legs, compass) <= _MATCH:
            return tried[-1]
        tried.append(_refined(start, ("speed", "range", *_POWERS, *more), legs, compass))
    if _misfit(tried[-1], legs, compass) <= _MATCH:
        return tried[-1]
    # Figures that no drone explains have been edited, and the plainest reading is the safest.
    return tried[0] if all(leg.heights is None for leg in legs) else tried[1]


def _refined(
    start: Mapping[str, float], free: Sequence[str], legs: Sequence[Leg], compass: Compass
) -> Drone:
    own_speeds = [leg.fields["own_speed"] for leg in legs if "own_speed" in leg.fields]
    lowest = np.array([-1 if name in _WIND else _LOWEST.get(name, 1e-3) for name in free])
    # The solver cannot leave a bound that it starts on.
    usual = np.array([start.get(name, 0.0) for name in free])
    first, scale = np.maximum(usual, lowest + 0.01), np.maximum(usual, 1.0)
    pull = _PULL / scale * [name not in ("speed", "range") for name in free]

    def drone_of(values: Floats) -> Drone:
        figures = {**start, **dict(zip(free, values.tolist()))}
        head, east, north = (figures.pop(name, 0.0) for name in _HEADWIND + _WIND)
        share = min(head + math.hypot(east, north), _STRONGEST)
        return Drone(
            **figures,
            wind=share * min([figures["speed"], *own_speeds]),
            wind_from=math.degrees(math.atan2(east, north)) if east or north else None,
        )

    def errors(values: Floats) -> Floats:
        return np.append(_errors(drone_of(values), legs, compass), pull * (values - usual))

    fit = least_squares(
        errors, first, bounds=(lowest, np.inf), x_scale=scale, max_nfev=40, gtol=1e-14
    )
    return drone_of(fit.x)
