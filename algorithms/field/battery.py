"""The drone that flies an export, and whether each of its flights has the battery for it."""

from __future__ import annotations

import dataclasses
import functools
import math
from collections.abc import Mapping, Sequence
from typing import Any

from ..common.wording import counted, length, listed
from ..drone import Drone
from ..errors import PerchError
from ..flight.itinerary import Leg
from ..monitor import Monitor
from .charge import Charges
from .flights import Flight
from .inference import planned_drones, shows_battery
from .routes import Routes, line_length, with_own

# Percent of a battery by which an inferred drone may be off.
UNSURE = 0.05


def with_drones(
    plan: Routes, given: Mapping[str, Any], speed: float | None, monitor: Monitor
) -> tuple[Routes, set[int]]:
    """Each leg with the plan's drone but for what is given, and the routes of unknown range."""
    planned = planned_drones(plan, given, monitor)
    moving = [route for route in plan.routes if any(map(line_length, route))]
    if not (speed or "speed" in given) and any(not planned[route[0].route] for route in moving):
        monitor.warn(f"Routes without times are flown at {Drone.speed:g} m/s. Set SPEED to suit.")
    has_range = "range" in given or "flight_time" in given
    unknown = [
        route[0]
        for route in moving
        if not (has_range or route[0].route in plan.memories or shows_battery(route))
    ]
    if unknown:
        monitor.warn(
            f"The battery of {listed([leg.name for leg in unknown])} is NOT checked: the plan has "
            "no times or no battery figures there. Give RANGE or a PROFILE."
        )
    drones: dict[tuple[Any, ...], Drone] = {}

    def flown(leg: Leg) -> Leg:
        key = (planned[leg.route], *leg.fields.items())
        if key not in drones:
            drones[key] = _changed(planned[leg.route] or Drone(), leg, given, speed)
        return dataclasses.replace(leg, drone=drones[key])

    return plan.with_legs(flown), {leg.route for leg in unknown}


def for_vehicle(leg: Leg, is_vtol: bool, top_speed: float = math.inf) -> Leg:
    """With a drone of this kind, which is no faster over the ground than its file allows."""
    limit = min(leg.drone.max_ground_speed or math.inf, top_speed)
    return dataclasses.replace(leg, drone=_of_kind(leg.drone, is_vtol, limit))


def judge_batteries(
    charges: Charges,
    flights: Sequence[Flight],
    where: str,
    advice: str,
    allow_empty: bool,
    monitor: Monitor,
) -> None:
    """Refuse the flights that run empty, and name those under the reserve."""
    short = short_of_reserve(charges, flights)
    low = [f"“{flight.title}” ({level:.1f}%)" for level, flight in short if level >= -UNSURE]
    empty = [f"“{flight.title}”" for level, flight in short if level < -UNSURE]
    if empty:
        drone = short[0][1].legs[0].drone
        fault = (
            f"{where}, the battery runs empty on {len(empty):,} of "
            f"{counted(len(flights), 'flight')}: {listed(empty)}. That is with a range of "
            f"{length(drone.range)} at {drone.speed:.3g} m/s."
        )
        if not allow_empty:
            raise PerchError(
                f"{fault} {advice}, or give the drone's own figures. To export them all the same, "
                "tick ALLOW_EMPTY."
            )
        monitor.warn(f"Do not fly these missions. {fault}")
    if low:
        monitor.warn(
            f"{where}, the battery falls under the {short[-1][1].legs[0].drone.reserve:g}% reserve "
            f"on {len(low):,} of {counted(len(flights), 'flight')}: {listed(low)}. {advice}."
        )
    for level, flight in short:
        left = f"falls to {level:.1f}%" if level >= 0 else "runs empty"
        monitor.info(f"{flight.title} ({flight.stem}): the battery {left}.")


def short_of_reserve(charges: Charges, flights: Sequence[Flight]) -> list[tuple[float, Flight]]:
    """Each flight that falls under its reserve with its lowest level, the worst first."""
    lowest = ((charges.lowest(flight.legs), flight) for flight in flights)
    short = (pair for pair in lowest if pair[0] < pair[1].legs[0].drone.reserve - UNSURE)
    return sorted(short, key=lambda pair: pair[0])


@functools.lru_cache(maxsize=1024)
def _of_kind(drone: Drone, is_vtol: bool, limit: float) -> Drone:
    limit = limit if math.isfinite(limit) else 0.0
    return dataclasses.replace(drone, vtol=is_vtol, max_ground_speed=limit)


def _changed(planned: Drone, leg: Leg, given: Mapping[str, Any], speed: float | None) -> Drone:
    """Flying slower stretches no battery, and flying faster no range."""
    before = with_own(planned, leg)
    own = {name: leg.fields.get(f"own_{name}") for name in ("range", "speed")}
    if speed and planned.wind_from is None and not (planned.vtol or "wind" in given):
        # A speed given alone is over the ground, which is what a multirotor's file holds.
        planned = dataclasses.replace(planned, wind=0.0)
    speed = speed or own["speed"] or given.get("speed", planned.speed)
    figures = {**given, "speed": speed}
    flight_time = figures.pop("flight_time", None)
    after = dataclasses.replace(planned, **figures)
    endurance = before.endurance * min(before.ground_speed / after.ground_speed, 1.0)
    endurance = flight_time or endurance
    stated = own["range"] or given.get("range")
    return dataclasses.replace(after, range=stated or endurance * after.speed)
