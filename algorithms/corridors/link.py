"""Why a mission cannot be flown when there is a radio, and the mast height that would do."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..drone import Drone
from ..flight.linked_costs import hops_of
from ..flight.radio import RadioModel
from ..flight.screening import Screening
from ..layers.scene import Scene
from ..reach.masts import least_masts, route_reason
from . import reasons
from .legs import tile_order
from .missions import Mission
from .prepare import DEADLINE_SLACK, direct_flights, prepare
from .sizes import measuring_time, spread_within
from .stations import Stations

# Seconds of one core for measuring the flights once, without the radio and at one mast height.
_UNLINKED_S, _TRIAL_S = 3.0, 1.0


def link_reasons(scene: Scene, missions: Sequence[Mission], pads: Stations) -> dict[Mission, str]:
    """For missions that no stations get there in time, with the radio link or without it.

    Many candidates are thinned for this, so a lower mast than the one named may do.
    """
    if not (scene.radio and missions):
        return {}
    radio, why, dark = Screening(scene.radio), {}, []
    chosen = _selection(scene, missions, pads, None, _UNLINKED_S)
    seconds, reached = _fastest(scene, missions, pads, chosen, None)
    for row, (mission, direct) in enumerate(direct_flights(scene.model, missions).items()):
        if math.isinf(seconds[row]):
            ways = direct.length, pads.records["xy"], reached[row]
            why[mission] = reasons.out_of_range(scene, mission, *ways)
        elif seconds[row] > mission.deadline + DEADLINE_SLACK:
            why[mission] = reasons.too_late(mission, seconds[row])
        else:
            dark.append(mission)
    if not dark:
        return why
    chosen = _selection(scene, dark, pads, radio, _TRIAL_S)
    spent = measuring_time(
        xy := np.vstack([pads.records["xy"][chosen], dark[0].ends]),
        xy[:0],
        hops_of(scene.model, _drones(dark), radio),
    )

    def trial(rows: Ints, mast: float) -> tuple[Bools, float]:
        some = [dark[row] for row in rows]
        seconds = _fastest(scene, some, pads, chosen, radio.raised(mast), mast)[0]
        deadlines = np.array([mission.deadline for mission in some]) + DEADLINE_SLACK
        return np.isfinite(seconds) & (seconds <= deadlines), spent

    for mission, mast in zip(dark, least_masts(radio, trial, np.arange(len(dark)))):
        goal = "its destination" + " in time" * math.isfinite(mission.deadline)
        why[mission] = route_reason(radio, mast, goal)
    return why


def _drones(missions: Sequence[Mission]) -> list[Drone]:
    return [mission.drone for mission in missions]


def _selection(
    scene: Scene,
    missions: Sequence[Mission],
    pads: Stations,
    radio: RadioModel | None,
    seconds: float,
) -> Ints:
    """The standing stations, and as many candidates as are measured in that time."""
    xy, is_new = pads.records["xy"], pads.records["is_new"] != 0
    if not is_new.any():
        return np.arange(len(xy))
    new, hops = np.flatnonzero(is_new), hops_of(scene.model, _drones(missions), radio)
    chosen = np.union1d(np.flatnonzero(~is_new), new[spread_within(xy[new], xy[:0], hops, seconds)])
    return chosen[tile_order(xy[chosen])]


def _fastest(
    scene: Scene,
    missions: Sequence[Mission],
    pads: Stations,
    chosen: Ints,
    radio: RadioModel | None,
    mast: float = 0.0,
) -> tuple[Floats, Bools]:
    """Each mission's least seconds by the ``chosen`` stations, and which of all it gets to."""
    direct = direct_flights(scene.model, missions, radio)
    reached = np.zeros((len(missions), len(pads.places)), bool)
    if not len(chosen):
        return np.array([it.seconds for it in direct.values()]), reached
    masts, monitor = np.maximum(pads.masts(radio), mast)[chosen], scene.monitor.part(0.25, 0.25)
    problem, routes = prepare(
        scene.model, direct, pads.records[chosen], 1.0, 0, monitor, radio=radio, masts=masts
    )
    reached[:, chosen] = problem.ends["before"] < np.inf
    return np.where([it is None for it in routes], np.inf, problem.missions["fastest"]), reached
