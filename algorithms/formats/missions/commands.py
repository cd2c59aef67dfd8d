"""A mission as MAVLink commands, in the form that each autopilot accepts.

https://mavlink.io/en/services/mission.html
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from .aircraft import Autopilot
from .mission import Action, Aim, LookAt, Mission, PhotoEvery, Video, Waypoint

NAV_WAYPOINT, NAV_LOITER_TIME, NAV_LAND, NAV_TAKEOFF, NAV_LOITER_TO_ALT = 16, 19, 21, 22, 31
NAV_VTOL_TAKEOFF, NAV_VTOL_LAND, NAV_RALLY_POINT = 84, 85, 5100
DO_CHANGE_SPEED, DO_SET_ROI, DO_MOUNT_CONTROL, DO_SET_CAM_TRIGG_DIST = 178, 201, 205, 206
DO_GIMBAL_MANAGER_PITCHYAW, IMAGE_START_CAPTURE = 1000, 2000
VIDEO_START_CAPTURE, VIDEO_STOP_CAPTURE = 2500, 2501
FRAME_GLOBAL, FRAME_MISSION, FRAME_RELATIVE = 0, 2, 3
AIRSPEED, GROUND_SPEED, CLIMB_SPEED, DESCENT_SPEED, KEEP_THROTTLE = 0, 1, 2, 3, -1
ROI_LOCATION, MOUNT_TARGETING = 3, 2
# Metres a second. A smaller change of speed is not worth a command.
SPEED_STEP = 0.05


class Item(NamedTuple):
    """A command and its seven parameters. A yaw of None leaves the heading to the autopilot."""

    command: int
    frame: int
    parameters: tuple[float | None, ...]


def mission_items(mission: Mission, autopilot: Autopilot) -> list[Item]:
    return list((_vtol_items if mission.drone.vtol else _multirotor_items)(mission, autopilot))


def rally_points(mission: Mission, autopilot: Autopilot) -> list[Waypoint]:
    """PX4 takes a rally point's height as the ground's, and ArduPilot flies to it at that height.

    Too high is the safe side for an autopilot that is not known.
    """
    if autopilot is Autopilot.PX4:
        return list(mission.rally)
    return [pad._replace(height=mission.return_height) for pad in mission.rally]


def circle_radius(mission: Mission, autopilot: Autopilot) -> int:
    """ArduPilot widens its circles in thin air, beyond the ground that the plan has cleared."""
    widening = mission.thin_air**2 if autopilot is Autopilot.ARDUPILOT else 1.0
    return round(mission.drone.turn_radius / widening)


def go(command: int, point: Waypoint, *, hold: float = 0, frame: int = FRAME_RELATIVE) -> Item:
    return Item(command, frame, (hold, 0, 0, None, point.lat, point.lon, point.height))


def _multirotor_items(mission: Mission, autopilot: Autopilot) -> Iterator[Item]:
    first, speed = mission.waypoints[0], mission.speed
    yield go(NAV_TAKEOFF, first)
    yield _change_speed(GROUND_SPEED, speed)
    # PX4 would take these for its cruise speed.
    if autopilot is Autopilot.ARDUPILOT:
        yield _change_speed(CLIMB_SPEED, mission.drone.climb_rate)
        yield _change_speed(DESCENT_SPEED, mission.drone.descent_rate)
    for point in mission.waypoints:
        # Commands run once the waypoint before them is over, and that includes its hold.
        if point is not first and (point.on_arrival or not point.hold):
            yield go(NAV_WAYPOINT, point)
        yield from _camera(point.on_arrival, autopilot)
        if point.hold:
            yield go(NAV_WAYPOINT, point, hold=point.hold)
        yield from _camera(point.on_leaving, autopilot)
        if abs(point.speed - speed) > SPEED_STEP:
            speed = point.speed
            yield _change_speed(GROUND_SPEED, speed)
    yield go(NAV_LAND, mission.landing)


def _vtol_items(mission: Mission, autopilot: Autopilot) -> Iterator[Item]:
    """Both autopilots change to the wings after this take-off, and back before this landing."""
    first, speed = mission.waypoints[0], mission.speed
    # Both rise where they stand. PX4 then sets off towards the item's position.
    onward = (point for point in mission.waypoints if point[:2] != first[:2])
    towards = first if autopilot is Autopilot.ARDUPILOT or first.hold else next(onward, first)
    towards = towards._replace(height=first.height)
    yield go(NAV_VTOL_TAKEOFF, towards)
    # To ArduPilot's planes, a ground speed is only a minimum.
    yield _change_speed(AIRSPEED, speed)
    radius = circle_radius(mission, autopilot)
    for number, point in enumerate(mission.waypoints):
        yield from _camera(point.on_arrival, autopilot)
        # ArduPilot refuses these two with a blank parameter.
        place = (point.lat, point.lon, point.height)
        if point.circles:
            yield Item(NAV_LOITER_TO_ALT, FRAME_RELATIVE, (0, radius, 0, 0, *place))
        if point.hold:
            yield Item(NAV_LOITER_TIME, FRAME_RELATIVE, (point.hold, 0, radius, 0, *place))
        is_last = point is mission.waypoints[-1]
        is_reached = not number or (
            autopilot is Autopilot.PX4 and number == 1 and point[:3] == towards[:3] and not is_last
        )
        if not (point.circles or point.hold or is_reached):
            yield go(NAV_WAYPOINT, point)
        yield from _camera(point.on_leaving, autopilot)
        if (point.work_speed or mission.speed) != speed:
            speed = point.work_speed or mission.speed
            yield _change_speed(AIRSPEED, speed)
    yield go(NAV_VTOL_LAND, mission.landing)


def _camera(actions: Iterable[Action], autopilot: Autopilot) -> Iterator[Item]:
    """Camera and stream 0 stand for all that there are."""
    for action in actions:
        if isinstance(action, Aim):
            yield _aim(action, autopilot)
        elif isinstance(action, LookAt):
            # Older versions of ArduPilot lack DO_SET_ROI_LOCATION.
            at = action.subject
            place = (ROI_LOCATION, 0, 0, 0, at.lat, at.lon, at.height) if at else None
            yield Item(DO_SET_ROI, FRAME_RELATIVE, place) if place else _do(DO_SET_ROI)
        elif isinstance(action, Video):
            yield _do(VIDEO_START_CAPTURE if action.records else VIDEO_STOP_CAPTURE)
        elif isinstance(action, PhotoEvery):
            yield _do(DO_SET_CAM_TRIGG_DIST, action.metres, 0, int(action.metres > 0))
        else:
            yield _do(IMAGE_START_CAPTURE, 0, 0, 1)


def _aim(aim: Aim, autopilot: Autopilot) -> Item:
    """PX4 heeds the newer command only after one that ArduPilot refuses in a mission."""
    if autopilot is Autopilot.ARDUPILOT:
        return _do(DO_GIMBAL_MANAGER_PITCHYAW, aim.pitch, aim.yaw)
    return _do(DO_MOUNT_CONTROL, aim.pitch, 0, aim.yaw, 0, 0, 0, MOUNT_TARGETING)


def _change_speed(kind: int, speed: float) -> Item:
    return _do(DO_CHANGE_SPEED, kind, speed, KEEP_THROTTLE)


def _do(command: int, *parameters: float) -> Item:
    return Item(command, FRAME_MISSION, (*parameters, *[0] * (7 - len(parameters))))
