"""Why a site is unserved, or the fleet too small, and what would help."""

from __future__ import annotations

import math
from collections.abc import Collection, Iterator, Sequence

import numpy as np

from ..common.wording import counted, length
from ..errors import PerchError
from ..flight.reasons import barriers, hindrances, too_demanding
from ..layers.scene import Scene
from .best.assignment import drones_needed
from .problem import Trip
from .sizes import Sizes

_NETWORK = "Use perch:network to site charging stations that reach it."


def reasons(
    scene: Scene, served: Collection[str], by_detour: Collection[str]
) -> Iterator[tuple[str, str]]:
    """Each other site's id and reason. ``by_detour`` might be reached by way of other sites."""
    sites = scene.sites.take(np.array([name not in served for name in scene.sites.ids], bool))
    if not len(sites):
        return
    bases, drone = scene.bases, scene.drone
    flights = scene.airspace.flights(np.vstack((sites.xy, bases.xy)))
    lengths = flights.matrix(len(sites) + np.arange(len(bases)), np.arange(len(sites)))
    spare = drone.usable_energy - drone.work_factor * sites.work_s
    hindered = hindrances(scene.model, bases.xy[lengths.argmin(axis=0)], sites.xy, spare)
    for site, (name, flight) in enumerate(zip(sites.ids, lengths.min(axis=0))):
        straight = np.hypot(*(bases.xy - sites.xy[site]).T).min()
        if math.isinf(flight):
            reason = _walled_in(scene)
        elif not (reason := too_demanding(scene.model, sites.work_s[site])):
            reason = hindered[site] or _too_far(scene, sites.work_s[site], straight, flight)
            if name in by_detour:
                reason += " No plan was found that reaches it by way of other sites."
            reason += f" {_NETWORK}"
        yield name, reason


def _walled_in(scene: Scene) -> str:
    base = "the base" if len(scene.bases) == 1 else "any base"
    return (
        f"{barriers(scene.model)} close every way to it from {base}, whatever the range. Add a "
        "base on its side of them."
    )


def _too_far(scene: Scene, work_s: float, straight: float, flight: float) -> str:
    reach = scene.model.radius(scene.drone.usable_energy - scene.drone.work_factor * work_s)
    base = "the base" if len(scene.bases) == 1 else "the nearest base"
    limit = f"a round trip{' with its work' if work_s else ''} reaches {length(reach)}"
    if straight > reach:
        return f"It lies {length(straight)} from {base}, and {limit}."
    return (
        f"No-fly zones close every way from {base} that is short enough: the flight around them "
        f"is {length(flight)}, and {limit}."
    )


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
