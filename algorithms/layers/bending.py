"""From a job's BEND and DETOUR to a flight model whose legs bend."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from ..common.arrays import Floats
from ..common.boxes import box_around, widened
from ..drone import FULL
from ..flight.model import FlightModel
from ..space.paths.bending import Bending, Census

if TYPE_CHECKING:
    from .scene import Scene


def bending_model(scene: Scene, places: Floats) -> FlightModel:
    """``places`` are all the job's own, with those of its first layer first."""
    job, drone, model = scene.job, scene.drone, scene.surroundings.model
    ground, population = model.ground, getattr(scene.surroundings, "population", None)
    for_energy, census = bool(job.bend) and ground is not None, None
    if job.people.detour and population is not None:
        census = Census(population.density, population.step)
    if not (len(places) and (for_energy or census)):
        return model
    work = np.zeros(len(places))
    if census:
        work[: len(scene.first)] = scene.first.durations(job.work_field, job.work_time)
    reach = model.reach(drone.usable_energy)
    corners = np.vstack([places, scene.extent])
    box = np.array(ground.extent.bounds) if ground else widened(box_around(corners), reach / 2)
    bending = Bending(
        for_energy=for_energy,
        census=census,
        detour=job.people.detour / 100,
        places=places,
        work=work * drone.work_factor,
        box=box,
        reach=reach,
        cell=min(data.cell for data in (ground, census) if data),
        usable=1 - drone.reserve / FULL,
        speed=drone.speed,
        monitor=scene.monitor,
    )
    return replace(model, bending=bending)
