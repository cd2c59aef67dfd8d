"""Why a site is unserved, or the fleet too small, and what would help."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ..common.wording import counted
from ..errors import PerchError
from ..layers.scene import Scene
from ..reach.reasons import Unserved, why_unserved
from .best.assignment import drones_needed
from .problem import Trip
from .sizes import Sizes

_NETWORK = "Use perch:network to site charging stations that reach it."
_NO_DETOUR = " No plan was found that reaches it by way of other sites."


def reasons(
    scene: Scene, served: Collection[str], by_detour: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each other site's id and reason. ``by_detour`` might be reached by way of other sites."""
    sites = scene.sites.take(np.array([name not in served for name in scene.sites.ids], bool))
    bases = scene.bases.xy
    unserved = Unserved(scene.model, sites.xy, sites.work_s, bases, bases, _NETWORK)
    for name, reason in zip(sites.ids, why_unserved(unserved)):
        yield name, reason + _NO_DETOUR * (name in by_detour)


def shortfall(sizes: Sizes, shortest: Sequence[Trip]) -> PerchError:
    """For a job without a solution. ``shortest`` is a round that enough drones could fly."""
    drones, most = sizes.problem.drones, sizes.problem.trips_each
    bases = len({trip.base for trip in shortest})
    if not sizes.problem.max_trips:
        bases = len(sizes.floor.bases) if len(sizes.floor.bases) > drones else bases
        return PerchError(
            f"The sites are spread so that drones must start from {bases} bases, and DRONES is "
            f"{drones}. Raise DRONES to {bases}, or plan the sites of each base apart."
        )
    if sizes.fewest_trips and len(sizes.problem.bases) == 1:
        needed = sizes.fewest_trips
        more_drones, more_trips = math.ceil(needed / most), math.ceil(needed / drones)
    else:
        needed = len(shortest)
        more_drones = sum(drones_needed(shortest, most).values())
        limits = range(most + 1, needed + 1)
        fitting = (n for n in limits if sum(drones_needed(shortest, n).values()) <= drones)
        more_trips = next(fitting, 0)
    remedy = f"Raise DRONES to {more_drones}"
    if more_trips:
        remedy += f" or MAX_TRIPS to {more_trips}"
    elif drones >= len(sizes.floor.bases):
        remedy += " or set MAX_TRIPS to 0"
    verdict = "cannot" if math.isinf(sizes.bound) else "in no plan found could"
    return PerchError(
        f"DRONES × MAX_TRIPS allows {drones} × {most} = {counted(drones * most, 'trip')} a round, "
        f"which {verdict} cover the sites; "
        f"{counted(needed, 'trip')}{' from their several bases' if bases > 1 else ''} would. "
        f"{remedy}."
    )
