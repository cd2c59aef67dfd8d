"""Minimal-perturbation replanning: an earlier plan's stations move only where that pays."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from collections.abc import Callable, Iterator

import numpy as np
from geopandas import GeoDataFrame

from ..errors import PerchError
from ..monitor import Monitor
from ..plan import Plan
from ..solving.incumbent import beats
from ..space.projection import Frame
from .earlier import HELD, Earlier, distances, is_near, points_in

# Of the search, what goes to the plan in which all may move. The tries share the rest.
_FREE_SHARE = 0.6
# In each try, so many of the stations that moved in that plan are not held.
_RELEASED = (0, 1, 2, 4)
# Costs that differ by a smaller share are equal.
_TIE = 1e-7

# Plans around a layer of earlier stations, in this share of the time limit.
Planner = Callable[[GeoDataFrame, float, Monitor], Plan]


def replan(plan_with: Planner, layer: GeoDataFrame, monitor: Monitor) -> Plan:
    """The plan that holds the most free stations in place, and is no worse than if all may move."""
    frame = Frame([("earlier stations", layer)])
    earlier = Earlier(layer, frame)
    if not earlier.is_free.any():
        return plan_with(layer, 1.0, monitor)
    before = list(monitor.warnings)
    free = plan_with(layer, _FREE_SHARE, monitor.part(0, _FREE_SHARE))
    share, numbers = (1 - _FREE_SHARE) / len(_RELEASED), itertools.count()

    @functools.cache
    def holding(ids: tuple[int, ...]) -> Plan | None:
        """None if it is worse than the free plan."""
        trial, start = layer.copy(), _FREE_SHARE + next(numbers) * share
        trial.attrs = {**layer.attrs, HELD: ids}
        try:
            plan = plan_with(trial, share, monitor.part(start, start + share).muted())
        except PerchError:
            return None
        return None if beats(free.rank, plan.rank, _TIE) else plan

    tries = list(_tries(earlier, free, frame))
    # The last try holds the fewest. If even that is worse, so are those in between.
    if not tries or not (holding(tries[0]) or holding(tries[-1])):
        return free
    held = next(filter(None, map(holding, tries)))
    monitor.info("An equally good or better plan keeps more stations where they were.")
    for warning in held.warnings:
        monitor.warn(warning)
    return _in_place_of(free, held, list(dict.fromkeys([*before, *held.warnings])))


def _tries(earlier: Earlier, free: Plan, frame: Frame) -> Iterator[tuple[int, ...]]:
    """The ids to hold. The stations nearest to what the user changed are the first to be let go."""
    new = free.stations[free.stations["kind"] == "new"]
    moved = np.flatnonzero(earlier.is_free & ~is_near(earlier.xy, points_in(new, frame)))
    changes = earlier.xy[earlier.is_pinned | earlier.is_deleted]
    moved = moved[np.argsort(distances(earlier.xy[moved], changes), kind="stable")]
    for released in _RELEASED:
        if released < len(moved):
            held = np.setdiff1d(np.flatnonzero(earlier.is_free), moved[:released])
            yield tuple(earlier.layer.index[held].tolist())


def _in_place_of(free: Plan, held: Plan, warnings: list[str]) -> Plan:
    """A bound with stations held says nothing of the job, so it takes the free plan's."""
    is_tie = not beats(held.rank, free.rank, _TIE)
    summary = dataclasses.replace(
        held.summary,
        solver=free.summary.solver,
        lead=free.summary.lead if is_tie else held.summary.lead,
    )
    proven = free.proven and is_tie
    return dataclasses.replace(
        held,
        lower_bound=held.cost if proven else min(free.lower_bound, held.cost),
        proven=proven,
        summary=summary,
        warnings=warnings,
    )
