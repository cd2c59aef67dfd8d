"""Lists the likeliest ways to serve a task, by their detours, as far as loads and times allow."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ..labels.fronts import TIME
from ..problem import NEVER, NONE, Problem
from ..tours import head_of
from .positions import LOOKING
from .rich_problem import RichProblem, has_spare, of_kind
from .rich_ruin import best_reload
from .state import CURRENT, State


class Move(NamedTuple):
    """A site after the node ``position``, on a vehicle of this ``kind``.

    Its drop goes after ``drop_position``, or at once if that is the same node. A ``reload`` is
    the site of a new stop right before or after it.
    """

    score: float
    position: int
    site: int
    kind: int
    drop_position: int
    reload: int
    reloads_first: bool


@lean_kernel
def list_moves(problem: Problem, state: State, rich: RichProblem, task: int, limit: float) -> int:
    """Fill the first moves, the cheapest first, and return their number."""
    for move in rich.moves:
        move["score"], move["position"] = math.inf, NONE
    for tour in range(state.counts["used"]):
        totals, head = state.totals[CURRENT, tour], head_of(state.tours, tour)
        if state.tours.nodes[head]["size"] == 0:
            continue
        present, load = rich.kinds[totals["kind"]], totals["load"] + problem.tasks[task]["load"]
        dearest = limit + totals["cost"] - totals["relaxed_cost"]
        for kind in range(len(rich.kinds)):
            # Another type is tried where the load is too much for this one.
            other, site = rich.kinds[kind], task
            if kind != totals["kind"] and not (
                present["payload"] < load <= other["payload"] and has_spare(state, rich, kind)
            ):
                continue
            extra = other["drone_cost"] - present["drone_cost"]
            if other["metre_cost"] != present["metre_cost"] and present["metre_cost"] > 0:
                extra += totals["relaxed_cost"] * (other["metre_cost"] / present["metre_cost"] - 1)
            for _ in range(1 + (problem.tasks[task]["reverse"] != task)):
                first = Move(extra, head, site, kind, NONE, NONE, False)
                _list_tour_moves(
                    by_reference(of_kind(problem, rich, kind)), state, rich, first, dearest
                )
                site = problem.tasks[site]["reverse"]
    count = 0
    while count < len(rich.moves) and rich.moves[count]["position"] != NONE:
        count += 1
    return count


@lean_kernel
def _list_tour_moves(
    problem: Problem, state: State, rich: RichProblem, first: Move, dearest: float
) -> None:
    """``first`` is at the tour's head, and its score is that of the change of type."""
    rules, nodes, length = problem.rules, state.tours.nodes, problem.flights.length
    site, kind, node, looks = first.site, first.kind, first.position, 0
    task, seconds = problem.tasks[site], problem.flights.seconds
    room = rules.payload - task["load"]
    while node != first.position + 1:
        position, node, looks = node, nodes[node]["after"], looks + 1
        origin, target, load = nodes[position]["place"], nodes[node]["place"], rich.loads[position]
        leaves = state.segments.relaxed[2 * position, TIME] if rules.is_timed else 0.0
        # What comes from a depot is on board from there, so a later position has no more room.
        is_full = task["partner"] == NONE and load["peak"] > room
        if leaves > task["closes"] or (is_full and len(rich.reloads) == 0):
            break
        start = max(leaves + seconds[origin, site], task["opens"])
        done = start + task["work"]
        if start > task["closes"] or done + seconds[site, target] > _due(problem, state, node):
            continue
        skipped = first.score + (task["length"] - length[origin, target]) * rules.metre_cost
        score = skipped + (length[origin, site] + length[site, target]) * rules.metre_cost
        if not score < min(dearest, rich.moves[-1]["score"]):
            continue
        move = Move(score, position, site, kind, NONE, NONE, False)
        if task["partner"] != NONE:
            looks += _list_drop_moves(problem, state, rich, move, done, dearest)
        elif not is_full:
            _offer(rich, move, dearest)
        if is_full and load["carried"] <= room:
            reload, way = best_reload(problem, rich, origin, site)
            score = skipped + (way + length[site, target]) * rules.metre_cost
            _offer(rich, Move(score, position, site, kind, NONE, reload, True), dearest)
        if is_full and load["peak"] - load["from_depot"] <= room:
            reload, way = best_reload(problem, rich, site, target)
            score = skipped + (length[origin, site] + way) * rules.metre_cost
            _offer(rich, Move(score, position, site, kind, NONE, reload, False), dearest)
    state.counts["effort"] += LOOKING * looks


@lean_kernel
def _list_drop_moves(
    problem: Problem, state: State, rich: RichProblem, pickup: Move, clock: float, dearest: float
) -> int:
    """For a pickup that is done at ``clock``. Returns the number of positions looked at."""
    rules, nodes, tasks = problem.rules, state.tours.nodes, problem.tasks
    length, seconds = problem.flights.length, problem.flights.seconds
    site, room = tasks[pickup.site]["partner"], rules.payload - tasks[pickup.site]["load"]
    drop, position, origin, looks = tasks[site], pickup.position, pickup.site, 0
    while clock <= drop["closes"] and rich.loads[position]["carried"] <= room:
        node, looks = nodes[position]["after"], looks + 1
        target, due = nodes[node]["place"], _due(problem, state, node)
        start = max(clock + seconds[origin, site], drop["opens"])
        if start <= drop["closes"] and start + drop["work"] + seconds[site, target] <= due:
            detour = length[origin, site] + length[site, target] - length[origin, target]
            score = pickup.score + (detour + drop["length"]) * rules.metre_cost
            move = Move(score, pickup.position, pickup.site, pickup.kind, position, NONE, False)
            _offer(rich, move, dearest)
        if node >= state.tours.first_head:
            break
        clock = max(clock + seconds[origin, target], tasks[target]["opens"]) + tasks[target]["work"]
        position, origin = node, target
    return looks


@lean_kernel
def _due(problem: Problem, state: State, node: int) -> float:
    """The latest time to start at a node."""
    return -state.segments.relaxed[2 * node + 1, TIME] if problem.rules.is_timed else NEVER


@lean_kernel
def _offer(rich: RichProblem, move: Move, dearest: float) -> None:
    """Sort it into the list, from which the dearest then drops out."""
    moves, index = rich.moves, len(rich.moves) - 1
    if not move.score < min(dearest, moves[index]["score"]):
        return
    while index > 0 and moves[index - 1]["score"] > move.score:
        moves[index], index = moves[index - 1], index - 1
    own = moves[index]
    own["score"], own["position"], own["site"] = move.score, move.position, move.site
    own["kind"], own["drop_position"] = move.kind, move.drop_position
    own["reload"], own["reloads_first"] = move.reload, move.reloads_first
