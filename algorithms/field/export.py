"""A mission file for each flight of a plan."""

from __future__ import annotations

import enum
import functools
import re
import unicodedata
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely
from geopandas import GeoDataFrame

from ..common.arrays import Floats
from ..common.wording import counted, listed
from ..drone import Drone
from ..errors import PerchError, require_at_least, require_positive
from ..flight.itinerary import Leg
from ..flight.replay import zone_findings
from ..formats.missions.dji import wpml_archive
from ..formats.missions.dji_models import DjiModel
from ..formats.missions.gpx import gpx_route
from ..formats.missions.mavlink import qgroundcontrol_plan, waypoint_list
from ..formats.missions.mission import Mission, Waypoint
from ..monitor import Monitor
from ..space.projection import WGS84
from ..space.terrain import Dem, Terrain
from .fence import CORNER_BUDGET, corner_count, fence_rings
from .flights import flights_of, merged, planned_speed, points_of
from .routes import Converter, read_routes

# MAVLink and WPML both number waypoints in 16 bits; a few rows are not waypoints.
MAX_WAYPOINTS = 65_500
MAX_FLIGHTS = 100_000
# Metres from a fence within which the error of GPS can trip it.
FENCE_MARGIN = 5.0
_NAME_LENGTH = 32
_DEGREE_DIGITS = 8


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
    writer = _writer(MissionFormat(file_format), dji_model)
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
    maker = _MissionMaker(
        plan.converter(WGS84),
        altitude,
        None if dem is None else Terrain(dem, plan.converter(dem.crs)),
        min(tolerance, altitude / 10),
        shapely.STRtree(shapely.get_parts(zones) if is_fenced else []),
        fence_reach,
        writer.spacing,
        monitor,
    )
    digits = [max(len(str(top)), 2) for top in (max(plan.keys), max(map(len, flights)))]
    files: dict[str, bytes] = {}
    for route, own_flights in zip(plan.routes, flights):
        pace = speed or _speed(route, monitor)
        for number, flight in enumerate(own_flights, 1):
            monitor.progress(len(files) / count)
            title = f"{route[0].name}, flight {number} of {len(own_flights)}"
            stem = f"route-{route[0].route:0{digits[0]}}-flight-{number:0{digits[1]}}"
            name = "-".join(filter(None, (stem, _plain(route[0].name, route[0].route))))
            files[name + writer.suffix] = writer.write(maker.mission(flight, title, pace))
    monitor.info(f"{counted(len(files), 'flight')}. Review each in the ground station first.")
    return files


@dataclass(frozen=True)
class _MissionMaker:
    to_degrees: Converter
    altitude: float
    terrain: Terrain | None
    tolerance: float
    zones: shapely.STRtree
    fence_reach: float
    spacing: float
    monitor: Monitor

    def mission(self, flight: Sequence[Leg], title: str, speed: float) -> Mission:
        points = merged(points_of(flight, self.terrain, self.tolerance), self.spacing)
        if len(points) > MAX_WAYPOINTS:
            raise PerchError(
                f"“{title}” needs {len(points):,} waypoints, and a mission holds "
                f"{MAX_WAYPOINTS:,}. Raise the height tolerance (TOLERANCE), or smooth the DEM."
            )
        xy, home = np.array([point[:2] for point in points]), points[0].elevation
        waypoints = tuple(
            Waypoint(
                lon,
                lat,
                height=round(self.altitude + point.elevation - home, 2),
                hold=round(point.hold, 2),
                name=point.name,
            )
            for point, (lon, lat) in zip(points, self._degrees(xy).tolist())
        )
        return Mission(
            title,
            waypoints,
            round(speed, 2),
            elevation=None if self.terrain is None else round(home, 2),
            landing_height=round(points[-1].elevation - home, 2),
            fence=self._fence(xy),
        )

    def _degrees(self, xy: Floats) -> Floats:
        return np.round(self.to_degrees(xy), _DEGREE_DIGITS)

    def _fence(self, xy: Floats) -> tuple[Floats, ...]:
        path = shapely.linestrings(xy) if len(xy) > 1 else shapely.points(xy[0])
        rings = fence_rings(self.zones, path, self.fence_reach)
        if len(self.zones.query(path, predicate="dwithin", distance=FENCE_MARGIN)):
            self.monitor.warn(
                f"Some flights pass within {FENCE_MARGIN:g} m of the fence, which may trip it. "
                "Plan again with a CLEARANCE."
            )
        if corner_count(rings) > CORNER_BUDGET:
            self.monitor.warn(
                f"Some fences have over {CORNER_BUDGET} corners, which a small autopilot may not "
                "store. If it refuses one, lower the fence's reach (FENCE_REACH)."
            )
        return tuple(map(self._degrees, rings))


def _writer(file_format: MissionFormat, dji_model: DjiModel) -> _Writer:
    return {
        MissionFormat.QGROUNDCONTROL: _Writer(".plan", qgroundcontrol_plan),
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


def _plain(name: str, route: int) -> str:
    """Only letters, digits and hyphens: all that every file system and DJI's apps accept."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode()
    plain = "-".join(re.findall("[A-Za-z0-9]+", letters))[:_NAME_LENGTH].strip("-")
    return "" if plain == f"Route-{route}" else plain
