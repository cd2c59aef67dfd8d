"""Why one flight is too much for a battery, where the distance alone does not say."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ..common.arrays import Floats
from ..common.wording import duration, length
from ..flight.costs import CostTable
from ..flight.model import FlightModel
from ..space.airspace import Airspace
from .ways import has_barriers


class _Flight(NamedTuple):
    model: FlightModel
    table: CostTable  # With the hindrance in question, and without those after it.
    pad: int
    place: int
    returns: bool
    metres: float
    energy: float


class _Hindrance(NamedTuple):
    # Gives the same model if it has no such hindrance.
    removed: Callable[[FlightModel], FlightModel]
    words: Callable[[_Flight], str]


def barrier_names(model: FlightModel) -> str:
    """What closes the way, in words that can follow “the”. Every planner names it from here."""
    names = ["no-fly zones"] * (not model.airspace.zones.is_empty)
    if model.ground is not None and len(model.ground.voids):
        names.append("gaps in the elevation model")
    names += ["areas closed by MAX_DENSITY"] * model.airspace.is_crowded
    return " or ".join(names) or "no-fly zones"


def barriers(model: FlightModel) -> str:
    """The same as the subject of a sentence."""
    names = barrier_names(model)
    return names[0].upper() + names[1:]


def too_demanding(model: FlightModel, work_s: float) -> str:
    """Why not even a pad beside a site with this work would do; empty if one would."""
    work, usable = model.drone.work_factor * work_s, model.drone.usable_energy
    if model.vertical_energy >= usable:
        lifting = _lifting(model, "take more than the battery holds")
        return f"{lifting} Lower ALTITUDE, or use a drone with more range."
    if work + model.vertical_energy < usable:
        return ""
    company = " alone" if work >= usable else ", with a take-off and a landing,"
    return (
        f"At {duration(work_s)}, its work{company} takes more than a battery holds above the "
        "reserve. Shorten the work, or use a drone with more range."
    )


def hindrances(
    model: FlightModel,
    pads: ArrayLike,
    places: ArrayLike,
    energy: ArrayLike,
    *,
    returns: bool = True,
    lands: bool = False,
) -> list[str]:
    """For each flight from a pad to a place, a sentence on why its ``energy`` is too little.

    The flight ``returns`` to its pad, or ``lands`` at the place. The hindrances are put back one
    after another, and the first that takes it over its energy is named. The sentence is empty
    where the flight can be flown, or could not be even without any.
    """
    xy = np.vstack([np.reshape(pads, (-1, 2)), np.reshape(places, (-1, 2))])
    count, models = len(xy) // 2, _ever_simpler(model)[::-1]
    sentences, spare = [""] * count, np.broadcast_to(energy, count)
    if models[0] is model or not count:
        return sentences

    def need(simpler: FlightModel) -> tuple[CostTable, Floats, Floats]:
        table = CostTable(simpler, xy, np.repeat([True, lands], count))
        there, back = table.pairs_both_ways(np.arange(count), np.arange(count) + count)
        return table, there.length, there.energy + back.energy if returns else there.energy

    fits = need(models[0])[-1] <= spare
    for hindrance, without, hindered in zip(_HINDRANCES, models, models[1:]):
        if hindered is not without:
            table, metres, needs = need(hindered)
            for row in np.flatnonzero(fits & (needs > spare)).tolist():
                flight = _Flight(model, table, row, row + count, returns, metres[row], needs[row])
                sentences[row] = sentences[row] or hindrance.words(flight)
            fits = needs <= spare
    vertical = model.take_off.energy + model.landing.energy * (returns or lands)
    for row in np.flatnonzero((spare > 0) & (spare < vertical)):
        sentences[row] = _lifting(model, "take more than the battery holds")
    return sentences


def unhindered(model: FlightModel) -> FlightModel:
    """In an open sky, over flat ground and in still air."""
    return _ever_simpler(model)[-1]


def _ever_simpler(model: FlightModel) -> list[FlightModel]:
    models = [model]
    for hindrance in reversed(_HINDRANCES):
        models.append(hindrance.removed(models[-1]))
    return models


def _without_barriers(model: FlightModel) -> FlightModel:
    if not has_barriers(model):
        return model
    return replace(model, airspace=Airspace([], monitor=model.monitor))


def _without_wind(model: FlightModel) -> FlightModel:
    return replace(model, drone=replace(model.drone, wind=0.0)) if model.drone.knows_wind else model


def _detour(flight: _Flight) -> str:
    if math.isinf(flight.metres):
        return f"{barriers(flight.model)} close the way from there."
    return (
        f"{barriers(flight.model)} close every way that the battery allows: the way around them "
        f"is {length(flight.metres)} long."
    )


def _lifting(model: FlightModel, outcome: str) -> str:
    return f"The climb to {length(model.altitude)} (ALTITUDE) and the landing {outcome}."


def _climbing(flight: _Flight) -> str:
    (path,) = flight.table.paths([flight.pad], [flight.place]).arrays()
    if path is None or math.isinf(flight.energy):
        return "The way there leads over ground without elevation data."
    rises = np.diff(flight.model.line(path, False, False)[1])  # type: ignore[arg-type]
    up, down = rises[rises > 0].sum(), -rises[rises < 0].sum()
    if up >= down:
        return f"The climb of {up:,.0f} m takes more than the battery holds."
    climb = " and the climb back take" if flight.returns else " takes"
    return f"The descent of {down:,.0f} m{climb} more than the battery holds."


def _wind(flight: _Flight) -> str:
    drone = flight.model.drone
    return (
        f"In the wind of {drone.wind:g} m/s from {drone.wind_from:g}° the flight takes more than "
        "the battery holds."
    )


# Whatever else makes a flight cost more joins this table, and every planner then names it.
_HINDRANCES = (
    _Hindrance(_without_barriers, _detour),
    _Hindrance(
        lambda model: replace(model, altitude=0.0) if model.altitude else model,
        lambda flight: _lifting(flight.model, "leave too little battery for it"),
    ),
    _Hindrance(lambda model: replace(model, ground=None) if model.ground else model, _climbing),
    _Hindrance(_without_wind, _wind),
)
