"""From a scene with lines or areas to a checked patrol plan."""

from __future__ import annotations

import math

import numpy as np
import shapely

from ...common.geometries import single_parts
from ...errors import PerchError
from ...layers.finish import finish_plan
from ...layers.scene import Scene
from ...layers.siting import Siting
from ...layers.slots import Slots
from ...monitor import Monitor
from ...plan import Plan
from ...replay.limits import Limits
from ...search import Method, Search
from ..prepare import Terms, time_to_search
from ..reasons import name_idle_bases, too_few_stations
from ..report import COST_LABEL, TIME_LABEL, empty_summary
from .allowance import first_allowance, holding_back, larger_allowance
from .beside.track import track_beside
from .itineraries import itineraries
from .limited import Limited, solve_within
from .pieces import line_segments, pieces_of
from .prepare import prepare, working_model
from .problem import Problem
from .reach import NO_HOME
from .reasons import leave_out_beyond_count, leave_out_closed, leave_out_unreached
from .report import summarise
from .solve import least_longest, solve


def plan_arcs(
    scene: Scene,
    siting: Siting,
    terms: Terms,
    chargers: Slots,
    search: Search,
    *,
    work_speed: float,
    by_time: bool,
    pinned_cost: float,
    started: float,
) -> Plan:
    """``pinned_cost`` is the worth of the pinned stations, which the search takes as built."""
    layers = [scene.sites, scene.bases, *siting.layers]
    monitor, working = scene.monitor, working_model(scene.model, work_speed)
    _tell_of_methods(scene, search, by_time)
    track, is_line = None, shapely.get_dimensions(single_parts(scene.sites.shapes)[0]) == 1
    if is_line.any() and scene.offset:
        track, closed = track_beside(line_segments(scene), scene)
        leave_out_closed(scene, closed, track)
    if not len(scene.sites) or (track is not None and is_line.all() and not len(track.offset)):
        return _empty_plan(scene, siting, pinned_cost, serves_most=True)
    pieces = pieces_of(scene, working, track)
    allowance, share = first_allowance(pieces, working), monitor.part(0.05, 0.95)
    while True:
        whole = prepare(pieces, layers[1:], holding_back(scene.model, allowance), terms)
        searching = time_to_search(search, started, len(pieces))
        problem, solution, enough = _solve(whole, terms, len(scene.bases), searching, share)
        if solution is None:
            break
        flown = itineraries(problem, solution, layers, working, scene.job.spacing)
        if not (allowance := larger_allowance(allowance, flown, scene.model)):
            break
    leave_out_unreached(scene, whole, track)
    is_missed = problem.reach.homes == NO_HOME
    if is_cut_short := bool((is_missed & (whole.reach.homes != NO_HOME)).any()):
        leave_out_beyond_count(scene, whole, problem, track, too_few_stations(terms, enough))
    if solution is None:
        return _empty_plan(scene, siting, pinned_cost, serves_most=False)
    name_idle_bases(scene, flown)
    legs = scene.fly(chargers.on(flown))
    cost, bound = solution.cost, least_longest(problem, scene.bases.xy, is_cut_short)
    if by_time:
        building_s = terms.worth * len(solution.stations) / scene.drone.speed
        cost = max(leg.end_s for leg in legs) + building_s
        bound /= max(scene.model.top_speed, working.top_speed)
    return finish_plan(
        scene,
        legs,
        cost=cost + pinned_cost,
        lower_bound=bound + pinned_cost,
        stations=siting.idle(leg.target for leg in legs),
        summary=summarise(solution, legs, TIME_LABEL if by_time else COST_LABEL, terms.pinned),
        serves_most=not is_missed.any(),
        limits=Limits(
            drones=terms.drones,
            stations=terms.most_stations or math.inf,
            returns=terms.returns,
            slots=chargers.usual,
            slots_field=chargers.field_name,
        ),
        savings=chargers.savings(flown, scene.fly) if chargers.are_limited else (),
        figures={"LONGEST_TOUR": solution.longest},
        time_limit=search.time_limit,
        inspects=True,
    )


def _solve(problem: Problem, terms: Terms, bases: int, search: Search, monitor: Monitor) -> Limited:
    if (problem.reach.homes == NO_HOME).all():
        return Limited(problem, None, 0)
    monitor.info("Searching for tours and stations.")
    if not terms.most_stations:
        return Limited(problem, solve(problem, search, monitor), 0)
    rows = len(problem.pieces.xy) + np.arange(bases)
    return solve_within(problem, terms.most_stations - terms.pinned, rows, search, monitor)


def _tell_of_methods(scene: Scene, search: Search, by_time: bool) -> None:
    if search.method is Method.EXACT:
        raise PerchError("The exact method takes only points, not lines or areas. Use METHOD 0.")
    if search.method is Method.PUBLISHED:
        scene.monitor.warn("The published method takes only points, so METHOD 0 is used.")
    if by_time:
        scene.monitor.warn(
            "With lines or areas the search shortens the longest tour, whatever the OBJECTIVE, "
            "and every charge is full. The cost is that plan's time."
        )


def _empty_plan(scene: Scene, siting: Siting, cost: float, serves_most: bool) -> Plan:
    return finish_plan(
        scene,
        [],
        cost=cost,
        lower_bound=cost,
        stations=siting.idle(()),
        summary=empty_summary(),
        serves_most=serves_most,
        figures={"LONGEST_TOUR": 0.0},
        inspects=True,
    )
