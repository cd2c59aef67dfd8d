"""Where the drones start."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats, Ints
from ..monitor import Monitor
from .problem import NO_REGION, Problem


def first_bases(problem: Problem, monitor: Monitor) -> Ints:
    """A base for each drone. One that is not dealt goes where it serves or saves most."""
    chosen = (np.arange(problem.dealt) % problem.bases).tolist()
    approach = _approaches(problem)
    # A site that no drone serves yet outweighs any saving.
    dearest = 1 + problem.sites * approach.max(where=np.isfinite(approach), initial=0.0)
    nearest = approach[np.unique(chosen).astype(int)].min(axis=0, initial=dearest)
    while len(chosen) < problem.drones:
        monitor.check()
        savings = np.maximum(nearest - approach, 0.0).sum(axis=1)
        base = int(savings.argmax()) if savings.any() else _busiest(approach, chosen)
        chosen.append(base)
        nearest = np.minimum(nearest, approach[base])
    return problem.base_places[chosen]


def crews(problem: Problem) -> list[tuple[int, Ints]]:
    """Each drone that a plan may need, with the bases that it may start from."""
    bases = problem.base_places
    # A base has no use for more drones than there are sites.
    dealt = range(min(problem.dealt, problem.sites * problem.bases))
    spare = range(problem.dealt, problem.drones)[: problem.sites]
    return [(drone, bases[[drone % len(bases)]]) for drone in dealt] + [(d, bases) for d in spare]


def _approaches(problem: Problem) -> Floats:
    """From each base to each site of its region."""
    bases, region = problem.base_places, problem.region[: problem.sites]
    is_own = problem.region[bases, None] == region
    approach = np.where(is_own, problem.length[bases, : problem.sites], np.inf)
    return approach if (region != NO_REGION).any() else problem.length[bases, : problem.sites]


def _busiest(approach: Floats, chosen: list[int]) -> int:
    """The base whose sites lie farthest off in all, for each of its drones."""
    bases, drones = np.unique(chosen, return_counts=True)
    metres = np.nan_to_num(approach[bases].min(axis=0), posinf=0.0)
    load = np.bincount(approach[bases].argmin(axis=0), metres, len(bases))
    return int(bases[(load / drones).argmax()])
