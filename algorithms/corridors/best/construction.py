"""A start for jobs that limit the number of new stations."""

from __future__ import annotations

import numpy as np

from ..problem import UNLIMITED, Problem, Solution

# A station is made to cost this share of what all missions' fastest flights do.
_SURCHARGE = 0.2


def frugal(problem: Problem) -> Problem:
    """Without that limit, but with new stations so dear that their number comes first."""
    stations = problem.stations.copy()
    surcharge = _SURCHARGE * problem.time_bound(0) + 2 * stations["cost"].max()
    stations["cost"] += surcharge * stations["is_new"]
    return problem._replace(stations=stations, most_new=UNLIMITED)


def trimmed(problem: Problem, solution: Solution) -> Solution:
    """Leave out the missions of the least used new stations, until few enough are left."""
    while problem.new_count(loads := problem.loads(solution)) > problem.most_new:
        built = np.flatnonzero(loads * problem.stations["is_new"])
        closed = built[loads[built].argmin()]
        solution = [None if closed in (route or ()) else route for route in solution]
    return solution
