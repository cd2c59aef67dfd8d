"""Says in plain words why a site is not served, or a base not used."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np

from ..common.wording import counted, listed
from ..flight.itinerary import Itinerary
from ..layers.lack import Reason
from ..layers.scene import Scene
from ..reach.reasons import Unserved, why_unserved
from .prepare import CandidatePool, Terms
from .problem import NO_REGION, Solution
from .trade_off import TradeOff

PAD_NOUN = "place to charge that the drones can reach"
REMEDY = "Add candidates nearer to it, or raise the range."


def reasons(pool: CandidatePool, solution: Solution, base_names: Sequence[str]) -> dict[int, str]:
    """A reason for each site, by its row in the layer, that is on none of the tours."""
    problem, table = pool.problem, pool.table
    visited = [pool.points[tour] for tour in solution]
    missed = np.setdiff1d(np.arange(len(pool.work)), np.concatenate([[], *visited]))
    place_of = {point: place for place, point in enumerate(pool.points[: problem.sites].tolist())}
    is_possible = np.isin(missed, pool.points[: problem.sites])
    beyond, pads = missed[~is_possible], problem.pads[problem.region[problem.pads] != NO_REGION]
    unserved = Unserved(
        table.model,
        table.xy[beyond],
        pool.work_s[beyond],
        bases=table.xy[pool.points[problem.base_places]],
        pads=table.xy[pool.points[pads]],
        remedy=REMEDY,
        pad_noun=PAD_NOUN,
        returns=problem.returns,
    )
    found = dict(zip(beyond.tolist(), why_unserved(unserved)))
    for site in missed[is_possible].tolist():
        found[site] = _why_passed_over(pool, place_of[site], base_names)
    return dict(sorted(found.items()))


def beyond_count(
    pool: CandidatePool, missed: Collection[int], unlimited: TradeOff, terms: Terms
) -> dict[int, str]:
    """The reason for those of the ``missed`` sites that a plan without COUNT serves."""
    fewest, solution = unlimited.front()[0]
    served = set(pool.points[np.concatenate([tour[1:-1] for tour in solution])].tolist())
    return dict.fromkeys(served.intersection(missed), too_few_stations(terms, fewest.stations))


def too_few_stations(terms: Terms, enough: int) -> str:
    """``enough`` stations beside the pinned ones serve all that is in reach."""
    pinned = f", {terms.pinned:,} of them pinned" if terms.pinned else ""
    return (
        f"Too few stations: COUNT allows {counted(terms.most_stations, 'new station')}{pinned}. "
        f"Raise COUNT to serve this too: {enough + terms.pinned:,} are enough."
    )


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


def _why_passed_over(pool: CandidatePool, place: int, base_names: Sequence[str]) -> str:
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
        return Reason(
            "No trip between the places to charge serves it alone, and the search found no way "
            f"to it past other sites. {REMEDY}"
        )
    return Reason(
        "A drone could reach it but not fly on, so it must end a tour, and no drone was left to "
        "end there. Add a drone, add candidates nearer to it, or raise the range."
    )
