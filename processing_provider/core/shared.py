"""The parameters that several algorithms take, and the engine's objects that they make."""

from __future__ import annotations

import dataclasses
from typing import TYPE_CHECKING

from ...algorithms.drone import Drone
from ...algorithms.search import Search
from .algorithm import Values, filled
from .parameters import Choice, Field, Flag, Layer, Number, Text
from .people import people_of
from .radio import radio_of
from .zone_layers import ZoneLayers

if TYPE_CHECKING:
    from ...algorithms.job import Job

SITES = Layer("SITES", "Sites", "The places to fly to: points, or polygons (a point on each).")
WHOLE_SITES = dataclasses.replace(
    SITES,
    help="Points, lines (all of each), or polygons (a point on each, or with a spacing all).",
    kinds=("point", "line", "polygon"),
)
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
SPACING = Number(
    "SPACING",
    "Spacing over areas (m, 0 for one point)",
    "Above 0, all of each polygon counts, with passes or sample points this far apart. With 0, a "
    "polygon is one point. All of each line always counts.",
    advanced=True,
    added=True,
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
    "Points or polygons where a station may be built, or lines such as roads, which give a place "
    "at every cell size along them. Without this layer, a grid over the job.",
    kinds=("point", "line", "polygon"),
    optional=True,
)
NAME_FIELDS = tuple(
    Field(
        f"{role.upper()}_NAME_FIELD",
        f"{label} name field",
        "Names them on maps, in reports and for the crew. Without it, a field called name.",
        advanced=True,
        parent=layer.name,
    )
    for role, label, layer in (
        ("base", "Base", BASES),
        ("existing", "Existing station", EXISTING),
        ("candidate", "Candidate", CANDIDATES),
    )
)
CELL_SIZE = Number(
    "CELL_SIZE",
    "Grid cell size (m, 0 picks one)",
    "The spacing of the grid that is used without a candidate layer, and of the candidates along "
    "a line. Finer is slower.",
    advanced=True,
)
MAX_SLOPE = Number(
    "MAX_SLOPE",
    "Steepest ground for a new station (degrees)",
    "With an elevation model, no station is built on steeper ground. On more than about 10°, a "
    "dock needs a platform or earthworks. 90 allows any.",
    advanced=True,
    opens_with=10,
    added=True,
    default=30,
)
BEND = Flag(
    "BEND",
    "Bend legs around hills",
    "With an elevation model, each leg takes the way of least energy over the terrain rather than "
    "the straight one. In mountains this can save stations, and planning takes longer.",
    advanced=True,
    added=True,
    opens_with=True,
)
SLOTS = Number(
    "SLOTS",
    "Drones that a charger takes at once (0 for any)",
    "At each base and station. Other drones wait on the ground, and the plan avoids such queues.",
    advanced=True,
    added=True,
    integer=True,
)
# Text, since a list of fields can only be of one layer.
SLOTS_FIELD = Text(
    "SLOTS_FIELD",
    "Slots field",
    "The name of a field of the bases or stations with each one's own number. Where it is empty "
    "or missing, the number above is used.",
    advanced=True,
)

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


def drone_of(values: Values) -> Drone:
    """Call ``flying.with_profile`` first."""
    return filled(Drone, values)


def search_of(values: Values) -> Search:
    return Search(values["METHOD"], values["SEED"], values["TIME_LIMIT"])


def job_of(values: Values, first: str = "SITES") -> Job:
    """The job from whichever of the shared parameters an algorithm has."""
    from ...algorithms.job import Job

    groups = {"radio": radio_of(values), "people": people_of(values)}
    return filled(Job, values, sites=values[first], **groups)
