"""Plans docks from a job's layers."""

from __future__ import annotations

from dataclasses import replace
from itertools import compress

import numpy as np
import pandas as pd

from ..common.arrays import Floats
from ..common.wording import counted, duration
from ..drone import Drone
from ..errors import PerchError
from ..job import Job
from ..layers.candidates import candidate_places
from ..layers.finish import Service, finish_plan
from ..layers.samples import Samples
from ..layers.scene import Scene
from ..layers.siting import Siting
from ..monitor import Monitor
from ..plan import Plan
from ..replay.limits import Limits
from ..search import Method, Search
from ..solving.budget import Budget, after_preparing
from ..solving.clock import search_time
from .bands import bands
from .calls import Calls, read_calls
from .dispatch import dispatch
from .evaluation import Evaluation
from .free.interchange import STEPS_A_SECOND
from .itineraries import drawn_flights, itineraries, sorties
from .link import Pads, unbuilt_name, with_link_reasons
from .options import Objective, Terms
from .prepare import prepare
from .problem import Problem
from .reasons import reasons
from .repeats import one_row_a_call
from .report import summarise
from .sensitivity import Studies, study
from .solve import Solver, fixed_steps
from .standing import own_drones
from .trips import Masts, farthest

# Of the search, what goes to the report's curves.
_STUDY_SHARE, _TIMED_STUDY_SHARE = 0.1, 0.35
# A target share that was met on merged or sampled calls may be missed on all. Then it is raised.
_MOST_TRIES, _MARGIN = 3, 0.1
_ENOUGH_SAMPLES = 10_000


def plan_docks(
    job: Job,
    drone: Drone,
    *,
    objective: Objective = Objective.SHARE,
    target_time: float = 180.0,
    launch_time: float = 0.0,
    count: int = 0,
    target_share: float = 90.0,
    drones: int = 0,
    weight_field: str | None = None,
    time_field: str | None = None,
    response_field: str | None = None,
    response_unit: int = 0,
    time_zone: str | None = None,
    search: Search = Search(),
    monitor: Monitor | None = None,
) -> Plan:
    """Site docks at which drones wait for the calls in ``job.sites``. The job needs no bases.

    ``count`` is the most new docks, or 0 for the fewest that reach ``target_share`` percent within
    ``target_time`` seconds of the call. ``drones`` is how many there are in all, or 0 for one at
    each dock; an existing or pinned dock keeps those in its field “drones”.
    With a ``time_field`` the calls are replayed, and drones can be busy.
    ``response_field`` holds today's response times, whose plain numbers are seconds or, with
    ``response_unit`` 1, minutes. ``time_zone``, such as Europe/Paris, is that of the calls.
    """
    monitor, started = monitor or Monitor(), search_time()
    terms = Terms(objective, target_time, launch_time, count, target_share, drones)
    if job.bases is not None:
        monitor.warn("Docks need no base, so the bases are not used. Give docks as EXISTING.")
    if time_field and job.spacing:
        raise PerchError(
            "A call with a time (TIME_FIELD) comes from one point, so it cannot be spread over an "
            "area (SPACING). Set SPACING to 0, or leave TIME_FIELD empty."
        )
    job = one_row_a_call(job, time_field, response_field, monitor)
    scene = Scene(replace(job, bases=None), drone, monitor, whole_shapes=not time_field)
    radius = min(_radius(scene, terms), scene.radio.radius if scene.radio else np.inf)
    samples = Samples.of(scene, radius, _ENOUGH_SAMPLES)
    calls = read_calls(samples, weight_field, time_field, response_field, response_unit, time_zone)
    # Every metre counts in a mean response time, so only candidates at one point are one.
    candidates = candidate_places(
        scene, 2 * radius, drawback=lambda it: -scene.mast_heights(it), apart=0.0
    )
    siting, masts = Siting.of(scene, candidates), None
    if scene.radio:
        masts = Masts(scene.radio, np.concatenate([scene.mast_heights(it) for it in siting.layers]))
    own = own_drones(siting, int(drones))
    # The search deals only the drones that no dock has of its own.
    shared = drones and drones - len(own)
    terms = replace(terms, count=siting.allowed(count), drones=shared, pinned=siting.pinned_count)
    problem = prepare(scene.model, calls, siting.xy, siting.fixed, terms, monitor, masts)
    problem = replace(problem, own_drones=own)

    search, steps = after_preparing(search, started), fixed_steps(problem)
    budget = Budget.of(search, steps, STEPS_A_SECOND, monitor.part(0.1, 0.85))
    side = _TIMED_STUDY_SHARE if problem.is_timed else _STUDY_SHARE
    evaluation = _solve(scene, calls, problem, terms, search, budget.part(0, 1 - side), masts)
    _warn(scene, evaluation, search)
    part = budget.part(1 - side, 1)
    studies = study(problem, terms, evaluation.outcome, search.seed, part.at_most(part.steps))
    return _finish(scene, evaluation, studies, siting, masts)


def _radius(scene: Scene, terms: Terms) -> float:
    within = terms.target_time if terms.objective == Objective.SHARE else np.inf
    return farthest(scene.model, terms.launch_time, within)


def _solve(
    scene: Scene,
    calls: Calls,
    problem: Problem,
    terms: Terms,
    search: Search,
    budget: Budget,
    masts: Masts | None,
) -> Evaluation:
    asked = terms
    for _ in range(_MOST_TRIES):
        outcome = Solver(problem, asked, search).solve(budget)
        flown = dispatch(scene.model, calls, problem, outcome.homes, terms, masts)
        evaluation = Evaluation(terms, calls, problem, outcome, flown)
        expected = problem.share(outcome.missed)
        if not evaluation.shortfall or expected < asked.target_share or expected >= 100:
            break
        asked = replace(terms, target_share=min(expected + evaluation.shortfall + _MARGIN, 100.0))
    return evaluation


def _warn(scene: Scene, evaluation: Evaluation, search: Search) -> None:
    terms, problem, warn = evaluation.terms, evaluation.problem, scene.monitor.warn
    if terms.launch_time + scene.model.take_off.seconds > terms.target_time:
        warn(
            "The launch (LAUNCH_TIME) and the climb (ALTITUDE) alone take over the target time "
            "(TARGET_TIME), so no call is reached in time."
        )
    if terms.most_new(problem.existing) + terms.pinned < terms.count:
        own = " and keeps those in its field “drones”" * bool(len(problem.own_drones))
        docks = counted(terms.drones, "dock")
        warn(f"Every dock needs a drone{own}, so DRONES allows only {docks}.")
    if evaluation.shortfall:
        ceiling = problem.share(problem.out_of_reach(problem.target))
        remedy = "Allow more drones (DRONES), or a longer TARGET_TIME."
        if ceiling < terms.target_share:
            remedy = (
                f"With a dock at every candidate and no drone busy it would be {ceiling:.1f}%. "
                "Offer more places for docks (CANDIDATES, CELL_SIZE), or a longer TARGET_TIME."
            )
            if scene.radio:
                remedy += " For the radio link, raise MAST_HEIGHT or add RELAYS."
        warn(
            f"The target share (TARGET_SHARE) of {terms.target_share:g}% within "
            f"{duration(terms.target_time)} cannot be reached. The most found is "
            f"{evaluation.busy_share:.1f}%, and this plan reaches that. {remedy}"
        )
    if not evaluation.outcome.keeps_objective:
        warn(
            "So few docks reach the target share (TARGET_SHARE) only where they cover most, so "
            "they are not placed for the OBJECTIVE. To place them for it, set COUNT."
        )
    if search.method == Method.EXACT and not problem.is_exact:
        warn("The calls are so many that they were merged or sampled, so nothing is proven.")
    elif search.method == Method.EXACT and evaluation.is_timed and not evaluation.serves_most:
        warn(
            "With call times (TIME_FIELD), only a job with few choices can be solved exactly. "
            "This plan comes from a search on the replay, starting at the exact docks for drones "
            "that are always free, and is not proven best."
        )


def _finish(
    scene: Scene, evaluation: Evaluation, studies: Studies, siting: Siting, masts: Masts | None
) -> Plan:
    terms, calls, flown = evaluation.terms, evaluation.calls, evaluation.dispatch
    xy: Floats = evaluation.problem.xy[flown.docks]
    places = list(map(siting.place, flown.docks.tolist()))
    siting.idle(compress(places, flown.calls_by_dock))
    docks = scene.names.settle([], places)[1]
    missed, why = reasons(scene.model, calls, flown, xy, terms)
    own_masts = masts and masts.take(flown.docks)
    if masts and own_masts:
        built = Pads(xy, own_masts, lambda dock: docks[dock].name)
        offered = Pads(evaluation.problem.xy, masts, lambda dock: unbuilt_name(siting.place(dock)))
        why = with_link_reasons(evaluation, missed, why, built, offered)
    calls.samples.leave_out(missed.tolist(), why)
    drawn = drawn_flights(calls, flown)
    routes, route = itineraries(calls, flown, docks, drawn, terms)
    columns = {
        "route": pd.array(route, "Int64"),
        "arrive_s": flown.trips.seconds,
        "dock": np.array([dock.name for dock in docks], object)[flown.trips.dock],
        **({} if calls.time is None else {"call_s": calls.time[flown.served]}),
    }
    reach = calls.samples.reach(flown.served, columns, xy, _radius(scene, terms))
    return finish_plan(
        scene,
        scene.fly(routes),
        cost=evaluation.cost,
        lower_bound=evaluation.lower_bound,
        summary=summarise(
            evaluation, studies, docks, len(drawn), reach.words(scene) if reach else ""
        ),
        serves_most=evaluation.serves_most and reach is None,
        limits=Limits(
            stations=terms.most_new(siting.fixed) + terms.pinned,
            drones=flown.drones.sum() if evaluation.is_timed else np.inf,
            returns=True,
            max_dark=scene.job.radio.max_dark,
        ),
        stations=docks,
        figures={"SHARE": evaluation.share, "BUSY_SHARE": evaluation.busy_share},
        reach=reach,
        aims=evaluation.aims,
        service=Service(
            sites=calls.places.take(flown.served),
            columns=columns,
            sorties=sorties(calls, flown, docks, terms),
            drones=int(flown.drones.sum()),
            station_columns=evaluation.workload,
            coverage=bands(scene, xy, terms, flown.trips.seconds.max(initial=0.0), own_masts),
        ),
    )
