"""A mission file for each flight of a plan."""

from __future__ import annotations

import enum
import functools
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.wording import counted
from ..errors import PerchError, require_at_least, require_positive
from ..formats.missions.aircraft import Autopilot, DjiModel, Vehicle
from ..formats.missions.dji import LOWEST_SPEED, TOP_SPEED, wpml_archive
from ..formats.missions.gpx import gpx_route
from ..formats.missions.mavlink import qgroundcontrol_plan, waypoint_list
from ..formats.missions.mission import Mission
from ..layers.obstacles import ZoneLayers
from ..monitor import Monitor
from ..space.dem import Dem
from ..space.projection import WGS84
from . import cautions
from .airborne import USUAL_ALTITUDE, Airborne, airborne, flattened, over_level_ground
from .battery import held_to, judge_batteries, with_drones
from .flights import Flight, named_flights, points_of
from .missions import MissionMaker
from .remembered import Figures, compare_surroundings, figures_of
from .routes import Routes, read_routes

MAX_FLIGHTS = 100_000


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
    speeds: tuple[float, float] = (0.0, np.inf)


def export_missions(
    routes: GeoDataFrame,
    file_format: MissionFormat,
    altitude: float | None = None,
    *,
    dem: Dem | None = None,
    tolerance: float | None = None,
    obstacles: ZoneLayers = None,
    fence_reach: float = 2000.0,
    speed: float | None = None,
    drone: Figures = None,
    allow_empty: bool = False,
    dji_model: DjiModel = DjiModel.M30,
    vehicle: Vehicle | None = None,
    autopilot: Autopilot = Autopilot.GENERIC,
    monitor: Monitor | None = None,
) -> dict[str, bytes]:
    """The content of a file for each flight of a ROUTES layer, by the file's name.

    A 3D plan keeps its own heights, unless an ``altitude`` is given. A flat one is flown that far
    above the take-off point or, with a ``dem``, above the ground to within ``tolerance``.
    QGroundControl plans fence off the zones within ``fence_reach`` of the flight.

    ``drone`` may be only some of a drone's figures by name, with ``flight_time`` for a range; the
    others are the plan's own. A flight that empties the battery is refused, unless ``allow_empty``.
    """
    monitor, file_format = monitor or Monitor(), MissionFormat(file_format)
    require_at_least("The fence's reach (FENCE_REACH)", fence_reach)
    if speed is not None:
        require_positive("The speed (SPEED)", speed)
    given, plan = figures_of(drone), read_routes(routes, monitor)
    compare_surroundings(plan.plans, obstacles, dem, monitor)
    if file_format != MissionFormat.DJI and plan.plans and all(it.drone.vtol for it in plan.plans):
        given.setdefault("vtol", True)
    is_guess = vehicle is None and "vtol" not in given
    vehicle = vehicle or (Vehicle.VTOL if given.get("vtol") else Vehicle.MULTIROTOR)
    writer = _writer(file_format, vehicle, dji_model, autopilot)
    plan, unjudged = with_drones(plan, given, speed, monitor)
    flown = _airborne(plan, altitude, dem, tolerance, monitor)
    plan, height = flown.plan, flown.model.altitude
    flights = _require_few(named_flights(plan))
    zones, landing = plan.zones_near(obstacles, fence_reach, monitor, flown.height)
    cautions.check_lines(flown, monitor)
    cautions.warn_of_zones(plan, zones, landing, monitor)
    cautions.warn_of_aircraft(plan, vehicle, is_guess, monitor)
    paced = plan
    if file_format == MissionFormat.DJI:
        cautions.warn_of_dji_speeds(plan, monitor)
        paced = plan.with_legs(lambda leg: held_to(leg, TOP_SPEED, plan.compass))
    judged = [flight for flight in flights if flight.legs[0].route not in unjudged]
    where = f"At {height:g} m" + " over this terrain" * (dem is not None)
    judge_batteries(paced, judged, where, allow_empty, monitor)

    is_fenced = file_format == MissionFormat.QGROUNDCONTROL
    if is_fenced and obstacles is None:
        monitor.info("No zones are given, so the plans have no fence.")
    knows_elevation = dem is not None or not over_level_ground(plan)
    if not knows_elevation:
        monitor.info("Without an elevation model (DEM), heights are above each take-off point.")
    maker = MissionMaker(
        plan.converter(WGS84),
        vehicle,
        autopilot if is_fenced else Autopilot.GENERIC,
        writer.spacing,
        writer.speeds,
        shapely.STRtree(shapely.get_parts(zones)),
        plan.slack.depth,
        fence_reach if is_fenced else None,
        knows_elevation,
        monitor,
    )
    files: dict[str, bytes] = {}
    for legs, title, stem in flights:
        monitor.progress(len(files) / len(flights))
        points, pads = points_of(legs, height, plan.compass)
        mission = maker.mission(title, points, pads, legs[0].drone)
        files[stem + writer.suffix] = writer.write(mission)
    monitor.info(f"{counted(len(files), 'flight')}. Review each in the ground station first.")
    return files


def _airborne(
    plan: Routes, altitude: float | None, dem: Dem | None, tolerance: float | None, monitor: Monitor
) -> Airborne:
    if altitude is not None and dem is None and not plan.altitude:
        require_positive("The altitude (ALTITUDE)", altitude)
    planned = max((memory.altitude for memory in plan.plans), default=0.0)
    altitude = altitude or plan.altitude or planned or USUAL_ALTITUDE
    if dem is not None and over_level_ground(plan):
        monitor.info("The plan was made for level ground, and is flown over the elevation model.")
        plan = plan.with_legs(flattened)
    return airborne(plan, altitude, dem, tolerance, monitor)


def _writer(
    file_format: MissionFormat, vehicle: Vehicle, dji_model: DjiModel, autopilot: Autopilot
) -> _Writer:
    if file_format == MissionFormat.DJI and vehicle is Vehicle.VTOL:
        raise PerchError("DJI's files are for multirotors. Choose another FORMAT or VEHICLE.")
    plan = functools.partial(qgroundcontrol_plan, autopilot=autopilot)
    wpml = functools.partial(wpml_archive, model=dji_model)
    return {
        MissionFormat.QGROUNDCONTROL: _Writer(".plan", plan),
        MissionFormat.MISSION_PLANNER: _Writer(".waypoints", waypoint_list),
        MissionFormat.DJI: _Writer(".kmz", wpml, 0.5, (LOWEST_SPEED, TOP_SPEED)),
        MissionFormat.GPX: _Writer(".gpx", gpx_route),
    }[file_format]


def _require_few(flights: Sequence[Flight]) -> Sequence[Flight]:
    if len(flights) > MAX_FLIGHTS:
        raise PerchError(
            f"The plan has {len(flights):,} flights, and Perch exports {MAX_FLIGHTS:,} at a time. "
            "Select some routes and tick “Selected features only”."
        )
    return flights
