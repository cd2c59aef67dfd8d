"""What a rich vehicle routing problem adds to a search: vehicle types, partners and reloads."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...common.arrays import Floats, Ints
from ...solving.jit import lean_kernel
from ..labels.charging_paths import stacked
from ..problem import NONE, Flights, Problem, Rules
from ..tours import Tours, head_of
from .state import CURRENT, State

_KIND = np.dtype([(name, "f8") for name in (*Rules._fields, "count")], align=True)
# On the leg that leaves a node: what is ``carried``, the ``peak`` of that since the last depot,
# and how much of it is ``from_depot``.
_LOAD = np.dtype([(name, "f8") for name in ("carried", "peak", "from_depot")])
# A stored rich_moves.Move.
_MOVE = np.dtype(
    [("score", "f8")]
    + [
        (name, "i4")
        for name in ("position", "site", "kind", "drop_position", "reload", "reloads_first")
    ]
)
# As a rule the first move stands. Only where the battery is tight do many fail.
_MOST_MOVES = 24


class RichProblem(NamedTuple):
    """The arrays of all vehicle types, stacked, and scratch space for one stream."""

    kinds: Any
    length: Floats
    seconds: Floats
    energy: Floats
    tasks: Any
    alone: Any
    reloads: Ints  # The sites that are stops at a depot.
    loads: Any  # By node.
    moves: Any


def stack_kinds(problems: Sequence[Problem], counts: Sequence[float], alone: Any) -> RichProblem:
    """Without the scratch space."""
    kinds = np.array([(*it.rules, count) for it, count in zip(problems, counts)], _KIND)
    length, seconds, energy = (stacked(each) for each in zip(*(it.flights for it in problems)))
    tasks, sites = stacked([it.tasks for it in problems]), problems[0].site_count
    reloads = np.flatnonzero(tasks["task"][0, :sites] == NONE)
    return RichProblem(kinds, length, seconds, energy, tasks, alone, reloads, None, None)


def with_scratch(rich: RichProblem, tours: Tours) -> RichProblem:
    moves = np.zeros(_MOST_MOVES, _MOVE)
    return rich._replace(loads=np.zeros(len(tours.nodes), _LOAD), moves=moves)


@lean_kernel
def of_kind(problem: Problem, rich: RichProblem | None, kind: int) -> Problem:
    """The problem of one vehicle type."""
    sites, bases = problem.site_count, problem.base_count
    if rich is None:
        return Problem(problem.rules, sites, bases, problem.flights, problem.tasks)
    own, shared = rich.kinds[kind], problem.rules
    rules = Rules(
        usable_energy=own["usable_energy"],
        least_pace=own["least_pace"],
        charge_ratio=own["charge_ratio"],
        charge_rate=own["charge_rate"],
        swap_time=own["swap_time"],
        hover_factor=own["hover_factor"],
        safe_energy=own["safe_energy"],
        horizon=shared.horizon,
        payload=own["payload"],
        drone_cost=own["drone_cost"],
        time_cost=own["time_cost"],
        metre_cost=own["metre_cost"],
        recharges=shared.recharges,
        fills=shared.fills,
        is_timed=shared.is_timed,
        is_symmetric=False,
        detours_save=shared.detours_save,
    )
    flights = Flights(rich.length[kind], rich.seconds[kind], rich.energy[kind])
    return Problem(rules, sites, bases, flights, rich.tasks[kind])


@lean_kernel
def has_spare(state: State, rich: RichProblem, kind: int) -> bool:
    """Whether a further vehicle of this type may fly."""
    left = rich.kinds[kind]["count"]
    for tour in range(state.counts["used"] if left <= state.counts["used"] else 0):
        flies = state.tours.nodes[head_of(state.tours, tour)]["size"] > 0
        left -= flies and state.totals[CURRENT, tour]["kind"] == kind
    return left > 0


@lean_kernel
def peak_load(
    problem: Problem, tours: Tours, rich: RichProblem | None, head: int, total: float
) -> float:
    """The most that a tour carries, which without ``rich`` is its ``total``. Renews the loads."""
    if rich is None:
        return total
    nodes, most, picked_up, node = tours.nodes, 0.0, 0.0, head
    while node != head + 1:
        end, from_depot, peak = nodes[node]["after"], 0.0, 0.0
        while end < tours.visits:
            task = problem.tasks[nodes[end]["place"]]
            from_depot += task["load"] if task["partner"] == NONE else 0.0
            end = nodes[end]["after"]
        while node != end:
            task, own = problem.tasks[nodes[node]["place"]], rich.loads[node]
            if task["partner"] == NONE:
                from_depot -= task["load"]
            else:
                picked_up += task["load"]
            peak = max(peak, picked_up + from_depot)
            own["carried"], own["peak"], own["from_depot"] = (
                picked_up + from_depot,
                peak,
                from_depot,
            )
            node = nodes[node]["after"]
        most = max(most, peak)
    return most
