"""Simulated annealing over tours, stops, charges and turns, with a penalty on violations."""

from __future__ import annotations

from typing import Any, NamedTuple

from ...common.arrays import Ints
from ...solving.jit import lean_kernel
from ...solving.rng import allowance, below, uniform
from .moves import Spot, charge_elsewhere, exchange, reorder, retime, split
from .problem import ABSENT, ROUNDING, Figures, Neighbours, Problem, priced
from .state import ALONE, QUEUED, State
from .stops import add_needed, append, drop_needless, has_room, insert, remove, tidy
from .timing import measure, queue, tally

_TIE = 1e-10
_FOCUS_TRIES = 4


class Regime(NamedTuple):
    """The search follows the ``guide``, and keeps the best by ``prices`` and then ``ties``.

    The guide gives nothing for fewer sites ``missed`` or ``drones`` than these. Such a gain would
    outweigh any mild penalty, and lead where no timetable holds.
    """

    guide: Figures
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
        tidy(problem.rules, state, state.rows[drone])
        measure(problem, state, state.rows[drone])
        _locate(problem.rules.sites, state, state.rows[drone], drone)
    queue(problem, state)
    return tally(problem, state, QUEUED)


@lean_kernel
def anneal(
    problem: Problem,
    near: Neighbours,
    state: State,
    wanted: Ints,
    best: Best,
    regime: Regime,
    rng: Ints,
) -> int:
    """``wanted`` are the visits to serve. Returns the steps taken."""
    rules, counts, rows, drones = problem.rules, state.counts[0], state.rows, len(state.heap)
    counts["steps"] = 0
    queue(problem, state)
    now = tally(problem, state, QUEUED)
    guide = _guided(regime, now)
    while counts["steps"] < regime.steps:
        counts["steps"] += 10
        own, other, refits = _propose(
            problem, near, state, _pick(state, wanted, now.missed > 0, rng), rng
        )
        changed, fits = 1 if own == other else 2, True
        for index in range(changed):
            spare = rows[drones + index]
            fits = fits and has_room(state, spare)
            if fits:
                tidy(rules, state, spare)
                if refits and uniform(rng) < 0.6:
                    drop_needless(problem, state, spare)
                if refits and uniform(rng) < 0.8:
                    add_needed(problem, near, state, spare, rng)
                fits = has_room(state, spare)
            if fits:
                tidy(rules, state, spare)
                measure(problem, state, spare)
        if not fits:
            continue
        _trade_rows(rows, own, other)
        limit = guide + allowance(rng, regime.temperature)
        # Queues only add to a cost, so most moves fail before anyone has to queue.
        if _guided(regime, tally(problem, state, ALONE)) <= limit:
            queue(problem, state)
            found = tally(problem, state, QUEUED)
            if found.violation <= ROUNDING:
                _keep_if_best(state, best, regime, found)
            if _guided(regime, found) <= limit:
                now, guide = found, _guided(regime, found)
                for index in range(changed):
                    _locate(rules.sites, state, rows[drones + index], ABSENT)
                _locate(rules.sites, state, rows[own], own)
                _locate(rules.sites, state, rows[other], other)
                continue
        _trade_rows(rows, own, other)
    counts["violation"] = now.violation
    return counts["steps"]


@lean_kernel
def _guided(regime: Regime, figures: Figures) -> float:
    forgone = regime.guide.missed * max(regime.missed - figures.missed, 0.0)
    forgone += regime.guide.drones * max(regime.drones - figures.drones, 0.0)
    return priced(regime.guide, figures) + forgone


@lean_kernel
def _pick(state: State, wanted: Ints, misses: bool, rng: Ints) -> int:
    """A visit: often one that is left out, or whose drone waits or is late."""
    index = below(rng, len(wanted))
    if misses and uniform(rng) < 0.2:
        while state.visits[wanted[index]]["drone"] != ABSENT:
            index = (index + 1) % len(wanted)
        return wanted[index]
    for _ in range(below(rng, _FOCUS_TRIES)):
        drone = state.visits[wanted[index]]["drone"]
        run = state.runs[state.rows[drone], QUEUED]
        if drone == ABSENT or run["warp"] + run["waiting"] > 0:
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
    if partner == ABSENT or neighbour == site or uniform(rng) < 0.05:
        partner = below(rng, drones)
        position = 1 + below(rng, max(state.tours[rows[partner]]["size"] - 2, 0))
    is_idle = state.tours[rows[partner]]["size"] == 1
    if is_idle and partner >= rules.dealt:
        state.nodes[rows[partner], 0]["place"] = rules.first_base + below(rng, rules.bases)
    if drone == ABSENT:
        append(state, spare, rows[partner], 0, state.tours[rows[partner]]["size"], 1)
        if is_idle or kind < 0.8:
            position += below(rng, 2 - is_idle)
        else:
            remove(state, spare, position)
        insert(state, spare, position, site, visit // rules.sites)
        return partner, partner, True
    own = Spot(rows[drone], state.visits[visit]["position"], spare)
    other = Spot(rows[partner], position, rows[drones + 1])
    if kind < 0.12:
        retime(rules, state, own, rng)
        return drone, drone, False
    if kind < 0.27:
        charge_elsewhere(rules, near, state, own, rng)
        return drone, drone, uniform(rng) < 0.4
    if kind < 0.29:
        append(state, spare, own.row, 0, state.tours[own.row]["size"], 1)
        if kind < 0.275:
            remove(state, spare, own.position)
        elif drone >= rules.dealt:
            state.nodes[spare, 0]["place"] = rules.first_base + below(rng, rules.bases)
    elif partner == drone:
        reorder(rules, state, own, position, rng)
    else:
        if is_idle and kind < 0.6:
            split(rules, state, own, other, rng)
        else:
            exchange(rules, state, own, other, rng)
        return drone, partner, True
    return drone, drone, True


@lean_kernel
def _trade_rows(rows: Ints, own: int, other: int) -> None:
    """Doing it again undoes it."""
    spare = len(rows) - 2
    rows[own], rows[spare] = rows[spare], rows[own]
    if other != own:
        rows[other], rows[spare + 1] = rows[spare + 1], rows[other]


@lean_kernel
def _locate(sites: int, state: State, row: int, drone: int) -> None:
    for position in range(state.tours[row]["size"]):
        node = state.nodes[row, position]
        if node["place"] < sites:
            visit = state.visits[node["round"] * sites + node["place"]]
            visit["drone"], visit["position"] = drone, position


@lean_kernel
def _keep_if_best(state: State, best: Best, regime: Regime, found: Figures) -> None:
    counts = state.counts[0]
    cost, tie = priced(regime.prices, found), priced(regime.ties, found)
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
