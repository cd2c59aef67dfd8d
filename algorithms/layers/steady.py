"""Planning again so that an earlier plan's free stations move only where that pays."""

from __future__ import annotations

import dataclasses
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
# Try by try, so many of the stations that moved in that plan may move.
_RELEASED = (0, 1, 2, 4)
# Costs that differ by a smaller share are equal.
_TIE = 1e-7

# Plans around a layer of earlier stations, in this share of the time limit.
Planner = Callable[[GeoDataFrame, float, Monitor], Plan]


def plan_steadily(plan_with: Planner, layer: GeoDataFrame, monitor: Monitor) -> Plan:
    """The plan with every free station held in place, unless one in which they move is better."""
    frame = Frame([("earlier stations", layer)])
    earlier = Earlier(layer, frame)
    if not earlier.is_free.any():
        return plan_with(layer, 1.0, monitor)
    before = list(monitor.warnings)
    free = plan_with(layer, _FREE_SHARE, monitor.part(0, _FREE_SHARE))
    share = (1 - _FREE_SHARE) / len(_RELEASED)
    for number, held in enumerate(_tries(earlier, free, frame)):
        trial = layer.copy()
        trial.attrs = {**layer.attrs, HELD: held}
        start = _FREE_SHARE + number * share
        try:
            steady = plan_with(trial, share, monitor.part(start, start + share).muted())
        except PerchError:
            continue
        if not beats(free.rank, steady.rank, _TIE):
            monitor.info("An equally good or better plan keeps more stations where they were.")
            for warning in steady.warnings:
                monitor.warn(warning)
            return _in_place_of(free, steady, list(dict.fromkeys([*before, *steady.warnings])))
    return free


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


def _in_place_of(free: Plan, steady: Plan, warnings: list[str]) -> Plan:
    """A bound with stations held says nothing of the job, so it takes the free plan's."""
    is_tie = not beats(steady.rank, free.rank, _TIE)
    summary = dataclasses.replace(
        steady.summary,
        solver=free.summary.solver,
        lead=free.summary.lead if is_tie else steady.summary.lead,
    )
    proven = free.proven and is_tie
    return dataclasses.replace(
        steady,
        lower_bound=steady.cost if proven else min(free.lower_bound, steady.cost),
        proven=proven,
        summary=summary,
        warnings=warnings,
    )
