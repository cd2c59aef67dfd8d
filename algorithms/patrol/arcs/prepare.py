"""From a job's layers and the flight model to the problem that the search sees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...drone import ENERGY_SLACK
from ...errors import PerchError
from ...flight.costs import CostTable
from ...flight.model import FlightModel
from ...layers.places import Places
from ..prepare import Terms
from .pieces import Pieces
from .problem import Problem
from .reach import reach_from, starting_bases


def working_model(model: FlightModel, work_speed: float) -> FlightModel:
    """Along lines and passes. At another airspeed a battery lasts as long as it does in cruise."""
    drone = model.drone
    if not work_speed or work_speed == drone.speed:
        return model
    if work_speed <= drone.wind:
        raise PerchError(
            f"A drone that inspects at {work_speed:g} m/s makes no way against a wind of "
            f"{drone.wind:g} m/s. Lower WIND or raise WORK_SPEED."
        )
    return replace(
        model, drone=replace(drone, speed=work_speed, range=drone.endurance * work_speed)
    )


def prepare(pieces: Pieces, pads: Sequence[Places], model: FlightModel, terms: Terms) -> Problem:
    """``pads`` are the bases, the standing stations and the candidates."""
    xy = np.vstack([pieces.xy, *(places.xy for places in pads)])
    is_pad = np.arange(len(xy)) >= len(pieces.xy)
    table = CostTable(model, xy, is_pad, model.drone.usable_energy + ENERGY_SLACK)
    bases, first_candidate = len(pieces.xy) + np.arange(len(pads[0])), len(xy) - len(pads[-1])
    reach = reach_from(bases, table, pieces, first_candidate)
    starts = starting_bases(bases, terms.drones, table, pieces, reach)
    if not np.isin(reach.region_of(bases), reach.region_of(starts)).all():
        reach = reach_from(np.unique(starts), table, pieces, first_candidate)
    return Problem(pieces, table, reach, starts, first_candidate, terms.returns, terms.worth)
