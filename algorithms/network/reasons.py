"""Why a site is left out: the cause, then the remedy."""

from __future__ import annotations

import numpy as np

from ..common.arrays import Bools, Floats, Ints
from ..common.wording import counted
from ..flight.linked_costs import LinkedTable
from ..layers.samples import Samples
from ..reach.masts import least_masts, route_reason
from ..reach.pads import PadForest
from ..reach.reasons import Unserved, why_unserved
from .anchors import find_anchors, find_backbone, find_servable
from .prepare import priced
from .problem import Problem
from .solve import Outcome


def reasons(outcome: Outcome, samples: Samples, count: int) -> dict[int, str]:
    """By site."""
    unservable = np.setdiff1d(np.arange(len(outcome.problem.sites)), outcome.servable)
    skipped = outcome.servable[~outcome.service.served]
    problem, backbone = outcome.problem, outcome.backbone
    why, is_dark = np.full(len(unservable), "", object), np.zeros(len(unservable), bool)
    if isinstance(costs := problem.costs, LinkedTable) and len(unservable):
        problem = priced(problem, costs.unlinked)
        backbone = find_backbone(problem, backbone.pads)
        is_dark = find_anchors(problem, unservable, backbone.pads)[0]
        why[is_dark] = _dark(outcome, costs, unservable[is_dark], samples.feature)
    why[~is_dark] = _unservable(problem, backbone, unservable[~is_dark], samples.places.work_s)
    return {
        **dict(zip(unservable.tolist(), why)),
        **dict.fromkeys(skipped.tolist(), _too_few(outcome, count)),
    }


def _dark(outcome: Outcome, costs: LinkedTable, sites: Ints, feature: Ints) -> list[str]:
    """For sites that only the radio link rules out. The pieces of a feature share one height."""
    radio, connected = costs.legs.radio, {0.0: outcome.backbone.pads}
    leg_s = float(radio.leg_time(radio.range))

    def trial(rows: Ints, mast: float) -> tuple[Bools, float]:
        raised = costs.raised(mast)
        problem = priced(outcome.problem.with_sites(sites[rows]), raised)
        known = connected[max(lower for lower in connected if lower <= mast)]
        connected[mast] = find_backbone(problem, known).pads
        served = find_servable(problem, np.arange(len(rows)), connected[mast])[1]
        return served, raised.legs.tested * leg_s

    return [route_reason(radio, mast, "it") for mast in least_masts(radio, trial, feature[sites])]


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


def _unservable(problem: Problem, backbone: PadForest, sites: Ints, work_s: Floats) -> list[str]:
    """However many stations are built."""
    is_connected = backbone.is_connected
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
