"""The parameters that a mission cannot carry, by autopilot, and what each does without them.

The names are those of ArduPilot 4.6 and PX4 1.15.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

from ...flight.autopilot import CORNER_RADIUS, FINAL_RATE, JERK_TIME, VERTICAL_SHARE
from . import dji
from .aircraft import Autopilot, LostLink
from .commands import circle_radius, rally_points
from .mission import Mission

_AT_LEAST = "More does no harm."


class Setting(NamedTuple):
    name: str
    value: str
    about: str = ""


class Defaults(NamedTuple):
    """An autopilot's own rates on its rotors, and its top speed over the ground, in m/s."""

    climb_rate: float
    descent_rate: float
    top_speed: float


DEFAULTS = {
    Autopilot.PX4: Defaults(3.0, 1.5, 12.0),
    Autopilot.ARDUPILOT: Defaults(2.5, 1.5, math.inf),
}
# By the autopilot's numbers for the loss of the remote control, and of the ground station.
_COPTER_ACTIONS = {LostLink.LAND: (3, 5), LostLink.HOVER: (7, 7)}
_PX4_ACTIONS = {LostLink.CONTINUE: (2, 0), LostLink.LAND: (3, 3), LostLink.HOVER: (1, 1)}


def autopilot_settings(mission: Mission, autopilot: Autopilot, is_px4_plan: bool) -> list[Setting]:
    """Only a plan that was written for PX4 has its rally points on the ground."""
    if autopilot is Autopilot.PX4:
        pads = rally_points(mission, Autopilot.PX4 if is_px4_plan else Autopilot.GENERIC)
        lowest = min(0.0, *(pad.height for pad in pads))
        return [*_px4_flight(mission), *_px4_failsafes(mission, lowest)]
    own = _quadplane(mission) if mission.drone.vtol else _copter(mission)
    return [*own, *_ardupilot(mission)]


def dji_settings(mission: Mission) -> Iterator[Setting]:
    height = dji.return_height(mission)
    highest = max(height, *(point.height for point in mission.waypoints))
    yield Setting(
        "Return height (m)",
        str(height),
        "It is in the file, but a dock's task has its own: set that too, in the preset mode.",
    )
    yield Setting(
        "Max altitude (m)",
        str(math.ceil(highest)),
        "At least this. A lower limit stops the mission, or lowers the return.",
    )
    yield Setting(
        "Signal lost action",
        mission.lost_link.value,
        "It is in the file. Choose the same in a dock's task.",
    )
    yield Setting(
        "Finish action",
        "Return to home" if mission.lands_at_home else "Land",
        "It is in the file. Only a return lands in a dock.",
    )


def _copter(mission: Mission) -> Iterator[Setting]:
    drone, action = mission.drone, mission.lost_link
    yield _cm("WPNAV_SPEED_UP", drone.climb_rate, "Climb in cm/s, also at the take-off.")
    yield _cm("WPNAV_SPEED_DN", drone.descent_rate, "Descent in cm/s, also at the landing.")
    yield _cm("WPNAV_SPEED", mission.top_speed, "Speed over the ground in cm/s, at its highest.")
    acceleration = max(drone.acceleration, 2.5)
    yield _cm("WPNAV_ACCEL", acceleration, f"Acceleration in cm/s². {_AT_LEAST}")
    yield _cm("WPNAV_ACCEL_Z", VERTICAL_SHARE * acceleration, f"The same, up and down. {_AT_LEAST}")
    yield _figure("WPNAV_JERK", acceleration / JERK_TIME, f"Jerk in m/s³. {_AT_LEAST}")
    yield _cm("WPNAV_RADIUS", CORNER_RADIUS, "Corners are cut by this many cm at most.")
    yield _cm("LAND_SPEED", FINAL_RATE, "The last 10 m of a landing, in cm/s.")
    yield Setting(
        "TERRAIN_ENABLE",
        "1",
        "A landing on higher or lower ground needs terrain data on board, or a rangefinder. "
        "Without them, it slows 10 m above the take-off point: too late, or far too early.",
    )
    yield _cm("RTL_ALT", mission.return_height, "Return height in cm above the take-off point.")
    yield Setting("RTL_CONE_SLOPE", "0", "A return climbs to that height also near its pad.")
    yield _cm("RTL_SPEED", drone.ground_speed, "A return's speed in cm/s, which holds upwind.")
    remote, station = _COPTER_ACTIONS.get(action, (1, 1))
    yield Setting("FS_THR_ENABLE", str(remote), "What a lost remote control sets off.")
    yield Setting("FS_GCS_ENABLE", str(station), "What a lost ground station sets off.")
    if action is LostLink.CONTINUE:
        yield Setting("FS_OPTIONS", "27", "Neither of those interrupts a mission or a landing.")
    else:
        yield Setting("FS_OPTIONS", "24", "Both interrupt a mission, but not a landing.")


def _quadplane(mission: Mission) -> Iterator[Setting]:
    drone = mission.drone
    yield _cm("Q_WP_SPEED_UP", drone.climb_rate, "Climb on the rotors, in cm/s.")
    yield _cm("Q_WP_SPEED_DN", drone.descent_rate, "Descent on the rotors, in cm/s.")
    yield _figure("Q_PILOT_SPD_UP", max(drone.climb_rate, 2.5), f"Its limit in m/s. {_AT_LEAST}")
    yield from _wing(mission, "AIRSPEED_CRUISE", "TECS_CLMB_MAX", "TECS_SINK_MAX")
    yield Setting(
        "WP_LOITER_RAD",
        str(circle_radius(mission, Autopilot.ARDUPILOT)),
        f"Radius of a hold in m, which thin air widens to the plan's {drone.turn_radius:.0f} m.",
    )
    yield Setting(
        "GLIDE_SLOPE_MIN",
        "1",
        "Small descents follow their slope. By default, up to 15 m are lost at once.",
    )
    yield _figure("RTL_ALTITUDE", mission.return_height, "Return height in m above the take-off.")
    yield Setting("Q_RTL_MODE", "1", "A return ends in a landing on the rotors.")
    yield Setting("FS_GCS_ENABL", "1", "A lost ground station counts as a lost link.")
    yield Setting("FS_SHORT_ACTN", "0", "A short loss does not interrupt the mission.")
    returns = mission.lost_link is LostLink.RETURN
    yield Setting("FS_LONG_ACTN", str(int(returns)), "After a long one, 0 flies on and 1 returns.")


def _ardupilot(mission: Mission) -> Iterator[Setting]:
    yield Setting("RALLY_LIMIT_KM", "0", "A return goes to the nearest pad, however far.")
    yield Setting("RALLY_INCL_HOME", "1", "The take-off point is one of those pads.")
    yield Setting(
        "FENCE_ENABLE",
        str(int(bool(mission.fence))),
        "A fence does nothing until this is 1. It is 0 for a flight that has no fence.",
    )
    yield Setting("FENCE_TYPE", "4", "Polygons alone, without a ceiling or a circle around home.")


def _px4_flight(mission: Mission) -> Iterator[Setting]:
    drone = mission.drone
    up, down = drone.climb_rate, drone.descent_rate
    yield _figure("MPC_Z_V_AUTO_UP", up, "Climb on the rotors, in m/s.")
    yield _figure("MPC_Z_V_AUTO_DN", down, "Descent on the rotors, in m/s.")
    yield _figure("MPC_Z_VEL_MAX_UP", max(up, 3), f"The limit of that climb. {_AT_LEAST}")
    yield _figure("MPC_Z_VEL_MAX_DN", max(down, 1.5), f"The limit of that descent. {_AT_LEAST}")
    if drone.vtol:
        yield from _wing(mission, "FW_AIRSPD_TRIM", "FW_T_CLMB_MAX", "FW_T_SINK_MAX")
        thin = mission.thin_air
        yield _figure("FW_T_CLMB_R_SP", thin * up, "Climb on the wings, in m/s. The default is 3.")
        yield _figure("FW_T_SINK_R_SP", thin * down, "Descent on the wings. The default is 2.")
        yield Setting("NAV_LOITER_RAD", f"{drone.turn_radius:.0f}", "Radius of circles, in m.")
    else:
        top, acceleration = max(mission.top_speed, 12), max(drone.acceleration, 3)
        yield _figure("MPC_XY_VEL_MAX", top, f"Speed limit over the ground, in m/s. {_AT_LEAST}")
        yield _figure("MPC_XY_CRUISE", drone.ground_speed, "A return's speed, which holds upwind.")
        yield _figure("MPC_ACC_HOR", acceleration, f"Acceleration in m/s². {_AT_LEAST}")


def _px4_failsafes(mission: Mission, lowest_pad: float) -> Iterator[Setting]:
    yield _figure(
        "RTL_RETURN_ALT",
        math.ceil(mission.return_height - lowest_pad),
        "Return height in m above the pad returned to. Older versions offer 150 at most: force it.",
    )
    yield Setting("RTL_CONE_ANG", "0", "A return climbs to that height also near its pad.")
    yield Setting("RTL_TYPE", "0", "A return goes to the take-off or the nearest rally point.")
    remote, station = _PX4_ACTIONS.get(mission.lost_link, (2, 2))
    flies_on = mission.lost_link is LostLink.CONTINUE
    yield Setting("NAV_RCL_ACT", str(remote), "What a lost remote control sets off.")
    yield Setting("COM_RCL_EXCEPT", str(int(flies_on)), "With 1, that does not end a mission.")
    yield Setting("NAV_DLL_ACT", str(station), "What a lost ground station sets off; 0 is nothing.")
    yield Setting("GF_ACTION", "2", "The drone stops at the fence, where the flight has one.")


def _wing(mission: Mission, airspeed: str, climb: str, sink: str) -> Iterator[Setting]:
    speeds = [mission.speed, *(point.work_speed for point in mission.waypoints if point.work_speed)]
    up, down = map(mission.on_wings, (mission.drone.climb_rate, mission.drone.descent_rate))
    yield _figure(airspeed, mission.speed, "Cruise airspeed in m/s.")
    yield _figure(
        "Slowest airspeed", min(speeds), "The autopilot's minimum must not be above this."
    )
    yield _figure("Fastest airspeed", max(speeds), "Its maximum must not be below this.")
    yield _figure(climb, max(up, 5), f"Limit of climb on the wings, in m/s. {_AT_LEAST}")
    yield _figure(sink, max(down, 5), f"The same for descent. {_AT_LEAST}")


def _figure(name: str, value: float, about: str) -> Setting:
    return Setting(name, f"{math.ceil(round(10 * value, 6)) / 10:g}", about)


def _cm(name: str, metres: float, about: str) -> Setting:
    return Setting(name, f"{100 * metres:.0f}", about)
