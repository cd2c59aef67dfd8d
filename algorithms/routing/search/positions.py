"""Where a visit might go. A *position* is the node that it would follow."""

from __future__ import annotations

from typing import Any

from ...solving.jit import lean_kernel
from ..labels.fronts import TIME, load
from ..labels.label import fly, join, next_span, relax, serve
from ..problem import NONE, Problem, flight_between
from ..tours import head_of
from .state import CURRENT, Segments, State

# A granular neighbourhood: so many neighbours are looked at, until they give so many positions.
_NEAR_SITES, _NEAR_POSITIONS = 40, 14
# The effort of looking at a position, and of weighing it. A call is as much as so many looks, and a
# tour that is passed over a fraction of one.
LOOKING, WEIGHING = 0.008, 0.03
_LOOKS_A_CALL, _TOURS_A_LOOK = 22, 4


@lean_kernel
def near_positions(problem: Problem, state: State, visit: int) -> int:
    """Where its load fits: beside neighbours and at the ends of ruined tours, or else anywhere."""
    tours, nodes, positions, totals = state.tours, state.tours.nodes, state.positions, state.totals
    task, round_, count = state.visits[visit]["task"], state.visits[visit]["round"], 0
    room = problem.rules.payload - problem.tasks[task]["load"]
    # Positions are written and then counted or not, which is quicker than an erratic branch.
    for index in range(min(_NEAR_SITES, state.near.shape[1])):
        neighbour = visit - task + state.near[task, index]
        tour = nodes[neighbour]["tour"]
        positions[count]["node"], positions[count + 1]["node"] = (
            neighbour,
            nodes[neighbour]["before"],
        )
        count += 2 * ((tour != NONE) & (totals[CURRENT, tour]["load"] <= room))
        if count >= _NEAR_POSITIONS:
            break
    is_anywhere = False
    for _ in range(2):
        for index in range(state.counts["used"] if is_anywhere else tours.counts["touched"]):
            tour = index if is_anywhere else tours.journal[index]["touched"]
            node, own = head_of(tours, tour), totals[CURRENT, tour]
            size = nodes[node]["size"]
            if size == 0 or own["load"] > room or own["round"] != round_:
                continue
            positions[count]["node"], count = nodes[node + 1]["before"], count + 1
            for _ in range(size if is_anywhere else 1):
                positions[count]["node"], node, count = node, nodes[node]["after"], count + 1
        if count > 0:
            break
        is_anywhere = True
    state.counts["effort"] += LOOKING * (count + _LOOKS_A_CALL)
    return count


@lean_kernel
def timed_positions(problem: Problem, state: State, site: int, limit: float) -> int:
    """Wherever the site fits in time, each with what it adds if there are chargers everywhere."""
    segments = state.segments
    rules, nodes, positions, relaxed = (
        problem.rules,
        state.tours.nodes,
        state.positions,
        segments.relaxed,
    )
    length, seconds, task = problem.flights.length, problem.flights.seconds, problem.tasks[site]
    opens, closes, work, count, looks = task["opens"], task["closes"], task["work"], 0, 0
    for tour in range(state.counts["used"]):
        totals, node = state.totals[CURRENT, tour], head_of(state.tours, tour)
        if totals["load"] + task["load"] > rules.payload or nodes[node]["size"] == 0:
            continue
        dearest = limit + totals["cost"] - totals["relaxed_cost"]
        for _ in range(nodes[node]["size"] + 1):
            position, node, looks = node, nodes[node]["after"], looks + 1
            leaves, due = relaxed[2 * position, TIME], -relaxed[2 * node + 1, TIME]
            if leaves > closes:
                break
            origin, target = nodes[position]["place"], nodes[node]["place"]
            start = max(leaves + seconds[origin, site], opens)
            if (start <= closes) & (start + work + seconds[site, target] <= due):
                detour = length[origin, site] + length[site, target] - length[origin, target]
                score = (detour + task["length"]) * rules.metre_cost
                positions[count]["node"], positions[count]["score"] = position, score
                count += score < dearest
    for index in range(count if rules.time_cost > 0 else 0):
        position = positions[index]["node"]
        present = state.totals[CURRENT, nodes[position]["tour"]]["relaxed_cost"]
        positions[index]["score"] = (
            relaxed_cost_with(problem, nodes, segments, position, site) - present
        )
    looks += state.counts["used"] // _TOURS_A_LOOK
    state.counts["effort"] += LOOKING * looks + WEIGHING * count * (rules.time_cost > 0)
    return count


@lean_kernel
def take_likeliest(positions: Any, count: int) -> tuple[int, float]:
    pick, lowest = 0, positions[0]["score"]
    for index in range(1, count):
        pick = index if positions[index]["score"] < lowest else pick
        lowest = min(lowest, positions[index]["score"])
    position = positions[pick]["node"]
    positions[pick] = positions[count - 1]
    return position, lowest


@lean_kernel
def relaxed_cost_with(
    problem: Problem, nodes: Any, segments: Segments, position: int, site: int
) -> float:
    """Of the position's tour with the site after it."""
    rules, following, label = (
        problem.rules,
        nodes[position]["after"],
        load(segments.relaxed, 2 * position),
    )
    inward = flight_between(problem.flights, nodes[position]["place"], site)
    outward = flight_between(problem.flights, site, nodes[following]["place"])
    label = relax(rules, fly(rules, label, inward))
    span = problem.tasks[next_span(problem.tasks, site, label.time, False)]
    label = relax(rules, serve(rules, label, span, False))
    label = relax(rules, fly(rules, label, outward))
    return join(rules, label, load(segments.relaxed, 2 * following + 1))
