"""Where a visit might go. A *spot* is the node that it would follow."""

from __future__ import annotations

from typing import Any

from ...solving.jit import lean_kernel
from ..labels.fronts import TIME, load
from ..labels.label import fly, join, next_span, relax, serve
from ..problem import NONE, Problem, flight_between
from ..tours import head_of
from .state import CURRENT, State, Traces

# A granular neighbourhood: so many neighbours are looked at, until they give so many spots.
_NEAR_SITES, _NEAR_SPOTS = 40, 14
# The effort of looking at a spot, and of weighing it. A call is as much as so many looks, and a
# tour that is passed over a fraction of one.
LOOKING, WEIGHING = 0.008, 0.03
_LOOKS_A_CALL, _TOURS_A_LOOK = 22, 4


@lean_kernel
def near_spots(problem: Problem, state: State, visit: int) -> int:
    """Where its load fits: beside neighbours and at the ends of ruined tours, or else anywhere."""
    tours, nodes, spots, totals = state.tours, state.tours.nodes, state.spots, state.totals
    task, round_, count = state.visits[visit]["task"], state.visits[visit]["round"], 0
    room = problem.rules.payload - problem.tasks[task]["load"]
    # Spots are written and then counted or not, which is quicker than an erratic branch.
    for index in range(min(_NEAR_SITES, state.near.shape[1])):
        neighbour = visit - task + state.near[task, index]
        tour = nodes[neighbour]["tour"]
        spots[count]["node"], spots[count + 1]["node"] = neighbour, nodes[neighbour]["before"]
        count += 2 * ((tour != NONE) & (totals[CURRENT, tour]["load"] <= room))
        if count >= _NEAR_SPOTS:
            break
    is_anywhere = False
    for _ in range(2):
        for index in range(state.counts["used"] if is_anywhere else tours.counts["touched"]):
            tour = index if is_anywhere else tours.journal[index]["touched"]
            node, own = head_of(tours, tour), totals[CURRENT, tour]
            size = nodes[node]["size"]
            if size == 0 or own["load"] > room or own["round"] != round_:
                continue
            spots[count]["node"], count = nodes[node + 1]["before"], count + 1
            for _ in range(size if is_anywhere else 1):
                spots[count]["node"], node, count = node, nodes[node]["after"], count + 1
        if count > 0:
            break
        is_anywhere = True
    state.counts["effort"] += LOOKING * (count + _LOOKS_A_CALL)
    return count


@lean_kernel
def timed_spots(problem: Problem, state: State, site: int, limit: float) -> int:
    """Wherever the site fits in time, each with what it adds if there are chargers everywhere."""
    traces = state.traces
    rules, nodes, spots, relaxed = problem.rules, state.tours.nodes, state.spots, traces.relaxed
    length, seconds, task = problem.flights.length, problem.flights.seconds, problem.tasks[site]
    opens, closes, work, count, looks = task["opens"], task["closes"], task["work"], 0, 0
    for tour in range(state.counts["used"]):
        totals, node = state.totals[CURRENT, tour], head_of(state.tours, tour)
        if totals["load"] + task["load"] > rules.payload or nodes[node]["size"] == 0:
            continue
        dearest = limit + totals["cost"] - totals["relaxed_cost"]
        for _ in range(nodes[node]["size"] + 1):
            spot, node, looks = node, nodes[node]["after"], looks + 1
            leaves, due = relaxed[2 * spot, TIME], -relaxed[2 * node + 1, TIME]
            if leaves > closes:
                break
            origin, target = nodes[spot]["place"], nodes[node]["place"]
            start = max(leaves + seconds[origin, site], opens)
            if (start <= closes) & (start + work + seconds[site, target] <= due):
                detour = length[origin, site] + length[site, target] - length[origin, target]
                score = (detour + task["length"]) * rules.metre_cost
                spots[count]["node"], spots[count]["score"] = spot, score
                count += score < dearest
    for index in range(count if rules.time_cost > 0 else 0):
        spot = spots[index]["node"]
        present = state.totals[CURRENT, nodes[spot]["tour"]]["relaxed_cost"]
        spots[index]["score"] = relaxed_cost_with(problem, nodes, traces, spot, site) - present
    looks += state.counts["used"] // _TOURS_A_LOOK
    state.counts["effort"] += LOOKING * looks + WEIGHING * count * (rules.time_cost > 0)
    return count


@lean_kernel
def take_likeliest(spots: Any, count: int) -> tuple[int, float]:
    pick, lowest = 0, spots[0]["score"]
    for index in range(1, count):
        pick = index if spots[index]["score"] < lowest else pick
        lowest = min(lowest, spots[index]["score"])
    spot = spots[pick]["node"]
    spots[pick] = spots[count - 1]
    return spot, lowest


@lean_kernel
def relaxed_cost_with(problem: Problem, nodes: Any, traces: Traces, spot: int, site: int) -> float:
    """Of the spot's tour with the site after it."""
    rules, following, label = problem.rules, nodes[spot]["after"], load(traces.relaxed, 2 * spot)
    inward = flight_between(problem.flights, nodes[spot]["place"], site)
    outward = flight_between(problem.flights, site, nodes[following]["place"])
    label = relax(rules, fly(rules, label, inward))
    span = problem.tasks[next_span(problem.tasks, site, label.time, False)]
    label = relax(rules, serve(rules, label, span, False))
    label = relax(rules, fly(rules, label, outward))
    return join(rules, label, load(traces.relaxed, 2 * following + 1))
