"""Why a site is left out: the cause, then the remedy."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.wording import counted, length
from ..flight.model import FlightModel
from ..flight.reasons import barriers, hindrances, too_demanding
from .backbone import find_anchors
from .bound.flights import ways
from .solve import Outcome

_ADD_NEAR = "Add a candidate near it, or use a drone with more range."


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
    if not len(sites):
        return []
    problem, model = outcome.problem, outcome.problem.costs.model
    xy, budgets = problem.site_xy[sites], problem.sites["budget"][sites]
    enclosed = np.concatenate([np.isinf(way).all(axis=1) for _, way in ways(problem, sites)])
    stranded, _ = find_anchors(problem, sites, np.arange(len(problem.hubs)))
    pads = problem.costs.xy[problem.costs.pads]
    straight, nearest = cKDTree(pads).query(xy)
    hindered = hindrances(model, pads[nearest], xy, budgets)
    gaps = dict(zip(np.flatnonzero(stranded), _gaps(outcome, xy[stranded])))

    def reason(k: int) -> str:
        if enclosed[k]:
            suspects = ", the clearance and the DEM" if model.ground else " and the clearance"
            return f"{barriers(model)} close off every way to it. Check the zones{suspects}."
        if demanding := too_demanding(model, work_s[sites[k]]):
            return demanding
        if stranded[k]:
            return gaps[k]
        if hindered[k]:
            return (
                "It is out of reach from the nearest base or place for a station, "
                f"{length(straight[k])} away. {hindered[k]} {_ADD_NEAR}"
            )
        return _too_far(model, budgets[k], straight[k], work_s[sites[k]] > 0)

    return [reason(k) for k in range(len(sites))]


def _gaps(outcome: Outcome, xy: Floats) -> list[str]:
    """For sites that only stations without a link could serve: what breaks the nearest link."""
    if not len(xy):
        return []
    problem, model, linked = outcome.problem, outcome.problem.costs.model, outcome.backbone.linked
    network = np.vstack([problem.costs.xy[problem.source_points], problem.hub_xy[linked]])
    cut_off = problem.hub_xy[~linked]
    far = cut_off[cKDTree(cut_off).query(xy)[1]]
    near = network[cKDTree(network).query(far)[1]]
    out, home = (
        hindrances(model, *ends, problem.costs.limit, returns=False, lands=True)
        for ends in ((near, far), (far, near))
    )
    flights = (
        f"of up to {length(model.hop_length)}" if model.is_level else "that can also be flown back"
    )
    return [
        f"It is out of reach: no chain of flights {flights} links a base to the places for a "
        f"station near it. {there or back}{' ' * bool(there or back)}Add candidates in between, or "
        "use a drone with more range."
        for there, back in zip(out, home)
    ]


def _too_far(model: FlightModel, energy: float, straight: float, works: bool) -> str:
    radius = model.radius(energy)
    where = (
        f"the nearest base or place for a station is {length(straight)} away"
        if straight > radius
        else "the way round the no-fly zones is longer from every base and place for a station"
    )
    after_work = " after the work" if works and model.drone.work_factor else ""
    return (
        f"It is out of reach: the battery allows {length(radius)} each way{after_work}, and "
        f"{where}. {_ADD_NEAR}"
    )
