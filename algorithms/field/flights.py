"""A route cut into flights, and a flight as waypoints."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..common.wording import counted
from ..drone import Drone
from ..flight.itinerary import Leg
from ..monitor import Monitor
from ..replay.legs import ground_speeds, price
from ..space.compass import Compass
from .file_names import ends_part, route_part
from .routes import Routes, line_length
from .waypoints import Point

# Before plans counted what they left out, a plan of docks drew at most about so many flights.
_SAMPLED_FROM = 4_900


class Flight(NamedTuple):
    """``stem`` is its file's name, which sorts in flying order."""

    legs: Sequence[Leg]
    title: str
    stem: str


def flights_of(route: Sequence[Leg]) -> list[Sequence[Leg]]:
    """The drone lands wherever it is not at a site. A hop that goes nowhere is no flight."""
    landings = [i for i, leg in enumerate(route, 1) if leg.target.kind != "site" or i == len(route)]
    flights = [route[first:last] for first, last in zip([0, *landings], landings)]
    return [legs for legs in flights if legs[0].target.kind == "site" or line_length(legs[0]) > 0]


def cruise_drone(flight: Sequence[Leg]) -> Drone:
    """On a leg that inspects, the drone has another speed."""
    return next((leg for leg in flight if not leg.along), flight[0]).drone


def wind(drone: Drone) -> str:
    """In words."""
    side = "any side" if drone.wind_from is None else f"{drone.wind_from % 360:.0f}°"
    return f"{drone.wind:.3g} m/s from {side}" if drone.wind else "calm"


def named_flights(plan: Routes) -> list[Flight]:
    routes = [flights_of(route) for route in plan.routes]
    digits = [max(len(str(top)), 2) for top in (max(plan.keys), max(map(len, routes)))]
    # Ids such as Base 0 tell a crew nothing, so only a plan with names says where flights go.
    has_names = any(end.name != end.id for leg in plan.legs for end in (leg.source, leg.target))
    named = []
    for flights in routes:
        for number, legs in enumerate(flights, 1):
            route, name = legs[0].route, legs[0].name
            stem = f"route-{route:0{digits[0]}}-flight-{number:0{digits[1]}}"
            plain, ends = route_part(name), ends_part(legs[0].source.name, legs[-1].target.name)
            parts = [stem, "" if plain == f"Route-{route}" else plain, has_names * ends]
            stem = "-".join(filter(None, parts))
            named.append(Flight(legs, f"{name}, flight {number} of {len(flights)}", stem))
    return named


def with_times(route: Sequence[Leg], compass: Compass, monitor: Monitor) -> Iterator[Leg]:
    """The legs with their blank times filled in."""
    clock = 0.0
    for leg in route:
        drone, target, stop_s = leg.drone, leg.target, 0.0
        if target.charges and leg is not route[-1]:
            stop_s = drone.charge_time if target.charge_time is None else target.charge_time
            stop_s += drone.swap_time
        steps = {"depart_s": 0.0, "arrive_s": math.nan, "start_s": 0.0, "end_s": stop_s}
        times: dict[str, Any] = {}
        for name, step in steps.items():
            if math.isnan(written := getattr(leg, name)):
                clock += price(leg, compass)[0] if name == "arrive_s" else step
                monitor.warn(
                    "Some times are blank: there, work takes no time and a charge is full."
                )
            else:
                clock = written
            times[name] = clock
        yield dataclasses.replace(leg, **times)


def points_of(
    flight: Sequence[Leg], altitude: float, compass: Compass
) -> tuple[list[Point], tuple[Point, Point]]:
    """The points in the air of legs that have heights, and the pads under the first and last."""
    points: list[Point] = []
    for leg, after in zip(flight, [*flight[1:], None]):
        heights = np.full(len(leg.path), altitude) if leg.heights is None else leg.heights
        speeds = [0.0, *ground_speeds(leg.path, leg.drone, compass).tolist()]
        work_speed = leg.drone.speed if leg.along else 0.0
        offset = leg.along.offset_m if leg.along else 0.0
        own = [
            Point(x, y, z, speed=speed, work_speed=work_speed, offset=offset)
            for (x, y), z, speed in zip(leg.path.tolist(), heights.tolist(), speeds)
        ]
        points += own[bool(points) :]
        starts_line = after is not None and bool(after.along) and after.target.id == leg.target.id
        is_site = leg.target.kind == "site" and not (leg.along or starts_line)
        hold, name = _hold(leg, after), leg.target.name
        points[-1] = points[-1]._replace(hold=hold, name=name, is_site=is_site)
    start, end = flight[0].source, flight[-1].target
    takeoff = points.pop(0) if start.is_pad else points[0]._replace(z=points[0].z - altitude)
    landing = points.pop() if end.is_pad else Point(*points[-1][:2], points[-1].z - altitude)
    for index, place in ((0, start), (-1, end)):
        points[index] = points[index]._replace(name=points[index].name or place.name)
    return points, (takeoff, landing)


def _hold(leg: Leg, after: Leg | None) -> float:
    if leg.target.kind != "site":
        return 0.0
    times = (leg.arrive_s, leg.start_s, leg.end_s, after.depart_s if after else math.nan)
    known = [time for time in times if not math.isnan(time)]
    return max(known) - known[0] if known else 0.0


def warn_of_sample(plan: Routes, consequence: str, monitor: Monitor) -> bool:
    """Whether the routes hold only some of their plan's flights."""
    undrawn = sum(memory.undrawn for memory in plan.plans)
    is_docks = not plan.plans or any(memory.planner == "docks" for memory in plan.plans)
    if undrawn:
        share = f"These routes are a sample: their plan has {counted(undrawn, 'more flight')}"
    elif is_docks and sum(leg.target.is_pad for leg in plan.legs) >= _SAMPLED_FROM:
        share = "A plan of docks draws only a sample of so many flights, and may have more"
    else:
        return False
    monitor.warn(f"{share}. {consequence}")
    return True
