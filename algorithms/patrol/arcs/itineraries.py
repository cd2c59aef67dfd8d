"""From a solution to what each drone flies."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ...common.arrays import Floats, Ints
from ...drone import FULL
from ...flight.cruise import ENERGY
from ...flight.itinerary import Along, Itinerary, Place, Stretch, Visit
from ...flight.model import FlightModel
from ...layers.places import Places, place_at
from ...space.outline import cross, dot
from ...space.polylines import Polylines
from .noding import SNAP
from .pieces import Pieces
from .problem import Charged, Problem, Solution

_STRAIGHT = 1e-8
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
                along = Along(float(pieces.along[first]), float(pieces.along[last]), width)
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
    before, after = arcs[:-1] ^ 1, arcs[1:]
    goes_on = (pieces.entry[before] == pieces.entry[after]) & (arcs[:-1] % 2 == after % 2)
    goes_on &= pieces.site[before // 2] == pieces.site[after // 2]
    goes_on &= np.abs(pieces.along[before] - pieces.along[after]) <= 2 * SNAP
    goes_on &= pieces.length[before // 2] * pieces.length[after // 2] > 0
    goes_on &= ~np.isin(np.arange(1, len(arcs)), list(flown.stops))
    cuts = 1 + np.flatnonzero(~goes_on)
    yield from zip([0, *cuts.tolist()], np.split(arcs, cuts))


def _path(pieces: Pieces, arcs: Ints, working: FlightModel) -> Floats:
    """Without the vertices that only divide a straight, unless that would take more energy."""
    path = np.vstack([pieces.path(arcs[0])[:1], *(pieces.path(arc)[1:] for arc in arcs)])
    if len(path) == 2:
        return path
    steps = np.diff(path, axis=0)
    turns = np.abs(cross(steps[:-1], steps[1:])) >= _STRAIGHT * dot(steps[:-1], steps[1:])
    plain = path[np.r_[True, turns, True]]
    if working.is_level or turns.all():
        return plain
    energy = working.cruises(Polylines.of([plain]))[ENERGY, 0]
    return plain if energy <= pieces.energy[arcs].sum() * (1 + _ROUNDING) else path
