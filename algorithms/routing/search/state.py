"""The solution under search: tours of sites without stations, and what is known of each."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.counters import Counters, new_counters
from ..labels.fronts import PARENT
from ..problem import NONE, Problem, Solution, Tour, sites_of
from ..tours import Tours, best_orders, lay_out, new_tours

# ``energy`` and ``seconds`` are those of flying without a stop, and ``relaxed_cost`` is the cost
# with chargers everywhere. Only home trips keep ``seconds``, ``vehicle``, ``round`` and ``base``.
_TOTALS = np.dtype(
    [(name, "f8") for name in ("load", "energy", "seconds", "cost", "relaxed_cost")]
    + [(name, "i4") for name in ("has_segments", "kind", "vehicle", "round", "base")],
    align=True,
)
CURRENT, KEPT, BEST = range(3)

# The cheapest tour that serves a task alone: its cost, its base, and the task's site in it.
ALONE = np.dtype([("cost", "f8"), ("base", "i8"), ("site", "i8")])
# A visit is a task in one round. The search pays a ``penalty`` for leaving it out.
_VISIT = np.dtype([("penalty", "f8"), ("task", "i8"), ("round", "i8")])
# Two lists of visits: those that are left out, and those at which a ruin may start.
_LISTS = np.dtype([("missing", "i4"), ("seed", "i4")])
# A node after which a visit might go, and about what that adds.
_POSITION = np.dtype([("node", "i8"), ("score", "f8")])
# A node may be listed as a neighbour, as the one before a neighbour, and as the end of a tour.
_POSITIONS_A_NODE = 3


class Segments(NamedTuple):
    """Row ``2 * node`` is for the tour's prefix up to the node, and the next for its suffix."""

    relaxed: Floats  # Labels, were there chargers everywhere. Only where time matters.
    keys: Ints  # Hashes.


class State(NamedTuple):
    """Of one stream. Effort is a measure of work that is the same on every machine."""

    tours: Tours
    totals: Any  # Of each tour, in the rows CURRENT, KEPT and BEST.
    counts: Counters
    rng: Ints
    near: Ints  # For each task, itself and then its neighbours.
    alone: Any  # For each task.
    visits: Any
    lists: Any
    positions: Any  # None where ``rich`` has moves instead.
    keys: Floats  # By which the removed visits are sorted.
    segments: Any = None  # Segments, unless vehicles fly home trips.
    roster: Any = None  # A Roster, if they do.
    rich: Any = None  # A RichProblem, for several vehicle types, partners or reloads.


def new_state(
    problem: Problem,
    near: Ints,
    alone: Any,
    start: Solution,
    wanted: Sequence[int] | Ints,
    tour_count: int,
    rng: Ints,
    *,
    rounds: int = 1,
    stops: int = 0,
) -> State:
    """Room for so many tours and reload ``stops``. The ``wanted`` tasks join those of the start."""
    tasks, bases = len(near), np.full(tour_count, problem.site_count)
    bases[: len(start)] = [tour.base for tour in start]
    visits = np.zeros(tasks * rounds, _VISIT)
    visits["round"], visits["task"] = np.divmod(np.arange(len(visits)), tasks)
    tours = new_tours(visits["task"], bases, bases, stops)
    _lay_out(problem, tours, start, tasks)

    totals = np.zeros((len((CURRENT, KEPT, BEST)), tour_count), _TOTALS)
    totals["vehicle"] = NONE
    for name in ("cost", "kind", "vehicle", "round", "base"):
        totals[name][:, : len(start)] = [getattr(tour, name) for tour in start]

    is_served, is_wanted = (
        tours.nodes["tour"][: len(visits)] != NONE,
        np.isin(visits["task"], wanted),
    )
    # A drop comes and goes with its pickup.
    missing = np.flatnonzero(is_wanted & ~is_served & ~problem.tasks["is_drop"][visits["task"]])
    seeds, lists = np.flatnonzero(is_wanted | is_served), np.zeros(len(visits), _LISTS)
    lists["missing"][: len(missing)], lists["seed"][: len(seeds)] = missing, seeds
    cost = float(totals["cost"][CURRENT].sum() + len(start) * problem.rules.drone_cost)
    counts = new_counters(
        tours=len(start),  # That are not empty.
        used=len(start),  # No later tour has ever been in use.
        evaluated=0,
        seeds=len(seeds),
        cost=cost,
        missing=len(missing),
        best_cost=cost,
        best_missing=len(missing),
        effort=0.0,
    )
    positions, keys = (
        np.zeros(_POSITIONS_A_NODE * len(tours.nodes), _POSITION),
        np.zeros(len(visits)),
    )
    return State(tours, totals, counts, rng, near, alone, visits, lists, positions, keys)


def new_segments(tours: Tours) -> Segments:
    rows = 2 * len(tours.nodes)
    return Segments(np.zeros((rows, PARENT)), np.zeros(rows, np.int64))


def _lay_out(problem: Problem, tours: Tours, start: Solution, tasks: int) -> None:
    orders, stop = [], tours.visits
    for tour in start:
        sites = np.array(sites_of(problem, tour), np.int64)
        nodes = problem.tasks["task"][sites].astype(np.int64)
        reloads = np.flatnonzero(nodes == NONE)
        nodes += tour.round * tasks
        nodes[reloads], stop = stop + np.arange(len(reloads)), stop + len(reloads)
        tours.nodes["place"][nodes] = sites
        orders.append(nodes.tolist())
    lay_out(tours, orders)


def best_solution(state: State) -> Solution:
    places = state.tours.nodes["best_place"].tolist()
    totals = state.totals[BEST][["cost", "kind", "vehicle", "round"]].tolist()
    found = []
    for order, (cost, kind, vehicle, round_) in zip(best_orders(state.tours), totals):
        base, *sites, _ = map(places.__getitem__, order)
        if sites:
            found.append(Tour(base, tuple(sites), cost, kind=kind, vehicle=vehicle, round=round_))
    return found


def current_solution(state: State) -> Solution:
    """This also makes it the one that :func:`best_solution` gives."""
    nodes = state.tours.nodes
    nodes["best_after"], nodes["best_place"] = nodes["after"], nodes["place"]
    state.totals[BEST] = state.totals[CURRENT]
    return best_solution(state)
