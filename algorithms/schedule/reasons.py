"""Why no drone can serve a site, found by lifting one limit after another."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.spatial.distance import cdist

from ..common.arrays import Floats, Ints
from ..common.wording import counted, duration, length
from ..layers.scene import Scene
from .options import Costs, Recharge
from .placement import Placer
from .problem import CLOSE, NEVER, OPEN, Demands, Problem, build_problem, keep_sites


def fleet_reason(drones: int) -> str:
    return (
        f"The fleet limit of {counted(drones, 'drone')} (DRONES) leaves none free for it. "
        "A further drone could serve it."
    )


def reasons(
    scene: Scene, problem: Problem, demands: Demands, xy: Floats, sites: Ints
) -> Iterator[str]:
    """A sentence or two for each of these sites, none of which a drone of its own can serve."""
    if not len(sites):
        return
    xy = np.vstack([xy[sites], xy[problem.site_count :]])
    problem, demands = keep_sites(problem, sites), demands.take(sites)
    ways_home = scene.airspace.flights(xy).matrix(problem.bases, range(len(sites))).min(axis=0)
    any_return = Placer(_lifted(problem, demands.closes), scene.monitor)
    any_time = Placer(_lifted(problem, NEVER), scene.monitor)
    no_zones = any_time
    if not scene.airspace.is_open:
        recharge = Recharge.PARTIAL if problem.rules.recharges else Recharge.NONE
        straight = build_problem(
            cdist(xy, xy),
            problem.base_count,
            demands,
            scene.drone,
            recharge,
            Costs(),
            scene.monitor,
        )
        no_zones = Placer(_lifted(straight, NEVER), scene.monitor)
    for site, way_home in enumerate(ways_home):
        if demands.loads[site] > problem.rules.payload:
            yield f"Its load of {demands.loads[site]:g} is over the payload of {demands.payload:g}."
        elif not np.isfinite(way_home):
            yield "No-fly zones cut it off from every base."
        elif any_return.alone(site):
            yield _horizon_reason(demands, site)
        elif any_time.alone(site):
            yield _window_reason(demands.closes[site], way_home * problem.rules.pace)
        elif no_zones.alone(site):
            yield "The way around the no-fly zones puts it out of range. Add a station near it."
        else:
            yield _range_reason(scene, problem, xy, site, demands.work[site])


def _lifted(problem: Problem, closes: Floats | float) -> Problem:
    """The problem without a horizon, and with these closing times."""
    tasks = problem.tasks.copy()
    tasks[:, CLOSE] = NEVER
    tasks[: problem.site_count, CLOSE] = np.minimum(closes, NEVER)
    tasks[:, OPEN] = np.minimum(tasks[:, OPEN], NEVER / 2)
    return problem._replace(tasks=tasks, rules=problem.rules._replace(horizon=NEVER))


def _horizon_reason(demands: Demands, site: int) -> str:
    horizon = f"the horizon of {duration(demands.horizon)} (HORIZON)"
    if demands.opens[site] > demands.horizon:
        return (
            f"Its window opens {duration(demands.opens[site])} after the start, past {horizon}. "
            "Raise HORIZON, or check START."
        )
    return f"No drone can serve it in its time window and be back within {horizon}."


def _window_reason(closes: float, flight_s: float) -> str:
    if closes < 0:
        return f"Its window closes {duration(-closes)} before the start (START)."
    window = f"Its window closes {duration(closes)} after the start"
    if flight_s > closes:
        return f"{window}, and the flight there takes {duration(flight_s)}."
    return f"{window}, too soon for a drone that has to charge on the way."


def _range_reason(scene: Scene, problem: Problem, xy: Floats, site: int, work_s: float) -> str:
    drone, recharges = scene.drone, problem.rules.recharges
    reach = (drone.usable_range - work_s * drone.work_drain) / 2
    if reach < 0:
        return f"Its {duration(work_s)} of work alone would use more than the battery's range."
    pads = xy[problem.site_count :] if recharges else xy[problem.bases]
    nearest = np.hypot(*(pads - xy[site]).T).min()
    if nearest <= reach:
        return (
            "It is out of range: the stations near it are too far from any base, or from each "
            "other. Add a station between them."
        )
    return (
        f"It is out of range: the nearest {'base or station' if recharges else 'base'} is "
        f"{length(nearest)} away, and a drone can fly {length(reach)} out, work and return."
    )
