"""From a solution to what each drone flies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.arrays import Floats, Ints
from ...drone import FULL
from ...flight.itinerary import Along, Itinerary, Place, Stretch, Visit
from ...flight.model import FlightModel
from ...layers.places import Places, place_at
from .pieces import Pieces, additive
from .problem import Charged, Problem, Solution

# The share by which rounding may raise a stretch's energy, well within what the replay allows.
_ROUNDING = 2e-7


def itineraries(
    problem: Problem,
    solution: Solution,
    layers: Sequence[Places],
    working: FlightModel,
    spacing: float,
) -> list[Itinerary]:
    """One for each drone. ``layers`` are the sites, bases, existing stations and candidates."""
    pieces, (sites, *pads) = problem.pieces, layers

    def pad(point: int) -> Place:
        return place_at(point - len(pieces.xy), pads)

    def visits(flown: Charged) -> Iterator[Visit]:
        here = flown.tour.base
        for position, arcs in _stretches(pieces, flown):
            for here in flown.stops.get(position, ()):
                yield Visit(pad(here), FULL)
            first, last, site = arcs[0], arcs[-1] ^ 1, int(pieces.site[arcs[0] // 2])
            entry, end = (pieces.xy[pieces.entry[arc]].tolist() for arc in (first, last))
            name = sites.ids[site]
            if not pieces.length[first // 2]:
                yield Visit(Place(name, "site", end[0], end[1], float(sites.work_s[site])))
            else:
                if here != pieces.entry[first]:
                    yield Visit(Place(name, "site", entry[0], entry[1]))
                width = spacing * float(pieces.is_pass[first // 2])
                offset = float(pieces.offset[first // 2]) * (-1 if first % 2 else 1) or 0.0
                along = Along(float(pieces.along[first]), float(pieces.along[last]), width, offset)
                stretch = Stretch(_path(pieces, arcs, working), working.drone, along)
                yield Visit(Place(name, "site", end[0], end[1]), stretch=stretch)
            here = pieces.entry[last]
        for here in flown.stops.get(len(flown.tour.arcs), ()):
            yield Visit(pad(here), FULL)
        if problem.returns and len(flown.tour.arcs):
            yield Visit(pad(flown.tour.base))

    return [
        Itinerary(f"Drone {number}", pad(flown.tour.base), list(visits(flown)))
        for number, flown in enumerate(solution.tours, 1)
    ]


def _stretches(pieces: Pieces, flown: Charged) -> Iterator[tuple[int, Ints]]:
    """The arcs that follow one feature without a break, and the position of the first."""
    arcs = flown.tour.arcs
    if not len(arcs):
        return
    goes_on = pieces.joins(arcs) & ~np.isin(np.arange(1, len(arcs)), list(flown.stops))
    cuts = 1 + np.flatnonzero(~goes_on)
    yield from zip([0, *cuts.tolist()], np.split(arcs, cuts))


def _path(pieces: Pieces, arcs: Ints, working: FlightModel) -> Floats:
    """Without the vertices that only divide a straight, unless that would take more energy."""
    path, plain = pieces.path_along(arcs)
    if working.is_level or len(plain) == len(path) or additive(working) is not working:
        return plain
    energy = pieces.energies_along([arcs], working)[0, 0]
    return plain if energy <= pieces.energy[arcs].sum() * (1 + _ROUNDING) else path
