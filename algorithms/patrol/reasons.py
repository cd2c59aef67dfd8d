"""Says in plain words why a site is not served, or a base not used."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.wording import length, listed
from ..flight.itinerary import Itinerary
from ..flight.reasons import barriers, hindrances, too_demanding
from ..layers.scene import Scene
from .prepare import Pool
from .problem import NO_REGION, Solution

_NEAR_PADS = 8
_REMEDY = "Add candidates nearer to it, or raise the range."


def why_unserved(pool: Pool, solution: Solution, base_names: Sequence[str]) -> dict[int, str]:
    """A reason for each site, by its row in the layer, that is on none of the tours."""
    problem, table = pool.problem, pool.table
    visited = [pool.points[tour] for tour in solution]
    missed = np.setdiff1d(np.arange(len(pool.work)), np.concatenate([[], *visited]))
    if not len(missed):
        return {}
    place_of = {point: place for place, point in enumerate(pool.points[: problem.sites].tolist())}
    bases = pool.points[problem.base_places]
    flights = table.model.airspace.flights(table.xy[np.concatenate([bases, missed])])
    from_bases = flights.matrix(np.arange(len(bases)), len(bases) + np.arange(len(missed)))
    pads, approach = _nearest_pads(pool, missed)
    spare = table.limit - pool.work[missed]
    ends = table.xy[pads], table.xy[missed]
    hindered = hindrances(table.model, *ends, spare, returns=problem.returns)
    reasons = {}
    for row, site in enumerate(missed.tolist()):
        if np.isinf(from_bases[:, row]).all():
            reasons[site] = f"{barriers(table.model)} cut it off from every base."
        elif site in place_of:
            reasons[site] = _why_passed_over(pool, place_of[site], base_names)
        else:
            reasons[site] = _why_out_of_reach(pool, site, approach[row], hindered[row])
    return reasons


def name_idle_bases(scene: Scene, tours: Sequence[Itinerary]) -> None:
    starts = {tour.start.id for tour in tours if tour.visits}
    names = dict(zip(scene.bases.ids, scene.bases.names))
    busy = [name for base, name in names.items() if base in starts]
    idle = [name for base, name in names.items() if base not in starts]
    if not busy or not idle:
        return
    if len(tours) < len(scene.bases):
        scene.monitor.warn(
            f"No drone starts from {listed(idle)}: there are fewer drones than bases, so they "
            f"start from {listed(busy)}, as suits the plan. If they must start elsewhere, "
            "give only those bases as BASES, and the others as EXISTING stations."
        )
    else:
        scene.monitor.warn(
            f"No drone flies from {listed(idle)}, though every base has its share of them. To "
            "use those drones elsewhere, take their base out of BASES."
        )


def _nearest_pads(pool: Pool, sites: Ints) -> tuple[Ints, Floats]:
    """Of the pads that the drones can reach, the nearest to each site, and the way from it."""
    problem, xy = pool.problem, pool.table.xy
    pads = pool.points[problem.pads[problem.region[problem.pads] != NO_REGION]]
    ranks = list(range(1, min(_NEAR_PADS, len(pads)) + 1))
    near = pads[cKDTree(xy[pads]).query(xy[sites], k=ranks)[1]]
    metres = pool.table.pairs(near, sites[:, None]).length
    return near[np.arange(len(sites)), metres.argmin(axis=1)], metres.min(axis=1)


def _why_passed_over(pool: Pool, place: int, base_names: Sequence[str]) -> str:
    problem = pool.problem
    if problem.region[place] != NO_REGION:
        base = base_names[
            int((problem.region[problem.base_places] == problem.region[place]).argmax())
        ]
        return (
            f"It is in reach of {base}, but no drone starts there and none can fly there. Add a "
            "drone (DRONES), or candidates that link the bases."
        )
    if problem.returns:
        return (
            "No trip between the places to charge serves it alone, and the search found no way "
            f"to it past other sites. {_REMEDY}"
        )
    return (
        "A drone could reach it but not fly on, so it must end a tour, and no drone was left to "
        "end there. Add a drone, add candidates nearer to it, or raise the range."
    )


def _why_out_of_reach(pool: Pool, site: int, approach: float, hindrance: str) -> str:
    model, returns = pool.table.model, pool.problem.returns
    work, usable = (it * model.calm_speed for it in (pool.work[site], model.drone.usable_energy))
    # The last site of an open tour needs no landing.
    if (returns or work > usable) and (demanding := too_demanding(model, pool.work_s[site])):
        return demanding
    if approach > usable:
        return (
            "No base, station or candidate that the drones can reach lies within the usable "
            f"range of {length(usable)}. {_REMEDY}"
        )
    nearest = f"The nearest place to charge that the drones can reach is {length(approach)} away."
    excess = approach * (1 + returns) + work - usable
    if hindrance or excess <= 0:
        return f"{nearest} {hindrance or 'The flight takes more than the battery holds.'} {_REMEDY}"
    flight = ("there and back" if returns else "there") + (", with the work," if work else "")
    return (
        f"{nearest} Flying {flight} takes {length(excess)} more than the usable range of "
        f"{length(usable)}. {_REMEDY}"
    )
