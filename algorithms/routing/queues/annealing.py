"""Simulated annealing over tours, stops, charges and turns, with a penalty on violations."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from .moves import Cursor, charge_elsewhere, exchange, reorder, retime, split
from .problem import ABSENT, ROUNDING, Figures, Neighbours, Problem, priced
from .state import ALONE, QUEUED, SPARE_ROWS, State
from .stops import (
    add_needed_stops,
    append,
    drop_needless_stops,
    has_room,
    insert,
    normalise,
    remove,
)
from .timing import STEPS_A_CALL, measure, simulate_queues, sum_figures

# Costs that differ by less than this share are equal, but for rounding.
_TIE = 1e-10
# Visits drawn in search of one whose drone waits or is late, where a move is likeliest to pay.
_FOCUS_TRIES = 4
# While any visit is left out, this share of the moves tries to insert one.
_INSERTION_CHANCE = 0.2
# Otherwise the other tour is a near neighbour's, which an idle drone's never is.
_ANY_PARTNER_CHANCE = 0.05
# Stops are not always refitted after a move: a stop that is not needed may still dodge a queue,
# and one that was just moved by design should mostly stay.
_DROP_STOPS_CHANCE, _ADD_STOPS_CHANCE, _REFIT_MOVED_STOP_CHANCE = 0.6, 0.8, 0.4

# A move draws one number from 0 to 1, and is of the first kind whose threshold lies above it.
# Most moves change the order of sites, which has by far the most choices.
_RETIME, _CHARGE_ELSEWHERE, _EJECT, _CHANGE_BASE, _SPLIT_TO_IDLE = 0.12, 0.27, 0.275, 0.29, 0.6
# A visit that is left out is inserted, and otherwise takes the place of another node.
_INSERT = 0.8


class Parameters(NamedTuple):
    """Moves are accepted by ``weights``, and the best is kept by ``prices`` and then ``ties``.

    The weights give nothing for fewer sites ``missed`` or ``drones`` than these. Such a gain would
    outweigh any mild penalty, and lead where no timetable holds.
    """

    weights: Figures
    missed: float
    drones: float
    prices: Figures
    ties: Figures
    temperature: float
    steps: int


class Best(NamedTuple):
    nodes: Any
    sizes: Ints


@lean_kernel
def evaluate(problem: Problem, state: State) -> Figures:
    """Make a new state ready for annealing, and leave its timetable in its trips."""
    for drone in range(len(state.heap)):
        normalise(problem.rules, state, state.rows[drone])
        measure(problem, state, state.rows[drone])
        _index_visits(problem.rules.sites, state, state.rows[drone], drone)
    simulate_queues(problem, state)
    return sum_figures(problem, state, QUEUED)


@lean_kernel
def anneal(
    problem: Problem,
    near: Neighbours,
    state: State,
    wanted: Ints,
    best: Best,
    parameters: Parameters,
    rng: Ints,
) -> int:
    """``wanted`` are the visits to serve. Returns the steps taken."""
    rules, counts, rows, drones = problem.rules, state.counts[0], state.rows, len(state.heap)
    counts["steps"] = 0
    simulate_queues(problem, state)
    now = sum_figures(problem, state, QUEUED)
    current = _penalised_cost(parameters, now)
    while counts["steps"] < parameters.steps:
        counts["steps"] += STEPS_A_CALL
        own, other, refits = _propose(
            problem, near, state, _pick_visit(state, wanted, now.missed > 0, rng), rng
        )
        changed, fits = 1 if own == other else 2, True
        for index in range(changed):
            spare = rows[drones + index]
            fits = fits and has_room(state, spare)
            if fits:
                normalise(rules, state, spare)
                if refits and uniform(rng) < _DROP_STOPS_CHANCE:
                    drop_needless_stops(problem, state, spare)
                if refits and uniform(rng) < _ADD_STOPS_CHANCE:
                    add_needed_stops(problem, near, state, spare, rng)
                fits = has_room(state, spare)
            if fits:
                normalise(rules, state, spare)
                measure(problem, state, spare)
        if not fits:
            continue
        _swap_rows(rows, own, other)
        limit = current + allowance(rng, parameters.temperature)
        # Queues only add to a cost, so most moves fail before anyone has to queue.
        if _penalised_cost(parameters, sum_figures(problem, state, ALONE)) <= limit:
            simulate_queues(problem, state)
            found = sum_figures(problem, state, QUEUED)
            if found.violation <= ROUNDING:
                _keep_if_best(state, best, parameters, found)
            if _penalised_cost(parameters, found) <= limit:
                now, current = found, _penalised_cost(parameters, found)
                for index in range(changed):
                    _index_visits(rules.sites, state, rows[drones + index], ABSENT)
                _index_visits(rules.sites, state, rows[own], own)
                _index_visits(rules.sites, state, rows[other], other)
                continue
        _swap_rows(rows, own, other)
    counts["violation"] = now.violation
    return counts["steps"]


@lean_kernel
def _penalised_cost(parameters: Parameters, figures: Figures) -> float:
    forgone = parameters.weights.missed * max(parameters.missed - figures.missed, 0.0)
    forgone += parameters.weights.drones * max(parameters.drones - figures.drones, 0.0)
    return priced(parameters.weights, figures) + forgone


@lean_kernel
def _pick_visit(state: State, wanted: Ints, misses: bool, rng: Ints) -> int:
    """A visit: often one that is left out, or whose drone waits or is late."""
    index = below(rng, len(wanted))
    if misses and uniform(rng) < _INSERTION_CHANCE:
        while state.visits[wanted[index]]["drone"] != ABSENT:
            index = (index + 1) % len(wanted)
        return wanted[index]
    for _ in range(below(rng, _FOCUS_TRIES)):
        drone = state.visits[wanted[index]]["drone"]
        timing = state.timings[state.rows[drone], QUEUED]
        if drone == ABSENT or timing["warp"] + timing["waiting"] > 0:
            break
        index = below(rng, len(wanted))
    return wanted[index]


@lean_kernel
def _propose(
    problem: Problem, near: Neighbours, state: State, visit: int, rng: Ints
) -> tuple[int, int, bool]:
    """Returns the drones of the two spare rows, or one twice, and whether to refit their stops."""
    rules, rows, drones = problem.rules, state.rows, len(state.heap)
    site, spare, kind = visit % rules.sites, rows[drones], uniform(rng)
    state.tours[spare]["size"] = state.tours[rows[drones + 1]]["size"] = 0
    neighbour = near.sites[site, below(rng, 1 + below(rng, near.sites.shape[1]))]
    beside = state.visits[visit - site + neighbour]
    drone, partner, position = state.visits[visit]["drone"], beside["drone"], beside["position"]
    if partner == ABSENT or neighbour == site or uniform(rng) < _ANY_PARTNER_CHANCE:
        partner = below(rng, drones)
        position = 1 + below(rng, max(state.tours[rows[partner]]["size"] - 2, 0))
    is_idle = state.tours[rows[partner]]["size"] == 1
    if is_idle and partner >= rules.dealt:
        state.nodes[rows[partner], 0]["place"] = rules.first_base + below(rng, rules.bases)
    if drone == ABSENT:
        append(state, spare, rows[partner], 0, state.tours[rows[partner]]["size"], 1)
        if is_idle or kind < _INSERT:
            position += below(rng, 2 - is_idle)
        else:
            remove(state, spare, position)
        insert(state, spare, position, site, visit // rules.sites)
        return partner, partner, True
    own = Cursor(rows[drone], state.visits[visit]["position"], spare)
    other = Cursor(rows[partner], position, rows[drones + 1])
    if kind < _RETIME:
        retime(rules, state, own, rng)
        return drone, drone, False
    if kind < _CHARGE_ELSEWHERE:
        charge_elsewhere(rules, near, state, own, rng)
        return drone, drone, uniform(rng) < _REFIT_MOVED_STOP_CHANCE
    if kind < _CHANGE_BASE:
        append(state, spare, own.row, 0, state.tours[own.row]["size"], 1)
        if kind < _EJECT:
            remove(state, spare, own.position)
        elif drone >= rules.dealt:
            state.nodes[spare, 0]["place"] = rules.first_base + below(rng, rules.bases)
    elif partner == drone:
        reorder(rules, state, own, position, rng)
    else:
        if is_idle and kind < _SPLIT_TO_IDLE:
            split(rules, state, own, other, rng)
        else:
            exchange(rules, state, own, other, rng)
        return drone, partner, True
    return drone, drone, True


@lean_kernel
def _swap_rows(rows: Ints, own: int, other: int) -> None:
    """Doing it again undoes it."""
    spare = len(rows) - SPARE_ROWS
    rows[own], rows[spare] = rows[spare], rows[own]
    if other != own:
        rows[other], rows[spare + 1] = rows[spare + 1], rows[other]


@lean_kernel
def _index_visits(sites: int, state: State, row: int, drone: int) -> None:
    for position in range(state.tours[row]["size"]):
        node = state.nodes[row, position]
        if node["place"] < sites:
            visit = state.visits[node["round"] * sites + node["place"]]
            visit["drone"], visit["position"] = drone, position


@lean_kernel
def _keep_if_best(state: State, best: Best, parameters: Parameters, found: Figures) -> None:
    counts = state.counts[0]
    cost, tie = priced(parameters.prices, found), priced(parameters.ties, found)
    if found.missed != counts["missed"]:
        is_best = found.missed < counts["missed"]
    elif abs(cost - counts["cost"]) > _TIE * cost:
        is_best = cost < counts["cost"]
    else:
        is_best = tie < counts["tie"] * (1 - _TIE)
    if is_best:
        counts["missed"], counts["cost"], counts["tie"] = found.missed, cost, tie
        for drone in range(len(best.sizes)):
            row = state.rows[drone]
            best.sizes[drone] = state.tours[row]["size"]
            for position in range(best.sizes[drone]):
                best.nodes[drone, position] = state.nodes[row, position]
