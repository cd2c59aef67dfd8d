"""What a patrol may claim where legs bend.

Its searches count a leg as the longer of its two ways, and a tour by way of a station may be
shorter than one without. So a plan's cost comes from its legs, and bounds from the shortest ways.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial.distance import cdist

from ..flight.itinerary import Leg, by_route
from ..reach.ways import shortest_ways
from .prepare import CandidatePool
from .problem import TIE, Problem, Score

# Among more places, straight lines stand in for the ways around the zones.
_MOST_FOLLOWED = 2000


def relaxed(pool: CandidatePool) -> Problem:
    """For bounds: without the candidates' lengths, and with none that a leg could beat."""
    problem, model = pool.problem, pool.table.model
    if not model.bends:
        return problem
    places = np.arange(problem.first_candidate)
    xy, known = pool.table.xy[pool.points[places]], problem.length[np.ix_(places, places)]
    if len(xy) > _MOST_FOLLOWED:
        return problem._replace(length=np.minimum(known, cdist(xy, xy)))
    return problem._replace(
        length=np.minimum(known, shortest_ways(model, xy).matrix(places, places))
    )


def has_bent_legs(pool: CandidatePool) -> bool:
    """Whether what the search has proven of its own lengths may be untrue of the legs."""
    model, places = pool.table.model, np.arange(len(pool.points))
    if not model.bends or len(places) > _MOST_FOLLOWED:
        return model.bends
    shortest = shortest_ways(model, pool.table.xy[pool.points]).matrix(places, places)
    can_be_flown = pool.problem.energy <= pool.problem.usable_energy
    return bool((can_be_flown & (pool.problem.length > shortest + TIE)).any())


def as_flown(found: Score, legs: Sequence[Leg], worth: float) -> Score:
    """With the lengths of the legs themselves."""
    lengths = [sum(leg.length_m for leg in tour) for tour in by_route(legs)]
    longest = max(lengths, default=0.0)
    return found._replace(
        cost=longest + worth * found.stations, total=sum(lengths), longest=longest
    )
