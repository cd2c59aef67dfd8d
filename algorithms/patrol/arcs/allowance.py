"""Energy held back for breaking off a line, where that costs more than its pieces add up to.

A drone that must speed up, or a wing that must circle, pays for each start and end of a stretch.
The search adds up pieces, so its plan is flown on paper, and made again if it falls short.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...drone import FULL
from ...flight.itinerary import Itinerary
from ...flight.model import FlightModel
from ...flight.timetable import time_legs
from ...replay.legs import PERCENT
from .pieces import Pieces, additive

# A flight may start and end in the middle of a line, and cross to others.
_BREAKS = 2
_SAMPLES = 200
_GROWTH = 1.5


def first_allowance(pieces: Pieces, working: FlightModel) -> float:
    """Percent of the battery: what a few pieces cost more when flown alone."""
    if additive(working) is working:
        return 0.0
    some = np.flatnonzero(pieces.length > 0)
    some = some[:: len(some) // _SAMPLES + 1]
    more = pieces.energies_along([np.array([2 * it]) for it in some], working)[0]
    more = (more - pieces.energy[2 * some])[np.isfinite(more)]
    return (
        _BREAKS * working.drone.percent_of(max(float(np.median(more)), 0.0)) if len(more) else 0.0
    )


def holding_back(model: FlightModel, percent: float) -> FlightModel:
    reserve = min(model.drone.reserve + percent, FULL - PERCENT)
    return replace(model, drone=replace(model.drone, reserve=reserve)) if percent else model


def larger_allowance(percent: float, flown: Sequence[Itinerary], model: FlightModel) -> float:
    """0 if the plan keeps its reserve."""
    if additive(model) is model:
        return 0.0
    lowest = min(min(leg.batt_in, leg.batt_end) for leg in time_legs(flown, model))
    short = model.drone.reserve - lowest
    return min(_GROWTH * (percent + short), FULL) if short > PERCENT / 2 else 0.0
