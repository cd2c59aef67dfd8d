"""Whether a large network's candidates are worth bending."""

from __future__ import annotations

import numpy as np
from scipy.spatial import cKDTree

from ..common.arrays import Floats
from ..flight.costs import CostTable
from ..flight.model import FlightModel

# Up to so many seconds of one core, the legs of all candidates are bent.
_ALWAYS_S = 40.0
# Beyond that the search sees fewer candidates at a time, which costs more than a smaller saving.
_LEAST_SAVING = 0.04
_SAMPLED_CANDIDATES, _LEGS_EACH = 40, 15


def spare_candidates(model: FlightModel, candidates: Floats, sites: Floats) -> None:
    """Leave the candidates' legs straight, if they are very many and a sample saves little."""
    if not (model.bending and model.bending.energy and len(candidates)):
        return
    bent, limit = model.without_detours, model.drone.usable_energy
    xy, reach, generator = (
        np.vstack([candidates, sites]),
        model.reach(limit),
        np.random.default_rng(0),
    )
    sample = generator.integers(len(candidates), size=_SAMPLED_CANDIDATES)
    near = cKDTree(xy).query_ball_point(xy[sample], reach, return_sorted=True)
    bent_s, straight_s = (it.measuring_time(0.6 * reach) for it in (bent, model.unbent))
    if len(candidates) * np.mean([len(it) for it in near]) * (bent_s - straight_s) <= _ALWAYS_S:
        return
    others = [generator.choice(it, _LEGS_EACH) for it in near]
    ends = np.concatenate([sample.repeat(_LEGS_EACH), *others])
    i, j = np.arange(len(ends)).reshape(2, -1)
    least = CostTable(bent, xy[ends], ends < len(candidates), limit).pairs(i, j).energy
    straight = CostTable(model.unbent, xy[ends], ends < len(candidates)).pairs(i, j).energy
    fits = np.isfinite(least)
    if least[fits].sum() > (1 - _LEAST_SAVING) * straight[fits].sum():
        model.bending.energy.rationing.leave_straight(
            candidates,
            "There are too many pairs of places to bend them all, and on this ground bending would "
            f"save under {_LEAST_SAVING:.0%}. So only the legs of bases and existing stations are "
            "bent. With fewer candidates, all legs bend.",
            bent_share=0.0,
        )
