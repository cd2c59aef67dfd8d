"""Simulated annealing for the min-max rural postman problem with several drones.

Its moves are 2-opt, and ruin and recreate after Christiaens and Vanden Berghe (2020).

Task t has the ends 2t and 2t + 1, and a visit's ``place`` is the end at which it is entered.
Each tour's start and finish are two further ends each.
"""

from __future__ import annotations

import math
from typing import NamedTuple

from ...common.arrays import Floats, Ints
from ...routing.string_removal import Strings, remove_strings
from ...routing.tours import ABSENT, Tours, head_of, insert, keep, link, note, save_best, undo
from ...solving.jit import kernel, lean_kernel
from ...solving.rng import allowance, below, shuffle, uniform
from ..problem import TIE

# Steps for any move, and for each place at which a removed task is tried.
_MOVE_STEPS, _PLACE_STEPS = 10, 6
NOWHERE = -1
# The rows of the tours' lengths.
KEPT, CHANGED, BEST = 0, 1, 2
# The last share of a run cools to 0, so that it ends in a local optimum.
QUENCH = 0.1
_REVERSAL_CHANCE = 0.5
# A reversal walks its tasks one by one, so a longer one is not tried.
_LONGEST_REVERSAL = 300
# A small ruin is quick to recreate, and likelier to be accepted.
_MOST_STRINGS, _LONGEST_STRING = 3, 12.0
# That a tour loses a further string. It is high, as there are few tours and each is long.
_REPEAT_CHANCE = 0.7
# That a position is passed over, so that the same ruin can be recreated in other ways.
_BLINK_CHANCE = 0.02


class Tasks(NamedTuple):
    """Without a ``matrix`` between the points, ways are taken as straight."""

    point: Ints  # Of each end, or NOWHERE.
    xy: Floats
    matrix: Floats
    length: Floats
    near: Ints
    mean_weight: float  # What the mean tour counts for beside the longest.


@lean_kernel
def _way(tasks: Tasks, one: int, other: int) -> float:
    a, b = tasks.point[one], tasks.point[other]
    if a == NOWHERE or b == NOWHERE:
        return 0.0
    if len(tasks.matrix):
        return tasks.matrix[a, b]
    return math.sqrt(
        (tasks.xy[a, 0] - tasks.xy[b, 0]) ** 2 + (tasks.xy[a, 1] - tasks.xy[b, 1]) ** 2
    )


@lean_kernel
def _cost(lengths: Floats, mean_weight: float) -> float:
    longest = total = 0.0
    for length in lengths:
        longest, total = max(longest, length), total + length
    return longest + mean_weight * total / len(lengths)


@lean_kernel
def _reprice(tasks: Tasks, tours: Tours, kept: Floats, lengths: Floats) -> None:
    """Each changed node takes away what it added to its tour when kept, and adds its own now."""
    nodes = tours.nodes
    for tour in range(len(kept)):
        lengths[tour] = kept[tour]
    for entry in range(tours.counts["changed"]):
        index = tours.journal[entry]["changed"]
        if index >= tours.first_head and (index - tours.first_head) % 2:
            continue
        node, own = nodes[index], tasks.length[index] if index < tours.visits else 0.0
        was = _way(tasks, node["kept_place"] ^ 1, nodes[node["kept_after"]]["kept_place"])
        lengths[node["kept_tour"]] -= own + was
        if node["tour"] != ABSENT:
            now = _way(tasks, node["place"] ^ 1, nodes[node["after"]]["place"])
            lengths[node["tour"]] += own + now


@lean_kernel
def _reverse(tours: Tours, first: int, last: int) -> int:
    """If ``last`` follows soon after ``first``, fly them and all between backwards."""
    nodes, node, steps = tours.nodes, first, 1
    while node != last and node < tours.visits and steps < _LONGEST_REVERSAL:
        node, steps = nodes[node]["after"], steps + 1
    if node == last and last < tours.visits:
        before, after, node = nodes[first]["before"], nodes[last]["after"], first
        for _ in range(steps):
            following = nodes[node]["after"]
            link(tours, node, after)
            nodes[node]["place"] ^= 1
            after, node = node, following
        link(tours, before, last)
    return steps


@lean_kernel
def _recreate(tasks: Tasks, tours: Tours, lengths: Floats, rng: Ints) -> None:
    """Each removed task goes where it costs least, either way round: by a neighbour, or a base."""
    nodes, near = tours.nodes, tasks.near.shape[1]
    shuffle(rng, tours.removed, tours.counts["removed"])
    for rank in range(tours.counts["removed"]):
        task, longest = tours.removed[rank], 0.0
        for length in lengths:
            longest = max(longest, length)
        least, best_after, best_end, best_added = math.inf, 0, 0, 0.0
        for choice in range(2 * (near + len(lengths))):
            beside = choice // 2
            if beside < near:
                after = tasks.near[task, beside]
            else:
                after = head_of(tours, beside - near) + choice % 2
            if nodes[after]["tour"] == ABSENT or (
                least < math.inf and uniform(rng) < _BLINK_CHANCE
            ):
                continue
            if choice % 2:
                after = nodes[after]["before"]
            leaves, enters = nodes[after]["place"] ^ 1, nodes[nodes[after]["after"]]["place"]
            saved = _way(tasks, leaves, enters) - tasks.length[task]
            for end in range(2 * task, 2 * task + 2):
                added = _way(tasks, leaves, end) + _way(tasks, end ^ 1, enters) - saved
                cost = max(lengths[nodes[after]["tour"]] + added - longest, 0.0) / len(lengths)
                if cost + added < least:
                    least, best_after, best_end, best_added = cost + added, after, end, added
        note(tours, task)
        nodes[task]["place"] = best_end
        insert(tours, task, best_after)
        lengths[nodes[task]["tour"]] += best_added


@kernel
def anneal(
    tasks: Tasks, tours: Tours, lengths: Floats, temperature: float, steps: int, rng: Ints
) -> int:
    """``lengths`` has rows for the tours as kept, as changed, and at their best."""
    kept, changed, best, done = lengths[KEPT], lengths[CHANGED], lengths[BEST], 0
    while done < steps:
        task = below(rng, tours.visits)
        if uniform(rng) < _REVERSAL_CHANCE:
            other = tasks.near[task, below(rng, tasks.near.shape[1])]
            first, last = tours.nodes[task]["after"], other
            if below(rng, 2):
                first, last = task, tours.nodes[other]["before"]
            done += _MOVE_STEPS + _reverse(tours, first, last)
        else:
            strings = Strings(1 + below(rng, _MOST_STRINGS), _LONGEST_STRING, _REPEAT_CHANCE)
            remove_strings(tours, tasks.near[task], 0, strings, rng)
            _reprice(tasks, tours, kept, changed)
            _recreate(tasks, tours, changed, rng)
            tried = tours.counts["removed"] * (tasks.near.shape[1] + len(kept))
            done += _MOVE_STEPS + _PLACE_STEPS * tried
        _reprice(tasks, tours, kept, changed)
        cost = _cost(changed, tasks.mean_weight)
        if cost >= _cost(kept, tasks.mean_weight) + allowance(rng, temperature):
            undo(tours)
            continue
        keep(tours)
        is_best = cost < _cost(best, tasks.mean_weight) - TIE
        for tour in range(len(kept)):
            kept[tour] = changed[tour]
            best[tour] = changed[tour] if is_best else best[tour]
        if is_best:
            save_best(tours)
    return done
