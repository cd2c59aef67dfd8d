"""Why a call is missed. Calls in a zone or without a position are left out by the Scene."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.spatial import cKDTree

from ..common.arrays import Floats, Ints
from ..common.wording import duration
from ..flight.costs import CostTable
from ..flight.model import FlightModel
from ..layers.lack import Lack, Reason, lack_of
from ..reach.hindrances import barrier_names, too_demanding
from ..reach.reasons import Unserved, why_unserved
from ..reach.ways import avoids_crowds
from .calls import Calls
from .dispatch import Dispatch
from .options import Objective, Terms
from .trips import TIME_SLACK, farthest

_BUSY = "Every drone that could reach it in time was busy."
_NO_TIME = "It has no time (TIME_FIELD), so it cannot be replayed."
_NO_DOCK = "It is too far from every place for a dock."
_CROWDED = " No dock stands in the areas closed by MAX_DENSITY, and no flight crosses them."
_BATTERY = "It is too far for the battery: no dock's drone can fly there, work and get back."
_REMEDY = "That is too far for the battery: add a dock nearer to it, or raise the range."
_MOST_EXPLAINED = 300


def reasons(
    model: FlightModel, calls: Calls, dispatch: Dispatch, docks: Floats, terms: Terms
) -> tuple[Ints, NDArray[np.object_]]:
    """The calls that are missed, and a sentence for each."""
    missed = np.setdiff1d(np.arange(len(calls.weight)), dispatch.served)
    why = np.full(len(missed), _BUSY, object)
    too_late = f"It is too far: no dock reaches it within {duration(terms.target_time)}."
    no_dock = _NO_DOCK + _CROWDED * avoids_crowds(model)
    why[~dispatch.in_time[missed]] = Reason(too_late if len(docks) else no_dock, Lack.STATION)
    beyond = np.flatnonzero(np.isinf(dispatch.soonest[missed]))
    if len(docks) and len(beyond):
        sentences = _battery_reasons(model, calls, missed[beyond], docks, terms)
        why[beyond] = np.where(sentences == "", why[beyond], sentences)
    works, which = np.unique(calls.places.work_s[missed[beyond]], return_inverse=True)
    demanding = np.array([too_demanding(model, work_s) for work_s in works.tolist()], object)[which]
    why[beyond] = np.where(demanding == "", why[beyond], demanding)
    if calls.time is not None:
        why[np.isnan(calls.time[missed])] = _NO_TIME
    return missed, why


def _battery_reasons(
    model: FlightModel, calls: Calls, missed: Ints, docks: Floats, terms: Terms
) -> NDArray[np.object_]:
    """Empty where the nearest dock would not have been in time anyway, but for MAX_DENSITY."""
    xy, why = calls.places.xy[missed], np.full(len(missed), "", object)
    gap, nearest = cKDTree(docks).query(xy)
    short = np.arange(len(missed))
    if terms.objective == Objective.SHARE:
        flying_s = terms.target_time + TIME_SLACK - terms.launch_time
        reach = model.reach(flying_s - model.take_off.seconds)
        short = np.flatnonzero(gap <= reach)
        # Beyond the battery's own reach, the time need not be priced.
        doubtful = short[gap[short] <= farthest(model, 0.0, np.inf)]
        places = np.vstack([docks, xy[doubtful]])
        table = CostTable(model, places, np.arange(len(places)) < len(docks), farthest=reach)
        flights = table.pairs(nearest[doubtful], np.arange(len(docks), len(places)))
        seconds = flights.seconds + calls.samples.margins.seconds[missed[doubtful]]
        short = np.setdiff1d(short, doubtful[seconds > flying_s])
        if avoids_crowds(model):
            why[doubtful[flights.length > gap[doubtful] + 1]] = Reason(
                f"It is too far: around the {barrier_names(model)}, no dock reaches it within "
                f"{duration(terms.target_time)}.",
                Lack.STATION,
            )
    why[short] = Reason(_BATTERY, Lack.STATION)
    if 0 < len(short) <= _MOST_EXPLAINED:
        work_s = calls.places.work_s[missed[short]]
        unserved = Unserved(model, xy[short], work_s, docks, docks, _REMEDY, "dock", "dock")
        # They were judged from the docks that are built, not from every candidate.
        why[short] = [
            it if lack_of(it) is Lack.OTHER else Reason(it, Lack.STATION)
            for it in why_unserved(unserved)
        ]
    return why
