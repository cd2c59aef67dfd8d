"""Why a flight is too much for a battery, where its length alone does not say."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ..common.wording import duration, length
from .costs import CostTable
from .model import FlightModel


def barriers(model: FlightModel) -> str:
    """The subject of a sentence on what closes every way."""
    has_voids = model.ground is not None and len(model.ground.voids) > 0
    return "No-fly zones or gaps in the elevation model" if has_voids else "No-fly zones"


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

    The flight ``returns`` to its pad, or ``lands`` at the place. The sentence is empty where the
    flight can be flown, or could not be even over flat ground in still air.
    """
    xy = np.vstack([np.reshape(pads, (-1, 2)), np.reshape(places, (-1, 2))])
    count = len(xy) // 2
    if model.is_flat or not count:
        return [""] * count
    first, energy = np.arange(count), np.broadcast_to(energy, count)

    def need(simpler: FlightModel) -> np.ndarray:
        table = CostTable(simpler, xy, np.repeat([True, lands], count))
        there, back = table.pairs_both_ways(first, first + count)
        return there.energy + back.energy if returns else there.energy

    still = replace(model.drone, wind=0.0) if model.drone.knows_wind else model.drone
    calm = replace(model, drone=still)
    level = replace(calm, ground=None)
    needs = zip(*map(need, (replace(level, altitude=0.0), level, calm, model)))
    sentences = []
    for index, (flat, lifted, hilly, windy) in enumerate(needs):
        spare, sentence = energy[index], ""
        if 0 < spare < model.take_off.energy + model.landing.energy * (returns or lands):
            sentence = _lifting(model, "take more than the battery holds")
        elif flat <= spare < lifted:
            sentence = _lifting(model, "leave too little battery for it")
        elif lifted <= spare < hilly:
            sentence = _climbing(model, xy[[index, index + count]], returns, hilly)
        elif hilly <= spare < windy:
            sentence = (
                f"In the wind of {model.drone.wind:g} m/s from {model.drone.wind_from:g}° the "
                "flight takes more than the battery holds."
            )
        sentences.append(sentence)
    return sentences


def _lifting(model: FlightModel, outcome: str) -> str:
    return f"The climb to {length(model.altitude)} (ALTITUDE) and the landing {outcome}."


def _climbing(model: FlightModel, ends: np.ndarray, returns: bool, energy: float) -> str:
    (path,) = model.airspace.paths(ends[:1], ends[1:])
    if path is None or math.isinf(energy):
        return "The way there leads over ground without elevation data."
    rises = np.diff(model.line(path, False, False)[1])  # type: ignore[arg-type]
    up, down = rises[rises > 0].sum(), -rises[rises < 0].sum()
    if up >= down:
        return f"The climb of {up:,.0f} m takes more than the battery holds."
    climb = " and the climb back take" if returns else " takes"
    return f"The descent of {down:,.0f} m{climb} more than the battery holds."
