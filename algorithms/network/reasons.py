"""Why a site is left out: the cause, then the remedy."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Floats, Ints
from ..common.wording import counted
from ..reach.reasons import Unserved, why_unserved
from .solve import Outcome


def reasons(outcome: Outcome, work_s: Floats, count: int) -> dict[int, str]:
    """By site."""
    unservable = np.setdiff1d(np.arange(len(outcome.problem.sites)), outcome.servable)
    skipped = outcome.servable[~outcome.service.served]
    return {
        **dict(zip(unservable.tolist(), _unservable(outcome, unservable, work_s))),
        **dict.fromkeys(skipped.tolist(), _too_few(outcome, count)),
    }


def _too_few(outcome: Outcome, count: int) -> str:
    advice = f"Raise COUNT to {outcome.enough:,}, or set it to 0 for the fewest that serve it too."
    if outcome.enough > outcome.too_few + 1:
        advice = (
            f"Raise COUNT: {outcome.enough:,} are enough, though fewer may be. Set it to 0 to "
            "search for the fewest."
        )
    backup = " and a backup for each site (BACKUP)" if outcome.protection else ""
    return (
        f"Too few stations: with {counted(count, 'new station')}{backup}, serving other sites "
        f"counts for more. {advice}"
    )


def _unservable(outcome: Outcome, sites: Ints, work_s: Floats) -> list[str]:
    """However many stations are built."""
    problem, is_connected = outcome.problem, outcome.backbone.is_connected
    costs, sources = problem.costs, problem.costs.xy[problem.source_points]
    work = costs.model.drone.work_factor * work_s[sites]
    unserved = Unserved(
        costs.model,
        problem.site_xy[sites],
        work_s[sites],
        bases=sources,
        pads=np.vstack([sources, problem.hub_xy[is_connected]]),
        remedy="Add a candidate near it, or use a drone with more range.",
        pad_noun="base or place for a station",
        stranded=problem.hub_xy[~is_connected],
        bridging="Add candidates in between, or use a drone with more range.",
        held_back=costs.limit - work - problem.sites["budget"][sites],
    )
    return why_unserved(unserved)
