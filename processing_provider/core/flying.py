"""The parameters of the drone and of the flight model, and the profile that can set them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ...algorithms.drone import Drone
from ...algorithms.errors import require_at_least
from ...algorithms.monitor import Monitor
from ...ui import profiles
from .algorithm import Values
from .elevation import ElevationModel
from .parameters import Number, Parameter, Text

RANGE = Number("RANGE", "Range (m)", "The distance on a full battery.", default=Drone.range)
FLIGHT_TIME = Number(
    "FLIGHT_TIME",
    "Flight time (s, 0 uses the range)",
    "On a full battery at the cruise speed, as a data sheet gives it. It replaces the range.",
    advanced=True,
    added=True,
)
SPEED = Number("SPEED", "Cruise speed (m/s)", "The speed in still air.", default=Drone.speed)
RESERVE = Number(
    "RESERVE",
    "Battery reserve (%)",
    "The battery never falls below this.",
    advanced=True,
    default=Drone.reserve,
)
CHARGE_TIME = Number(
    "CHARGE_TIME",
    "Charging time (s)",
    "From empty to full; a part takes its share. 0 for a battery swap.",
    default=Drone.charge_time,
)
SWAP_TIME = Number(
    "SWAP_TIME",
    "Fixed time of a charging stop (s)",
    "Docking or swapping the battery: added to every charging stop.",
    advanced=True,
    default=Drone.swap_time,
)
HOVER_FACTOR = Number(
    "HOVER_FACTOR",
    "Power while hovering (× cruise)",
    "Power while waiting in the air. 1 is the same as cruising.",
    advanced=True,
    default=Drone.hover_factor,
)
WORK_FACTOR = Number(
    "WORK_FACTOR",
    "Power while working (× cruise)",
    "Power while working at a site. 1 is the same as cruising, 0 is on the ground.",
    advanced=True,
    default=Drone.work_factor,
)
CLIMB_RATE = Number(
    "CLIMB_RATE",
    "Rate of climb (m/s)",
    "The fastest rise. On a slope that is too steep for it, a multirotor slows down; a VTOL starts "
    "its climb earlier.",
    advanced=True,
    added=True,
    default=Drone.climb_rate,
)
DESCENT_RATE = Number(
    "DESCENT_RATE",
    "Rate of descent (m/s)",
    "The fastest fall. On a slope that is too steep for it, a multirotor slows down; a VTOL stays "
    "higher.",
    advanced=True,
    added=True,
    default=Drone.descent_rate,
)
CLIMB_FACTOR = Number(
    "CLIMB_FACTOR",
    "Power while climbing (× cruise)",
    "Power while rising at the full rate of climb.",
    advanced=True,
    added=True,
    default=Drone.climb_factor,
)
LANDING_TIME = Number(
    "LANDING_TIME",
    "Hovering at each landing (s)",
    "Finding the pad and settling on it, besides the descent. Flat flights do not count it.",
    advanced=True,
    added=True,
    default=Drone.landing_time,
)
ACCELERATION = Number(
    "ACCELERATION",
    "Acceleration (m/s², 0 leaves it out)",
    "Counts the time lost in speeding up, turning and settling on the pad, which in mountains is "
    "about a seventh of a flight. 2.5 is ArduPilot's default.",
    advanced=True,
    added=True,
    opens_with=2.5,
)
MAX_GROUND_SPEED = Number(
    "MAX_GROUND_SPEED",
    "Top speed over the ground (m/s, 0 for any)",
    "A multirotor flies no faster, also downwind. DJI's missions allow 15; PX4's default is 12.",
    advanced=True,
    added=True,
)
SIZE = Number(
    "SIZE",
    "Size of the drone (m, 0 if unknown)",
    "Its greatest width: the wingspan, or across the tips of the propellers. The ground risk "
    "class needs it.",
    advanced=True,
    added=True,
)
TOP_SPEED = Number(
    "TOP_SPEED",
    "Top speed of the drone (m/s, 0 if unknown)",
    "The fastest that its maker says it can fly, whatever the plan's speed. The ground risk class "
    "needs it.",
    advanced=True,
    added=True,
)
# What a profile stores: the drone, not the day's weather.
AIRFRAME = (
    *(RANGE, FLIGHT_TIME, SPEED, RESERVE, CHARGE_TIME, SWAP_TIME, HOVER_FACTOR, WORK_FACTOR),
    *(CLIMB_RATE, DESCENT_RATE, CLIMB_FACTOR, LANDING_TIME, ACCELERATION, MAX_GROUND_SPEED),
    *(SIZE, TOP_SPEED),
)
# A profile stores these too, but only what looks at the weather offers them.
WEATHER_LIMITS = tuple(
    Number(name, label, f"{about} Unset, there is no limit.", True, added=True, default=None)
    for name, label, about in (
        (
            "MAX_WIND",
            "Strongest wind (m/s)",
            "For gusts, and the mean wind at the flight's height.",
        ),
        ("MAX_RAIN", "Heaviest rain (mm/h)", "0 allows only dry hours."),
        ("MIN_TEMPERATURE", "Lowest temperature (°C)", "The drone stays down in colder air."),
        ("MAX_TEMPERATURE", "Highest temperature (°C)", "The drone stays down in hotter air."),
    )
)

WIND = Number(
    "WIND",
    "Wind speed (m/s)",
    "At the height of flight. Without a direction, the plan holds in this wind from any side.",
    advanced=True,
    default=Drone.wind,
)
WIND_FROM = Number(
    "WIND_FROM",
    "Wind from (degrees from north)",
    "270 is a west wind. Without a direction, every leg is flown against the wind.",
    advanced=True,
    default=None,
)
ALTITUDE = Number(
    "ALTITUDE",
    "Height of flight (m)",
    "Above the ground. 0 plans flat flights that count no take-off or landing; with an elevation "
    "model, 0 means 100.",
    opens_with=100,
    added=True,
)
DEM = ElevationModel(
    "DEM",
    "Elevation model",
    "Ground heights in the first band, in any CRS. Without it the ground is level.",
)
TOLERANCE = Number(
    "TOLERANCE",
    "Height tolerance (m)",
    "How far the height above the ground may stray; never over a tenth of it. Less gives more "
    "waypoints.",
    advanced=True,
    added=True,
    default=3,
)
HEIGHTS = (ALTITUDE, DEM, TOLERANCE)


def drone_inputs() -> list[Parameter]:
    profile = Text(
        "PROFILE",
        "Drone profile (replaces the drone's figures)",
        "A saved drone, or the path of a profile file. It replaces range, speed, reserve, "
        "charging, climbing and power. Save your own with “Save a drone profile”.",
        hints=profiles.names(),
    )
    return [profile, *AIRFRAME, WIND, WIND_FROM]


def with_profile(values: Values, monitor: Monitor) -> dict[str, Any]:
    """The values with those of the chosen profile in place, and RANGE from any FLIGHT_TIME."""
    values = changed(values, {})
    if name := values.get("PROFILE"):
        stored = {key.upper(): figure for key, figure in profiles.figures(name).items()}
        for parameter in (each for each in (*AIRFRAME, *WEATHER_LIMITS) if each.name in stored):
            figure, usual = stored[parameter.name], (parameter.default, parameter.opens_with)
            if values.get(parameter.name) not in (figure, *usual, None):
                monitor.warn(
                    f"The profile “{name}” sets {parameter.name} to {figure:g}, in place of the "
                    f"{values[parameter.name]:g} given. Clear the profile to use your own value."
                )
        values = changed(values, stored)
    return values


def changed(values: Values, changes: Mapping[str, Any]) -> dict[str, Any]:
    """The values with some replaced. A FLIGHT_TIME sets RANGE, unless that is what changes."""
    values = {**values, **({"FLIGHT_TIME": 0} if "RANGE" in changes else {}), **changes}
    if flight_time := values.get("FLIGHT_TIME"):
        require_at_least("The flight time (FLIGHT_TIME)", flight_time)
        values["RANGE"] = flight_time * values["SPEED"]
    return values
