"""The paper's platform insertion heuristic (its Algorithm 2), for one tour."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from ...common.arrays import Bools, Ints
from ...routing.labels.label import Label, departure, fly, recharge, serve, take_off, value
from ...routing.problem import Problem, Tour, flight_between
from ...solving.jit import lean_kernel


class Targets(NamedTuple):
    path: Ints  # the targets, then the base
    skipped: Bools
    stops: Ints  # the tour as last flown
    near_pads: Ints


class Progress(NamedTuple):
    """How far a drone has got along its targets."""

    label: Label
    here: int
    position: int  # of the next target; -1 where there is no way on
    last: int  # the position of the last target served since a landing, or -1
    kept: int
    stops: int


def insert_platforms(
    problem: Problem, near_pads: Ints, base: int, order: tuple[int, ...]
) -> Tour | None:
    """The tour with platforms, less the targets that it then misses; None if none is left."""
    path = np.array([*order, base], np.int64)
    stops = np.zeros(2 * len(path), np.int64)
    targets, trial = (Targets(path, np.zeros(len(path), bool), stops, near_pads) for _ in range(2))
    end = _insert(problem, targets, trial)
    if end.position < 0 or not end.kept:
        return None
    places = tuple(stops[: end.stops - 1].tolist())
    return Tour(base, places, value(problem.rules, end.label), departure(end.label))


@lean_kernel
def _insert(problem: Problem, targets: Targets, trial: Targets) -> Progress:
    """Fix one platform at a time, at the place whose completed tour keeps most and is briefest."""
    start = Progress(take_off(problem.rules, False), targets.path[-1], 0, -1, 0, 0)
    while True:
        stuck = _fly(problem, targets, start, len(targets.path))
        if stuck.position == len(targets.path):
            return stuck
        chosen, kept, seconds = -1, 0, math.inf
        landed = _land_before(problem, targets, start, stuck.position, stuck.position)
        while landed.position >= 0:
            for position in range(len(targets.path)):
                trial.skipped[position] = targets.skipped[position]
            end = _complete(problem, trial, landed)
            took = max(end.label.elapsed, end.label.time - end.label.launch)
            if end.position >= 0 and (end.kept > kept or (end.kept == kept and took < seconds)):
                chosen, kept, seconds = landed.position, end.kept, took
            landed = _land_before(problem, targets, start, landed.position - 1, stuck.position)
        if chosen >= 0:
            start = _land_before(problem, targets, start, chosen, stuck.position)
        elif not _give_up(targets, stuck):
            return _nowhere(stuck)


@lean_kernel
def _complete(problem: Problem, targets: Targets, start: Progress) -> Progress:
    """Add each further platform as late as possible."""
    while True:
        stuck = _fly(problem, targets, start, len(targets.path))
        if stuck.position == len(targets.path):
            return stuck
        landed = _land_before(problem, targets, start, stuck.position, stuck.position)
        if landed.position >= 0:
            start = landed
        elif not _give_up(targets, stuck):
            return landed


@lean_kernel
def _land_before(
    problem: Problem, targets: Targets, start: Progress, latest: int, past: int
) -> Progress:
    """The last landing up to position ``latest`` after which the drone gets beyond ``past``."""
    rules = problem.rules
    while latest >= start.position:
        label, here, _, last, kept, stops = _fly(problem, targets, start, latest)
        if last < 0 and stops > 0:
            break
        pad = _nearest_platform(problem, targets.near_pads, here, targets.path[last + 1])
        if pad >= 0 and label.drain + problem.flights.energy[here, pad] <= rules.usable_energy:
            label = fly(rules, label, flight_between(problem.flights, here, pad))
            label = recharge(rules, label, rules.swap_time, 0.0, False)
            targets.stops[stops] = pad
            landed = Progress(label, pad, last + 1, -1, kept, stops + 1)
            if _fly(problem, targets, landed, past + 1).position > past:
                return landed
        latest = last
    return _nowhere(start)


@lean_kernel
def _give_up(targets: Targets, stuck: Progress) -> bool:
    """Leave out the target that no platform brings in reach, or the last before the base."""
    position = stuck.position if stuck.position < len(targets.path) - 1 else stuck.last
    if position >= 0:
        targets.skipped[position] = True
    return position >= 0


@lean_kernel
def _fly(problem: Problem, targets: Targets, start: Progress, end: int) -> Progress:
    """Fly on from a landing up to position ``end``, or as far as the battery lasts.

    Targets that come too late, for their window or for the way home, are passed over.
    """
    rules, base = problem.rules, targets.path[-1]
    label, here, _, last, kept, stops = start
    used = 0.0
    for position in range(start.position, end):
        target = targets.path[position]
        if targets.skipped[position]:
            continue
        task, flight = problem.tasks[target], flight_between(problem.flights, here, target)
        arrived = fly(rules, label, flight)
        energy = flight.energy + task["energy"]
        energy += rules.hover_factor * max(task["opens"] - arrived.latest, 0.0)
        served = serve(rules, arrived, task, False)
        home = served.time + problem.flights.seconds[target, base]
        in_time = served.drain <= rules.usable_energy and home <= rules.horizon
        if (target == base and not in_time) or (used + energy > rules.usable_energy):
            return Progress(label, here, position, last, kept, stops)
        if in_time:
            label, here, last, used = served, target, position, used + energy
            targets.stops[stops] = target
            stops += 1
            kept += target != base
    return Progress(label, here, end, last, kept, stops)


@lean_kernel
def _nearest_platform(problem: Problem, near_pads: Ints, here: int, target: int) -> int:
    """The nearest to the last target or, on leaving the base, to the first; -1 if out of reach."""
    for pad in near_pads[here if here < problem.site_count else target]:
        in_reach = problem.flights.energy[here, pad] <= problem.rules.usable_energy
        if in_reach and pad != here and pad != target:
            return int(pad)
    return -1


@lean_kernel
def _nowhere(progress: Progress) -> Progress:
    return Progress(progress.label, progress.here, -1, -1, 0, 0)
