"""Why a mission cannot be flown, in plain words."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..common.wording import duration, length
from ..drone import RANGE_SLACK
from .missions import Mission

WALLED_OFF = "No-fly zones close off every way from its origin to its destination."


def too_late(mission: Mission, seconds: float) -> str:
    late = seconds - mission.deadline
    return (
        f"It cannot meet its deadline of {duration(mission.deadline)}: at its fastest it lands "
        f"{duration(late) if late >= 1 else 'under a second'} late."
    )


def crowded_out(mission: Mission) -> str:
    timely = " in time" if math.isfinite(mission.deadline) else ""
    return (
        f"The stations that could get it there{timely} are at their capacity. Raise the "
        "capacity, or add candidates."
    )


def out_of_range(mission: Mission, metres: float, stations_xy: Floats) -> str:
    """For a mission whose shortest flight is ``metres``, and that no chain of stations serves."""
    reach = mission.drone.usable_range
    gap = _widest_gap(mission.ends, stations_xy, reach + RANGE_SLACK)
    if gap is None:
        return (
            "No-fly zones force detours beyond its usable range of "
            f"{length(reach)}, whichever stations it uses. Add candidates that lead around them."
        )
    return (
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
