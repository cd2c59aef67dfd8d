"""PyVRP on the fleet's routing problem: each trip is a route with a longest distance."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from ...algorithms.common.arrays import Floats

_UNITS_PER_METRE = 10


def pyvrp_distance(xy: Floats, range_m: float, seconds: float) -> float:
    """The metres that PyVRP's best plan flies from a base at the origin; infinite if none."""
    from pyvrp import Model
    from pyvrp.stop import MaxRuntime

    places = np.vstack((np.zeros(2), xy))
    metres = cdist(places, places)
    model = Model()
    locations = [model.add_location(x, y) for x, y in places]
    model.add_depot(locations[0])
    for location in locations[1:]:
        model.add_client(location)
    model.add_vehicle_type(len(xy) // 4, max_distance=round(range_m * _UNITS_PER_METRE))
    for (source, target), length in np.ndenumerate(metres):
        model.add_edge(locations[source], locations[target], round(length * _UNITS_PER_METRE))
    result = model.solve(MaxRuntime(seconds), seed=1, collect_stats=False, display=False)
    return result.best.distance() / _UNITS_PER_METRE if result.is_feasible() else np.inf
