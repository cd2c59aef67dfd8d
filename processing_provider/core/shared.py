"""The parameters that several algorithms take, and the engine's objects that they make."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

from ...algorithms.drone import Drone
from ...algorithms.monitor import Monitor
from ...algorithms.search import Search
from ...ui import profiles
from .algorithm import Values
from .parameters import Choice, Field, Layer, Number, Parameter, Text
from .zone_layers import ZoneLayers

if TYPE_CHECKING:
    from ...algorithms.job import Job

SITES = Layer("SITES", "Sites", "The places to fly to: points, or polygons (a point on each).")
BASES = Layer("BASES", "Bases", "Where drones start, fully charged. They can also charge there.")
OBSTACLES = ZoneLayers(
    "OBSTACLES", "No-fly zones", "Polygons that no flight may enter and where no station is built."
)
CLEARANCE = Number(
    "CLEARANCE",
    "Clearance from zones (m)",
    "The distance to keep from every zone. With 0, flights touch the zones' edges.",
    advanced=True,
    opens_with=30,
)
ID_FIELD = Field(
    "ID_FIELD", "Site name field", "Names each site in the outputs. Without it, the feature id."
)
WORK_TIME = Number(
    "WORK_TIME", "Work at each site (s)", "Time in the air at each site.", advanced=True
)
WORK_FIELD = Field(
    "WORK_FIELD",
    "Work time field (s)",
    "Each site's own work time. Where it is empty, the work time above is used.",
    advanced=True,
)
EXISTING = Layer(
    "EXISTING",
    "Existing stations",
    "Charging stations that are already built. They are free to use.",
    advanced=True,
    optional=True,
)
CANDIDATES = Layer(
    "CANDIDATES",
    "Candidate places for stations",
    "Points or cells where a station may be built. Without this layer, a grid over the job.",
    optional=True,
)
CELL_SIZE = Number(
    "CELL_SIZE",
    "Grid cell size (m, 0 picks one)",
    "The spacing of the grid that is used without a candidate layer. Finer is slower.",
    advanced=True,
)

RANGE = Number("RANGE", "Range (m)", "The distance on a full battery.", default=Drone.range)
SPEED = Number("SPEED", "Cruise speed (m/s)", "The speed in still air.", default=Drone.speed)
RESERVE = Number(
    "RESERVE", "Battery reserve (%)", "The battery never falls below this.", default=Drone.reserve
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
    "Landing, swapping the battery and taking off: added to every charging stop.",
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
WIND = Number(
    "WIND",
    "Wind to survive (m/s)",
    "The plan holds in this wind from any direction: every leg is planned against it.",
    advanced=True,
    default=Drone.wind,
)
# What a profile stores: the drone, not the day's weather.
AIRFRAME = (RANGE, SPEED, RESERVE, CHARGE_TIME, SWAP_TIME, HOVER_FACTOR, WORK_FACTOR)

SEED = Number(
    "SEED",
    "Random seed",
    "Equal input and seed give an equal result. Another seed may give a slightly better one.",
    advanced=True,
    integer=True,
)
SEARCH = (
    Choice(
        "METHOD",
        "Method",
        "Best suits every job. The published method is there to compare with. Exact proves the "
        "optimum, and refuses a job that is too large for it.",
        advanced=True,
        options=("Best", "Published method", "Exact (small jobs)"),
    ),
    SEED,
    Number(
        "TIME_LIMIT",
        "Search time (s, 0 for a fixed amount)",
        "0 searches a fixed amount, which is repeatable. Otherwise the search runs this long on "
        "all cores, or until the plan is proven optimal.",
        advanced=True,
    ),
)


def drone_inputs() -> list[Parameter]:
    profile = Text(
        "PROFILE",
        "Drone profile (replaces the drone's figures)",
        "A saved drone, or the path of a profile file. It replaces range, speed, reserve, charging "
        "and power. Save your own with “Save a drone profile”.",
        hints=profiles.names(),
    )
    return [profile, *AIRFRAME, WIND]


def with_profile(values: Values, monitor: Monitor) -> dict[str, Any]:
    """The values with those of the chosen profile in place."""
    values = dict(values)
    if name := values.get("PROFILE"):
        drone = profiles.load(name)
        for parameter in AIRFRAME:
            stored = getattr(drone, parameter.name.lower())
            if values.get(parameter.name, stored) not in (stored, parameter.default):
                monitor.warn(
                    f"The profile “{name}” sets {parameter.name} to {stored:g}, in place of the "
                    f"{values[parameter.name]:g} given. Clear the profile to use your own value."
                )
            values[parameter.name] = stored
    return values


def drone_of(values: Values) -> Drone:
    """Call :func:`with_profile` first."""
    given = (parameter.name for parameter in (*AIRFRAME, WIND) if parameter.name in values)
    return Drone(**{name.lower(): values[name] for name in given})


def search_of(values: Values) -> Search:
    return Search(values["METHOD"], values["SEED"], values["TIME_LIMIT"])


def job_of(values: Values, first: str = "SITES") -> Job:
    """The job from whichever of the shared parameters an algorithm has."""
    from ...algorithms.job import Job

    shared = (BASES, OBSTACLES, CLEARANCE, EXISTING, CANDIDATES, CELL_SIZE, ID_FIELD)
    given = (p.name for p in (*shared, WORK_TIME, WORK_FIELD) if p.name in values)
    return Job(values[first], **{name.lower(): values[name] for name in given})
