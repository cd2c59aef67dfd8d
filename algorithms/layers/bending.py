"""From a job's BEND and DETOUR to a flight model whose legs bend."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, cast

import numpy as np
from scipy.ndimage import convolve1d

from ..common.arrays import Bools, Floats
from ..common.boxes import box_around, widened
from ..drone import FULL
from ..flight.bent_link import keeps_link
from ..flight.model import FlightModel
from ..flight.radio import RadioModel
from ..space.paths.bending import Aim, Bending
from ..space.paths.census import Census
from ..space.paths.rationing import Rationing
from ..space.polylines import Polylines
from ..space.population import Population

if TYPE_CHECKING:
    from .scene import Scene

# People count as their mean over a square of this side, as in SORA. Otherwise a leg would thread
# its way between the points of a census.
_SQUARE_M = 200.0


def bending_model(scene: Scene, places: Floats) -> FlightModel:
    """``places`` are all the job's own, with those of its first layer first."""
    job, drone, model = scene.job, scene.drone, scene.surroundings.model
    ground, population = model.ground, scene.surroundings.population
    bends, detours = job.bend and ground is not None, job.people.detour and population is not None
    if not (len(places) and (bends or detours)):
        return model
    reach, work = model.reach(drone.usable_energy), np.zeros(len(places))
    stations = sum(map(len, scene.station_layers)) + len(scene.more.get("stops", ()))
    box = widened(box_around(np.vstack([places, scene.extent])), reach / 2)
    box = np.array(ground.extent.bounds) if ground else box

    def aim(cell: float, census: Census | None = None) -> Aim:
        rationing = Rationing(places, stations, box, reach, cell, census is not None, scene.monitor)
        return Aim(rationing, census, scene.monitor)

    energy, people = aim(ground.cell) if job.bend and ground else None, None
    if job.people.detour and population:
        people = aim(population.cell, Census(_spread(population).density, population.cell))
        work[: len(scene.first)] = scene.first.durations(job.work_field, job.work_time)
    # Elsewhere than at the job's own places, the most that any has.
    work = np.append(work, work.max()) * drone.work_factor
    bending: Bending = Bending(
        energy=energy,
        people=people,
        detour=job.people.detour / 100,
        work_at=lambda xy: work[bending.aims[0].rationing.own_index(xy)],
        usable=1 - drone.reserve / FULL,
        speed=drone.speed,
        keeps_link=partial(_keeps_link, scene) if job.radio.radio_range else None,
    )
    return replace(model, bending=bending)


def _spread(population: Population) -> Population:
    half = _SQUARE_M / population.cell / 2
    shares = np.clip(half + 0.5 - np.abs(np.arange(-int(half + 1), int(half + 2))), 0, 1)
    is_known = ~population.is_unknown
    sums = np.stack([population.per_km2 * is_known, is_known])
    for axis in (1, 2):
        sums = convolve1d(sums, shares, axis, mode="constant")
    return replace(population, per_km2=sums[0] / np.maximum(sums[1], 1e-9))


def _keeps_link(
    scene: Scene, model: FlightModel, ways: Polylines, shortest: Polylines, pads: Bools
) -> Bools:
    """The scene has its radio and its candidates by the time that a leg is priced."""
    layers = (*scene.station_layers, scene.stations.pinned, scene.stations.moved)
    stations = [it.xy for it in layers if it is not scene.offered]
    stations += [it.xy for it in scene.more.values() if it.kind == "stop"]
    stations += [scene.choice.candidates] if scene.choice else []
    return keeps_link(
        cast(RadioModel, scene.radio), np.vstack(stations), model, ways, shortest, pads
    )
