"""Why a mission cannot be flown, in plain words."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Bools, Floats, Ints
from ..common.wording import counted, duration, length
from ..layers.lack import Reason
from ..layers.scene import Scene
from ..reach.hindrances import barriers, hindrances
from .insertion import cheap_route, with_time_cost
from .labels import offers_at
from .missions import Mission
from .problem import UNLIMITED, Problem, Route
from .shortest_paths import grow_tree, weights_of

_NO_STATIONS = np.empty((0, 2))
_ROUNDING_M = 1e-6


def enclosed(scene: Scene) -> str:
    return f"{barriers(scene.model)} close off every way from its origin to its destination."


def too_late(mission: Mission, seconds: float) -> str:
    late = seconds - mission.deadline
    return (
        f"It cannot meet its deadline of {duration(mission.deadline)}: at its fastest it lands "
        f"{duration(late) if late >= 1 else 'under a second'} late."
    )


def over_count(problem: Problem, mission: int, fastest: Route, pinned: int) -> str:
    """Empty unless even this one mission needs more new stations than may be built."""
    is_new = problem.stations["is_new"]
    if is_new[list(fastest)].sum() <= problem.most_new:
        return ""
    needed = int(grow_tree(problem, mission, weights_of(problem, mission, 1.0 * is_new, 0.0)).cost)
    if needed <= problem.most_new:
        return ""
    pins = ", counting those pinned" if pinned else ""
    return (
        f"It needs at least {needed + pinned} new stations{pins}, and COUNT allows "
        f"{problem.most_new + pinned}. Raise COUNT."
    )


def crowded_out(problem: Problem, mission: int, loads: Ints, pinned: int) -> str:
    """For a mission that the others, who make these ``loads``, leave no room for."""
    timely = " in time" if math.isfinite(problem.missions["deadline"][mission]) else ""
    if problem.most_new != UNLIMITED:
        route = cheap_route(with_time_cost(problem), mission, offers_at(problem, loads))
        if route is not None:
            allowed = counted(problem.most_new + pinned, "new station")
            return (
                f"It would take more than the {allowed} that "
                f"COUNT allows to get it there{timely} as well as the missions served. Raise COUNT."
            )
    return Reason(
        f"The stations that could get it there{timely} are at their capacity. Raise the "
        "capacity, or add candidates."
    )


def out_of_range(
    scene: Scene,
    mission: Mission,
    metres: float,
    stations_xy: Floats = _NO_STATIONS,
    reached: Bools | None = None,
) -> str:
    """For a mission whose shortest flight is ``metres``, and that gets only to ``reached``."""
    reach = mission.flat_range
    gap = _widest_gap(mission.ends, stations_xy, reach + _ROUNDING_M)
    if gap is None and not scene.model.is_flat:
        reached = np.zeros(len(stations_xy), bool) if reached is None else reached
        pad, place = _next_hop(mission.ends, stations_xy, reached)
        model, hop = replace(scene.model, drone=mission.drone), math.dist(pad, place)
        energy = mission.drone.usable_energy
        (hindrance,) = hindrances(model, pad, place, energy, returns=False, lands=True)
        if hindrance:
            return Reason(
                f"No chain of stations gets it there: {length(math.dist(pad, mission.ends[1]))} "
                f"short of its destination, the next flight is {length(hop)} long. {hindrance} "
                "Add candidates, or lower CELL_SIZE."
            )
        gap = hop if hop > reach else None
    if gap is None:
        return Reason(
            f"{barriers(scene.model)} force detours beyond its usable range of "
            f"{length(reach)}, whichever stations it uses. Add candidates that lead around them."
        )
    return Reason(
        f"Its flight of {length(metres)} is beyond its usable range of {length(reach)}, and no "
        f"chain of stations bridges it: a gap of {length(gap)} remains. Add candidates, or lower "
        "CELL_SIZE."
    )


def _widest_gap(ends: Floats, stations_xy: Floats, reach: float) -> float | None:
    """The shortest hop onward from all that straight flights reach; None if they get there."""
    ahead = np.vstack([ends[1:], stations_xy])
    apart, frontier = np.full(len(ahead), np.inf), ends[:1]
    while len(frontier):
        apart = np.minimum(apart, cKDTree(frontier).query(ahead)[0])
        reached = apart <= reach
        if reached[0]:
            return None
        frontier, ahead, apart = ahead[reached], ahead[~reached], apart[~reached]
    return float(apart.min())


def _next_hop(ends: Floats, stations_xy: Floats, reached: Bools) -> tuple[Floats, Floats]:
    """The shortest hop from a place that is reached to one nearer the destination than any."""
    behind = np.vstack([ends[:1], stations_xy[reached]])
    nearest = np.hypot(*(behind - ends[1]).T).min()
    onward = np.hypot(*(stations_xy - ends[1]).T) < nearest
    ahead = np.vstack([ends[1:], stations_xy[onward]])
    apart, pads = cKDTree(behind).query(ahead)
    return behind[pads[apart.argmin()]], ahead[apart.argmin()]
