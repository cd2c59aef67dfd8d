"""Which tasks a vehicle of one type may be able to serve at all."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..monitor import Monitor
from ..reach.energy import least_on_arrival
from .labels.placement import Placer
from .problem import NONE, Problem, Tour


class Reach(NamedTuple):
    """``alone`` has the cheapest tour of each task that a drone can serve on its own.

    A ``doubtful`` task has none, yet may be served by way of others, as on a path round a
    mountain. No plan serves any other task. A pickup stands for its drop too.
    """

    alone: dict[int, Tour]
    doubtful: list[int]

    @property
    def sites(self) -> Ints:
        return np.array(sorted([*self.alone, *self.doubtful]), np.int64)


def find_reach(problem: Problem, placer: Placer, is_level: bool, monitor: Monitor) -> Reach:
    """Where flights are between points and ``is_level``, no task helps to serve another."""
    tasks, alone, failed = problem.tasks[: problem.site_count], dict[int, Tour](), []
    is_tried = (
        (tasks["task"] != NONE) & ~tasks["is_drop"] & (tasks["load"] <= problem.rules.payload)
    )
    sites = np.flatnonzero(is_tried)
    for site, (task, drop) in zip(sites.tolist(), tasks[["task", "partner"]][sites].tolist()):
        tour = placer.alone(site) if drop == NONE else placer.alone(site, drop)
        if tour is None:
            failed.append(site)
        elif task not in alone or tour.cost < alone[task].cost:
            alone[task] = tour
    if not failed or (is_level and placer.tries_every_pad):
        return Reach(alone, [])
    passes, drops = _passes_relaxation(problem, monitor), tasks["partner"][failed]
    promising = tasks["task"][failed][passes[failed] & (passes[drops] | (drops == NONE))]
    return Reach(alone, sorted(set(promising.tolist()) - set(alone)))


def _passes_relaxation(problem: Problem, monitor: Monitor) -> Bools:
    """Whether the battery would do if time did not count, and the time if charging took none."""
    rules, tasks = problem.rules, problem.tasks[: problem.site_count]
    energy, seconds = problem.flights.energy, problem.flights.seconds
    out, back = (
        _least_on_arrival(problem, costs, tasks["energy"], rules.usable_energy, monitor)
        for costs in (energy, energy.T)
    )
    passes = out + tasks["energy"] + back <= rules.usable_energy
    if rules.is_timed:
        out, back = (
            _least_on_arrival(problem, costs, tasks["work"], np.inf, monitor)
            for costs in (seconds, seconds.T)
        )
        start = np.maximum(out, tasks["opens"])
        passes &= (start <= tasks["closes"]) & (start + tasks["work"] + back <= rules.horizon)
    return passes


def _least_on_arrival(
    problem: Problem, costs: Floats, work: Floats, battery: float, monitor: Monitor
) -> Floats:
    """From the bases to each site. With a ``battery``, every pad in reach refills it."""
    sites = problem.site_count
    work = np.pad(work, (0, len(costs) - sites))
    refills = (np.arange(len(costs)) >= sites) & np.isfinite(battery)
    return least_on_arrival(
        costs, problem.bases, monitor, work=work, refills=refills, battery=battery
    )[:sites]
