"""A mission file for each flight of a plan."""

from __future__ import annotations

import enum
import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.wording import counted, listed
from ..drone import Drone
from ..errors import PerchError, require_at_least, require_positive
from ..flight.itinerary import Leg
from ..flight.replay import zone_findings
from ..formats.missions.aircraft import Autopilot, DjiModel, Vehicle
from ..formats.missions.dji import LOWEST_SPEED, TOP_SPEED, wpml_archive
from ..formats.missions.gpx import gpx_route
from ..formats.missions.mavlink import qgroundcontrol_plan, waypoint_list
from ..formats.missions.mission import Mission
from ..monitor import Monitor
from ..space.projection import WGS84
from ..space.terrain import Dem, Terrain
from .flights import flights_of, planned_speed, points_of
from .missions import MissionMaker
from .routes import read_routes

MAX_FLIGHTS = 100_000
_NAME_LENGTH = 32


class MissionFormat(enum.IntEnum):
    QGROUNDCONTROL = 0
    MISSION_PLANNER = 1
    DJI = 2
    GPX = 3


class _Writer(NamedTuple):
    """``spacing`` is the least distance between two waypoints, in metres."""

    suffix: str
    write: Callable[[Mission], bytes]
    spacing: float = 0.02


def export_missions(
    routes: GeoDataFrame,
    file_format: MissionFormat,
    altitude: float,
    *,
    dem: Dem | None = None,
    tolerance: float = 3.0,
    obstacles: GeoDataFrame | None = None,
    fence_reach: float = 2000.0,
    speed: float | None = None,
    dji_model: DjiModel = DjiModel.M30,
    vehicle: Vehicle = Vehicle.MULTIROTOR,
    autopilot: Autopilot = Autopilot.GENERIC,
    monitor: Monitor | None = None,
) -> dict[str, bytes]:
    """The content of a file for each flight of a ROUTES layer, by the file's name.

    ``altitude`` is above the take-off point or, with a ``dem``, above the ground to within
    ``tolerance``. QGroundControl plans fence off the zones within ``fence_reach`` of the flight.
    Without a ``speed``, each route is flown at the speed that its times imply.
    """
    monitor = monitor or Monitor()
    require_positive("The altitude (ALTITUDE)", altitude)
    require_positive("The height tolerance (TOLERANCE)", tolerance)
    require_at_least("The fence's reach (FENCE_REACH)", fence_reach)
    if speed is not None:
        require_positive("The speed (SPEED)", speed)
    file_format = MissionFormat(file_format)
    if file_format == MissionFormat.DJI and vehicle is Vehicle.VTOL:
        raise PerchError("DJI's files are for multirotors. Choose another FORMAT or VEHICLE.")
    writer = _writer(file_format, dji_model, autopilot)
    plan = read_routes(routes, monitor)
    flights = [flights_of(route) for route in plan.routes]
    count = _require_flights(flights)
    _warn_of_open_ends(plan.routes, monitor)
    zones = plan.zones_near(obstacles, fence_reach, monitor)
    if entered := list(zone_findings(plan.legs, zones, 0.0, plan.slack.depth)):
        legs = [f"leg {each.leg.seq} of “{each.leg.name}”" for each in entered if each.leg]
        monitor.warn(f"Do not fly these missions. They enter a no-fly zone on {listed(legs)}.")
    if any(map(_holds_for_free, plan.legs)):
        monitor.warn(
            "The plan uses no battery at its sites (HOVER_FACTOR or WORK_FACTOR 0), but these "
            "missions hold there in the air. Edit those holds, or plan again with factors above 0."
        )
    is_fenced = file_format == MissionFormat.QGROUNDCONTROL
    if is_fenced and obstacles is None:
        monitor.info("No zones are given, so the plans have no fence.")
    if dem is None:
        monitor.info("Without an elevation model (DEM), heights are above each take-off point.")
    if file_format == MissionFormat.DJI:
        monitor.info("These files are for DJI Pilot 2 and FlightHub 2, not for DJI Fly or GO.")
    terrain = None if dem is None else Terrain(dem, plan.converter(dem.crs))
    maker = MissionMaker(
        plan.converter(WGS84),
        vehicle,
        autopilot if is_fenced else Autopilot.GENERIC,
        writer.spacing,
        shapely.STRtree(shapely.get_parts(zones)),
        plan.slack.depth,
        fence_reach if is_fenced else None,
        dem is not None,
        monitor,
    )
    digits = [max(len(str(top)), 2) for top in (max(plan.keys), max(map(len, flights)))]
    files: dict[str, bytes] = {}
    for route, own_flights in zip(plan.routes, flights):
        pace = speed or _speed(route, monitor)
        if file_format == MissionFormat.DJI:
            pace = _dji_speed(pace, monitor)
        for number, flight in enumerate(own_flights, 1):
            monitor.progress(len(files) / count)
            title = f"{route[0].name}, flight {number} of {len(own_flights)}"
            stem = f"route-{route[0].route:0{digits[0]}}-flight-{number:0{digits[1]}}"
            name = "-".join(filter(None, (stem, _plain(route[0].name, route[0].route))))
            ground = points_of(flight, terrain, min(tolerance, altitude / 10))
            points = [point._replace(z=point.z + altitude) for point in ground]
            mission = maker.mission(title, points, (ground[0], ground[-1]), pace)
            files[name + writer.suffix] = writer.write(mission)
    monitor.info(f"{counted(len(files), 'flight')}. Review each in the ground station first.")
    return files


def _writer(file_format: MissionFormat, dji_model: DjiModel, autopilot: Autopilot) -> _Writer:
    plan = functools.partial(qgroundcontrol_plan, autopilot=autopilot)
    return {
        MissionFormat.QGROUNDCONTROL: _Writer(".plan", plan),
        MissionFormat.MISSION_PLANNER: _Writer(".waypoints", waypoint_list),
        MissionFormat.DJI: _Writer(".kmz", functools.partial(wpml_archive, model=dji_model), 0.5),
        MissionFormat.GPX: _Writer(".gpx", gpx_route),
    }[file_format]


def _require_flights(flights: Sequence[Sequence[Sequence[Leg]]]) -> int:
    count = sum(map(len, flights))
    if count > MAX_FLIGHTS:
        raise PerchError(
            f"The plan has {count:,} flights, and Perch exports {MAX_FLIGHTS:,} at a time. Select "
            "some routes and tick “Selected features only”."
        )
    return count


def _warn_of_open_ends(routes: Sequence[Sequence[Leg]], monitor: Monitor) -> None:
    if starts := [route[0].name for route in routes if route[0].source.kind == "site"]:
        monitor.warn(f"Legs are missing: {listed(starts)} would take off from a site.")
    if ends := [route[0].name for route in routes if route[-1].target.kind == "site"]:
        monitor.warn(f"The mission of {listed(ends)} lands at a site. Check that it can.")


def _holds_for_free(leg: Leg) -> bool:
    holds = leg.target.kind == "site" and leg.end_s - leg.arrive_s >= 1
    return holds and leg.batt_end >= leg.batt_in


def _speed(route: Sequence[Leg], monitor: Monitor) -> float:
    speed = planned_speed(route)
    if speed is None and any(np.ptp(leg.path, axis=0).any() for leg in route):
        monitor.warn(f"Routes without times are flown at {Drone.speed:g} m/s. Set SPEED to suit.")
    return speed or Drone.speed


def _dji_speed(speed: float, monitor: Monitor) -> float:
    allowed = min(max(speed, LOWEST_SPEED), TOP_SPEED)
    if round(speed, 2) != round(allowed, 2):
        monitor.warn(
            f"DJI's missions fly at {LOWEST_SPEED:g} to {TOP_SPEED:g} m/s, so these are written at "
            f"{allowed:g} m/s, not {speed:.3g}. Plan again with that SPEED for true times."
        )
    return allowed


def _plain(name: str, route: int) -> str:
    """Only letters, digits and hyphens: all that every file system and DJI's apps accept."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = "-".join(re.findall("[A-Za-z0-9]+", letters))[:_NAME_LENGTH].strip("-")
    return "" if plain == f"Route-{route}" else plain
