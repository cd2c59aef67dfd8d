"""A mission file for each flight of a plan."""

from __future__ import annotations

import math
from collections.abc import Sequence

import shapely
from geopandas import GeoDataFrame

from ..common.wording import counted, listed
from ..errors import PerchError, require_at_least, require_positive
from ..formats.missions.aircraft import Autopilot, DjiModel, LostLink, Vehicle
from ..formats.missions.dji import TOP_SPEED
from ..formats.missions.mavlink import rally_list
from ..layers.obstacles import ZoneLayers
from ..monitor import Monitor
from ..radio import Radio
from ..space.dem import Dem
from ..space.projection import WGS84
from . import cautions, holds, returns
from .airborne import USUAL_ALTITUDE, Airborne, airborne, flattened, over_level_ground
from .battery import for_vehicle, judge_batteries, with_drones
from .briefing import Briefing, charges_at_defaults, photo_interval
from .camera import Camera
from .charge import Charges
from .flights import Flight, named_flights
from .link import GivenRadio, links_of, warn_of_darkness
from .missions import MissionMaker
from .remembered import Figures, compare_surroundings, figures_of, given_fields
from .routes import Routes, read_routes
from .way_back import WayBack, ways_back
from .writers import MissionFormat, Writer, writer_of

MAX_FLIGHTS = 100_000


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
    lost_link: LostLink = LostLink.CONTINUE,
    paired_docks: bool = False,
    camera: Camera = Camera(),
    extras: bool = False,
    radio: GivenRadio = None,
    monitor: Monitor | None = None,
) -> dict[str, bytes]:
    """The content of a file for each flight of a ROUTES layer, by the file's name.

    A 3D plan keeps its own heights, unless an ``altitude`` is given. A flat one is flown that far
    above the take-off point or, with a ``dem``, above the ground to within ``tolerance``.
    QGroundControl plans fence off the zones within ``fence_reach`` of the flight.

    ``drone`` may be only some of a drone's figures by name, with ``flight_time`` for a range; the
    others are the plan's own. A flight that empties the battery is refused, unless ``allow_empty``.

    With ``paired_docks``, DJI's one-way flights are tasks between two docks. ``extras`` adds the
    pilot's page and Mission Planner's rally points, which have other suffixes than the missions.
    The ``radio`` is as in ``check_routes``; flight without a link is warned of, and not refused.
    """
    monitor, file_format = monitor or Monitor(), MissionFormat(file_format)
    is_dji = file_format == MissionFormat.DJI
    require_at_least("The fence's reach (FENCE_REACH)", fence_reach)
    if speed is not None:
        require_positive("The speed (SPEED)", speed)
    given, plan = figures_of(drone), read_routes(routes, monitor)
    compare_surroundings(plan.plans, obstacles, dem, monitor, given_fields(Radio, radio))
    if not is_dji and plan.plans and all(it.drone.vtol for it in plan.plans):
        given.setdefault("vtol", True)
    is_vtol = vehicle is Vehicle.VTOL if vehicle else bool(given.get("vtol"))
    _require_suited(is_vtol, is_dji, lost_link)
    writer = writer_of(file_format, dji_model, autopilot, fence_reach)
    plan, unjudged = with_drones(plan, given, speed, monitor)
    plan = plan.with_legs(lambda leg: for_vehicle(leg, is_vtol))
    knows_elevation = dem is not None or bool(plan.altitude and not over_level_ground(plan))
    flown = _airborne(plan, altitude, dem, tolerance, monitor)
    plan = flown.plan
    zones, landing = plan.zones_near(obstacles, fence_reach, monitor, flown.height)
    cautions.check_lines(flown, monitor)
    cautions.warn_of_zones(plan, zones, landing, monitor)
    links = links_of(flown, radio, dem, monitor)
    warn_of_darkness(links, lost_link, monitor)
    cautions.warn_of_aircraft(plan, vehicle is None and "vtol" not in given, monitor)
    is_capped = is_dji and cautions.warn_of_dji_speeds(plan, monitor)
    advice = _advice(plan, is_capped)
    top_speed = TOP_SPEED if is_dji else math.inf
    plan = plan.with_legs(lambda leg: holds.in_the_air(for_vehicle(leg, is_vtol, top_speed)))

    flights = named_flights(plan)
    _require_few(flights)
    charges = Charges(plan, monitor)
    judged = [flight for flight in flights if flight.legs[0].route not in unjudged]
    where = f"At {flown.model.altitude:g} m" + " over this terrain" * (dem is not None)
    judge_batteries(charges, judged, where, advice, allow_empty, monitor)
    legs = [flight.legs for flight in flights]
    ways = ways_back(legs, flown, charges, zones, monitor, to_take_off=is_dji)
    ways = [
        way.without_battery() if flight[0].route in unjudged else way
        for flight, way in zip(legs, ways)
    ]
    returns.judge_returns(
        list(zip(flights, ways)), lost_link, writer.highest_return, allow_empty, monitor
    )
    if writer.shape.fence_reach is not None and obstacles is None:
        monitor.info("No zones are given, so the plans have no fence.")
    if not knows_elevation:
        monitor.info("Without an elevation model (DEM), heights are above each take-off point.")
    maker = MissionMaker(
        flown,
        plan.converter(WGS84),
        writer.shape,
        shapely.STRtree(shapely.get_parts(zones)),
        camera,
        lost_link,
        paired_docks,
        knows_elevation,
        monitor,
    )
    at_defaults = charges_at_defaults(plan, writer.shape.autopilot, monitor)
    briefing = Briefing(
        flown, charges, at_defaults, writer.shape.autopilot, is_dji, camera, unjudged, links
    )
    briefing.warn_of_defaults(judged, file_format.page, monitor)
    files = _files(flights, ways, maker, briefing, file_format, writer)
    monitor.info(f"{counted(len(flights), 'flight')}. Review each in the ground station first.")
    if extras:
        monitor.info(f"The file {file_format.page} lists all that the pilot must set.")
    return {name: it for name, it in files.items() if extras or name.endswith(file_format.suffix)}


def _files(
    flights: Sequence[Flight],
    ways: Sequence[WayBack],
    maker: MissionMaker,
    briefing: Briefing,
    file_format: MissionFormat,
    writer: Writer,
) -> dict[str, bytes]:
    monitor, has_rally_files = maker.monitor, file_format == MissionFormat.MISSION_PLANNER
    files: dict[str, bytes] = {}
    sheets, counts, turned_back, hurried = [], {}, [], []
    for done, (flight, way) in enumerate(zip(flights, ways)):
        monitor.progress(done / len(flights))
        mission, name = maker.mission(flight, way), flight.stem + file_format.suffix
        files[name], counts[flight.title] = writer.write(mission), writer.items(mission)
        if has_rally_files:
            files[f"{flight.stem}-rally.txt"] = rally_list(mission)
        sheets.append(briefing.sheet(name, flight, mission, way, counts[flight.title]))
        if briefing.is_dji and returns.dji_turns_back(way, mission.lands_at_home):
            turned_back.append(flight)
        if interval := photo_interval(mission):
            hurried.append(f"“{flight.title}” ({interval:.1f} s)")
    returns.warn_of_dji_returns(turned_back, monitor)
    if writer.shape.autopilot:
        cautions.warn_of_item_limits(counts, writer.shape.autopilot, monitor)
    if hurried:
        monitor.warn(
            f"Photos follow one another faster than most cameras take them on {listed(hurried)}. "
            "Lower OVERLAP, raise PHOTO_DISTANCE, or plan again with a lower WORK_SPEED."
        )
    return {**files, file_format.page: briefing.page(sheets, has_rally_files)}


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


def _advice(plan: Routes, is_capped: bool) -> str:
    """What to plan again with, where a battery is short."""
    hovers_too_cheaply = any(leg.drone.hover_factor < holds.LEAST_FACTOR for leg in plan.legs)
    if hovers_too_cheaply or any(map(holds.holds_too_cheaply, plan.legs)):
        return f"{holds.ADVICE} Plan again with the real factors"
    capped = f"MAX_GROUND_SPEED {TOP_SPEED:g}, " * is_capped
    return f"Plan again with {capped}this ALTITUDE and DEM"


def _require_suited(is_vtol: bool, is_dji: bool, lost_link: LostLink) -> None:
    if is_vtol and is_dji:
        raise PerchError("DJI's files are for multirotors. Choose another FORMAT or VEHICLE.")
    if is_vtol and lost_link in (LostLink.LAND, LostLink.HOVER):
        raise PerchError(
            "On its wings, a VTOL that loses its link can only fly on or return. Choose one of "
            "those as LOST_LINK."
        )


def _require_few(flights: Sequence[Flight]) -> None:
    if len(flights) > MAX_FLIGHTS:
        raise PerchError(
            f"The plan has {len(flights):,} flights, and Perch exports {MAX_FLIGHTS:,} at a time. "
            "Select some routes and tick “Selected features only”."
        )
