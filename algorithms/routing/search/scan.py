"""Lists the likeliest ways to serve a task, by their detours, as far as loads and times allow."""

from __future__ import annotations

import math
from typing import NamedTuple

from ...solving.jit import lean_kernel
from ...solving.references import by_reference
from ..labels.fronts import TIME
from ..problem import NEVER, NONE, Problem
from ..tours import head_of
from .mending import best_reload
from .rich import Rich, has_spare, of_kind
from .spots import LOOKING
from .state import CURRENT, State


class Trial(NamedTuple):
    """A site after the node ``spot``, on a vehicle of this ``kind``.

    Its drop goes after ``drop_spot``, or at once if that is the spot. A ``reload`` is the site of
    a new stop right before or after it.
    """

    score: float
    spot: int
    site: int
    kind: int
    drop_spot: int
    reload: int
    reloads_first: bool


@lean_kernel
def scan_tours(problem: Problem, state: State, rich: Rich, task: int, limit: float) -> int:
    """Fill the first trials, the cheapest first, and return their number."""
    for trial in rich.trials:
        trial["score"], trial["spot"] = math.inf, NONE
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
                first = Trial(extra, head, site, kind, NONE, NONE, False)
                _scan_tour(by_reference(of_kind(problem, rich, kind)), state, rich, first, dearest)
                site = problem.tasks[site]["reverse"]
    count = 0
    while count < len(rich.trials) and rich.trials[count]["spot"] != NONE:
        count += 1
    return count


@lean_kernel
def _scan_tour(problem: Problem, state: State, rich: Rich, first: Trial, dearest: float) -> None:
    """``first`` is at the tour's head, and its score is that of the change of type."""
    rules, nodes, length = problem.rules, state.tours.nodes, problem.flights.length
    site, kind, node, looks = first.site, first.kind, first.spot, 0
    task, seconds = problem.tasks[site], problem.flights.seconds
    room = rules.payload - task["load"]
    while node != first.spot + 1:
        spot, node, looks = node, nodes[node]["after"], looks + 1
        origin, target, load = nodes[spot]["place"], nodes[node]["place"], rich.loads[spot]
        leaves = state.traces.relaxed[2 * spot, TIME] if rules.is_timed else 0.0
        # What comes from a depot is on board from there, so a later spot has no more room.
        is_full = task["partner"] == NONE and load["peak"] > room
        if leaves > task["closes"] or (is_full and len(rich.reloads) == 0):
            break
        start = max(leaves + seconds[origin, site], task["opens"])
        done = start + task["work"]
        if start > task["closes"] or done + seconds[site, target] > _due(problem, state, node):
            continue
        skipped = first.score + (task["length"] - length[origin, target]) * rules.metre_cost
        score = skipped + (length[origin, site] + length[site, target]) * rules.metre_cost
        if not score < min(dearest, rich.trials[-1]["score"]):
            continue
        trial = Trial(score, spot, site, kind, NONE, NONE, False)
        if task["partner"] != NONE:
            looks += _scan_drops(problem, state, rich, trial, done, dearest)
        elif not is_full:
            _offer(rich, trial, dearest)
        if is_full and load["carried"] <= room:
            reload, way = best_reload(problem, rich, origin, site)
            score = skipped + (way + length[site, target]) * rules.metre_cost
            _offer(rich, Trial(score, spot, site, kind, NONE, reload, True), dearest)
        if is_full and load["peak"] - load["from_depot"] <= room:
            reload, way = best_reload(problem, rich, site, target)
            score = skipped + (length[origin, site] + way) * rules.metre_cost
            _offer(rich, Trial(score, spot, site, kind, NONE, reload, False), dearest)
    state.counts["effort"] += LOOKING * looks


@lean_kernel
def _scan_drops(
    problem: Problem, state: State, rich: Rich, pickup: Trial, clock: float, dearest: float
) -> int:
    """For a pickup that is done at ``clock``. Returns the number of spots looked at."""
    rules, nodes, tasks = problem.rules, state.tours.nodes, problem.tasks
    length, seconds = problem.flights.length, problem.flights.seconds
    site, room = tasks[pickup.site]["partner"], rules.payload - tasks[pickup.site]["load"]
    drop, spot, origin, looks = tasks[site], pickup.spot, pickup.site, 0
    while clock <= drop["closes"] and rich.loads[spot]["carried"] <= room:
        node, looks = nodes[spot]["after"], looks + 1
        target, due = nodes[node]["place"], _due(problem, state, node)
        start = max(clock + seconds[origin, site], drop["opens"])
        if start <= drop["closes"] and start + drop["work"] + seconds[site, target] <= due:
            detour = length[origin, site] + length[site, target] - length[origin, target]
            score = pickup.score + (detour + drop["length"]) * rules.metre_cost
            trial = Trial(score, pickup.spot, pickup.site, pickup.kind, spot, NONE, False)
            _offer(rich, trial, dearest)
        if node >= state.tours.first_head:
            break
        clock = max(clock + seconds[origin, target], tasks[target]["opens"]) + tasks[target]["work"]
        spot, origin = node, target
    return looks


@lean_kernel
def _due(problem: Problem, state: State, node: int) -> float:
    """The latest time to start at a node."""
    return -state.traces.relaxed[2 * node + 1, TIME] if problem.rules.is_timed else NEVER


@lean_kernel
def _offer(rich: Rich, trial: Trial, dearest: float) -> None:
    """Sort it into the list, from which the dearest then drops out."""
    trials, index = rich.trials, len(rich.trials) - 1
    if not trial.score < min(dearest, trials[index]["score"]):
        return
    while index > 0 and trials[index - 1]["score"] > trial.score:
        trials[index], index = trials[index - 1], index - 1
    own = trials[index]
    own["score"], own["spot"], own["site"], own["kind"] = trial[:4]
    own["drop_spot"], own["reload"], own["reloads_first"] = trial[4:]
