"""The paper's platform insertion heuristic (its Algorithm 2), for one route."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Ints
from ...solving.jit import lean_kernel
from ..label import Label, fly, recharge, serve, take_off, task_at, value
from ..problem import Problem, Route


class Draft(NamedTuple):
    path: Ints  # the targets, then the base
    skipped: Bools
    stops: Ints  # the route as last flown


class Progress(NamedTuple):
    """How far a drone has got along a draft."""

    label: Label
    here: int
    position: int  # of the next target; -1 where there is no way on
    last: int  # the position of the last target served since a landing, or -1
    kept: int
    stops: int


def insert_platforms(problem: Problem, base: int, targets: tuple[int, ...]) -> Route | None:
    """The route with platforms, less the targets that it then misses; None if none is left."""
    path = np.array([*targets, base], np.int64)
    stops = np.zeros(2 * len(path), np.int64)
    draft, trial = (Draft(path, np.zeros(len(path), bool), stops) for _ in range(2))
    end = _insert(problem, draft, trial)
    if end.position < 0 or not end.kept:
        return None
    return Route(base, tuple(stops[: end.stops - 1].tolist()), value(problem.rules, end.label))


@lean_kernel
def _insert(problem: Problem, draft: Draft, trial: Draft) -> Progress:
    """Fix one platform at a time, at the place whose completed route keeps most and is briefest."""
    start = Progress(take_off(problem.rules, False), draft.path[-1], 0, -1, 0, 0)
    while True:
        stuck = _fly(problem, draft, start, len(draft.path))
        if stuck.position == len(draft.path):
            return stuck
        chosen, kept, seconds = -1, 0, math.inf
        landed = _land_before(problem, draft, start, stuck.position, stuck.position)
        while landed.position >= 0:
            for position in range(len(draft.path)):
                trial.skipped[position] = draft.skipped[position]
            end = _complete(problem, trial, landed)
            took = max(end.label.elapsed, end.label.time - end.label.launch)
            if end.position >= 0 and (end.kept > kept or (end.kept == kept and took < seconds)):
                chosen, kept, seconds = landed.position, end.kept, took
            landed = _land_before(problem, draft, start, landed.position - 1, stuck.position)
        if chosen >= 0:
            start = _land_before(problem, draft, start, chosen, stuck.position)
        elif not _give_up(draft, stuck):
            return _nowhere(stuck)


@lean_kernel
def _complete(problem: Problem, draft: Draft, start: Progress) -> Progress:
    """Add each further platform as late as possible."""
    while True:
        stuck = _fly(problem, draft, start, len(draft.path))
        if stuck.position == len(draft.path):
            return stuck
        landed = _land_before(problem, draft, start, stuck.position, stuck.position)
        if landed.position >= 0:
            start = landed
        elif not _give_up(draft, stuck):
            return landed


@lean_kernel
def _land_before(
    problem: Problem, draft: Draft, start: Progress, latest: int, past: int
) -> Progress:
    """The last landing up to position ``latest`` after which the drone gets beyond ``past``."""
    rules = problem.rules
    while latest >= start.position:
        label, here, _, last, kept, stops = _fly(problem, draft, start, latest)
        if last < 0 and stops > 0:
            break
        pad = _nearest_platform(problem, here, draft.path[last + 1])
        if pad >= 0 and label.drain + problem.length[here, pad] <= rules.capacity:
            label = recharge(rules, fly(rules, label, problem.length[here, pad]), 0.0, 1.0, False)
            draft.stops[stops] = pad
            landed = Progress(label, pad, last + 1, -1, kept, stops + 1)
            if _fly(problem, draft, landed, past + 1).position > past:
                return landed
        latest = last
    return _nowhere(start)


@lean_kernel
def _give_up(draft: Draft, stuck: Progress) -> bool:
    """Leave out the target that no platform brings in reach, or the last before the base."""
    position = stuck.position if stuck.position < len(draft.path) - 1 else stuck.last
    if position >= 0:
        draft.skipped[position] = True
    return position >= 0


@lean_kernel
def _fly(problem: Problem, draft: Draft, start: Progress, end: int) -> Progress:
    """Fly on from a landing up to position ``end``, or as far as the battery lasts.

    Targets that come too late, for their window or for the way home, are passed over.
    """
    rules, base = problem.rules, draft.path[-1]
    label, here, _, last, kept, stops = start
    used = 0.0
    for position in range(start.position, end):
        target = draft.path[position]
        if draft.skipped[position]:
            continue
        task, metres = task_at(problem.tasks, target, False), problem.length[here, target]
        arrived = fly(rules, label, metres)
        energy = metres + task.energy + rules.hover_drain * max(task.opens - arrived.latest, 0.0)
        served = serve(rules, arrived, task)
        home = served.time + problem.length[target, base] * rules.pace
        in_time = served.drain <= rules.capacity and home <= rules.horizon
        if (target == base and not in_time) or (used + energy > rules.capacity):
            return Progress(label, here, position, last, kept, stops)
        if in_time:
            label, here, last, used = served, target, position, used + energy
            draft.stops[stops] = target
            stops += 1
            kept += target != base
    return Progress(label, here, end, last, kept, stops)


@lean_kernel
def _nearest_platform(problem: Problem, here: int, target: int) -> int:
    """The nearest to the last target or, on leaving the base, to the first; -1 if out of reach."""
    for pad in problem.near_pads[here if here < problem.site_count else target]:
        if pad != here and pad != target and problem.length[here, pad] <= problem.rules.capacity:
            return int(pad)
    return -1


@lean_kernel
def _nowhere(progress: Progress) -> Progress:
    return Progress(progress.label, progress.here, -1, -1, 0, 0)
